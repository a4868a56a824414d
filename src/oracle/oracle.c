/* z is iterated in MPFR. Beside it run, in 53 bits, dz/dc and a bound on z's rounding error; they
 * never feed back into z. A point whose bound grows too large starts again with more bits. */
#include "oracle/oracle.h"

#include "base/error.h"
#include "oracle/trap.h"

#include <float.h>
#include <mpfr.h>
#include <stdlib.h>

/* Bits beyond those that tell one pixel from the next. A point that is still in doubt with the
 * most lies on the set's boundary for every purpose, and keeps its last answer. */
enum {
    FIRST_SPARE_BITS = 64,
    MOST_SPARE_BITS = 4096
};

/* The error allowed in z, as a power of two, relative to the larger of |z| and 1. */
#define ALLOWED_ERROR (-36)

struct oracle {
    struct view view; /* without its text */
    const atomic_bool *stop;
    mpfr_t real, imag; /* the centre, at the highest precision */
};

struct number {
    mpfr_t re, im;
};

/* One try at one point. */
struct attempt {
    struct number c, z;
    struct number mark; /* z where the trap starts */
    struct number scratch;
    struct cfloatexp rounded; /* z */
    struct cfloatexp derivative;
    int64_t n;
};

enum outcome {
    OUTCOME_ESCAPED,
    OUTCOME_INSIDE,
    OUTCOME_AT_LIMIT,
    OUTCOME_IN_DOUBT,
    OUTCOME_STOPPED
};

static mpfr_prec_t precision_for(const struct view *view, int64_t spare_bits)
{
    const double *m = &view->matrix[0][0], *n = &view->matrix[1][0];
    const double stretch = fabs(m[0]) + fabs(m[1]) + fabs(n[0]) + fabs(n[1]);
    const int64_t depth = exponent_of(stretch) - view->spacing.exponent;
    const int64_t bits = (depth > 0 ? depth : 0) + spare_bits;
    /* The rest of the last limb is free. */
    return (mpfr_prec_t)((bits + 63) / 64 * 64);
}

hadal_status oracle_new(const struct view *view, const atomic_bool *stop, struct oracle **oracle,
                        hadal_error *error)
{
    *oracle = NULL;
    if (view->iterations == ITERATIONS_AUTO)
        return FAIL(error, HADAL_BAD_INPUT, "iterating in MPFR needs a settled iteration limit");
    struct oracle *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->view = *view;
    made->view.real = made->view.imag = NULL;
    made->stop = stop;
    mpfr_inits2(precision_for(view, MOST_SPARE_BITS), made->real, made->imag, (mpfr_ptr)NULL);
    const bool numbers = mpfr_set_str(made->real, view->real, 10, MPFR_RNDN) == 0 &&
                         mpfr_set_str(made->imag, view->imag, 10, MPFR_RNDN) == 0;
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    if (!numbers) {
        oracle_free(made);
        return FAIL(error, HADAL_BAD_INPUT, "the centre is not a pair of decimal numbers");
    }
    *oracle = made;
    return HADAL_OK;
}

void oracle_free(struct oracle *oracle)
{
    if (!oracle)
        return;
    mpfr_clears(oracle->real, oracle->imag, (mpfr_ptr)NULL);
    free(oracle);
}

int64_t oracle_precision(const struct oracle *oracle)
{
    return precision_for(&oracle->view, FIRST_SPARE_BITS);
}

static struct floatexp round_part(mpfr_srcptr part)
{
    long exponent;
    const double mantissa = mpfr_get_d_2exp(&exponent, part, MPFR_RNDN);
    return floatexp_make(mantissa, exponent);
}

static struct cfloatexp round_number(const struct number *number)
{
    return cfloatexp_from_parts(round_part(number->re), round_part(number->im));
}

/* part = centre + spacing * (row . position) */
static void place(mpfr_ptr part, mpfr_srcptr centre, const double row[2], struct floatexp spacing,
                  struct position position, mpfr_ptr scratch)
{
    mpfr_set_d(part, position.u, MPFR_RNDN);
    mpfr_mul_d(part, part, row[0], MPFR_RNDN);
    mpfr_set_d(scratch, position.v, MPFR_RNDN);
    mpfr_mul_d(scratch, scratch, row[1], MPFR_RNDN);
    mpfr_add(part, part, scratch, MPFR_RNDN);
    mpfr_mul_d(part, part, spacing.mantissa, MPFR_RNDN);
    mpfr_mul_2si(part, part, (long)spacing.exponent, MPFR_RNDN);
    mpfr_add(part, part, centre, MPFR_RNDN);
}

static void attempt_init(struct attempt *attempt, const struct oracle *oracle,
                         struct position position, mpfr_prec_t precision)
{
    struct number *numbers[] = {&attempt->c, &attempt->z, &attempt->mark, &attempt->scratch};
    for (size_t i = 0; i < 4; i++) {
        mpfr_inits2(precision, numbers[i]->re, numbers[i]->im, (mpfr_ptr)NULL);
        mpfr_set_zero(numbers[i]->re, 1);
        mpfr_set_zero(numbers[i]->im, 1);
    }
    const struct view *view = &oracle->view;
    place(attempt->c.re, oracle->real, view->matrix[0], view->spacing, position,
          attempt->scratch.re);
    place(attempt->c.im, oracle->imag, view->matrix[1], view->spacing, position,
          attempt->scratch.re);
    attempt->rounded = attempt->derivative = cfloatexp_make(0, 0, 0);
    attempt->n = 0;
}

static void attempt_clear(struct attempt *attempt)
{
    struct number *numbers[] = {&attempt->c, &attempt->z, &attempt->mark, &attempt->scratch};
    for (size_t i = 0; i < 4; i++)
        mpfr_clears(numbers[i]->re, numbers[i]->im, (mpfr_ptr)NULL);
}

static void step(struct attempt *attempt)
{
    struct number *z = &attempt->z, *scratch = &attempt->scratch;
    mpfr_add(scratch->re, z->re, z->im, MPFR_RNDN);
    mpfr_sub(scratch->im, z->re, z->im, MPFR_RNDN);
    mpfr_mul(z->im, z->re, z->im, MPFR_RNDN);
    mpfr_mul_2ui(z->im, z->im, 1, MPFR_RNDN);
    mpfr_add(z->im, z->im, attempt->c.im, MPFR_RNDN);
    mpfr_mul(z->re, scratch->re, scratch->im, MPFR_RNDN);
    mpfr_add(z->re, z->re, attempt->c.re, MPFR_RNDN);

    attempt->derivative =
        cfloatexp_add(cfloatexp_twice(cfloatexp_mul(attempt->rounded, attempt->derivative)),
                      cfloatexp_make(1, 0, 0));
    attempt->rounded = round_number(z);
    attempt->n++;
}

/* `size` is |z| rounded, which settles all but near ties. Around c = -2 those are the rule. */
static bool has_escaped(struct attempt *attempt, struct floatexp size, double radius)
{
    const double ratio = floatexp_to_double(floatexp_div(size, floatexp_make(radius, 0)));
    if (fabs(ratio - 1) > 0x1p-40)
        return ratio > 1;
    struct number *z = &attempt->z, *scratch = &attempt->scratch;
    mpfr_fmma(scratch->re, z->re, z->re, z->im, z->im, MPFR_RNDU);
    mpfr_set_d(scratch->im, radius, MPFR_RNDN);
    mpfr_sqr(scratch->im, scratch->im, MPFR_RNDN);
    return mpfr_greater_p(scratch->re, scratch->im);
}

static struct floatexp distance_from_mark(struct attempt *attempt)
{
    mpfr_sub(attempt->scratch.re, attempt->z.re, attempt->mark.re, MPFR_RNDN);
    mpfr_sub(attempt->scratch.im, attempt->z.im, attempt->mark.im, MPFR_RNDN);
    return cfloatexp_abs(round_number(&attempt->scratch));
}

/* Most of these have no attracting cycle, and no precision would get them to a high limit. */
static bool is_real_member(const struct number *c)
{
    return mpfr_zero_p(c->im) && mpfr_cmp_d(c->re, -2) > 0 && mpfr_cmp_d(c->re, 0.25) < 0;
}

static enum outcome run(const struct oracle *oracle, struct attempt *attempt, bool last_try)
{
    const struct floatexp one = floatexp_make(1, 0);
    const struct floatexp rounding = floatexp_make(8, -mpfr_get_prec(attempt->z.re));
    const struct floatexp c_size = floatexp_add(cfloatexp_abs(round_number(&attempt->c)), one);
    struct floatexp size = floatexp_make(0, 0), error = size, error_at_mark = size;
    struct trap trap = trap_start();
    int64_t next_mark = 1;

    while (attempt->n < oracle->view.iterations) {
        if (oracle->stop && atomic_load_explicit(oracle->stop, memory_order_relaxed))
            return OUTCOME_STOPPED;
        /* e <- (2|z| + e) e + rounding (|z|^2 + |c| + 1) */
        error =
            floatexp_add(floatexp_mul(floatexp_add(floatexp_scale(size, 2), error), error),
                         floatexp_mul(rounding, floatexp_add(floatexp_mul(size, size), c_size)));
        step(attempt);
        size = cfloatexp_abs(attempt->rounded);
        if (error.exponent > ALLOWED_ERROR + (size.exponent > 0 ? size.exponent : 0)) {
            if (is_real_member(&attempt->c))
                return OUTCOME_INSIDE;
            if (!last_try)
                return OUTCOME_IN_DOUBT;
            error = one; /* no longer a bound, but too large to prove anything */
        }
        if (has_escaped(attempt, size, oracle->view.escape_radius))
            return OUTCOME_ESCAPED;

        if (attempt->n > 1 && trap_contracts(&trap) &&
            trap_closes(&trap, floatexp_add(distance_from_mark(attempt),
                                            floatexp_add(error, error_at_mark))))
            return OUTCOME_INSIDE;
        /* Brent's way to meet a cycle of any length: move the mark ever more rarely. */
        if (attempt->n == next_mark) {
            mpfr_set(attempt->mark.re, attempt->z.re, MPFR_RNDN);
            mpfr_set(attempt->mark.im, attempt->z.im, MPFR_RNDN);
            error_at_mark = error;
            trap = trap_start();
            next_mark *= 2;
        }
        /* Far more than the error is added so that the trap also closes on a nucleus, where z
         * is nothing but error. */
        trap_step(&trap, floatexp_add(size, floatexp_scale(error, 1024)));
    }
    return OUTCOME_AT_LIMIT;
}

static float to_float(struct floatexp value)
{
    return (float)fmax(-FLT_MAX, fmin(floatexp_to_double(value), FLT_MAX));
}

static void describe_escape(const struct view *view, const struct attempt *attempt,
                            struct oracle_point *point)
{
    const struct cfloatexp z = attempt->rounded;
    const double log2_size = floatexp_log2(cfloatexp_abs(z));
    point->fraction = fmax(0, fmin(1 - log2(log2_size / log2(view->escape_radius)), 1));
    point->sample.count = attempt->n;
    point->sample.fraction = (float)point->fraction;
    const double turns = atan2(z.im, z.re) / (2 * M_PI);
    const float angle = (float)(turns < 0 ? turns + 1 : turns);
    point->sample.angle = angle < 1 ? angle : 0;

    /* The gradient of ln ln |z| by c is the conjugate of `slope`; the matrix's transpose makes it
     * a gradient by pixels. The distance is one over its length. */
    const struct cfloatexp slope = cfloatexp_scale(
        cfloatexp_div(attempt->derivative, z), floatexp_scale(view->spacing, M_LOG2E / log2_size));
    const double u = view->matrix[0][0] * slope.re - view->matrix[1][0] * slope.im;
    const double v = view->matrix[0][1] * slope.re - view->matrix[1][1] * slope.im;
    const double length = hypot(u, v);
    if (length == 0) {
        point->distance = INFINITY;
        point->sample.distance_u = FLT_MAX;
        return;
    }
    const struct floatexp distance = floatexp_make(1 / length, -slope.exponent);
    point->distance = floatexp_to_double(distance);
    point->sample.distance_u = to_float(floatexp_scale(distance, u / length));
    point->sample.distance_v = to_float(floatexp_scale(distance, v / length));
}

static void describe_stay(const struct view *view, const struct attempt *attempt,
                          enum outcome outcome, struct oracle_point *point)
{
    point->sample.count = outcome == OUTCOME_INSIDE ? SAMPLE_INSIDE : SAMPLE_UNDECIDED;
    point->distance =
        1 / floatexp_to_double(floatexp_mul(cfloatexp_abs(attempt->derivative), view->spacing));
}

hadal_status oracle_iterate(const struct oracle *oracle, struct position position,
                            struct oracle_point *point, hadal_error *error)
{
    *point = (struct oracle_point){0};
    enum outcome outcome = OUTCOME_IN_DOUBT;
    for (int64_t spare = FIRST_SPARE_BITS; outcome == OUTCOME_IN_DOUBT; spare *= 4) {
        const mpfr_prec_t precision = precision_for(&oracle->view, spare);
        struct attempt attempt;
        attempt_init(&attempt, oracle, position, precision);
        outcome = run(oracle, &attempt, spare >= MOST_SPARE_BITS);
        point->precision = precision;
        point->steps += attempt.n;
        if (outcome == OUTCOME_ESCAPED)
            describe_escape(&oracle->view, &attempt, point);
        else if (outcome == OUTCOME_INSIDE || outcome == OUTCOME_AT_LIMIT)
            describe_stay(&oracle->view, &attempt, outcome, point);
        attempt_clear(&attempt);
    }
    return outcome == OUTCOME_STOPPED ? FAIL_INTERRUPTED(error) : HADAL_OK;
}
