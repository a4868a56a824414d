/* A pool of pixels is in hand. Each waits in the queue of the leap that its z picks, or in that
 * of plain steps, and a queue is served when it can fill the lanes. */
#include "oracle/prove_by_leaps.h"

#include "base/error.h"
#include "base/macros.h"
#include "oracle/ball_lanes.h"

#include <stdlib.h>

#define POOL 768

/* The first two queues. Leap i has queue FIRST_LEAP + i. */
enum {
    STARTING,
    STEPPING,
    FIRST_LEAP
};

/* A derivative whose radius passes this, relative to |z|, could overflow. */
#define WILDEST_SLOPE 0x1p200

/* Stands in for a smaller dc/dT, whose powers would be subnormal. */
#define LEAST_SLOPE_UNIT 0x1p-200

struct leap_prover {
    const struct problem *problem;
    double tolerance;
    struct ball_leaps table;
    struct ball_kernel kernel;
    struct plain_step plain;
    size_t queue_count;

    /* The queue for |U| below 2^(highest - i), for i up to `octaves`. Larger U take plain steps. */
    uint32_t *by_octave;
    int64_t highest, octaves;

    struct ball axes[2];      /* T for one pixel right, and for one up */
    struct size_range t_rate; /* the larger singular value of T by the position */
};

struct pixel_state {
    double re, im, radius, length, slope_re, slope_im, slope_radius; /* in units of 2^unit */
    double t_re, t_im, factor, alarm;
    int64_t unit, n;
    int64_t watch_from;
    uint32_t point, next;
};

struct queue {
    uint32_t first, count;
};

struct pool {
    const struct leap_prover *prover;
    const struct position *positions;
    const double *expected;
    struct enclosure *enclosures;
    size_t points, started;

    struct ball_lanes lanes;
    struct pixel_state pixels[POOL];
    struct point_watch watches[POOL];
    uint32_t full[POOL], full_count; /* a queue is listed once for each group that it can fill */
    struct queue queues[];
};

static const struct ball_leap *leap_of(const struct leap_prover *prover, uint32_t queue)
{
    return queue == STARTING ? &prover->table.start
                             : (const struct ball_leap *)(const void *)prover->table.leaps.data +
                                   (queue - FIRST_LEAP);
}

/* ---- Preparing ------------------------------------------------------------------------------- */

static hadal_status index_leaps(struct leap_prover *prover, hadal_error *error)
{
    const uint32_t end =
        (uint32_t)(FIRST_LEAP + prover->table.leaps.size / sizeof(struct ball_leap));
    prover->queue_count = end;
    prover->highest = INT64_MIN;
    if (end == FIRST_LEAP)
        return HADAL_OK;
    prover->highest = leap_of(prover, FIRST_LEAP)->top - 1;
    prover->octaves = prover->highest - (leap_of(prover, end - 1)->top - 1);
    prover->by_octave = calloc((size_t)prover->octaves + 1, sizeof *prover->by_octave);
    if (!prover->by_octave)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0, queue = FIRST_LEAP; i <= prover->octaves; i++) {
        queue += queue + 1 < end && prover->highest - i < leap_of(prover, queue + 1)->top;
        prover->by_octave[i] = queue;
    }
    prover->plain.least = exp2((double)prover->highest / prover->table.power) * 0.999;
    return HADAL_OK;
}

static void describe_plain_step(struct leap_prover *prover)
{
    const struct problem *problem = prover->problem;
    const struct ball c = big_ball_round(problem->julia ? &problem->constant : &problem->centre);
    const double unit = problem->julia ? 0 : two_to(prover->table.t_unit);
    const double offset_unit = unit < LEAST_SLOPE_UNIT ? 0 : unit, scale = two_to(c.exponent);
    const double rounding = ROUNDOFF * (ball_length(c) * scale + unit);
    prover->plain = (struct plain_step){
        .power = prover->table.power,
        .c_re = c.re * scale,
        .c_im = c.im * scale,
        .offset_unit = offset_unit,
        .c_error =
            (c.radius * scale + rounding + OFFSET_ERROR * unit + (unit - offset_unit)) * UPWARD +
            2 * UNDERFLOW,
        .slope_unit = MAX(unit, LEAST_SLOPE_UNIT),
        .slope_error = offset_unit == 0 ? 2 * LEAST_SLOPE_UNIT : UNDERFLOW,
        .most = problem->view.escape_radius * DOWNWARD};
}

hadal_status leap_prover_new(const struct problem *problem, const struct proof_settings *settings,
                             struct leap_prover **prover, hadal_error *error)
{
    struct leap_prover *made = *prover = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->problem = problem;
    made->tolerance = settings->tolerance;
    made->kernel = ball_kernel_for(settings->isa);
    TRY(ball_leaps_build(&made->table, problem, settings, error));
    const int64_t t_unit = made->table.t_unit;
    const struct size_range rate = columns_norm(problem->axes);
    made->t_rate = (struct size_range){magnitude_shift(rate.least, -t_unit),
                                       magnitude_shift(rate.most, -t_unit)};
    for (size_t i = 0; i < 2; i++)
        made->axes[i] = ball_shift(problem->axes[i], -t_unit);
    describe_plain_step(made);
    return index_leaps(made, error);
}

void leap_prover_free(struct leap_prover *prover)
{
    if (!prover)
        return;
    ball_leaps_clear(&prover->table);
    free(prover->by_octave);
    free(prover);
}

/* ---- One pixel between two moves ------------------------------------------------------------- */

static void enqueue(struct pool *pool, uint32_t queue, uint32_t slot)
{
    struct queue *line = &pool->queues[queue];
    pool->pixels[slot].next = line->first;
    line->first = slot;
    if (++line->count % BALL_LANES == 0)
        pool->full[pool->full_count++] = queue;
}

static double alarm_at(const struct leap_prover *prover, double look)
{
    return prover->tolerance * magnitude_in(prover->t_rate.most, 0) /
           (prover->problem->skew * look);
}

/* Gives the slot to the next point, if there is one. */
static void launch(struct pool *pool, uint32_t slot)
{
    const struct leap_prover *prover = pool->prover;
    if (pool->started == pool->points)
        return;
    const size_t point = pool->started++;
    const struct position position = pool->positions[point];
    const struct ball *axes = prover->axes;
    const double u = position.u * two_to(axes[0].exponent),
                 v = position.v * two_to(axes[1].exponent);
    watch_start(&pool->watches[slot], pool->expected[point]);
    pool->pixels[slot] = (struct pixel_state){
        .t_re = axes[0].re * u + axes[1].re * v,
        .t_im = axes[0].im * u + axes[1].im * v,
        .alarm = alarm_at(prover, SENSITIVITY_FIRST_LOOK),
        .watch_from = MIN(pool->watches[slot].cycles_from, prover->problem->view.iterations),
        .point = (uint32_t)point};
    enqueue(pool, STARTING, slot);
}

static struct ball_state state_of(const struct leap_prover *prover, const struct pixel_state *pixel)
{
    const struct ball slope =
        ball_of(pixel->slope_re, pixel->slope_im, pixel->slope_radius, pixel->unit);
    const struct size_range sizes = ball_sizes(slope), rate = prover->t_rate;
    return (struct ball_state){pixel->n,
                               ball_of(pixel->re, pixel->im, pixel->radius, pixel->unit),
                               {slope},
                               {magnitude_of(sizes.least.mantissa * rate.least.mantissa * DOWNWARD,
                                             sizes.least.exponent + rate.least.exponent),
                                magnitude_mul(sizes.most, rate.most)}};
}

static void take_state(struct pixel_state *pixel, const struct ball_state *state)
{
    const struct ball z = state->z, slope = state->derivative[0];
    const double scale = two_to(slope.exponent - z.exponent);
    pixel->n = state->n;
    pixel->unit = z.exponent;
    pixel->re = z.re;
    pixel->im = z.im;
    pixel->radius = z.radius;
    pixel->length = ball_length(z);
    pixel->slope_re = slope.re * scale;
    pixel->slope_im = slope.im * scale;
    pixel->slope_radius = slope.radius * scale + UNDERFLOW;
}

/* Returns whether the pixel is finished. */
static bool consult_watch(struct pool *pool, uint32_t slot, bool lost)
{
    const struct leap_prover *prover = pool->prover;
    struct pixel_state *pixel = &pool->pixels[slot];
    struct point_watch *watch = &pool->watches[slot];
    struct ball_state state = state_of(prover, pixel);
    if (watch_see(watch, prover->problem, prover->tolerance, lost, &state,
                  &pool->enclosures[pixel->point]))
        return true;
    take_state(pixel, &state);
    if (watch->sensitivity.begun)
        pixel->alarm = watch->sensitivity.proved ? 0 : alarm_at(prover, SENSITIVITY_NEXT_LOOK);
    return false;
}

static void change_unit(struct pixel_state *pixel, int64_t unit)
{
    const double scale = two_to(pixel->unit - unit);
    pixel->unit = unit;
    pixel->re *= scale;
    pixel->im *= scale;
    pixel->length *= scale;
    pixel->radius = pixel->radius * scale + UNDERFLOW;
    pixel->slope_re *= scale;
    pixel->slope_im *= scale;
    pixel->slope_radius = pixel->slope_radius * scale + UNDERFLOW;
}

static double size_of(const struct pixel_state *pixel)
{
    return (pixel->length + pixel->radius) * UPWARD;
}

/* Puts the pixel in the units of its next move, and returns that move's queue. */
static uint32_t choose_move(const struct leap_prover *prover, struct pixel_state *pixel)
{
    const int64_t power = prover->table.power;
    const int64_t shift = binade(size_of(pixel)), unit = pixel->unit + shift;
    const double size = size_of(pixel) * two_to(-shift) * UPWARD;
    double raised = size;
    for (int64_t i = 1; i < power; i++)
        raised *= size;
    const int64_t ceiling = binade(raised) + 1 + power * unit; /* |U| is below 2 to this power */
    if (ceiling > prover->highest) {
        if (pixel->unit != 0)
            change_unit(pixel, 0);
        return STEPPING;
    }
    const uint32_t queue = prover->by_octave[MIN(prover->highest - ceiling, prover->octaves)];
    const int64_t top = leap_of(prover, queue)->top;
    if (power * unit >= top - BALL_LEAP_SPAN - 2 * power) {
        change_unit(pixel, unit);
    } else {
        /* Far too small for the last leap to scale, and as good as 0. */
        change_unit(pixel, (top - BALL_LEAP_SPAN) / power);
        pixel->radius += 1;
    }
    pixel->factor = two_to(power * pixel->unit - top);
    return queue;
}

static void route(struct pool *pool, uint32_t slot)
{
    const struct leap_prover *prover = pool->prover;
    struct pixel_state *pixel = &pool->pixels[slot];
    const double size = size_of(pixel), steepness = fabs(pixel->slope_re) + fabs(pixel->slope_im);
    const bool lost = !(steepness + pixel->slope_radius < WILDEST_SLOPE * size);
    const bool notable = lost || pixel->n >= pixel->watch_from ||
                         steepness * pixel->alarm >= size ||
                         !(size * two_to(pixel->unit) < prover->plain.most);
    if (notable && consult_watch(pool, slot, lost))
        launch(pool, slot);
    else
        enqueue(pool, choose_move(prover, pixel), slot);
}

/* ---- Serving the queues ---------------------------------------------------------------------- */

static void load_lane(struct ball_lanes *lanes, size_t i, const struct pixel_state *pixel,
                      double allowance)
{
    lanes->re[i] = pixel->re;
    lanes->im[i] = pixel->im;
    lanes->radius[i] = pixel->radius;
    lanes->length[i] = pixel->length;
    lanes->slope_re[i] = pixel->slope_re;
    lanes->slope_im[i] = pixel->slope_im;
    lanes->slope_radius[i] = pixel->slope_radius;
    lanes->t_re[i] = pixel->t_re;
    lanes->t_im[i] = pixel->t_im;
    lanes->factor[i] = pixel->factor;
    lanes->alarm[i] = pixel->alarm;
    lanes->allowance[i] = allowance;
}

static void store_lane(const struct ball_lanes *lanes, size_t i, struct pixel_state *pixel)
{
    pixel->re = lanes->re[i];
    pixel->im = lanes->im[i];
    pixel->radius = lanes->radius[i];
    pixel->length = lanes->length[i];
    pixel->slope_re = lanes->slope_re[i];
    pixel->slope_im = lanes->slope_im[i];
    pixel->slope_radius = lanes->slope_radius[i];
}

static void serve(struct pool *pool, uint32_t queue)
{
    const struct leap_prover *prover = pool->prover;
    const int64_t limit = prover->problem->view.iterations;
    struct queue *line = &pool->queues[queue];
    struct ball_lanes *lanes = &pool->lanes;
    const uint32_t count = MIN(line->count, (uint32_t)BALL_LANES);
    uint32_t slots[BALL_LANES];
    for (uint32_t i = 0; i < count; i++) {
        const struct pixel_state *pixel = &pool->pixels[slots[i] = line->first];
        load_lane(lanes, i, pixel, (double)(limit - pixel->n));
        line->first = pixel->next;
    }
    line->count -= count;
    for (uint32_t i = count; i < BALL_LANES; i++)
        load_lane(lanes, i, &pool->pixels[slots[0]], 0);

    const struct ball_leap *leap = queue == STEPPING ? NULL : leap_of(prover, queue);
    const struct leap_term *terms = (const void *)prover->table.terms.data;
    if (leap)
        prover->kernel.leap(lanes, leap, terms + leap->first_term, prover->table.power);
    else
        prover->kernel.step(lanes, &prover->plain);
    for (uint32_t i = 0; i < count; i++) {
        struct pixel_state *pixel = &pool->pixels[slots[i]];
        store_lane(lanes, i, pixel);
        pixel->n = leap ? pixel->n + leap->length : limit - (int64_t)lanes->allowance[i];
        pixel->unit = leap ? leap->unit : 0;
        route(pool, slots[i]);
    }
}

/* With no queue full: the first pixels, then from the deepest leap upward, as pixels drift. */
static bool serve_remnants(struct pool *pool)
{
    bool any = false;
    for (size_t i = pool->prover->queue_count; i > 0 && pool->full_count == 0; i--) {
        const uint32_t queue = i == pool->prover->queue_count ? STARTING : (uint32_t)i;
        if (pool->queues[queue].count > 0) {
            serve(pool, queue);
            any = true;
        }
    }
    return any;
}

hadal_status leap_prover_enclose(const struct leap_prover *prover, const struct position *positions,
                                 const double *expected, size_t count, struct enclosure *enclosures,
                                 hadal_error *error)
{
    struct pool *pool = NULL;
    const size_t queue_bytes = prover->queue_count * sizeof(struct queue);
    if (posix_memalign((void **)&pool, _Alignof(struct pool), sizeof *pool + queue_bytes) != 0)
        return FAIL_MEMORY(error);
    pool->prover = prover;
    pool->positions = positions;
    pool->expected = expected;
    pool->enclosures = enclosures;
    pool->points = count;
    pool->started = pool->full_count = 0;
    memset(pool->queues, 0, queue_bytes);
    for (uint32_t slot = 0; slot < POOL; slot++)
        launch(pool, slot);
    bool working = true;
    while (working && !problem_stopped(prover->problem)) {
        if (pool->full_count > 0)
            serve(pool, pool->full[--pool->full_count]);
        else
            working = serve_remnants(pool);
    }
    free(pool);
    return working ? FAIL_INTERRUPTED(error) : HADAL_OK;
}
