#include "jobs/find/formula_trace.h"

#include "base/error.h"
#include "base/macros.h"
#include "jobs/find/journal.h"
#include "jobs/find/returns.h"
#include "jobs/job.h"

/* For the sum of the steps' errors, and for the short axis of a stretched frame. */
#define SPARE_BITS 96
#define SLOPE_BITS 128
#define BIT_STEPS_PER_CLOCK_READING 200000

/* log2 of the contraction at which the whole disc counts as drawn to a cycle. */
#define ATTRACTED (-60)

struct tracing {
    struct tracer *tracer;
    const struct trace_request *request;
    struct walk walk;
    struct floatexp leaving; /* past this |z| every orbit escapes */
    struct disc disc;
    struct returns returns;
    struct point marked[3]; /* z and its two derivatives, at the preperiod */
};

static hadal_status watch_disc(struct tracing *run, struct formula_trace *trace, hadal_error *error)
{
    const struct walk *walk = &run->walk;
    struct disc *disc = &run->disc;
    disc_advance(disc, walk);
    bool is_near = false;
    if (run->tracer->preperiodic) {
        struct return_pair pair;
        TRY(returns_add(&run->returns, walk, disc, &pair, error));
        is_near = pair.preperiod > 0;
        trace->preperiod = pair.preperiod;
        trace->step = pair.step;
    } else if (walk->n % walk->formula->count == 0) {
        const struct cfloatexp z = point_to_floatexp(&walk->z);
        is_near = disc_may_cancel(disc, z);
        trace->step = is_near ? jacobian_solve(disc->by_t, z) : trace->step;
    }
    if (floatexp_smaller(floatexp_add(disc->reach, run->leaving), disc->size) ||
        (disc->log2_contraction < ATTRACTED && !is_near))
        trace->outcome = TRACE_EMPTY;
    else if (is_near)
        trace->outcome = TRACE_NEAR_ZERO;
    else if (floatexp_smaller(run->leaving, disc->reach))
        trace->outcome = TRACE_ESCAPED;
    return HADAL_OK;
}

static void follow_point(struct tracing *run, struct formula_trace *trace)
{
    struct walk *walk = &run->walk;
    const struct floatexp size = cfloatexp_abs(point_to_floatexp(&walk->z));
    if (floatexp_smaller(run->leaving, size))
        trace->outcome = TRACE_ESCAPED;
    if (walk->n < run->request->length && walk->n % walk->formula->count == 0)
        trace->log2_nearest = fmin(trace->log2_nearest, floatexp_log2(size));
    if (walk->n == MAX(trace->preperiod, 1))
        walk_reset_by_z(walk);
    if (walk->n != trace->preperiod)
        return;
    point_copy(run->marked, &walk->z, mpfr_get_prec(walk->z.re));
    for (size_t k = 0; k < 2; k++)
        point_copy(run->marked + 1 + k, walk->by_t + k, mpfr_get_prec(walk->by_t[k].re));
}

/* Solves by_t step = z_n - z_preperiod by Cramer's rule, and takes the step through the frame. */
static void take_newton_step(struct tracing *run, struct formula_trace *trace)
{
    struct walk *walk = &run->walk;
    const int64_t bits = mpfr_get_prec(walk->slope.re);
    struct point *value = run->marked, *a = run->marked + 1, *b = run->marked + 2;
    struct point *step = &walk->slope, *scratch = &walk->small_product, *in_c = &run->tracer->z;
    point_subtract(value, &walk->z, value, bits);
    point_subtract(a, walk->by_t, a, bits);
    point_subtract(b, walk->by_t + 1, b, bits);
    trace->by_t = jacobian_of(a);
    trace->by_z = walk->by_z;
    mpfr_fmms(scratch->re, a->re, b->im, a->im, b->re, MPFR_RNDN);
    if (mpfr_zero_p(scratch->re)) {
        trace->outcome = TRACE_EMPTY;
        return;
    }
    mpfr_fmms(step->re, value->re, b->im, value->im, b->re, MPFR_RNDN);
    mpfr_fmms(step->im, a->re, value->im, a->im, value->re, MPFR_RNDN);
    mpfr_div(step->re, step->re, scratch->re, MPFR_RNDN);
    mpfr_div(step->im, step->im, scratch->re, MPFR_RNDN);
    trace->step = point_to_floatexp(step);
    point_copy(in_c, step, bits);
    for (size_t row = 0; row < 2; row++) {
        mpfr_mul_d(scratch->re, step->re, walk->frame.at[row][0], MPFR_RNDN);
        mpfr_mul_d(scratch->im, step->im, walk->frame.at[row][1], MPFR_RNDN);
        mpfr_add(row ? in_c->im : in_c->re, scratch->re, scratch->im, MPFR_RNDN);
    }
}

static hadal_status iterate(struct tracing *run, struct formula_trace *trace, hadal_error *error)
{
    const struct trace_request *request = run->request;
    const bool has_disc = request->radius.mantissa != 0;
    const int64_t burst = 1 + BIT_STEPS_PER_CLOCK_READING / request->bits;
    while (trace->outcome == TRACE_RUNNING) {
        if (trace->n % burst == 0) {
            if (tracer_report(run->tracer, request, trace->n, run->disc.by_t.exponent))
                TRY(tracer_commit(run->tracer, error));
            if (run->tracer->job->cancelled)
                return FAIL_INTERRUPTED(error);
        }
        walk_step(&run->walk);
        trace->n = run->walk.n;
        if (has_disc)
            TRY(watch_disc(run, trace, error));
        else
            follow_point(run, trace);
        if (trace->outcome == TRACE_RUNNING && trace->n == request->length)
            trace->outcome = TRACE_ENDED;
    }
    if (!has_disc && trace->outcome == TRACE_ENDED)
        take_newton_step(run, trace);
    return HADAL_OK;
}

hadal_status formula_trace_run(struct tracer *tracer, const struct trace_request *request,
                               int64_t preperiod, struct formula_trace *trace, hadal_error *error)
{
    const struct journal_entry entry = {"formula-trace", request, trace, sizeof *trace};
    memset(trace, 0, sizeof *trace);
    trace->preperiod = preperiod;
    trace->log2_nearest = INFINITY;
    TRY(journal_read(tracer, &entry, error));
    hadal_status status = HADAL_OK;
    if (tracer_must_run(tracer, trace->n, (enum trace_outcome)trace->outcome)) {
        struct tracing run = {.tracer = tracer,
                              .request = request,
                              .leaving = leaving_radius(tracer->formula, request->c),
                              .disc = disc_new(request->radius),
                              .returns = {.memory = job_memory(tracer->job)}};
        /* A Newton step can double the bits that are right, so its slope needs half of them. */
        const int64_t slope_bits =
            SLOPE_BITS + (request->radius.mantissa != 0 ? 0 : request->bits / 2);
        walk_init(&run.walk, tracer->formula, request->c, tracer->frame, request->bits + SPARE_BITS,
                  slope_bits);
        for (size_t k = 0; k < COUNT_OF(run.marked); k++)
            point_init(run.marked + k);
        status = iterate(&run, trace, error);
        if (status == HADAL_OK && tracer->store)
            status = journal_write(tracer, &entry, error);
        for (size_t k = 0; k < COUNT_OF(run.marked); k++)
            point_clear(run.marked + k);
        returns_clear(&run.returns);
        walk_clear(&run.walk);
    }
    tracer->count++;
    return status;
}
