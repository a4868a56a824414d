/* Now and then a batch stops to look over its live points. A few are searched for a cycle, and a
 * cycle that is found is tried on their neighbours, in lanes. */
#include "engine/kernel/leap_state.h"

#include "base/macros.h"
#include "engine/kernel/cycle_measure.h"

/* The shares of the work since the last review that searches may waste: on points whose orbits have
 * contracted, and on any. The second halves with each review that finds nothing. */
#define CONTRACTED_SHARE 0.25
#define BLIND_SHARE 0.125
#define MOST_VAIN_REVIEWS 2
#define CONTRACTED 0x1p-12

/* A search takes at least this many leaps, and each at least this much work. */
#define LEAST_SEARCH 24
#define SEARCH_WORK 48

/* Neighbours lie within so many pixels, and are tried until so many in a row have failed. */
#define NEIGHBOURHOOD 64
#define MOST_MISSES 96

/* A thorough search acts as if the limit were this many times as high. */
#define THOROUGH_REACH 1024

/* Where the cycles themselves are wanted, the shares are this many times as large. */
#define MEASURING_STAKE 8

struct review {
    struct leap_run *run;
    struct cycle_prover prover;
    struct point_list *live;
    double step_work; /* the mean so far */
    double credit;    /* of work that may yet be spent */
    size_t answered;
};

/* (6.2) */
bool leap_may_go_direct(const struct leap_run *run)
{
    const struct leap *plain = run->table.leaps;
    const double ratio = MAX(plain->loop_error, 0x1p-52) / plain->spread, squared = ratio * ratio;
    return squared * MIN(run->rules.limit + KERNEL_LEAST_SAFETY, 1e7) <= run->rules.displacement &&
           squared * 256 <= run->rules.resolution;
}

static bool is_live(const struct leap_run *run, uint16_t point)
{
    return run->batch.samples.counts[point] == SAMPLE_LIVE;
}

static struct cdouble t_of(const struct leap_run *run, uint16_t point)
{
    const struct cdouble offset = kernel_offset(&run->rules, run->batch.positions[point]);
    return cdouble_scale(cdouble_add(offset, run->centre), run->table.pixel);
}

/* What it would cost the point to reach the limit. */
static double work_left(const struct review *review, uint16_t point)
{
    const struct leap_run *run = review->run;
    const struct point_state *state = &run->scratch->states[point];
    const double limit = run->rules.limit * (run->rules.thorough ? THOROUGH_REACH : 1);
    return MAX(limit - state->n, 0.0) * state->steps / (state->n - run->table.start.length + 1) *
           review->step_work;
}

/* Returns the work that this saves. */
static double answer(struct review *review, uint16_t point, int64_t count)
{
    struct leap_run *run = review->run;
    samples_set(&run->batch.samples, point, (struct sample){.count = count});
    run->tally.iterations += count == SAMPLE_INSIDE ? run->rules.limit : 0;
    run->rejected += count == SAMPLE_REJECTED;
    review->answered++;
    return work_left(review, point);
}

/* The point's own cycle passes near z, in the units of the one last found. */
static double answer_inside(struct review *review, uint16_t point, struct cdouble z)
{
    const struct leap_run *run = review->run;
    if (run->measures) {
        const struct cycle *cycle = &run->scratch->cycle;
        const struct candidate near = {z, cycle->exponent, t_of(run, point), 0, &run->rules};
        interior_measure(&run->table, &near, cycle->length, &run->batch.samples, point);
    }
    return answer(review, point, SAMPLE_INSIDE);
}

static bool are_neighbours(const struct leap_run *run, uint16_t a, uint16_t b)
{
    const struct position *positions = run->batch.positions;
    return fabs(positions[a].u - positions[b].u) <= NEIGHBOURHOOD &&
           fabs(positions[a].v - positions[b].v) <= NEIGHBOURHOOD;
}

/* Of a lane, once round the cycle. */
static double cycle_work(const struct leap_run *run)
{
    const struct cycle *cycle = &run->scratch->cycle;
    double work = 8;
    for (size_t k = 0; k < cycle->stage_count; k++) {
        const struct leap *leap = &run->table.leaps[cycle->stages[k].leap];
        work += leap->term_count + cycle->stages[k].passes * (2.0 + 2 * leap->u_degree);
    }
    return work;
}

/* Tries the cycle of the live point at `origin` on those to one side of it. */
static void share_cycle(struct review *review, size_t origin, int step, double *spent,
                        double *saved)
{
    struct leap_run *run = review->run;
    const struct point_list *live = review->live;
    const double round = cycle_work(run);
    /* Going down, the index wraps past the count. */
    size_t next = origin + (size_t)step;
    for (size_t misses = 0; misses < MOST_MISSES && next < live->count;) {
        uint16_t points[LEAP_MOST_BUNDLE];
        uint32_t count = 0;
        for (; count < review->prover.bundle && next < live->count; next += (size_t)step) {
            const uint16_t point = live->points[next];
            *spent += 4;
            if (is_live(run, point) && are_neighbours(run, point, live->points[origin]))
                points[count++] = point;
        }
        if (count == 0 || work_left(review, points[0]) < 6 * round)
            return;
        struct cdouble z[LEAP_MOST_BUNDLE];
        double passes = 0;
        const uint32_t proved = review->prover.prove(run, points, count, z, &passes);
        *spent += passes * round * review->prover.bundle;
        misses = proved ? 0 : misses + count;
        for (uint32_t i = 0; i < count; i++)
            if (proved >> i & 1)
                *saved += answer_inside(review, points[i], z[i]);
    }
}

/* A search that fails uses up credit. One that pays for itself earns some. */
static void search(struct review *review, size_t index, double leaps)
{
    struct leap_run *run = review->run;
    const uint16_t point = review->live->points[index];
    struct point_state *state = &run->scratch->states[point];
    const struct candidate candidate = {
        {state->x, state->y},
        (int64_t)state->exponent,
        t_of(run, point),
        (int64_t)(LEAST_SEARCH + MIN(leaps, review->credit / SEARCH_WORK)),
        &run->rules};
    double spent = 0, saved = 0;
    const enum interior_proof proof =
        prove_inside(&run->table, &candidate, &run->scratch->cycle, &spent);
    state->contraction = state->footprint;
    if (proof == PROOF_FOUND) {
        saved = answer_inside(review, point, run->scratch->cycle.z);
        for (int step = -1; step <= 1 && run->scratch->cycle.stage_count > 0; step += 2)
            share_cycle(review, index, step, &spent, &saved);
    } else if (proof == PROOF_BLURRED && !run->finest) {
        saved = answer(review, point, SAMPLE_REJECTED);
    }
    run->review_work += spent;
    review->credit += MIN(saved, 3 * spent) - spent;
}

/* Visits the live points in a scattered order, which each review takes up where the last left it.
 */
static void search_some(struct review *review, bool contracted_only)
{
    struct leap_run *run = review->run;
    const size_t count = review->live->count;
    if (count == 0)
        return;
    const size_t stride = 4099 % count; /* a prime over any count */
    size_t index = run->searches * stride % count;
    for (size_t k = 0; k < count && review->credit > 0; k++) {
        index += index + stride < count ? stride : stride - count;
        const uint16_t point = review->live->points[index];
        const struct point_state *state = &run->scratch->states[point];
        /* A footprint that has underflowed has contracted too. */
        const bool contracted = state->contraction < state->footprint * CONTRACTED + 0x1p-1000;
        if (!is_live(run, point) || (contracted_only && !contracted))
            continue;
        /* Short periods are the commonest, and the cheapest to rule out. */
        static const double shares[] = {1, 0.125, 0x1p-6, 0.125};
        search(review, index, state->steps * (contracted ? 2 : shares[run->searches % 4]));
        run->searches++;
    }
}

static void sort_again(struct leap_run *run, const struct point_list *live)
{
    leap_empty_queues(run);
    for (size_t i = 0; i < live->count; i++) {
        const struct point_state *state = &run->scratch->states[live->points[i]];
        const struct cdouble z = {state->x, state->y};
        if (!is_live(run, live->points[i]))
            continue;
        const uint32_t queue =
            run->direct ? 0 : leap_for_z(&run->table, z, (int64_t)state->exponent);
        leap_enqueue_one(&run->queues, queue, live->points[i]);
        run->queues.deepest = MAX(run->queues.deepest, queue);
    }
}

/* In rising order. They are often so few that the queues are the quickest way to them. */
static void list_live_points(const struct leap_run *run, struct point_list *live)
{
    uint64_t marks[ENGINE_BATCH / 64] = {0};
    for (uint32_t number = 0; number <= run->queues.deepest; number++) {
        for (struct leap_queue queue = run->queues.each[number]; queue.block != 0;) {
            const struct leap_block *block = &run->queues.blocks[queue.block];
            for (size_t i = 0; i < queue.count; i++)
                marks[block->points[i] / 64] |= UINT64_C(1) << block->points[i] % 64;
            queue = (struct leap_queue){block->below, LEAP_GROUP};
        }
    }
    size_t count = 0;
    for (size_t word = 0; word < COUNT_OF(marks); word++)
        for (uint64_t bits = marks[word]; bits != 0; bits &= bits - 1)
            live->points[count++] = (uint16_t)(64 * word + (size_t)__builtin_ctzll(bits));
    live->count = count;
}

void leap_review(struct leap_run *run, struct cycle_prover prover)
{
    struct review review = {run, prover, &run->scratch->live,
                            .step_work = run->effort.work / run->effort.steps};
    double left = 0, had = 0;
    list_live_points(run, review.live);
    /* A sample of the points tells how much work they have had, and how much is left to save. */
    for (size_t i = 0; i < review.live->count; i += 16) {
        const double weight = (double)MIN(review.live->count - i, (size_t)16);
        had += weight * run->scratch->states[review.live->points[i]].steps * review.step_work;
        left += weight * work_left(&review, review.live->points[i]);
    }

    const double since = run->effort.work - run->reviewed.work;
    const double stake = run->measures ? MEASURING_STAKE * since : MIN(MIN(since, had / 2), left);
    review.credit = stake * CONTRACTED_SHARE;
    if (!run->direct)
        search_some(&review, true);
    review.credit = stake * BLIND_SHARE * power_of_two(-run->vain_reviews);
    search_some(&review, false);
    run->vain_reviews = review.answered > 0 ? 0 : MIN(run->vain_reviews + 1, MOST_VAIN_REVIEWS);
    run->answered += review.answered;

    /* A direct step is half a plain one. */
    const bool turns_direct = !run->direct && leap_may_go_direct(run) &&
                              run->effort.iterations - run->reviewed.iterations < 2 * since;
    run->direct |= turns_direct;
    if (review.answered > 0 || turns_direct)
        sort_again(run, review.live);
    run->reviewed = run->effort;
    run->stalled_at = run->effort.work;
}
