/* Taking all the points of a queue round a quadratic loop, block by block. After each block those
 * that stay close ranks, so the lanes are always full. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_LOOP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_LOOP_TEMPLATE_H

#include "base/macros.h"
#include "engine/kernel/block_template.h"
#include "engine/kernel/finish_template.h"

/* In passes. The shortest blocks test every pass. */
#define TESTED_BLOCK 8
#define LONGEST_BLOCK 256

/* A loop may go this many passes past the limit, or past the time to start more points. */
#define SHORT_STAY 256

struct loop_run {
    struct group *group; /* room to work in */
    struct loop loop;
    size_t looping, doubtful, leaving; /* how many each of the scratch lists has */
    double passes;                     /* that the looping points have all taken */
    double least_n, most_n;            /* that they came with */
    bool escape_is_final;              /* so blocks may go untested */
};

LANES_INLINE int fields_for(enum point_extras extras)
{
    return extras == EXTRAS_SIGNS ? LOOP_FIELDS : extras ? LOOP_FIELDS - 2 : LOOP_FIELDS - 6;
}

#define EACH_FIELD(f)                                                                              \
    UNROLLED_FAR                                                                                   \
    for (int(f) = 0; (f) < LOOP_FIELDS; (f)++)                                                     \
        if ((f) < fields_for(extras))

LANES_INLINE void load_looping(const double *from, size_t stride, union looping *p,
                               enum point_extras extras)
{
    EACH_FIELD(f)
    p->field[f] = v_load(from + (size_t)f * stride);
}

/* Adds the lanes whose bits are set to a list. It writes a whole vector. */
LANES_INLINE void append(double *list, size_t stride, size_t *count, const union looping *p,
                         uint32_t bits, enum point_extras extras)
{
    EACH_FIELD(f)
    v_store(list + (size_t)f * stride + *count, v_compress(p->field[f], bits));
    *count += (size_t)__builtin_popcount(bits);
}

LANES_INLINE uint32_t bits_of_way(uint32_t bits, int w)
{
    return bits >> w * LANES & ((1U << LANES) - 1);
}

/* Takes the points of two lists into the loop. Their states stay as they were until they leave. */
LANES_FUNCTION void join_loop(struct leap_run *run, struct loop_run *state, uint16_t list,
                              uint16_t more)
{
    const enum point_extras extras = run->extras;
    const struct leap *leap = state->loop.leap;
    struct group *const group = state->group;
    union lanes most_c = {v_set(16)}, least_n = {v_set(INFINITY)}, most_n = {v_set(0)};
    while (list != QUEUE_END || more != QUEUE_END) {
        struct coefficient a, b;
        uint16_t *from = list != QUEUE_END ? &list : &more;
        *from = dequeue(run, *from, group);
        load_group(run, group, leap->t_columns > 0);
        evaluate_column(run, leap, 0, group, &b);
        evaluate_column(run, leap, 1, group, &a);
        EACH_USED_WAY(group, w)
        {
            const vec scale = v_power_of_two(group->exponent[w] - (double)leap->in);
            group->z[w] = vp_scale(group->z[w], scale);
            group->slope[w] = vp_scale(group->slope[w], scale);
            union looping p = first_pass(&state->loop, group, w, &a, &b, extras);
            p.point = v_from_bits(v_widen(&group->points[(size_t)w * LANES]));
            double *to = &run->scratch->looping[state->looping + (size_t)w * LANES];
            EACH_FIELD(f)
            v_store(to + (size_t)f * LOOP_POINTS, p.field[f]);
            most_c.all = v_max(most_c.all, vp_norm(p.c));
            least_n.all = v_min(least_n.all, group->n[w]);
            most_n.all = v_max(most_n.all, group->n[w]);
        }
        state->looping += group->count;
    }
    /* Past both 4 and |c|, |w| only grows. */
    state->escape_is_final = m_bits(v_less(v_set(state->loop.high), most_c.all)) == 0;
    state->least_n = INFINITY;
    EACH_LANE(l) {
        state->least_n = MIN(state->least_n, least_n.lane[l]);
        state->most_n = MAX(state->most_n, most_n.lane[l]);
    }
    run->effort.work += 2 * LEAP_QUEUE_WORK * (double)state->looping;
}

/* Takes a group of leaving points, whose c.re holds their passes, back to their states. */
LANES_INLINE void leave_loop(struct leap_run *run, const struct leap *leap, struct group *group,
                             size_t first, uint32_t count, enum point_extras extras)
{
    union looping p[WAYS];
    vec passes[WAYS];
    group->count = count;
    EACH_WAY(w) {
        load_looping(run->scratch->leaving + first + (size_t)w * LANES, LOOP_ASIDE_POINTS, &p[w],
                     extras);
        passes[w] = p[w].c.re;
        const union lanes points = {p[w].point};
        EACH_LANE(l)
            group->points[w * LANES + l] = (uint16_t)points.lane_bits[l];
    }
    load_group(run, group, leap->t_columns > 1);
    enter(leap, group, EXTRAS_NONE);
    struct coefficient a;
    evaluate_column(run, leap, 1, group, &a);
    after_passes(run, leap, p, passes, &a, group, extras);
    uint32_t queues[GROUP];
    if (route(run, leap, group, queues) && queues[0] == run->table.count) {
        finish(run, group);
    } else {
        store_group(run, group);
        enqueue(run, group, queues);
    }
}

/* Unless `all` must go, a group that is not full stays. */
LANES_FUNCTION void release_leaving(struct leap_run *run, struct loop_run *state, bool all)
{
    double *list = run->scratch->leaving;
    while (state->leaving >= GROUP || (all && state->leaving > 0)) {
        const uint32_t count = (uint32_t)MIN(state->leaving, (size_t)GROUP);
        for (size_t i = count; i % LANES != 0; i++)
            for (size_t f = 0; f < (size_t)fields_for(run->extras); f++)
                memcpy(&list[f * LOOP_ASIDE_POINTS + i], &list[f * LOOP_ASIDE_POINTS],
                       sizeof *list);
        state->leaving -= count;
        FOR_EXTRAS(run,
                   leave_loop(run, state->loop.leap, state->group, state->leaving, count, extras));
    }
}

/* Takes up to a group from a list through a tested block. A length of 0 makes them all leave. */
LANES_INLINE void run_tested(struct leap_run *run, struct loop_run *state, const double *from,
                             size_t stride, size_t count, int length, enum point_extras extras)
{
    struct leap_scratch *const scratch = run->scratch;
    size_t looping = state->looping, leaving = state->leaving;
    union looping p[WAYS];
    vec passes[WAYS];
    EACH_WAY(w)
        load_looping(from + (size_t)w * LANES, stride, &p[w], extras);
    const uint32_t all = first_bits(count);
    const uint32_t stay =
        tested_block(&state->loop, p, length, length ? all : 0, 0, passes, extras);
    EACH_WAY(w) {
        if (stay)
            append(scratch->looping, LOOP_POINTS, &looping, &p[w], bits_of_way(stay, w), extras);
        p[w].c.re = passes[w] + state->passes;
        append(scratch->leaving, LOOP_ASIDE_POINTS, &leaving, &p[w], bits_of_way(all & ~stay, w),
               extras);
    }
    state->looping = looping;
    state->leaving = leaving;
}

/* Takes up to BLOCK_POINTS through an untested block. Those that fail it are set aside as they were
 * before it. */
LANES_INLINE void run_untested(struct leap_run *run, struct loop_run *state, size_t first,
                               size_t count, int ways, int length, enum point_extras extras)
{
    double *const list = run->scratch->looping;
    union looping p[BLOCK_WAYS];
    EACH_OF(ways, w)
    load_looping(list + first + (size_t)w * LANES, LOOP_POINTS, &p[w], extras);
    const uint32_t all = first_bits(count);
    const uint32_t stay =
        all & (run->direct ? direct_block(&state->loop, p, ways, length, extras)
                           : untested_block(&state->loop, p, ways, length, extras));
    for (int w = 0; w < ways && stay != all; w++) {
        union looping before;
        load_looping(list + first + (size_t)w * LANES, LOOP_POINTS, &before, extras);
        append(run->scratch->doubtful, LOOP_ASIDE_POINTS, &state->doubtful, &before,
               bits_of_way(all & ~stay, w), extras);
    }
    size_t looping = state->looping;
    EACH_OF(ways, w)
    append(list, LOOP_POINTS, &looping, &p[w], bits_of_way(stay, w), extras);
    state->looping = looping;
}

LANES_FUNCTION void test_points(struct leap_run *run, struct loop_run *state, const double *from,
                                size_t stride, size_t count, int length)
{
    FOR_EXTRAS(run, run_tested(run, state, from, stride, count, length, extras));
    if (state->leaving > LOOP_ASIDE_POINTS - 2 * GROUP)
        release_leaving(run, state, false);
}

/* The last few points of a batch can run for long, and should not pay for idle ways. */
LANES_FUNCTION void pass_points(struct leap_run *run, struct loop_run *state, size_t first,
                                size_t count, int length)
{
    if (count <= (size_t)NARROW_WAYS * LANES)
        FOR_EXTRAS(run, run_untested(run, state, first, count, NARROW_WAYS, length, extras));
    else
        FOR_EXTRAS(run, run_untested(run, state, first, count, BLOCK_WAYS, length, extras));
}

/* One block for every point. The list is rewritten in place, behind where it is read. */
LANES_INLINE void run_block(struct leap_run *run, struct loop_run *state, int length, bool tested)
{
    const size_t count = state->looping;
    state->looping = 0;
    for (size_t first = 0, taken = 0; first < count; first += taken) {
        taken = MIN(count - first, (size_t)(tested ? GROUP : BLOCK_POINTS));
        if (tested)
            test_points(run, state, run->scratch->looping + first, LOOP_POINTS, taken, length);
        else
            pass_points(run, state, first, taken, length);
        while (state->doubtful >= GROUP || (first + taken == count && state->doubtful > 0)) {
            const size_t some = MIN(state->doubtful, (size_t)GROUP);
            state->doubtful -= some;
            test_points(run, state, run->scratch->doubtful + state->doubtful, LOOP_ASIDE_POINTS,
                        some, length);
        }
    }
    state->passes += length;
    const double lanes = (double)MAX(count, (size_t)BLOCK_POINTS);
    run->effort.work += lanes * length * (tested ? 2 : run->direct ? 0.5 : 1);
}

/* A thin loop gives way, so that points from other queues can join it. */
LANES_INLINE bool loop_goes_on(const struct leap_run *run, const struct loop_run *state)
{
    const size_t others = run->pending->count - run->answered - state->looping;
    const double gained = (state->passes + 1) * state->loop.leap->length;
    const bool late =
        state->most_n + gained >= run->rules.limit || run->started < run->pending->count;
    return state->looping > MIN(others / 4, (size_t)BLOCK_POINTS) &&
           state->least_n + gained < run->rules.limit && !(late && state->passes >= SHORT_STAY) &&
           !leap_review_is_due(run) && !kernel_stopped(&run->rules);
}

LANES_FUNCTION void run_loop(struct leap_run *run, const struct leap *leap, uint16_t list,
                             uint16_t more, struct group *group)
{
    struct loop_run state = {.group = group, .loop = loop_for(run, leap)};
    join_loop(run, &state, list, more);
    /* A longer block has less overhead, but wastes more on each point that leaves. */
    bool tested = !state.escape_is_final;
    for (size_t length = (size_t)2 * TESTED_BLOCK;;) {
        const size_t before = state.looping;
        run_block(run, &state, (int)length, tested);
        const size_t waste = (before - state.looping) * length;
        if (length == 0)
            break;
        if (!loop_goes_on(run, &state)) {
            length = 0;
            tested = true;
        } else if (tested) {
            tested = !state.escape_is_final || waste > 2 * before;
        } else if (waste > 4 * before) {
            tested = length == TESTED_BLOCK;
            length = MAX(length / 2, (size_t)TESTED_BLOCK);
        } else if (waste < before) {
            length = MIN(2 * length, (size_t)LONGEST_BLOCK);
        }
    }
    release_leaving(run, &state, true);
}

#endif
