#include "jobs/find/trace.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "checkpoint/store.h"
#include "engine/orbit/arithmetic/stepper.h"
#include "jobs/find/journal.h"
#include "jobs/job.h"

#include <inttypes.h>

/* For the sum of the errors of up to 2^48 steps. */
#define SUM_BITS 48
#define FEWEST_BITS 128

/* |dz_n/dz_1| is twice the distance to a nucleus of period n over that minibrot's size, or falls
 * with each turn of an attracting cycle. A slow passage that escapes never takes it this low. */
#define ATTRACTED_EXPONENT (-100)

#define REPORT_SECONDS 0.02
#define BIT_STEPS_PER_CLOCK_READING 1000000

static const struct cfloatexp zero = {0, 0, FLOATEXP_ZERO}, one = {1, 0, 0};

void tracer_init(struct tracer *tracer, hadal_job *job, struct store *store)
{
    *tracer = (struct tracer){
        .job = job, .store = store, .frame = matrix_diagonal(1, 1), .last_commit = clock_seconds()};
    point_init(&tracer->z);
}

void tracer_clear(struct tracer *tracer)
{
    point_clear(&tracer->z);
}

static bool watches_disc(const struct trace_request *request)
{
    return request->radius.mantissa != 0;
}

/* Takes everything but z from n to n + 1. */
static void advance_derivatives(struct trace *trace, const struct trace_request *request)
{
    const struct cfloatexp slope = cfloatexp_twice(trace->z);
    if (watches_disc(request)) {
        const struct floatexp linear = floatexp_mul(cfloatexp_abs(trace->by_c), request->radius);
        const struct floatexp reach = floatexp_add(linear, trace->remainder);
        trace->remainder = floatexp_add(floatexp_mul(cfloatexp_abs(slope), trace->remainder),
                                        floatexp_mul(reach, reach));
    } else if (trace->n > 0) {
        const struct cfloatexp slope_by_c = cfloatexp_twice(trace->by_c);
        trace->by_c_c = cfloatexp_add(cfloatexp_mul(slope, trace->by_c_c),
                                      cfloatexp_mul(slope_by_c, trace->by_c));
        trace->by_z_c = cfloatexp_add(cfloatexp_mul(slope, trace->by_z_c),
                                      cfloatexp_mul(slope_by_c, trace->by_z));
        const int64_t nearness = trace->z.exponent - trace->by_c.exponent;
        trace->nearest_lower_exponent = MIN(nearness, trace->nearest_lower_exponent);
    }
    trace->by_z = trace->n == 0 ? one : cfloatexp_mul(slope, trace->by_z);
    trace->by_c = cfloatexp_add(cfloatexp_mul(slope, trace->by_c), one);
    trace->n++;
}

static enum trace_outcome judge(const struct trace *trace, const struct trace_request *request)
{
    const struct floatexp size = cfloatexp_abs(trace->z);
    if (watches_disc(request)) {
        const struct floatexp reach = floatexp_add(
            floatexp_mul(cfloatexp_abs(trace->by_c), request->radius), trace->remainder);
        if (!floatexp_smaller(reach, size))
            return TRACE_NEAR_ZERO;
        if (floatexp_to_double(size) - floatexp_to_double(reach) > 2 ||
            trace->by_z.exponent < ATTRACTED_EXPONENT)
            return TRACE_EMPTY;
    }
    if (trace->n == request->length)
        return TRACE_ENDED;
    return size.exponent >= 2 ? TRACE_ESCAPED : TRACE_RUNNING;
}

/* An error in z_n is worth a move of c by error / |dz_n/dc|, so later steps need fewer bits. */
static int64_t bits_for_step(const struct trace *trace, int64_t most)
{
    const int64_t lost = MAX(trace->by_c.exponent, 0);
    return MAX(most - lost, FEWEST_BITS);
}

bool tracer_report(struct tracer *tracer, const struct trace_request *request, int64_t n,
                   int64_t log2_growth)
{
    const double now = clock_seconds();
    if (now - tracer->last_report >= REPORT_SECONDS || tracer->phase != tracer->reported_phase) {
        /* The search for a period ends about when the disc's image has grown to size 1. */
        const double done = watches_disc(request)
                                ? (double)log2_growth / fmax(1, -floatexp_log2(request->radius))
                                : (double)n / (double)request->length;
        const double span = tracer->share_after - tracer->share_before;
        job_progress(tracer->job, tracer->phase,
                     tracer->share_before + span * fmin(fmax(done, 0), 1));
        tracer->last_report = now;
        tracer->reported_phase = tracer->phase;
    }
    return tracer->store && now - tracer->last_commit >= tracer->job->checkpoint_interval;
}

hadal_status tracer_commit(struct tracer *tracer, hadal_error *error)
{
    TRY(store_try_commit(tracer->store, error));
    tracer->last_commit = clock_seconds();
    return HADAL_OK;
}

bool tracer_must_run(struct tracer *tracer, int64_t kept_steps, enum trace_outcome outcome)
{
    tracer->resumed_steps += kept_steps;
    if (outcome != TRACE_RUNNING)
        return false;
    if (tracer->resumed_steps > 0)
        job_say(tracer->job, HADAL_MESSAGE_NOTE, "resuming from %s: kept %" PRId64 " iterations",
                store_path(tracer->store), tracer->resumed_steps);
    tracer->resumed_steps = 0;
    return true;
}

static struct journal_entry entry_of(const struct trace_request *request, struct trace *trace)
{
    return (struct journal_entry){"trace", request, trace, sizeof *trace};
}

/* Reports, saves and obeys a cancellation, as each falls due. */
static hadal_status report_and_save(struct tracer *tracer, const struct trace_request *request,
                                    struct trace *trace, const struct stepper *stepper,
                                    hadal_error *error)
{
    const bool due = tracer_report(tracer, request, trace->n, trace->by_c.exponent);
    const bool cancelled = tracer->job->cancelled;
    if (trace->outcome != TRACE_RUNNING || cancelled || due) {
        const struct journal_entry entry = entry_of(request, trace);
        stepper_get(stepper, tracer->z.re, tracer->z.im);
        if (tracer->store)
            TRY(journal_write(tracer, &entry, error));
    }
    if (due)
        TRY(tracer_commit(tracer, error));
    return cancelled ? FAIL_INTERRUPTED(error) : HADAL_OK;
}

static hadal_status iterate(struct tracer *tracer, const struct trace_request *request,
                            struct trace *trace, hadal_error *error)
{
    const struct stepper_options options = {.orbit = tracer->job->orbit,
                                            .isa = tracer->job->isa,
                                            .bits = MAX(request->bits + SUM_BITS, FEWEST_BITS),
                                            .threads = job_threads(tracer->job)};
    struct stepper *stepper;
    TRY(stepper_new(request->c->re, request->c->im, &options, &stepper, error));
    if (trace->n > 0)
        stepper_set(stepper, tracer->z.re, tracer->z.im);

    const int64_t burst = 1 + BIT_STEPS_PER_CLOCK_READING / options.bits;
    hadal_status status = HADAL_OK;
    while (status == HADAL_OK && trace->outcome == TRACE_RUNNING) {
        for (int64_t k = 0; k < burst && trace->outcome == TRACE_RUNNING; k++) {
            advance_derivatives(trace, request);
            trace->z = stepper_step(stepper, bits_for_step(trace, options.bits));
            trace->outcome = judge(trace, request);
        }
        status = report_and_save(tracer, request, trace, stepper, error);
    }
    stepper_free(stepper);
    return status;
}

hadal_status tracer_run(struct tracer *tracer, const struct trace_request *request,
                        struct trace *trace, hadal_error *error)
{
    *trace = (struct trace){TRACE_RUNNING, 0, zero, zero, zero, zero, zero, {0, FLOATEXP_ZERO}, 0};
    const struct journal_entry entry = entry_of(request, trace);
    TRY(journal_read(tracer, &entry, error));
    if (tracer_must_run(tracer, trace->n, (enum trace_outcome)trace->outcome))
        TRY(iterate(tracer, request, trace, error));
    tracer->count++;
    return HADAL_OK;
}
