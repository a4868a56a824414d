/* The region is covered with square cells. Tracing the disc round a cell gives a lower bound on the
 * periods in it. The cell with the lowest bound is always taken next: Newton's method is tried
 * there, and if that gives no minibrot in the region, the cell is quartered. So the first minibrot
 * found has the lowest period. Most deep searches end in their first cell.
 *
 * Beside a minibrot, patterns repeat thousands of times round a ring, and ruling out every lower
 * period can take as many cells. So once the search has cost enough, it turns hasty: it takes the
 * smallest cell next, and the first minibrot that it meets.
 *
 * For a Misiurewicz point, read preperiod plus period for the period. */
#include "jobs/find/search.h"

#include "base/error.h"
#include "base/macros.h"
#include "jobs/find/formula_trace.h"
#include "jobs/job.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_CELLS 30000
#define USUAL_CELLS 50
#define MOST_BULBS 1000
#define SMALLEST_CELL 0x1p-40
#define SPARE_BITS 64

/* The search turns hasty once it is past both this and the region's patience. */
#define PATIENT_CELLS 64
#define BITS_PER_WORK 1000.0
#define FORMULA_STEP_WORK 10 /* of a step in MPFR with its derivatives */

/* A bulb's radius is about half its size, and it has just one nucleus. */
#define BULB_CORE 0.35

enum cell_state {
    CELL_UNTRACED, /* as far as the bound */
    CELL_PROMISING,
    CELL_BLURRED /* too large for its image to say where a nucleus might be */
};

/* Lengths are in units of the region's axis. */
struct cell {
    double x, y, half_side;
    int64_t bound; /* no lower period lies in the cell */
    enum cell_state state;
    double guess_x, guess_y; /* of the root, if the cell is promising */
    int64_t preperiod;       /* the same */
};

struct bulb {
    double x, y, size;
    int64_t period;
};

struct search {
    struct tracer *tracer;
    const struct region *region;
    struct point scratch;
    size_t cell_count, cells_made, bulb_count;
    bool bulb_in_region;
    double work;
    int64_t hasty_from; /* the lowest bound when the search turned hasty, or 0 */
    struct cell cells[MOST_CELLS];
    struct bulb bulbs[MOST_BULBS];
};

/* The first cell needs only to cover the region, which is round. */
static double radius_of(const struct cell *cell)
{
    return fmin(1, M_SQRT2 * cell->half_side);
}

static struct floatexp true_length(const struct search *search, double length)
{
    return floatexp_scale(cfloatexp_abs(search->region->axis), length);
}

static bool meets_region(const struct search *search, double x, double y, double half_side)
{
    return hypot(fmax(fabs(x) - half_side, 0),
                 fmax(fabs(y) - half_side, 0) * search->region->thinness) <= 1;
}

static struct cfloatexp transform(struct matrix matrix, struct cfloatexp offset)
{
    const struct position image = matrix_apply(matrix, (struct position){offset.re, offset.im});
    return cfloatexp_make(image.u, image.v, offset.exponent);
}

static void place(struct search *search, double x, double y, int64_t bits, struct point *c)
{
    const struct cfloatexp back = cfloatexp_mul(search->region->axis, cfloatexp_make(-x, -y, 0));
    point_from_floatexp(&search->scratch, transform(search->tracer->frame, back));
    point_subtract(c, search->region->centre, &search->scratch, bits);
}

static void in_axis_units(const struct search *search, struct cfloatexp offset, double *x,
                          double *y)
{
    const struct cfloatexp ratio = cfloatexp_div(offset, search->region->axis);
    *x = ratio.re * power_of_two(ratio.exponent);
    *y = ratio.im * power_of_two(ratio.exponent);
}

static int64_t bits_for(struct floatexp radius)
{
    return MAX(-radius.exponent, 0) + SPARE_BITS;
}

static bool is_inside_bulb(const struct search *search, const struct cell *cell)
{
    for (const struct bulb *bulb = search->bulbs; bulb < search->bulbs + search->bulb_count; bulb++)
        if (hypot(cell->x - bulb->x, cell->y - bulb->y) + radius_of(cell) < BULB_CORE * bulb->size)
            return true;
    return false;
}

static bool points_at_bulb(const struct search *search, const struct cell *cell)
{
    for (const struct bulb *bulb = search->bulbs; bulb < search->bulbs + search->bulb_count; bulb++)
        if (cell->bound % bulb->period == 0 &&
            hypot(cell->guess_x - bulb->x, cell->guess_y - bulb->y) < radius_of(cell))
            return true;
    return false;
}

static bool comes_before(const struct cell *a, const struct cell *b, bool hasty)
{
    const bool promise_differs = (a->state == CELL_PROMISING) != (b->state == CELL_PROMISING);
    if (promise_differs && (hasty || a->bound == b->bound))
        return a->state == CELL_PROMISING;
    if (hasty && a->half_side != b->half_side)
        return a->half_side < b->half_side;
    if (a->bound != b->bound)
        return a->bound < b->bound;
    return a->x * a->x + a->y * a->y < b->x * b->x + b->y * b->y;
}

static struct cell take_cell(struct search *search)
{
    struct cell *first = search->cells;
    for (size_t k = 1; k < search->cell_count; k++)
        if (comes_before(&search->cells[k], first, search->hasty_from != 0))
            first = &search->cells[k];
    const struct cell cell = *first;
    *first = search->cells[--search->cell_count];
    return cell;
}

static void quarter(struct search *search, const struct cell *cell)
{
    const double half = cell->half_side / 2;
    for (int k = 0; k < 4; k++) {
        const struct cell child = {.x = cell->x + (k & 1 ? half : -half),
                                   .y = cell->y + (k & 2 ? half : -half),
                                   .half_side = half,
                                   .bound = cell->bound};
        if (meets_region(search, child.x, child.y, half) && !is_inside_bulb(search, &child))
            search->cells[search->cell_count++] = child;
    }
    search->cells_made += 4;
}

/* How many cells a search will need cannot be known, so after the first this is only a guess. */
static void plan_progress(const struct search *search)
{
    const double cells = (double)search->cells_made;
    search->tracer->phase = cells == 0 ? "period" : "narrowing";
    search->tracer->share_before = cells / (cells + USUAL_CELLS);
    search->tracer->share_after = cells == 0 ? 1 : search->tracer->share_before;
}

/* What the search takes from a trace of either kind. */
struct disc_trace {
    int64_t outcome, n, preperiod;
    struct cfloatexp step; /* from the likely root to the disc's centre */
    bool has_guess;
};

static hadal_status trace_disc(struct search *search, const struct trace_request *request,
                               struct disc_trace *result, hadal_error *error)
{
    if (search->tracer->formula) {
        struct formula_trace trace;
        TRY(formula_trace_run(search->tracer, request, 0, &trace, error));
        *result = (struct disc_trace){
            trace.outcome, trace.n, trace.preperiod, trace.step,
            floatexp_smaller(cfloatexp_abs(trace.step), floatexp_scale(request->radius, 1.5))};
    } else {
        struct trace trace;
        TRY(tracer_run(search->tracer, request, &trace, error));
        const struct floatexp linear = floatexp_mul(cfloatexp_abs(trace.by_c), request->radius);
        const bool has_guess =
            floatexp_smaller(cfloatexp_abs(trace.z), floatexp_scale(linear, 1.5));
        *result = (struct disc_trace){trace.outcome, trace.n, 0,
                                      has_guess ? cfloatexp_div(trace.z, trace.by_c) : trace.z,
                                      has_guess};
    }
    search->work += (double)result->n * (search->tracer->formula ? FORMULA_STEP_WORK : 1) *
                    (1 + (double)request->bits / BITS_PER_WORK);
    return HADAL_OK;
}

/* Raises the cell's bound and puts it back, unless it proves empty. */
static hadal_status trace_cell(struct search *search, struct cell cell, struct point *c,
                               hadal_error *error)
{
    /* A cell that is slow to show anything must not hold up the others. */
    const int64_t longest = search->region->longest_period, horizon = 4 * cell.bound + 1000;
    const bool alone = search->cell_count == 0;
    const struct floatexp radius = true_length(search, radius_of(&cell));
    const struct trace_request request = {c, bits_for(radius),
                                          alone || horizon > longest ? longest : horizon, radius};
    place(search, cell.x, cell.y, request.bits, c);
    plan_progress(search);
    struct disc_trace trace;
    TRY(trace_disc(search, &request, &trace, error));
    if (trace.outcome == TRACE_EMPTY)
        return HADAL_OK;

    const int64_t bound = trace.n + (trace.outcome != TRACE_NEAR_ZERO);
    cell.bound = MAX(bound, cell.bound);
    cell.state = trace.outcome == TRACE_ENDED ? CELL_UNTRACED : CELL_BLURRED;
    if (trace.outcome == TRACE_NEAR_ZERO && bound == cell.bound && trace.has_guess) {
        cell.preperiod = trace.preperiod;
        in_axis_units(search, trace.step, &cell.guess_x, &cell.guess_y);
        cell.guess_x = cell.x - cell.guess_x;
        cell.guess_y = cell.y - cell.guess_y;
        if (meets_region(search, cell.guess_x, cell.guess_y, cell.half_side / 16))
            cell.state = CELL_PROMISING;
    }
    search->cells[search->cell_count++] = cell;
    return HADAL_OK;
}

static hadal_status try_newton(struct search *search, const struct cell *cell, struct root *root,
                               bool *found, hadal_error *error)
{
    const struct bounds bounds = {true_length(search, radius_of(cell)), true_length(search, 1),
                                  search->region->centre, search->region->bits};
    root->preperiod = cell->preperiod;
    root->period = cell->bound - cell->preperiod;
    root->is_bulb = false;
    place(search, cell->guess_x, cell->guess_y, bits_for(bounds.max_move), &root->c);
    bool converged;
    TRY((search->tracer->formula ? formula_root_refine : nucleus_refine)(
        search->tracer, root, &bounds, &converged, error));
    if (!converged)
        return HADAL_OK;
    double x, y;
    point_subtract(&search->scratch, &root->c, search->region->centre, 64);
    in_axis_units(
        search,
        transform(matrix_inverse(search->tracer->frame), point_to_floatexp(&search->scratch)), &x,
        &y);
    const bool in_region = meets_region(search, x, y, 0);
    *found = in_region && !root->is_bulb;
    if (root->is_bulb) {
        const struct floatexp size = cfloatexp_abs(cfloatexp_div(root->size, search->region->axis));
        search->bulbs[search->bulb_count++] =
            (struct bulb){x, y, root->core * floatexp_to_double(size), root->period};
        search->bulb_in_region |= in_region;
    }
    return HADAL_OK;
}

static hadal_status run(struct search *search, struct root *root, enum search_verdict *verdict,
                        hadal_error *error)
{
    bool in_doubt = false, too_long = false;
    search->cells[search->cell_count++] = (struct cell){.half_side = 1, .bound = 1};
    while (search->cell_count > 0 && search->cells_made + 4 < MOST_CELLS &&
           search->bulb_count < MOST_BULBS) {
        const struct cell cell = take_cell(search);
        if (!search->hasty_from && search->cells_made > PATIENT_CELLS &&
            search->work > search->region->patience)
            search->hasty_from = cell.bound;
        if (cell.bound > search->region->longest_period) {
            too_long = true;
            continue;
        }
        if (cell.state == CELL_UNTRACED) {
            TRY(trace_cell(search, cell, &root->c, error));
            continue;
        }
        bool found = false;
        if (cell.state == CELL_PROMISING && !points_at_bulb(search, &cell))
            TRY(try_newton(search, &cell, root, &found, error));
        if (found) {
            const int64_t length = root->preperiod + root->period;
            if (search->hasty_from != 0 && search->hasty_from < length)
                job_say(search->tracer->job, HADAL_MESSAGE_WARNING,
                        "the radius is too crowded to search in full, so a %s from %" PRId64
                        " to %" PRId64 " may lie in it too; a smaller radius settles that",
                        root->preperiod ? "preperiod plus period" : "period", search->hasty_from,
                        length - 1);
            *verdict = VERDICT_FOUND;
            return HADAL_OK;
        }
        if (cell.half_side > SMALLEST_CELL)
            quarter(search, &cell);
        else
            in_doubt = true;
    }
    *verdict = in_doubt || search->cell_count > 0 ? VERDICT_UNSETTLED
               : too_long                         ? VERDICT_TOO_LONG
               : search->bulb_in_region           ? VERDICT_ONLY_BULBS
                                                  : VERDICT_NONE;
    return HADAL_OK;
}

hadal_status search_region(struct tracer *tracer, const struct region *region, struct root *root,
                           enum search_verdict *verdict, hadal_error *error)
{
    struct search *search = calloc(1, sizeof *search);
    if (!search)
        return FAIL_MEMORY(error);
    search->tracer = tracer;
    search->region = region;
    point_init(&search->scratch);
    const hadal_status status = run(search, root, verdict, error);
    point_clear(&search->scratch);
    free(search);
    return status;
}
