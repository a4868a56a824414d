/* Taking all the points of a queue round a quadratic loop, in untested blocks. A point that fails
 * one is set aside as it was before, and the last of the list takes its place, so the lanes are
 * always full. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_LOOP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_LOOP_TEMPLATE_H

#include "base/macros.h"
#include "engine/kernel/block_template.h"
#include "engine/kernel/finish_template.h"

/* In passes. */
#define SHORTEST_BLOCK 8
#define LONGEST_BLOCK 256

/* A loop may go this many passes past the limit, or past the time to start more points. */
#define SHORT_STAY 256

/* Fewer points than this leave lanes idle. */
#define FULL_LANES (DIRECT_WAYS * LANES)

/* Points are passed this many at a time: whole blocks of either width, and a bit each in a word. */
#define PART (LANES == 8 ? 64 : 48)

struct loop_run {
    /* Those that leave within `leaving_length` more passes. */
    union looping leaving[GROUP_VECTORS + TESTED_WAYS];
    union group_values leaving_passes;
    uint32_t leaving_count;
    int leaving_length;
    uint16_t leaving_points[LEAP_GROUP];

    struct group *group; /* room to work in */
    struct loop loop;
    double passes;          /* that the looping points have all taken */
    double least_n, most_n; /* that they came with */

    union looping *looping;
    size_t looping_count;
    uint16_t looping_points[ENGINE_BATCH];
};

LANES_INLINE char *place_in(union looping *list, size_t index)
{
    return (char *)&list[index / LANES] + index % LANES * sizeof(double);
}

LANES_INLINE void move_point(char *to, const char *from, enum point_extras extras)
{
    EACH_FIELD(f)
        memcpy(to + (size_t)f * sizeof(vec), from + (size_t)f * sizeof(vec), sizeof(double));
}

/* Takes a group into the loop. Its points' states stay as they were until they leave. */
LANES_INLINE void join_loop(struct leap_run *restrict run, struct loop_run *restrict state,
                            struct group *restrict group, enum point_extras extras)
{
    const struct entrance entrance = entrance_to(state->loop.leap, group);
    /* The group goes in at a whole vector, and its last points then fill the gap. */
    const size_t start = (state->looping_count + LANES - 1) / LANES * LANES;
    vec least_n = v_set(state->least_n), most_n = v_set(state->most_n);
    EACH_VECTOR(group, i) {
        struct members *const from = &group->members[i];
        union looping *const p = &state->looping[start / LANES + i];
        const vec scale = scale_of(&entrance, from);
        if (extras)
            from->slope = vp_scale(from->slope, scale);
        first_pass(run, &state->loop, from, vp_scale(from->z, scale), p, extras);
        least_n = v_min(least_n, from->n);
        most_n = v_max(most_n, from->n);
    }
    size_t left = group->count;
    for (; state->looping_count < start && left > 0; state->looping_count++) {
        state->looping_points[state->looping_count] = group->points[--left];
        move_point(place_in(state->looping, state->looping_count),
                   place_in(state->looping, start + left), extras);
    }
    memcpy(&state->looping_points[state->looping_count], group->points,
           left * sizeof *group->points);
    state->looping_count += left;
    state->least_n = v_least(least_n);
    state->most_n = v_most(most_n);
    run->effort.work += 2 * LEAP_QUEUE_WORK * group->count;
}

LANES_FUNCTION void join_list(struct leap_run *run, struct loop_run *state, struct leap_queue list)
{
    struct group *const group = state->group;
    while (list.block != 0) {
        form_group(group, leap_dequeue(&run->queues, &list, group->points));
        load_group(run, group);
        if (state->loop.leap->t_columns > 0)
            find_t(run, group);
        FOR_EXTRAS(run, join_loop(run, state, group, extras));
    }
}

/* Takes the leaving points up to where they leave, and brings their group up to there. */
LANES_INLINE void leave_loop(struct leap_run *restrict run, struct loop_run *restrict state,
                             struct group *restrict group, enum point_extras extras)
{
    const struct leap *const leap = state->loop.leap;
    vec *const more = state->leaving_passes.all;
    for (size_t i = group->count; i < (size_t)group->vectors * LANES; i++) {
        move_point(place_in(state->leaving, i), place_in(state->leaving, i - 1), extras);
        state->leaving_passes.each[i] = state->leaving_passes.each[i - 1];
    }
    for (uint32_t first = 0; first < group->count; first += TESTED_POINTS) {
        uint32_t running = first_bits(MIN(group->count - first, (uint32_t)TESTED_POINTS));
        for (int left = state->leaving_length; left > 0 && running; left -= TURN_PASSES)
            running = take_tested_turn(run, &state->loop, &state->leaving[first / LANES],
                                       MIN(left, TURN_PASSES), running, 0, &more[first / LANES]);
    }
    EACH_VECTOR(group, i)
        more[i] += last_passes(&state->loop, &state->leaving[i], extras);
    const struct entrance entrance = entrance_to(leap, group);
    EACH_VECTOR(group, i) {
        enter(&entrance, &group->members[i], false);
        after_passes(run, leap, &state->leaving[i], more[i], &group->members[i], extras);
    }
    note_leap(run, leap, group, more);
}

LANES_FUNCTION void release_leaving(struct leap_run *run, struct loop_run *state)
{
    struct group *const group = state->group;
    memcpy(group->points, state->leaving_points, sizeof group->points);
    form_group(group, state->leaving_count);
    load_group(run, group);
    if (state->loop.leap->t_columns > 1)
        find_t(run, group);
    FOR_EXTRAS(run, leave_loop(run, state, group, extras));
    state->leaving_count = 0;
    state->leaving_length = 0;
    if (next_queue(run, group) == run->table.count)
        finish(run, group);
    else
        disband(run, group);
}

/* Sets aside a point of the list, as it is at `place`, and gives its own place to the last. */
LANES_INLINE void set_aside(struct leap_run *run, struct loop_run *state, size_t index,
                            const char *place, int length, enum point_extras extras)
{
    const uint32_t next = state->leaving_count++;
    const size_t last = --state->looping_count;
    move_point(place_in(state->leaving, next), place, extras);
    state->leaving_passes.each[next] = state->passes;
    state->leaving_points[next] = state->looping_points[index];
    state->leaving_length = MAX(state->leaving_length, length);
    move_point(place_in(state->looping, index), place_in(state->looping, last), extras);
    state->looping_points[index] = state->looping_points[last];
    if (state->leaving_count == LEAP_GROUP)
        release_leaving(run, state);
}

/* One block for up to PART points from `first` on. Those after them have had theirs. The last few
 * points of a batch can run for long, and should not pay for idle ways. */
LANES_INLINE void pass_part(struct leap_run *restrict run, struct loop_run *restrict state,
                            size_t first, size_t count, int length, bool direct,
                            enum point_extras extras)
{
    const size_t wide = (size_t)untested_ways(direct, extras),
                 vectors = (count + LANES - 1) / LANES;
    union looping *const list = &state->looping[first / LANES], before[PART / LANES];
    uint64_t stay = 0;
    for (size_t i = 0; i < vectors; i += wide) {
        const uint64_t bits = vectors - i > NARROW_WAYS
                                  ? untested_block(&state->loop, &list[i], &before[i], (int)wide,
                                                   length, direct, extras)
                                  : untested_block(&state->loop, &list[i], &before[i], NARROW_WAYS,
                                                   length, direct, extras);
        stay |= bits << i * LANES;
    }
    for (uint64_t failed = ~stay & ((UINT64_C(2) << ((count - 1) % 64)) - 1); failed;) {
        const size_t i = 63 - (size_t)__builtin_clzll(failed);
        failed -= UINT64_C(1) << i;
        set_aside(run, state, first + i, place_in(before, i), length, extras);
    }
}

LANES_FUNCTION void pass_points(struct leap_run *run, struct loop_run *state, int length)
{
    const size_t count = state->looping_count;
    for (size_t part = (count + PART - 1) / PART; part-- > 0;) {
        const size_t first = part * PART, some = MIN(count - first, (size_t)PART);
        if (run->direct)
            FOR_EXTRAS(run, pass_part(run, state, first, some, length, true, extras));
        else
            FOR_EXTRAS(run, pass_part(run, state, first, some, length, false, extras));
    }
    state->passes += length;
    run->effort.work += (double)MAX(count, (size_t)FULL_LANES) * length * (run->direct ? 0.5 : 1);
}

/* A thin loop gives way, so that points from other queues can join it. */
LANES_INLINE bool loop_goes_on(const struct leap_run *run, const struct loop_run *state)
{
    const size_t others =
        run->pending->count - run->answered - state->looping_count - state->leaving_count;
    const double gained = (state->passes + 1) * state->loop.leap->length;
    const bool late =
        state->most_n + gained >= run->rules.limit || run->started < run->pending->count;
    return state->looping_count > MIN(others / 4, (size_t)FULL_LANES) &&
           state->least_n + gained < run->rules.limit && !(late && state->passes >= SHORT_STAY) &&
           !leap_review_is_due(run) && !kernel_stopped(&run->rules);
}

LANES_FUNCTION void run_loop(struct leap_run *run, const struct leap *leap,
                             const struct leap_queue lists[2], struct group *group)
{
    struct loop_run state;
    state.group = group;
    state.loop = loop_for(run, leap);
    state.passes = state.most_n = 0;
    state.least_n = INFINITY;
    state.looping = (union looping *)(void *)run->scratch->looping;
    state.looping_count = state.leaving_count = 0;
    state.leaving_length = 0;
    join_list(run, &state, lists[0]);
    join_list(run, &state, lists[1]);
    /* A longer block has less overhead, but wastes more on each point that leaves. */
    int length = 2 * SHORTEST_BLOCK;
    do {
        const size_t before = state.looping_count;
        pass_points(run, &state, length);
        const size_t waste = (before - state.looping_count) * (size_t)length;
        if (waste > 4 * before)
            length = MAX(length / 2, SHORTEST_BLOCK);
        else if (waste < before)
            length = MIN(2 * length, LONGEST_BLOCK);
    } while (loop_goes_on(run, &state));
    while (state.looping_count > 0) {
        const size_t last = state.looping_count - 1;
        FOR_EXTRAS(run, set_aside(run, &state, last, place_in(state.looping, last), 0, extras));
    }
    if (state.leaving_count > 0)
        release_leaving(run, &state);
}

#endif
