/* Newton's method with the derivative in doubles gains at most some 45 bits a round. Once the
 * secant through the last two points agrees with that derivative, it stands in for one in full
 * precision: the correct bits then grow 1.6-fold a round, for the price of the orbit alone. */
#include "jobs/find/root.h"

#include "base/error.h"
#include "base/macros.h"

#define MOST_ROUNDS 100
#define GROWTH 1.618

/* Steps only halve on the way to a tight cluster of roots, and those surround a lower period. */
#define PATIENT_ROUNDS 3
#define SLOWEST_RATE 0.4

/* In bits: a step this far below the size is the last, and leaves about the square of that. */
#define SETTLED_BITS 36
#define SPARE_BITS 128
#define AGREEMENT_BITS 16

struct solver {
    struct point last_z, step, slope;
    bool has_last; /* whether last_z is at c + step, and well above its rounding errors */
};

static bool is_zero(struct cfloatexp a)
{
    return a.re == 0 && a.im == 0;
}

/* Sets solver->step to the correction for the point that gave `z`. */
static void choose_step(struct solver *solver, const struct point *z, struct cfloatexp by_c,
                        int64_t bits)
{
    bool secant = solver->has_last;
    if (secant) {
        point_subtract(&solver->slope, &solver->last_z, z, bits);
        point_divide(&solver->slope, &solver->slope, &solver->step, bits);
        const struct cfloatexp gap = cfloatexp_sub(point_to_floatexp(&solver->slope), by_c);
        secant = gap.exponent < by_c.exponent - AGREEMENT_BITS;
    }
    if (!secant)
        point_from_floatexp(&solver->slope, by_c);
    point_divide(&solver->step, z, &solver->slope, bits);
    point_copy(&solver->last_z, z, bits);
}

static bool is_out_of_reach(const struct point *c, struct cfloatexp step,
                            const struct bounds *bounds)
{
    struct point offset;
    point_init(&offset);
    point_subtract(&offset, c, bounds->centre, 64);
    const struct floatexp distance = cfloatexp_abs(cfloatexp_sub(point_to_floatexp(&offset), step));
    point_clear(&offset);
    return floatexp_smaller(floatexp_add(bounds->radius, cfloatexp_abs(step)), distance);
}

/* Dolotin and Morozov's shape estimate is near 0 for a cardioid and near 1 for a disc. */
static bool is_bulb(const struct trace *trace)
{
    const struct cfloatexp curvature =
        cfloatexp_add(cfloatexp_div(trace->by_c_c, cfloatexp_twice(trace->by_c)),
                      cfloatexp_div(trace->by_z_c, trace->by_z));
    const struct cfloatexp shape =
        cfloatexp_div(curvature, cfloatexp_mul(trace->by_c, trace->by_z));
    return -shape.re * power_of_two(shape.exponent) > 0.5;
}

/* Shares out the rest of the phase among the rounds that it should take to gain `wanted` bits. */
static void plan_progress(struct tracer *tracer, int64_t gained, int64_t wanted)
{
    const double ratio = (double)MAX(wanted, 1) / (double)MAX(gained, 1);
    const double rounds = 1 + fmax(0, log(ratio) / log(GROWTH) - 1);
    tracer->share_before = tracer->share_after;
    tracer->share_after += (1 - tracer->share_after) / rounds;
}

static hadal_status solve(struct tracer *tracer, struct solver *solver, struct root *nucleus,
                          const struct bounds *bounds, bool *converged, hadal_error *error)
{
    const int64_t start_bits = MAX(-bounds->max_move.exponent, 0);
    struct trace_request request = {&nucleus->c, start_bits + SPARE_BITS, nucleus->period,
                                    floatexp_make(0, 0)};
    struct cfloatexp moved = cfloatexp_make(0, 0, 0);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        struct trace trace;
        TRY(tracer_run(tracer, &request, &trace, error));
        if (trace.outcome != TRACE_ENDED || is_zero(trace.by_c) || is_zero(trace.by_z))
            return HADAL_OK;
        nucleus->size =
            cfloatexp_div(cfloatexp_make(1, 0, 0), cfloatexp_mul(trace.by_c, trace.by_z));

        const struct floatexp last_length = cfloatexp_abs(point_to_floatexp(&solver->step));
        choose_step(solver, &tracer->z, trace.by_c, request.bits);
        const struct cfloatexp step = point_to_floatexp(&solver->step);
        moved = cfloatexp_add(moved, step);
        const bool creeping =
            round >= PATIENT_ROUNDS && solver->has_last &&
            floatexp_smaller(floatexp_scale(last_length, SLOWEST_RATE), cfloatexp_abs(step));
        if (creeping || floatexp_smaller(bounds->max_move, cfloatexp_abs(moved)) ||
            is_out_of_reach(&nucleus->c, step, bounds))
            return HADAL_OK;
        solver->has_last = -step.exponent < request.bits - AGREEMENT_BITS;
        const int64_t known = solver->has_last ? -step.exponent : request.bits;
        const int64_t size_bits = MAX(-nucleus->size.exponent, start_bits);

        /* The next value serves for two steps, and the second has 1.618^2 times these bits. */
        const int64_t useful = start_bits + 3 * MAX(known - start_bits, 0);
        const int64_t bits = MIN(useful, size_bits) + SPARE_BITS;
        request.bits = MAX(request.bits, bits);
        point_subtract(&nucleus->c, &nucleus->c, &solver->step, request.bits + SPARE_BITS);
        if (known >= size_bits + SETTLED_BITS) {
            /* At a nucleus of lower period by_z vanishes, and the size comes out vast. */
            *converged =
                nucleus->period == 1 || trace.nearest_lower_exponent > nucleus->size.exponent - 8;
            nucleus->core = 1;
            nucleus->is_bulb = is_bulb(&trace);
            return HADAL_OK;
        }
        plan_progress(tracer, known - start_bits, size_bits + SETTLED_BITS - start_bits);
    }
    return HADAL_OK;
}

hadal_status nucleus_refine(struct tracer *tracer, struct root *nucleus,
                            const struct bounds *bounds, bool *converged, hadal_error *error)
{
    struct solver solver = {.has_last = false};
    point_init(&solver.last_z);
    point_init(&solver.step);
    point_init(&solver.slope);
    tracer->phase = "nucleus";
    tracer->share_before = 0;
    tracer->share_after = 0.05;
    *converged = false;
    const hadal_status status = solve(tracer, &solver, nucleus, bounds, converged, error);
    point_clear(&solver.last_z);
    point_clear(&solver.step);
    point_clear(&solver.slope);
    return status;
}
