/* Newton's method in two real variables, for a nucleus under any formula and for a Misiurewicz
 * point. The derivative is carried in MPFR, so the correct bits double each round. */
#include "base/error.h"
#include "base/macros.h"
#include "jobs/find/formula_trace.h"
#include "jobs/find/root.h"

#define MOST_ROUNDS 60
#define PATIENT_ROUNDS 5
#define SLOWEST_RATE 0.4
#define SETTLED_BITS 36
#define SPARE_BITS 128

/* Bounds on log2 of the measure (10.5): near 0 for a bulb, and far below at a lower period. */
#define BULB_BELOW 1.0
#define LOWER_PERIOD_BELOW (-16.0)

/* A disc this many bits below the first guess's tells which pair a root really has. */
#define CHECK_BITS 48

static double log2_size(struct similarity similarity)
{
    return floatexp_log2(cfloatexp_abs(similarity.factor));
}

/* Equation (10.4). A fold's axes fix how its copies lie, so only a smooth line's are turned. */
static void describe_copy(const struct tracer *tracer, const struct formula_trace *trace,
                          struct root *root)
{
    const struct formula_line *line = tracer->formula->lines;
    const double d = line->degree, log2_by_z = log2_size(trace->by_z);
    bool line_mirrors = false, folds_y = false;
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        line_mirrors ^= word->op == FORMULA_NEGX || word->op == FORMULA_NEGY;
        folds_y |= word->op == FORMULA_ABSY;
    }
    const double angle = atan2(trace->by_z.factor.im, trace->by_z.factor.re) * (180 / M_PI);
    const double turn = line->folds ? 0
                                    : (line_mirrors ? -d : d) * angle /
                                          (line_mirrors != trace->by_z.mirrors ? 1 + d : 1 - d);
    const double sign = matrix_determinant(trace->by_t.matrix) < 0 ? -1 : 1;
    struct matrix shape =
        matrix_times(matrix_times(matrix_adjugate(trace->by_t.matrix), matrix_diagonal(sign, sign)),
                     matrix_times(similarity_turn(trace->by_z), matrix_rotation(turn)));
    const double unit = matrix_norm(shape),
                 thinness = unit * unit / fabs(matrix_determinant(shape));
    /* Left and right stay as they are in the view, so a mirrored copy is shown mirrored. */
    if ((matrix_determinant(shape) < 0) != (matrix_determinant(tracer->frame) < 0))
        shape = matrix_times(shape, matrix_diagonal(folds_y ? -1 : 1, folds_y ? 1 : -1));
    root->shape = matrix_times(tracer->frame, shape);
    const struct floatexp size =
        floatexp_from_log2(-log2_by_z / (d - 1) - floatexp_log2(jacobian_mean(trace->by_t)));
    root->size = cfloatexp_make(size.mantissa, 0, size.exponent);
    root->core = 0.5 / sqrt(thinness);
}

/* Equation (10.6): the pattern round the point is the Julia set's, seen through (by_z - 1)^-1 by_t.
 */
static void describe_cycle(const struct tracer *tracer, const struct formula_trace *trace,
                           struct root *root)
{
    struct matrix gain = similarity_turn(trace->by_z);
    for (size_t k = 0; k < 2; k++)
        gain.at[k][k] -= exp2(-log2_size(trace->by_z));
    root->multiplier = trace->by_z;
    root->shape =
        matrix_times(tracer->frame, matrix_times(matrix_adjugate(trace->by_t.matrix), gain));
}

static bool is_sound(const struct tracer *tracer, const struct formula_trace *trace,
                     struct root *root)
{
    if (root->preperiod > 0)
        return log2_size(trace->by_z) > 0;
    const struct formula_line *line = tracer->formula->lines;
    const double measure = log2_size(trace->by_z) + line->log2_gain - log2(line->degree) +
                           (line->degree - 1) * trace->log2_nearest;
    root->is_bulb = measure < BULB_BELOW;
    return measure > LOWER_PERIOD_BELOW;
}

/* `wanted` is the bits for a Misiurewicz point. A nucleus gets those that its size calls for. */
static hadal_status solve(struct tracer *tracer, struct root *root, struct floatexp max_move,
                          int64_t wanted, bool *converged, hadal_error *error)
{
    const int64_t start_bits = MAX(-max_move.exponent, 0);
    struct trace_request request = {&root->c, start_bits + SPARE_BITS,
                                    root->preperiod + root->period, floatexp_make(0, 0)};
    struct cfloatexp moved = cfloatexp_make(0, 0, 0);
    struct floatexp last_length = max_move;
    *converged = false;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        struct formula_trace trace;
        TRY(formula_trace_run(tracer, &request, root->preperiod, &trace, error));
        if (trace.outcome != TRACE_ENDED || cfloatexp_abs(trace.by_z.factor).mantissa == 0 ||
            matrix_determinant(trace.by_t.matrix) == 0)
            return HADAL_OK;
        const struct floatexp length = cfloatexp_abs(trace.step);
        moved = cfloatexp_add(moved, trace.step);
        const int64_t known = MIN(-length.exponent, request.bits);
        const bool creeping = round >= PATIENT_ROUNDS && last_length.mantissa != 0 &&
                              floatexp_smaller(floatexp_scale(last_length, SLOWEST_RATE), length);
        if (creeping || floatexp_smaller(floatexp_scale(max_move, 2), cfloatexp_abs(moved)))
            return HADAL_OK;
        last_length = known < request.bits ? length : floatexp_make(0, 0);
        (root->preperiod > 0 ? describe_cycle : describe_copy)(tracer, &trace, root);
        const int64_t least = root->preperiod > 0 ? wanted : -root->size.exponent;
        const int64_t goal = MAX(least, start_bits) + SETTLED_BITS;
        /* The next point has twice the bits gained, and its step should double them again. */
        const int64_t useful = start_bits + 4 * MAX(known - start_bits, 0);
        const int64_t bits = MIN(useful, goal) + SPARE_BITS;
        request.bits = MAX(request.bits, bits);
        point_subtract(&root->c, &root->c, &tracer->z, request.bits + SPARE_BITS);
        if (known >= goal) {
            *converged = is_sound(tracer, &trace, root);
            return HADAL_OK;
        }
        tracer->share_before = tracer->share_after;
        tracer->share_after =
            fmax(tracer->share_before, (double)(useful - start_bits) /
                                           (double)(2 * (goal - start_bits) + useful - start_bits));
    }
    return HADAL_OK;
}

/* A minibrot's nucleus is a multiple root of the equation for its tip, and draws Newton's method
 * from afar. So the way to a tip is by the nucleus, and from there to where the whole set has its
 * own: w^(d - 1) = exp(2 pi i / d) - 1. On success `*reach` is the minibrot's size. */
static hadal_status solve_tip(struct tracer *tracer, struct root *root, struct floatexp *reach,
                              bool *converged, hadal_error *error)
{
    struct root copy = {.period = root->period};
    point_init(&copy.c);
    point_copy(&copy.c, &root->c, mpfr_get_prec(root->c.re));
    hadal_status status = solve(tracer, &copy, *reach, 0, converged, error);
    if (status == HADAL_OK && *converged && !copy.is_bulb) {
        const double d = tracer->formula->lines->degree, angle = (M_PI / 2 + M_PI / d) / (d - 1);
        const double length =
            pow(2 * sin(M_PI / d) / exp2(tracer->formula->lines->log2_gain), 1 / (d - 1)) /
            sqrt(fabs(matrix_determinant(copy.shape)));
        const struct position tip =
            matrix_apply(copy.shape, (struct position){-length * cos(angle), -length * sin(angle)});
        struct root trial = {.preperiod = root->preperiod, .period = root->period};
        const struct floatexp size = cfloatexp_abs(copy.size);
        point_init(&trial.c);
        point_from_floatexp(&trial.c, cfloatexp_scale(cfloatexp_make(tip.u, tip.v, 0), size));
        point_subtract(&trial.c, &copy.c, &trial.c, mpfr_get_prec(copy.c.re));
        status = solve(tracer, &trial, size, MAX(-size.exponent, 0) + CHECK_BITS, converged, error);
        if (*converged) {
            point_copy(&root->c, &trial.c, mpfr_get_prec(trial.c.re));
            *reach = size;
        }
        point_clear(&trial.c);
    } else {
        *converged = false;
    }
    point_clear(&copy.c);
    return status;
}

hadal_status formula_root_refine(struct tracer *tracer, struct root *root,
                                 const struct bounds *bounds, bool *converged, hadal_error *error)
{
    tracer->phase = tracer->preperiodic ? "point" : "nucleus";
    tracer->share_before = tracer->share_after = 0;
    struct floatexp reach = bounds->max_move;
    *converged = false;
    if (root->preperiod == root->period + 1)
        TRY(solve_tip(tracer, root, &reach, converged, error));
    const int64_t check_bits = MAX(-reach.exponent, 0) + CHECK_BITS;
    if (!*converged)
        TRY(solve(tracer, root, reach, check_bits, converged, error));
    if (!*converged || !tracer->preperiodic)
        return HADAL_OK;
    /* The equation also holds where the preperiod is less, or the period divides this one. */
    const struct trace_request request = {&root->c, check_bits + SPARE_BITS,
                                          root->preperiod + root->period,
                                          floatexp_make(1, -check_bits)};
    struct formula_trace trace;
    TRY(formula_trace_run(tracer, &request, 0, &trace, error));
    *converged = trace.outcome == TRACE_NEAR_ZERO;
    if (!*converged)
        return HADAL_OK;
    root->preperiod = trace.preperiod;
    root->period = trace.n - trace.preperiod;
    return solve(tracer, root, request.radius, bounds->bits, converged, error);
}
