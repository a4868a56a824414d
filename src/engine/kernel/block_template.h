/* Blocks of passes through a loop w <- w^2 + c (6.1). Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_BLOCK_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_BLOCK_TEMPLATE_H

#include "engine/kernel/advance_template.h"

/* A block's length is a multiple of a round. It is taken in turns, whose rounds are on record. */
#define ROUND_PASSES 4
#define TURN_PASSES 48
#define UNTESTED_TURN_PASSES 16

/* Points that visit a loop together give way once only one in so many is left. They
 * take another turn if most are, up to so many in all. */
#define THIN 8
#define VISIT_TURNS 4

/* As many ways as the registers hold. An untested pass needs fewer of those, and a bare one fewer
 * still. */
enum {
    TESTED_WAYS = LANES == 2 || LANES == 8 ? 4 : 2,
    TESTED_POINTS = TESTED_WAYS * LANES,
    UNTESTED_WAYS = 4,
    DIRECT_WAYS = LANES == 4 ? 6 : 4,
    NARROW_WAYS = 2
};

/* With sixteen registers, the derivative takes half. */
LANES_INLINE int untested_ways(bool direct, enum point_extras extras)
{
    return (direct ? DIRECT_WAYS : UNTESTED_WAYS) / (extras && TESTED_WAYS == 2 ? 2 : 1);
}

/* What a pass changes, other than the sizes. */
struct moving {
    struct vec_pair w, slope, signs;
};

/* One vector of points in a loop. The fields that a build of the kernel needs come first. */
union looping {
    struct {
        struct vec_pair w, c;
        vec growth, added; /* G and A of (6.1) */
        struct vec_pair slope, c_slope, signs;
    };
    vec field[LOOP_FIELDS];
};

LANES_INLINE int fields_for(enum point_extras extras)
{
    return extras == EXTRAS_SIGNS ? LOOP_FIELDS : extras ? LOOP_FIELDS - 2 : LOOP_FIELDS - 6;
}

#define EACH_FIELD(f)                                                                              \
    UNROLLED_FAR                                                                                   \
    for (int(f) = 0; (f) < LOOP_FIELDS; (f)++)                                                     \
        if ((f) < fields_for(extras))

/* Between any two structs with those fields. */
#define COPY_MOVING(to, from)                                                                      \
    do {                                                                                           \
        vp_copy(&(to)->w, &(from)->w);                                                             \
        if (extras)                                                                                \
            vp_copy(&(to)->slope, &(from)->slope);                                                 \
        if (extras == EXTRAS_SIGNS)                                                                \
            vp_copy(&(to)->signs, &(from)->signs);                                                 \
    } while (0)

/* In direct steps a footprint is unknown, and this stands for it. */
#define DIRECT_FOOTPRINT 0x1p600

struct loop {
    const struct leap *leap;
    struct cdouble turn;  /* the direction of z / w */
    double low, high;     /* |w|^2 stays between them */
    bool escape_is_final; /* no point leaves it upward and comes back */
};

/* Of the terms in T of a coefficient. */
LANES_INLINE double size_in_t(const struct cdouble *terms, int degree)
{
    double size = 0;
    for (int j = 1; j <= degree; j++)
        size += cdouble_size(terms[j]);
    return size;
}

LANES_INLINE struct loop loop_for(const struct leap_run *run, const struct leap *leap)
{
    const struct cdouble *b = &run->table.terms[leap->first_term], *a = b + leap->t_degree[0] + 1;
    const double a_in_t = size_in_t(a, leap->t_degree[1]), least_a = MAX(leap->slope - a_in_t, 0.0);
    const bool plain = leap == run->table.leaps;
    const double top = plain ? run->rules.escape : power_of_two(leap->top - 2 * leap->in);
    const double bottom = run->direct ? 0 : power_of_two(leap->loop_bottom - 2 * leap->in);
    const double low = least_a * least_a * bottom, high = least_a * least_a * top;
    /* Once |w|^2 - |c| passes |w|, that only grows. A plain c is within the escape radius. */
    const double most_c =
        (leap->slope + a_in_t) * (cdouble_size(b[0]) + size_in_t(b, leap->t_degree[0]));
    const bool escape_is_final = plain || (high >= 4 && most_c <= high / 2);
    return (struct loop){leap, {a->re, -a->im}, low > 0 ? low : -1, high, escape_is_final};
}

LANES_INLINE uint32_t first_bits(size_t count)
{
    return (uint32_t)((UINT64_C(1) << count) - 1);
}

/* Takes one pass, and returns |w|^2 from before it. That is a quarter of the growth. */
LANES_INLINE vec loop_pass(const struct loop *loop, struct moving *m, const union looping *p,
                           enum point_extras extras)
{
    const struct vec_pair w = m->w, twice = vp_add(w, w);
    if (extras == EXTRAS_SIGNS)
        m->signs =
            signs_after(loop->leap, m->signs, vp_mul(w, vp_set(loop->turn.re, loop->turn.im)));
    if (extras)
        m->slope = vp_fma(twice, m->slope, p->c_slope);
    const vec rest = v_fma(-w.im, w.im, p->c.re);
    m->w = (struct vec_pair){v_fma(w.re, w.re, rest), v_fma(w.re, twice.im, p->c.im)};
    return v_fma(w.re, w.re, p->c.re - rest);
}

/* Within a turn G and A lack a factor of 4 for each pass, so what A gains in pass k is 4^-(k+1). */
LANES_INLINE vec gain_of_pass(int k)
{
#define FOUR(x) (x), (x) / 4, (x) / 16, (x) / 64
#define SIXTEEN(x) FOUR(x), FOUR((x)*0x1p-8), FOUR((x)*0x1p-16), FOUR((x)*0x1p-24)
    static const double gains[TURN_PASSES] = {SIXTEEN(0x1p-2), SIXTEEN(0x1p-34), SIXTEEN(0x1p-66)};
    return v_set(gains[k]);
}

/* The least |w|^2 so far. One that is too large counts as too small, if it might not show later. */
LANES_INLINE vec least_after(const struct loop *loop, vec least, vec norm, bool escape_is_final)
{
    const vec low = v_set(loop->low), high = v_set(loop->high);
    return v_min(escape_is_final ? norm : v_select(v_less(norm, high), norm, low), least);
}

/* From z, in the units of the leap z <- a z^2 + b, to w = a z after one pass. */
LANES_INLINE void first_pass(const struct leap_run *run, const struct loop *loop,
                             const struct members *from, struct vec_pair z, union looping *p,
                             enum point_extras extras)
{
    const struct coefficient b = evaluate_column(&run->table, loop->leap, 0, from, extras);
    struct moving m;
    vp_copy(&m.w, &z);
    vp_copy(&m.slope, &from->slope);
    vp_copy(&m.signs, &from->signs);
    p->c = b.value;
    if (extras)
        p->c_slope = b.slope;
    if (loop->leap != run->table.leaps) {
        const struct coefficient a = evaluate_column(&run->table, loop->leap, 1, from, extras);
        m.w = vp_mul(a.value, z);
        p->c = vp_mul(a.value, b.value);
        if (extras) {
            m.slope = vp_fma(a.value, from->slope, vp_mul(a.slope, z));
            p->c_slope = vp_fma(a.value, b.slope, vp_mul(a.slope, b.value));
        }
    }
    loop_pass(loop, &m, p, extras);
    COPY_MOVING(p, &m);
    p->growth = v_set(1);
    p->added = v_set(0);
}

/* Back to z, for points that have entered the leap and taken `more` passes than the first. */
LANES_INLINE void after_passes(const struct leap_run *run, const struct leap *leap,
                               const union looping *p, vec more, struct members *to,
                               enum point_extras extras)
{
    const double spread = leap->spread * leap->spread, error = leap->loop_error * leap->loop_error;
    struct moving m;
    COPY_MOVING(&m, p);
    if (leap != run->table.leaps) {
        const struct coefficient a = evaluate_column(&run->table, leap, 1, to, extras);
        const struct vec_pair inverse = vp_inverse(a.value);
        m.w = vp_mul(m.w, inverse);
        if (extras)
            m.slope = vp_mul(vp_sub(m.slope, vp_mul(a.slope, m.w)), inverse);
    }
    vp_copy(&to->z, &m.w);
    if (extras)
        vp_copy(&to->slope, &m.slope);
    if (extras == EXTRAS_SIGNS)
        vp_copy(&to->signs, &m.signs);
    if (run->direct) {
        to->error = v_max(to->error / to->footprint, v_set(error / spread)) * DIRECT_FOOTPRINT;
        to->footprint = to->contraction = v_set(DIRECT_FOOTPRINT);
    } else {
        to->footprint = v_fma(to->footprint, p->growth, p->added * spread);
        to->error = v_fma(to->error, p->growth, p->added * error);
        to->contraction *= p->growth;
    }
    to->n = v_fma(more, v_set(leap->length), to->n);
    to->steps += more;
}

/* One vector of points between two rounds. */
struct snapshot {
    struct moving m;
    vec growth, added;
};

/* Direct steps have no sizes and no lower bound, and their escape is final. */
enum loop_tests {
    TESTS_DIRECT,
    TESTS_FINAL_ESCAPE,
    TESTS_EVERY_PASS
};

LANES_INLINE void put_on_record(struct snapshot *to, const struct snapshot *from,
                                enum loop_tests tests, enum point_extras extras)
{
    COPY_MOVING(&to->m, &from->m);
    if (tests != TESTS_DIRECT) {
        to->growth = from->growth;
        to->added = from->added;
    }
}

/* For each lane, its value after its own number of rounds. */
LANES_INLINE vec on_record(const vec *first, vec_bits rounds)
{
    const size_t stride = TESTED_WAYS * sizeof(struct snapshot) / sizeof(vec);
    const union lanes at = {.bits = rounds};
    union lanes own;
    EACH_LANE(l)
        own.lane[l] = ((const double *)(first + at.lane_bits[l] * stride))[l];
    return own.all;
}

LANES_INLINE struct vec_pair pair_on_record(const struct vec_pair *first, vec_bits rounds)
{
    return (struct vec_pair){on_record(&first->re, rounds), on_record(&first->im, rounds)};
}

/* Gives each lane what it had after its `rounds`, and returns their passes. */
LANES_INLINE vec take_from_record(union looping *p, const struct snapshot *first, vec_bits rounds,
                                  enum loop_tests tests, enum point_extras extras)
{
    const vec passes = (v_from_bits(rounds | v_to_bits(v_set(WHOLE))) - WHOLE) * ROUND_PASSES;
    p->w = pair_on_record(&first->m.w, rounds);
    if (extras)
        p->slope = pair_on_record(&first->m.slope, rounds);
    if (extras == EXTRAS_SIGNS)
        p->signs = pair_on_record(&first->m.signs, rounds);
    if (tests != TESTS_DIRECT) {
        const vec factor = v_power_of_two(passes + passes);
        p->growth = on_record(&first->growth, rounds) * factor;
        p->added = on_record(&first->added, rounds) * factor;
    }
    return passes;
}

/* Takes each lane through the whole rounds that it spends in the range. A lane runs on past those,
 * since a record of every round costs less than holding it. The turn ends early once no more than
 * `thin` of the `wanted` lanes are still running. Returns a bit for each of those, and adds to
 * `passes`. */
LANES_INLINE uint32_t tested_turn(const struct loop *loop, union looping p[TESTED_WAYS], int length,
                                  uint32_t wanted, int thin, vec passes[TESTED_WAYS],
                                  enum loop_tests tests, enum point_extras extras)
{
    const vec low = v_set(loop->low), high = v_set(loop->high);
    struct snapshot record[TURN_PASSES / ROUND_PASSES + 1][TESTED_WAYS], now[TESTED_WAYS];
    struct snapshot(*last)[TESTED_WAYS] = record;
    vec norm[TESTED_WAYS], least[TESTED_WAYS];
    vec_bits rounds[TESTED_WAYS];
    EACH_OF(TESTED_WAYS, w) {
        COPY_MOVING(&now[w].m, &p[w]);
        now[w].growth = p[w].growth;
        now[w].added = p[w].added;
        put_on_record(&record[0][w], &now[w], tests, extras);
        rounds[w] = v_to_bits(v_set(0));
        least[w] = high;
    }
    uint32_t bits;
    int done = 0;
    do {
        EACH_OF(ROUND_PASSES, k) {
            EACH_OF(TESTED_WAYS, w) {
                norm[w] = loop_pass(loop, &now[w].m, &p[w], extras);
                now[w].growth *= norm[w];
                now[w].added = v_fma(now[w].added, norm[w], gain_of_pass(done + k));
                least[w] = least_after(loop, least[w], norm[w], tests != TESTS_EVERY_PASS);
            }
        }
        done += ROUND_PASSES;
        last++;
        bits = 0;
        EACH_OF(TESTED_WAYS, w) {
            mask runs = v_less(norm[w], high);
            if (tests != TESTS_DIRECT)
                runs &= v_less(low, least[w]);
            put_on_record(&(*last)[w], &now[w], tests, extras);
            rounds[w] = m_count(rounds[w], runs);
            bits |= m_bits(runs) << w * LANES;
        }
        bits &= wanted;
    } while (done < length && __builtin_popcount(bits) > thin);
    EACH_OF(TESTED_WAYS, w)
        passes[w] += take_from_record(&p[w], &record[0][w], rounds[w], tests, extras);
    return bits;
}

LANES_FUNCTION uint32_t take_tested_turn(const struct leap_run *run,
                                         const struct loop *restrict loop,
                                         union looping *restrict p, int length, uint32_t wanted,
                                         int thin, vec *restrict passes)
{
    uint32_t running = 0;
#define TURN(tests)                                                                                \
    FOR_EXTRAS(run, running = tested_turn(loop, p, length, wanted, thin, passes, tests, extras))
    if (run->direct)
        TURN(TESTS_DIRECT);
    else if (loop->escape_is_final)
        TURN(TESTS_FINAL_ESCAPE);
    else
        TURN(TESTS_EVERY_PASS);
#undef TURN
    return running;
}

/* Takes each lane on from its last whole round to where it leaves the range, and returns the
 * passes. This has no branch, so the CPU overlaps it for many vectors. */
LANES_INLINE vec last_passes(const struct loop *loop, union looping *p, enum point_extras extras)
{
    const vec low = v_set(loop->low), high = v_set(loop->high), zero = v_set(0), one = v_set(1);
    struct moving m, kept;
    COPY_MOVING(&m, p);
    COPY_MOVING(&kept, p);
    vec growth = p->growth, added = p->added, passes = zero;
    mask runs = v_less(zero, one);
    EACH_OF(ROUND_PASSES - 1, k) {
        const vec norm = loop_pass(loop, &m, p, extras);
        runs = v_within(runs, norm, low, high);
        kept.w = vp_select(runs, m.w, kept.w);
        if (extras)
            kept.slope = vp_select(runs, m.slope, kept.slope);
        if (extras == EXTRAS_SIGNS)
            kept.signs = vp_select(runs, m.signs, kept.signs);
        const vec gain = v_select(runs, 4 * norm, one), taken = v_select(runs, one, zero);
        growth *= gain;
        added = v_fma(added, gain, taken);
        passes += taken;
    }
    COPY_MOVING(p, &kept);
    p->growth = growth;
    p->added = added;
    return passes;
}

LANES_INLINE uint32_t visit_loop(struct leap_run *restrict run, const struct leap *restrict leap,
                                 struct group *restrict group, vec more[GROUP_VECTORS],
                                 enum point_extras extras)
{
    const struct loop loop = loop_for(run, leap);
    const struct entrance entrance = entrance_to(leap, group);
    union looping looping[GROUP_VECTORS];
    EACH_VECTOR(group, i) {
        struct members *const p = &group->members[i];
        first_pass(run, &loop, p, enter(&entrance, p, extras), &looping[i], extras);
        more[i] = v_set(0);
    }
    /* Direct steps are better taken untested, as soon as they may be. */
    const int turns = run->direct ? 1 : VISIT_TURNS;
    uint32_t stayed = 0;
    for (uint32_t first = 0; first < group->count; first += TESTED_POINTS) {
        const uint32_t count = MIN(group->count - first, (uint32_t)TESTED_POINTS);
        const int thin = (int)count / THIN;
        uint32_t running = first_bits(count);
        int left = (int)count;
        for (int turn = 0; turn < turns && 2 * left > (int)count; turn++) {
            running = take_tested_turn(run, &loop, &looping[first / LANES], TURN_PASSES, running,
                                       thin, &more[first / LANES]);
            left = __builtin_popcount(running);
        }
        stayed += left > thin ? (uint32_t)left : 0;
    }
    EACH_VECTOR(group, i)
        more[i] += last_passes(&loop, &looping[i], extras);
    EACH_VECTOR(group, i)
        after_passes(run, leap, &looping[i], more[i], &group->members[i], extras);
    return stayed;
}

/* Most stays in a loop are short, and best taken by the group as it is. Each few of its points give
 * way when they have thinned out. Returns whether many have stayed for a whole turn or more. */
LANES_FUNCTION bool visit(struct leap_run *run, const struct leap *leap, struct group *group)
{
    vec more[GROUP_VECTORS];
    uint32_t stayed = 0;
    FOR_EXTRAS(run, stayed = visit_loop(run, leap, group, more, extras));
    const double before = run->effort.steps;
    note_leap(run, leap, group, more);
    run->effort.work += group->vectors * LANES * LEAP_QUEUE_WORK + 3 * (run->effort.steps - before);
    return stayed > group->count / 3;
}

/* A turn of untested passes. The orbit and the sizes take it one after the other, since the
 * registers cannot hold both. */
LANES_INLINE void untested_turn(const struct loop *loop, union looping *p, struct moving *m,
                                vec *least, int ways, int length, enum point_extras extras)
{
    vec norms[UNTESTED_TURN_PASSES][UNTESTED_WAYS], growth[UNTESTED_WAYS], added[UNTESTED_WAYS];
    for (int k = 0; k < length; k++) {
        EACH_OF(ways, w)
            norms[k][w] = loop_pass(loop, &m[w], &p[w], extras);
    }
    EACH_OF(ways, w) {
        growth[w] = p[w].growth;
        added[w] = p[w].added;
    }
    for (int k = 0; k < length; k++) {
        EACH_OF(ways, w) {
            least[w] = v_min(norms[k][w], least[w]);
            growth[w] *= norms[k][w];
            added[w] = v_fma(added[w], norms[k][w], gain_of_pass(k));
        }
    }
    const vec factor = v_set(power_of_two(2 * (int64_t)length));
    EACH_OF(ways, w) {
        p[w].growth = growth[w] * factor;
        p[w].added = added[w] * factor;
    }
    for (int k = 0; k < length && !loop->escape_is_final; k++) {
        EACH_OF(ways, w)
            least[w] = least_after(loop, least[w], norms[k][w], false);
    }
}

/* Tests only at the end, and keeps the points as they were `before`. Returns a bit for each lane
 * that stayed within the range. The others hold rubbish. Direct steps have no sizes and no lower
 * bound. */
LANES_INLINE uint64_t untested_block(const struct loop *restrict loop, union looping *restrict p,
                                     union looping *restrict before, int ways, int length,
                                     bool direct, enum point_extras extras)
{
    const struct leap step = {0};
    const struct loop plain = {&step, .turn = {1, 0}};
    vec least[DIRECT_WAYS];
    struct moving m[DIRECT_WAYS];
    EACH_OF(ways, w) {
        EACH_FIELD(f)
            before[w].field[f] = p[w].field[f];
        least[w] = v_set(loop->high);
        COPY_MOVING(&m[w], &p[w]);
    }
    for (int k = 0; direct && k < length; k++) {
        EACH_OF(ways, w)
            loop_pass(&plain, &m[w], &p[w], extras);
    }
    for (int left = length; !direct && left > 0; left -= UNTESTED_TURN_PASSES)
        untested_turn(loop, p, m, least, ways, MIN(left, UNTESTED_TURN_PASSES), extras);
    uint64_t bits = 0;
    EACH_OF(ways, w) {
        COPY_MOVING(&p[w], &m[w]);
        const mask stays =
            v_less(v_set(loop->low), least[w]) & v_less(vp_norm(m[w].w), v_set(loop->high));
        bits |= (uint64_t)m_bits(stays) << w * LANES;
    }
    return bits;
}

#endif
