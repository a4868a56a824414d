#include "engine/maps/table.h"

#include "base/error.h"
#include "base/macros.h"
#include "engine/maps/form.h"
#include "engine/maps/neighbours.h"

#include <stdlib.h>

/* The most octaves of D in one leap, which keeps its numbers far inside the doubles. */
#define SPAN 200

/* Leaving a loop for another leap costs as much as this many of the loop's steps. */
#define GAIN 16

/* A series shorter than this does not pay for the station at its end. */
#define LEAST_SERIES 6

/* A run of exact steps ends at a station, where a series is tried again. Each run that follows
 * another may be twice as long. */
#define FIRST_RUN 8
#define LONGEST_RUN 4096

#define STEPS_BETWEEN_CHECKS 4096

/* A leap that ends at a station which is still to be built. */
struct arrival {
    int64_t n;
    struct size_band band;
    int32_t run;
    uint32_t leap;
};

struct table_builder {
    const struct map_table_settings *settings;
    struct expansion_settings expansion_settings;
    const struct reference_progress *progress;
    struct buffer leaps, stations, by_octave;
    struct buffer arrivals;       /* on the reference in hand, by falling n */
    struct neighbours neighbours; /* of the root in hand */
    uint64_t steps;
    uint32_t start;
};

/* One station's leaps, which are made from its largest deltas down. */
struct plan {
    struct table_builder *builder;
    const struct reference *reference;
    int64_t n;
    struct reference_point point;
    uint32_t station;
    struct size_band left;
    int32_t run;
    /* The latest leap, and how far down it could serve. */
    uint32_t last;
    int64_t last_bottom;
    double loop_length; /* of the latest loop */
};

static struct map_leap *leap_at(const struct table_builder *builder, uint32_t index)
{
    return (struct map_leap *)(void *)builder->leaps.data + index;
}

static struct station *station_at(const struct table_builder *builder, uint32_t index)
{
    return (struct station *)(void *)builder->stations.data + index;
}

static bool has_failed(const struct table_builder *builder)
{
    return builder->leaps.failed || builder->stations.failed || builder->by_octave.failed ||
           builder->arrivals.failed;
}

static uint32_t root_after(const struct reference *reference, int64_t n)
{
    return (uint32_t)((n + reference->phase) % reference->formula->count);
}

/* The least delta at Z_n that may be rebased. */
static struct floatexp rebase_floor(const struct plan *plan, int64_t n)
{
    const struct reference_point point = reference_point(plan->reference, n);
    const struct floatexp lossy =
        floatexp_scale(cfloatexp_abs(point.z), power_of_two(-plan->builder->settings->loss));
    return wide_lesser(lossy, floatexp_scale(exact_step_room(plan->reference, n), 0.5));
}

static void add_arrival(struct table_builder *builder, struct arrival arrival)
{
    if (!buffer_extend(&builder->arrivals, sizeof arrival))
        return;
    struct arrival *all = (void *)builder->arrivals.data;
    size_t place = builder->arrivals.size / sizeof arrival - 1;
    for (; place > 0 && all[place - 1].n < arrival.n; place--)
        all[place] = all[place - 1];
    all[place] = arrival;
}

/* Adds the leap, and books its arrival unless it rebases. */
static uint32_t add_leap(struct table_builder *builder, const struct exact_steps *steps,
                         const struct expansion *expansion, enum map_leap_kind kind, bool rebases,
                         int32_t run)
{
    const uint32_t index = (uint32_t)(builder->leaps.size / sizeof(struct map_leap));
    struct map_leap leap = map_leap_form(steps, expansion, kind, rebases);
    leap.next = root_after(expansion->reference, expansion->n);
    buffer_append(&builder->leaps, &leap, sizeof leap);
    if (!rebases) {
        const int64_t top = (int64_t)ceil(2 * floatexp_log2(arrival_high(steps, expansion)));
        const int64_t bottom = (int64_t)floor(2 * floatexp_log2(arrival_low(steps, expansion)));
        add_arrival(builder,
                    (struct arrival){expansion->n, {top, MIN(bottom, top - 1)}, run, index});
    }
    return index;
}

/* Has the latest leap serve down to `bottom`. */
static void serve(struct plan *plan, int64_t bottom)
{
    struct table_builder *builder = plan->builder;
    bottom = MAX(bottom, plan->left.bottom);
    for (; plan->left.top > bottom; plan->left.top--)
        buffer_append(&builder->by_octave, &plan->last, sizeof plan->last);
    if (has_failed(builder))
        return;
    struct map_leap *leap = leap_at(builder, plan->last);
    leap->low = bottom > plan->left.bottom ? power_of_two(bottom - 2 * leap->in) : 0;
}

static void begin_leap(struct plan *plan, uint32_t index, int64_t could_serve)
{
    plan->last = index;
    plan->last_bottom = could_serve;
    if (has_failed(plan->builder))
        return;
    struct map_leap *leap = leap_at(plan->builder, index);
    leap->high = power_of_two(plan->left.top - 2 * leap->in);
    if (leap->kind != MAP_LEAP_ONCE)
        plan->loop_length = leap->length;
}

/* The band edge at which the first step gives a D of 2^log2_size, within what is left. */
static int64_t edge_for(const struct plan *plan, double log2_size)
{
    const double edge = first_step_octaves(&plan->point, log2_size);
    return (int64_t)fmax(fmin(floor(edge), (double)plan->left.top), (double)plan->left.bottom);
}

/* The edge from which on up the expansion's arrival may be rebased. */
static int64_t rebase_edge(const struct plan *plan, const struct expansion *expansion)
{
    const struct floatexp least =
        floatexp_div(rebase_floor(plan, expansion->n), cfloatexp_abs(expansion->growth));
    if (!floatexp_smaller(expansion->carried_reach, least))
        return plan->left.bottom;
    return MIN(edge_for(plan, floatexp_log2(least)) + 1, plan->left.top);
}

static struct exact_steps first_step(const struct plan *plan, int64_t bottom)
{
    struct exact_steps steps =
        exact_steps_start(&plan->builder->expansion_settings, plan->reference, plan->n,
                          (struct size_band){plan->left.top, bottom});
    exact_steps_add(&steps);
    return steps;
}

static int64_t span_edge(const struct plan *plan)
{
    const struct floatexp high = first_step_size(&plan->point, band_edge(plan->left.top));
    return MIN(edge_for(plan, floatexp_log2(high) - SPAN), plan->left.top - 1);
}

static hadal_status count_step(struct table_builder *builder, hadal_error *error)
{
    if (++builder->steps % STEPS_BETWEEN_CHECKS == 0)
        TRY(builder->progress->check(builder->progress->context, 1, error));
    return has_failed(builder) ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status run_steps(const struct plan *plan, struct exact_steps *steps,
                              hadal_error *error)
{
    while (steps->count < plan->run && exact_steps_may_go_on(steps) &&
           floatexp_smaller(exact_steps_low(steps), rebase_floor(plan, plan->n + steps->count))) {
        exact_steps_add(steps);
        TRY(count_step(plan->builder, error));
    }
    return HADAL_OK;
}

/* Exact steps alone, until the band may rebase. A band that stays far from that can be wide. */
static hadal_status add_run(struct plan *plan, int64_t bottom, hadal_error *error)
{
    const int64_t narrow = MIN(plan->builder->settings->loss, 8);
    struct exact_steps steps = first_step(plan, MAX(bottom, span_edge(plan)));
    const double top = floatexp_log2(steps.high);
    TRY(run_steps(plan, &steps, error));
    if (floatexp_smaller(exact_steps_high(&steps), rebase_floor(plan, plan->n + steps.count))) {
        bottom = MAX(bottom, span_edge(plan));
    } else {
        bottom = MAX(bottom, MIN(edge_for(plan, top - (double)narrow), plan->left.top - 1));
        steps = first_step(plan, bottom);
        TRY(run_steps(plan, &steps, error));
    }
    const struct expansion expansion =
        expansion_start(steps.settings, plan->reference, plan->n + steps.count);
    const bool rebases =
        !floatexp_smaller(exact_steps_low(&steps), rebase_floor(plan, expansion.n));
    const int32_t run = MIN(2 * steps.count, LONGEST_RUN);
    begin_leap(plan, add_leap(plan->builder, &steps, &expansion, MAP_LEAP_ONCE, rebases, run),
               bottom);
    serve(plan, bottom);
    return HADAL_OK;
}

/* If the expansion has come back near its root: the edge at which its leap keeps the size of z. */
static bool returns(const struct plan *plan, const struct expansion *expansion, int64_t *kept)
{
    const struct formula_line *line = plan->point.line;
    if (plan->point.z.exponent != FLOATEXP_ZERO ||
        root_after(plan->reference, expansion->n) != plan->station)
        return false;
    const struct floatexp growth = cfloatexp_abs(expansion->growth);
    *kept = (int64_t)(-2 * (floatexp_log2(growth) + line->log2_gain) / (line->degree - 1));
    const struct floatexp constant =
        wide_larger(cfloatexp_abs(reference_point(plan->reference, expansion->n).z),
                    floatexp_mul(growth, expansion->carried_reach));
    return 2 * constant.exponent < MIN(*kept + 6, plan->left.top + 4);
}

/* Where the next band of this expansion should end, so that smaller deltas can take a lower degree.
 */
static int64_t cut_edge(const struct plan *plan, const struct expansion *expansion)
{
    const double carried = floatexp_log2(expansion->carried_reach) + 1;
    for (int32_t degree = 4; degree > 0; degree /= 2) {
        const double octaves = expansion_octaves_for(expansion, degree) - 1;
        const int64_t edge = edge_for(plan, octaves);
        if (octaves > carried && edge < plan->left.top - 4)
            return MAX(edge, span_edge(plan));
    }
    return span_edge(plan);
}

/* A leap of this expansion for the top of what is left, to serve down to `bottom` at most. */
static void add_series(struct plan *plan, const struct expansion *expansion, int64_t bottom,
                       bool rebases)
{
    int64_t cut = cut_edge(plan, expansion), kept = 0;
    bool loops = rebases && returns(plan, expansion, &kept);
    /* A cut through a small copy's own range would make its pixels change leaps at every step. */
    const int64_t above = kept + 8, below = kept - 80 / plan->point.line->degree - 1;
    if (loops && cut < above && cut > below)
        cut = above < plan->left.top ? above : MAX(below, plan->left.bottom);
    loops = loops && cut <= kept && plan->left.top > kept - 2 * SPAN / plan->point.line->degree;
    bottom = MAX(bottom, cut);
    const struct exact_steps steps = first_step(plan, bottom);
    const uint32_t index = add_leap(plan->builder, &steps, expansion,
                                    loops ? MAP_LEAP_LOOP : MAP_LEAP_ONCE, rebases, FIRST_RUN);
    begin_leap(plan, index, rebases ? MAX(cut, rebase_edge(plan, expansion)) : bottom);
    serve(plan, bottom);
}

static bool gains(const struct plan *plan, const struct expansion *expansion)
{
    const double length = (double)(expansion->n - plan->n);
    int64_t kept = 0;
    return length - leap_at(plan->builder, plan->last)->length >= GAIN * plan->loop_length ||
           (length >= 6 * plan->loop_length && returns(plan, expansion, &kept) &&
            plan->left.top > kept - 8);
}

/* Replaces what the expansion has summed in doubles, where the view's skew makes that cancel. */
static hadal_status sharpen(const struct plan *plan, struct expansion *expansion,
                            hadal_error *error)
{
    struct table_builder *builder = plan->builder;
    const struct expansion_settings *settings = expansion->settings;
    const double skew = settings->domain->narrowing * settings->domain->narrowing;
    const double loss =
        floatexp_to_double(floatexp_div(expansion->carried_sum, expansion->carried_reach));
    if (plan->n > 0 || settings->domain->julia ||
        !(fmin(skew, loss) > fmax(0x1p52 * settings->tolerance, 64)))
        return HADAL_OK;
    struct linear slope;
    TRY(neighbours_slope(&builder->neighbours, plan->reference, settings->domain, expansion->n,
                         builder->progress, &slope, error));
    expansion->carried = linear_turn(
        slope, cfloatexp_div(cfloatexp_make(1, 0, 0), expansion->growth), expansion->mirrored);
    expansion->rounded = expansion->carried_reach;
    return HADAL_OK;
}

/* The expansion is the longest for the deltas down to `bottom`. It becomes leaps where it is enough
 * of a gain; elsewhere the latest leap serves on. */
static hadal_status cover(struct plan *plan, const struct expansion *longest, int64_t bottom,
                          hadal_error *error)
{
    struct expansion sharp = *longest, *const expansion = &sharp;
    if (bottom < plan->last_bottom || gains(plan, longest))
        TRY(sharpen(plan, &sharp, error));
    while (plan->left.top > bottom) {
        const int64_t rebased = rebase_edge(plan, expansion);
        if (plan->last_bottom < plan->left.top && !gains(plan, expansion))
            serve(plan, MAX(bottom, plan->last_bottom));
        else if (rebased < plan->left.top)
            add_series(plan, expansion, MAX(bottom, rebased), true);
        else if (expansion->n - plan->n > LEAST_SERIES)
            add_series(plan, expansion, bottom, false);
        else
            TRY(add_run(plan, bottom, error));
        TRY(count_step(plan->builder, error));
    }
    return HADAL_OK;
}

static hadal_status follow(struct plan *plan, hadal_error *error)
{
    struct expansion expansion =
        expansion_start(&plan->builder->expansion_settings, plan->reference, plan->n + 1);
    while (plan->left.top > plan->left.bottom) {
        const struct floatexp need = first_step_size(&plan->point, band_edge(plan->left.top));
        struct floatexp reach;
        while (expansion_step(&expansion, need, &reach))
            TRY(count_step(plan->builder, error));
        const int64_t edge =
            reach.mantissa > 0 ? edge_for(plan, floatexp_log2(reach)) : plan->left.bottom;
        TRY(cover(plan, &expansion, MIN(edge, plan->left.top - 1), error));
    }
    struct table_builder *builder = plan->builder;
    if (has_failed(builder))
        return FAIL_MEMORY(error);
    struct station *station = station_at(builder, plan->station);
    station->count = builder->by_octave.size / sizeof(uint32_t) - station->first;
    return HADAL_OK;
}

static struct plan open_station(struct table_builder *builder, const struct reference *reference,
                                uint32_t index, struct arrival arrival)
{
    *station_at(builder, index) =
        (struct station){arrival.band.top, builder->by_octave.size / sizeof(uint32_t), 0};
    return (struct plan){.builder = builder,
                         .reference = reference,
                         .n = arrival.n,
                         .point = reference_point(reference, arrival.n),
                         .station = index,
                         .left = arrival.band,
                         .run = MAX(arrival.run, FIRST_RUN),
                         .last_bottom = arrival.band.top,
                         .loop_length = 1};
}

/* An expansion that has not begun and adds no move of c. */
static struct expansion standstill(const struct table_builder *builder,
                                   const struct reference *reference, int64_t n)
{
    struct expansion expansion = expansion_start(&builder->expansion_settings, reference, n);
    expansion.carried = linear_zero();
    expansion.carried_reach = expansion.carried_sum = expansion.rounded = floatexp_make(0, 0);
    return expansion;
}

/* Deltas too large for an exact step rebase at once. */
static void rebase_largest(struct plan *plan)
{
    const double room = 2 * floatexp_log2(exact_step_room(plan->reference, plan->n));
    const int64_t bottom = (int64_t)fmax(floor(room), (double)plan->left.bottom);
    if (bottom >= plan->left.top)
        return;
    const struct exact_steps none =
        exact_steps_start(&plan->builder->expansion_settings, plan->reference, plan->n, plan->left);
    const struct expansion expansion = standstill(plan->builder, plan->reference, plan->n);
    begin_leap(plan, add_leap(plan->builder, &none, &expansion, MAP_LEAP_ONCE, true, 0), bottom);
    serve(plan, bottom);
}

/* Builds the stations that leaps have booked, and those that theirs book in turn. */
static hadal_status build_stations(struct table_builder *builder, const struct reference *reference,
                                   hadal_error *error)
{
    while (builder->arrivals.size > 0) {
        const uint32_t index = (uint32_t)(builder->stations.size / sizeof(struct station));
        if (!buffer_extend(&builder->stations, sizeof(struct station)) || has_failed(builder))
            return FAIL_MEMORY(error);
        const struct arrival *all = (const void *)builder->arrivals.data;
        size_t count = builder->arrivals.size / sizeof *all;
        struct arrival joint = all[count - 1];
        for (; count > 0 && all[count - 1].n == joint.n; count--) {
            const struct arrival *arrival = &all[count - 1];
            joint.band.top = MAX(joint.band.top, arrival->band.top);
            joint.band.bottom = MIN(joint.band.bottom, arrival->band.bottom);
            joint.run = MAX(joint.run, arrival->run);
            leap_at(builder, arrival->leap)->next = index;
        }
        builder->arrivals.size = count * sizeof *all;
        struct plan plan = open_station(builder, reference, index, joint);
        rebase_largest(&plan);
        TRY(follow(&plan, error));
    }
    return HADAL_OK;
}

static void add_plain_leap(struct table_builder *builder, const struct reference *root)
{
    struct exact_steps steps =
        exact_steps_start(&builder->expansion_settings, root, 0, (struct size_band){0, -1});
    exact_steps_add(&steps);
    const struct expansion expansion = expansion_start(&builder->expansion_settings, root, 1);
    add_leap(builder, &steps, &expansion, MAP_LEAP_PLAIN, true, 0);
}

static hadal_status build_root(struct table_builder *builder, uint32_t phase, hadal_error *error)
{
    const struct reference *root = &builder->settings->roots[phase];
    const struct reference_point zero = reference_point(root, 0);
    /* The plain leap takes the first octave, and with it every z whose power is as large as C. */
    const double size =
        floatexp_log2(wide_larger(cfloatexp_abs(root->constant), builder->settings->least));
    const int64_t top = (int64_t)floor(first_step_octaves(&zero, size)) + 2;
    const int64_t bottom =
        (int64_t)floor(first_step_octaves(&zero, floatexp_log2(builder->settings->least)));
    struct plan plan =
        open_station(builder, root, phase, (struct arrival){.band = {top, MIN(bottom, top - 1)}});
    const struct expansion expansion = expansion_start(&builder->expansion_settings, root, 1);
    plan.last = phase;
    plan.last_bottom = rebase_edge(&plan, &expansion);
    leap_at(builder, phase)->high = INFINITY;
    serve(&plan, top - 1);
    TRY(follow(&plan, error));
    neighbours_clear(&builder->neighbours);
    if (phase == 0)
        builder->start = plan.last;
    return build_stations(builder, root, error);
}

/* In a Julia set the pixel's position is its first delta. */
static hadal_status build_centre(struct table_builder *builder, hadal_error *error)
{
    const struct reference *centre = builder->settings->centre;
    const struct domain *domain = builder->settings->domain;
    struct expansion expansion = standstill(builder, centre, 0);
    expansion.carried = domain->offset;
    expansion.carried_reach = expansion.carried_sum = expansion.rounded =
        linear_reach(domain->offset, domain);
    const int64_t below = 2 * expansion.carried_reach.exponent - 128;
    const struct exact_steps none = exact_steps_start(&builder->expansion_settings, centre, 0,
                                                      (struct size_band){below, below});
    const struct plan plan = {.builder = builder, .reference = centre};
    const bool rebases = !floatexp_smaller(expansion.carried_reach, rebase_floor(&plan, 0));
    builder->start = add_leap(builder, &none, &expansion, MAP_LEAP_ONCE, rebases, FIRST_RUN);
    return build_stations(builder, centre, error);
}

static hadal_status build(struct table_builder *builder, hadal_error *error)
{
    const uint32_t lines = builder->settings->domain->formula.count;
    buffer_extend(&builder->stations, lines * sizeof(struct station));
    for (uint32_t phase = 0; phase < lines; phase++)
        add_plain_leap(builder, &builder->settings->roots[phase]);
    for (uint32_t phase = 0; phase < lines && !has_failed(builder); phase++)
        TRY(build_root(builder, phase, error));
    if (builder->settings->centre)
        TRY(build_centre(builder, error));
    const uint32_t count = (uint32_t)(builder->leaps.size / sizeof(struct map_leap));
    buffer_append(&builder->by_octave, (uint32_t[]){count, count + 1}, 2 * sizeof count);
    return has_failed(builder) ? FAIL_MEMORY(error) : HADAL_OK;
}

static struct expansion_settings expansion_settings_for(const struct map_table_settings *settings)
{
    const struct domain *domain = settings->domain;
    const struct linear added = domain->julia ? linear_zero() : domain->offset;
    return (struct expansion_settings){.domain = domain,
                                       .added = added,
                                       .added_reach = linear_reach(added, domain),
                                       .degree =
                                           settings->tolerance < -40 ? EXPANSION_MOST_DEGREE : 8,
                                       .tolerance = power_of_two(settings->tolerance)};
}

hadal_status map_table_new(const struct map_table_settings *settings,
                           const struct reference_progress *progress, struct map_table **table,
                           hadal_error *error)
{
    const struct domain *domain = settings->domain;
    struct map_table *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    struct table_builder builder = {.settings = settings,
                                    .expansion_settings = expansion_settings_for(settings),
                                    .progress = progress};
    const hadal_status status = build(&builder, error);
    buffer_clear(&builder.arrivals);
    neighbours_clear(&builder.neighbours);
    *made = (struct map_table){
        .domain = domain,
        .leaps = (void *)builder.leaps.data,
        .stations = (void *)builder.stations.data,
        .by_octave = (void *)builder.by_octave.data,
        .count = builder.leaps.size / sizeof(struct map_leap),
        .octaves = builder.by_octave.size / sizeof(uint32_t) - 2,
        .start = builder.start,
        .added = builder.expansion_settings.added,
        .escape = fmin(domain->escape_radius * domain->escape_radius, map_largest_norm(domain)),
        .caught = settings->centre ? settings->centre->caught : settings->roots[0].caught,
        .grazes = settings->centre ? settings->centre->grazes : settings->roots[0].grazes,
        .bytes = builder.leaps.size + builder.stations.size + builder.by_octave.size};
    if (status == HADAL_OK)
        *table = made;
    else
        map_table_free(made);
    return status;
}

void map_table_free(struct map_table *table)
{
    if (!table)
        return;
    free(table->leaps);
    free(table->stations);
    free(table->by_octave);
    free(table);
}
