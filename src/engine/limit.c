/* Finding an iteration limit: it rises until next to none of a scattered probe is undecided. */
#include "engine/backend.h"

#include "base/error.h"
#include "base/macros.h"

#include <stdlib.h>

#define PROBE_POINTS 2048
#define SLICE_POINTS 256
#define TOLERATED_POINTS 2
#define FIRST_LIMIT 1024

/* Between parts of the inside run cracks too thin for the probe, with the highest counts of all:
 * pi / d at a distance d along the one at -3/4. The limit opens that from 6 pixels on, within
 * these. */
#define LEAST_CRACK_LIMIT 5e5
#define MOST_CRACK_LIMIT 2e6

/* Once no more than this share of the probe is undecided, the picture is mostly there. The search
 * may then go on to so many times its work so far, or to so much for each point (7.2). */
#define FEW_UNDECIDED 0.05
#define FURTHER_FACTOR 3
#define FURTHER_WORK 3e4

/* The work of a step in a back end that counts none. */
#define UNCOUNTED_STEP_WORK 4

/* A round that may take more work than this goes in slices. */
#define SLICED_WORK 4e8

/* What a suggestion may cost, in the kernel's work or its worth in the orbit's. */
#define SUGGESTION_WORK 1e8

/* A chaotic area never settles, and each of its points costs the whole limit (8.9). */
#define CHAOTIC_SEARCH_WORK 8e7

struct probe {
    struct position positions[PROBE_POINTS];
    int64_t counts[PROBE_POINTS];
    float fractions[PROBE_POINTS];
    double limit;              /* the last one tried */
    size_t undecided, chaotic; /* the latter are among the former */
    size_t escaped;            /* in the last round */
    size_t inside, late;       /* late ones escaped past the view's own limit */
    int64_t highest;           /* count seen */
    double share, next_share;  /* of the search, before this round and likely after it */
    bool in_chaos;             /* the search ended because only that was left */
};

/* Roberts's R2 sequence: even at every scale, and on no line of symmetry. */
static void scatter(const struct view *view, size_t points, struct probe *probe)
{
    for (size_t i = 0; i < points; i++) {
        const double across = (double)(i + 1) * 0.7548776662466927;
        const double up = (double)(i + 1) * 0.5698402909980532;
        probe->positions[i] = (struct position){(across - floor(across) - 0.5) * view->width,
                                                (up - floor(up) - 0.5) * view->height};
    }
    probe->undecided = points;
}

static void keep_undecided(struct probe *probe, int64_t own_limit)
{
    size_t kept = 0;
    probe->escaped = 0;
    for (size_t i = 0; i < probe->undecided; i++) {
        if (probe->counts[i] == SAMPLE_UNDECIDED)
            probe->positions[kept++] = probe->positions[i];
        probe->inside += probe->counts[i] == SAMPLE_INSIDE;
        probe->escaped += probe->counts[i] >= 0;
        probe->late += probe->counts[i] > own_limit;
        probe->highest = MAX(probe->highest, probe->counts[i]);
    }
    probe->undecided = kept;
}

/* Up to the next number with two significant digits. */
static int64_t round_up(double wanted)
{
    const int64_t limit = (int64_t)fmin(wanted, (double)ITERATIONS_MAX);
    int64_t unit = 1;
    while (limit / unit >= 100)
        unit *= 10;
    return (limit + unit - 1) / unit * unit;
}

/* Slices let the caller hear of progress, but fill the lanes less well. Gives the work done. */
static hadal_status iterate_probe(const struct engine *engine, struct engine_worker *worker,
                                  struct probe *probe, size_t slice, struct watch *watch,
                                  double *work, hadal_error *error)
{
    struct engine_tally tally = {0};
    for (size_t first = 0; first < probe->undecided; first += slice) {
        const struct samples samples = {CHANNEL_SMOOTH, probe->counts + first, {probe->fractions}};
        const hadal_status status =
            engine_iterate(engine, worker, probe->positions + first,
                           MIN(probe->undecided - first, slice), &samples, NULL, &tally, error);
        const double part = fmin((double)(first + slice) / (double)probe->undecided, 1);
        if (status == HADAL_OK || status == HADAL_INTERRUPTED)
            TRY(watch_check(watch, probe->share + part * (probe->next_share - probe->share),
                            error));
        TRY(status);
    }
    probe->chaotic = (size_t)tally.chaotic;
    *work = tally.work > 0 ? tally.work : tally.steps * UNCOUNTED_STEP_WORK;
    return HADAL_OK;
}

/* Whether what is left is a chaotic area from which ever fewer points escape. */
static bool only_chaos_is_left(const struct probe *probe, size_t escaped_before, double work)
{
    const size_t few = TOLERATED_POINTS + probe->chaotic / 16;
    return probe->chaotic > TOLERATED_POINTS && probe->undecided - probe->chaotic <= few &&
           probe->escaped <= escaped_before &&
           (probe->escaped <= few || work > CHAOTIC_SEARCH_WORK);
}

/* Raises the limit, from `first` to `last` at most, while too much is undecided. */
static hadal_status search(struct engine *engine, struct probe *probe, double first, double last,
                           double most_work, struct watch *watch, hadal_error *error)
{
    struct engine_worker *worker = NULL;
    hadal_status status = engine_worker_new(&worker, error);
    const struct kernel_rules rules = engine->rules;
    /* The probe is a sample anyway, so its points may be well off. */
    engine->rules.displacement = 0.01;
    engine->rules.resolution = INFINITY;
    engine->rules.strict = false;
    engine->rules.thorough = true;
    const double points = (double)probe->undecided;
    double spent = 0, next_work = (first - (double)engine->length) * points;
    for (engine->rules.limit = first; status == HADAL_OK; engine->rules.limit *= 4) {
        const double before = (double)probe->undecided;
        double work = 0;
        probe->share = probe->next_share;
        probe->next_share = fmax(probe->share, fmin((spent + next_work) / most_work, 1));
        status = iterate_probe(engine, worker, probe,
                               next_work > SLICED_WORK ? SLICE_POINTS : PROBE_POINTS, watch, &work,
                               error);
        if (status != HADAL_OK)
            break;
        const size_t escaped_before = probe->escaped;
        keep_undecided(probe, engine->view.iterations);
        spent += work;
        /* The points that are left are the costliest. */
        next_work = 4 * work * MIN(4 * (double)probe->undecided / before, 1.0);
        if ((double)probe->undecided <= FEW_UNDECIDED * points)
            most_work = MIN(most_work, MAX(FURTHER_FACTOR * spent, FURTHER_WORK * PROBE_POINTS));
        probe->in_chaos =
            engine->rules.limit > first && only_chaos_is_left(probe, escaped_before, work);
        if (probe->undecided <= TOLERATED_POINTS || probe->in_chaos ||
            spent + next_work > most_work || 4 * engine->rules.limit > last)
            break;
    }
    probe->limit = engine->rules.limit;
    engine->rules = rules;
    engine_worker_free(worker);
    return status;
}

static double first_limit(const struct engine *engine)
{
    return fmax(4 * (double)engine->length, FIRST_LIMIT);
}

hadal_status engine_find_limit(struct engine *engine, struct watch *watch, int64_t *limit,
                               hadal_error *error)
{
    struct probe *probe = calloc(1, sizeof *probe);
    if (!probe)
        return FAIL_MEMORY(error);
    scatter(&engine->view, PROBE_POINTS, probe);
    const hadal_status status = search(engine, probe, first_limit(engine), (double)ITERATIONS_MAX,
                                       engine->search_work, watch, error);
    /* The image has many more points than the probe, and so rarer counts (7.1). */
    const double tried = probe->limit;
    engine->limit_gave_up = probe->undecided > TOLERATED_POINTS && !probe->in_chaos;
    const double rarer =
        engine->limit_gave_up ? tried : fmax(4 * tried, 8 * (double)probe->highest);
    const double crack = fmax(
        LEAST_CRACK_LIMIT, fmin(0.5 / floatexp_to_double(engine->view.spacing), MOST_CRACK_LIMIT));
    *limit = round_up(probe->in_chaos ? tried : probe->inside > 0 ? fmax(rarer, crack) : rarer);
    free(probe);
    return status;
}

/* An orbit that the limit cut short says nothing of later iterations, so a longer one is made. */
static int64_t suggest_from_longer_orbit(const struct engine *engine)
{
    struct engine *longer = NULL;
    if (engine_new_automatic(engine, &longer, NULL) != HADAL_OK)
        return 0;
    const double words = (double)engine->orbit->settings.stepper.bits / 64;
    longer->longest_orbit = engine->length + (int64_t)(SUGGESTION_WORK / (16 + words * words / 16));
    longer->search_work = SUGGESTION_WORK;
    const bool found = engine_borrow_orbit(longer, engine) &&
                       engine_prepare(longer, NULL, NULL, NULL) == HADAL_OK &&
                       !longer->limit_gave_up;
    const int64_t limit = found ? longer->view.iterations : 0;
    engine_free(longer);
    return limit;
}

int64_t engine_suggest_iterations(const struct engine *engine)
{
    const int64_t limit = engine->view.iterations;
    if (engine->length >= limit)
        return suggest_from_longer_orbit(engine);
    struct probe *probe = calloc(1, sizeof *probe);
    if (!probe)
        return 0;
    /* The copy owns nothing, and differs only in its rules. */
    struct engine copy = *engine;
    copy.glitches = HADAL_GLITCHES_REBASE;
    const double pixels = (double)engine->view.width * engine->view.height;
    const size_t points = (size_t)fmin(PROBE_POINTS, 100 + pixels / 256), many = points / 100;
    scatter(&engine->view, points, probe);
    struct watch watch = {.engine = &copy};
    const double first = fmax(4 * (double)limit, first_limit(engine));
    int64_t suggestion = 0;
    if (search(&copy, probe, first, 256 * first, SUGGESTION_WORK, &watch, NULL) == HADAL_OK) {
        if (probe->late > many)
            suggestion = round_up(2 * (double)probe->highest);
        else if (probe->undecided <= many || probe->in_chaos)
            suggestion = limit;
    }
    free(probe);
    return suggestion;
}
