/* Taking a group of points through one leap of any map. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_MAPS_ADVANCE_TEMPLATE_H
#define HADAL_ENGINE_MAPS_ADVANCE_TEMPLATE_H

#include "base/iterates.h"
#include "engine/maps/words_template.h"

/* A loop gives way after so many steps, so that its points can be looked at and sorted again. It
 * never does so sooner for some lanes' sake, as a point's result would then depend on the others.
 */
#define LOOP_STEPS 32

/* What the derivatives in `struct moving` are by. */
enum slopes {
    SLOPES_NONE,
    SLOPES_BY_POSITION,
    SLOPES_BY_Z /* whatever they started as: c is held still */
};

/* Points, one to a lane. kernel.h describes the three squared sizes. */
struct lanes_group {
    struct moving moving;
    vec u[WAYS], v[WAYS];
    vec exponent[WAYS], n[WAYS], footprint[WAYS], error[WAYS], contraction[WAYS], steps[WAYS];
};

/* The values that a leap's latest steps gave, by their number from 0 modulo the length. A run of
 * exact steps leaves out its last. */
struct history {
    struct vec_pair z[ITERATES_MOST][WAYS];
};

_Static_assert(LOOP_STEPS <= ITERATES_MOST, "a loop's history does not wrap round");

LANES_INLINE struct vec_pair linear_at(struct cdouble by_u, struct cdouble by_v, vec u, vec v)
{
    return (struct vec_pair){v_fma(v_set(by_u.re), u, by_v.re * v),
                             v_fma(v_set(by_u.im), u, by_v.im * v)};
}

/* z <- scale z + moved, where `moved` is by_u u + by_v v and perhaps a constant. */
LANES_INLINE void add_move(struct moving *m, double scale, const struct vec_pair moved[WAYS],
                           struct cdouble by_u, struct cdouble by_v, enum slopes slopes)
{
    const bool derivative = slopes != SLOPES_NONE;
    const vec factor = v_set(scale);
    EACH_WAY(w) {
        m->z[w] = (struct vec_pair){v_fma(m->z[w].re, factor, moved[w].re),
                                    v_fma(m->z[w].im, factor, moved[w].im)};
        EACH_COLUMN(c) {
            const struct vec_pair added =
                slopes == SLOPES_BY_POSITION ? vp_of(c == 0 ? by_u : by_v) : vp_set(0, 0);
            m->by[c][w] = (struct vec_pair){v_fma(m->by[c][w].re, factor, added.re),
                                            v_fma(m->by[c][w].im, factor, added.im)};
        }
    }
}

/* `gain` gets the squared derivative, if that is followed. */
LANES_INLINE void take_series(struct moving *m, const struct map_leap *leap, vec gain[WAYS],
                              bool derivative)
{
    struct vec_pair sum[WAYS], slope[WAYS];
    EACH_WAY(w) {
        slope[w] = vp_of(leap->term[leap->degree]);
        sum[w] = vp_fma(slope[w], m->z[w], vp_of(leap->term[leap->degree - 1]));
    }
    for (int32_t i = leap->degree - 2; i >= 0; i--) {
        const struct vec_pair term = vp_of(leap->term[i]);
        EACH_WAY(w) {
            if (derivative)
                slope[w] = vp_fma(slope[w], m->z[w], sum[w]);
            sum[w] = vp_fma(sum[w], m->z[w], term);
        }
    }
    const vec mirror = v_set(leap->mirror);
    EACH_WAY(w) {
        m->z[w] = (struct vec_pair){sum[w].re, v_flip(sum[w].im, mirror)};
        EACH_COLUMN(c) {
            m->by[c][w] = vp_mul(m->by[c][w], slope[w]);
            m->by[c][w].im = v_flip(m->by[c][w].im, mirror);
        }
        gain[w] = vp_norm(slope[w]);
    }
}

/* Z + delta, as doubles that keep its angle. */
LANES_INLINE void note_iterates(struct vec_pair z[WAYS], const struct moving *m, int64_t units,
                                struct cfloatexp point)
{
    const double size = power_of_two(point.exponent < -300 ? -300 : point.exponent);
    const vec scale = v_set(power_of_two(units - point.exponent) * size);
    EACH_WAY(w)
        z[w] = vp_add(vp_scale(m->z[w], scale), vp_set(point.re * size, point.im * size));
}

LANES_INLINE void take_exact_steps(const struct map_table *table, const struct map_leap *leap,
                                   const struct lanes_group *group, struct moving *m,
                                   vec gain[WAYS], enum slopes slopes, struct history *history)
{
    const bool derivative = slopes != SLOPES_NONE;
    const int64_t added_units = linear_exponent(table->added);
    const struct cdouble by_u = cdouble_from_floatexp(table->added.by_u, added_units);
    const struct cdouble by_v = cdouble_from_floatexp(table->added.by_v, added_units);
    int64_t units = leap->from_root ? leap->in * leap->line->degree : leap->in;
    for (int32_t step = leap->from_root; step < leap->exact_steps; step++) {
        if (step > 0) {
            const int64_t larger = units > added_units ? units : added_units;
            const double scale = power_of_two(added_units - larger);
            const struct cdouble u = cdouble_scale(by_u, scale), v = cdouble_scale(by_v, scale);
            struct vec_pair moved[WAYS];
            EACH_WAY(w)
                moved[w] = linear_at(u, v, group->u[w], group->v[w]);
            add_move(m, power_of_two(units - larger), moved, u, v, slopes);
            units = larger;
        }
        const struct reference_point point = reference_point(leap->reference, leap->from + step);
        if (history && step > 0)
            note_iterates(history->z[(step - 1) % ITERATES_MOST], m, units, point.z);
        perturb_line(m, &point, units, gain, derivative);
        units = exact_step_result(&point, units);
    }
}

/* factor * norm^(degree - 1) */
LANES_INLINE void line_growth(const vec norm[WAYS], uint32_t degree, double factor,
                              vec growth[WAYS])
{
    EACH_WAY(w)
        growth[w] = (degree > 1 ? norm[w] : v_set(1)) * factor;
    for (uint32_t reached = 2; reached < degree; reached++) {
        EACH_WAY(w)
            growth[w] *= norm[w];
    }
}

/* Changes the units to the leap's, and counts its relative error as one of the delta that enters.
 */
LANES_INLINE void enter(const struct map_leap *leap, struct lanes_group *group, struct moving *m,
                        vec norm[WAYS], vec squared_scale[WAYS], vec entering_error[WAYS],
                        bool derivative)
{
    copy_moving(m, &group->moving, derivative);
    EACH_WAY(w) {
        const vec scale = v_power_of_two(v_min(group->exponent[w] - (double)leap->in, v_set(500)));
        m->z[w] = vp_scale(m->z[w], scale);
        EACH_COLUMN(c)
            m->by[c][w] = vp_scale(m->by[c][w], scale);
        norm[w] = vp_norm(m->z[w]);
        squared_scale[w] = scale * scale;
        entering_error[w] = norm[w] * leap->relative_error;
        group->exponent[w] = v_set((double)leap->out);
    }
}

/* The errors of a lingering orbit all point one way, so it is their roots that add (8.7). Half the
 * bits of a double are those of its root, or up to 6% more. */
LANES_INLINE void follow_sizes(struct lanes_group *group, int w, vec growth, vec spread, vec error)
{
    const vec grown = group->error[w] * growth;
    const vec mean = v_from_bits((v_to_bits(grown) >> 1) + (v_to_bits(error) >> 1));
    group->error[w] = v_fma(mean, v_set(2), grown + error);
    group->footprint[w] = v_fma(group->footprint[w], growth, spread);
    group->contraction[w] *= growth;
}

LANES_INLINE void advance_once(const struct map_table *table, const struct map_leap *leap,
                               struct lanes_group *group, enum slopes slopes, bool strict,
                               struct history *history)
{
    const bool derivative = slopes != SLOPES_NONE;
    vec norm[WAYS], squared_scale[WAYS], entering_error[WAYS], growth[WAYS], gain[WAYS];
    struct moving m;
    enter(leap, group, &m, norm, squared_scale, entering_error, derivative);
    line_growth(norm, leap->from_root ? leap->line->degree : 1, leap->growth, growth);
    if (leap->from_root)
        take_line(&m, leap->line, derivative);
    if (leap->exact_steps > leap->from_root)
        take_exact_steps(table, leap, group, &m, derivative && strict ? growth : NULL, slopes,
                         history);
    struct vec_pair moved[WAYS];
    EACH_WAY(w)
        moved[w] = linear_at(leap->by_u, leap->by_v, group->u[w], group->v[w]);
    add_move(&m, leap->scale, moved, leap->by_u, leap->by_v, slopes);
    take_series(&m, leap, gain, derivative);
    copy_moving(&group->moving, &m, derivative);
    EACH_WAY(w) {
        if (derivative && strict && leap->degree > 1)
            growth[w] *= gain[w] * (1 / cdouble_norm(leap->term[1]));
        group->n[w] += leap->length;
        group->steps[w] += 1;
        follow_sizes(group, w, growth[w] * squared_scale[w], v_set(leap->spread),
                     v_fma(entering_error[w], growth[w], v_set(leap->error)));
    }
}

/* A leap that is repeated while its points stay in range. The others keep their values. */
struct map_loop {
    struct moving moving;
    struct vec_pair moved[WAYS];
    vec growth[WAYS]; /* of a squared size since the start */
    vec added[WAYS];  /* the same, summed over one that every step adds */
    vec steps[WAYS];
    mask running[WAYS];
};

LANES_INLINE void step_loop(struct map_loop *loop, const struct map_leap *leap,
                            const vec norm[WAYS], bool plain, enum slopes slopes, bool strict)
{
    const bool derivative = slopes != SLOPES_NONE;
    const vec zero = v_set(0), one = v_set(1);
    vec growth[WAYS], gain[WAYS];
    line_growth(norm, leap->line->degree, leap->growth, growth);
    struct moving next;
    copy_moving(&next, &loop->moving, derivative);
    take_line(&next, leap->line, derivative);
    add_move(&next, plain ? 1 : leap->scale, loop->moved, leap->by_u, leap->by_v, slopes);
    if (!plain)
        take_series(&next, leap, gain, derivative);
    EACH_WAY(w) {
        if (!plain && derivative && strict && leap->degree > 1)
            growth[w] *= gain[w] * (1 / cdouble_norm(leap->term[1]));
        const mask running = loop->running[w];
        const vec factor = v_select(running, growth[w], one), taken = v_select(running, one, zero);
        loop->growth[w] *= factor;
        loop->added[w] = v_fma(loop->added[w], factor, taken);
        loop->steps[w] += taken;
        loop->moving.z[w] = vp_select(running, next.z[w], loop->moving.z[w]);
        EACH_COLUMN(c)
            loop->moving.by[c][w] = vp_select(running, next.by[c][w], loop->moving.by[c][w]);
    }
}

/* A plain leap is followed by that of the next line. */
LANES_INLINE void advance_by_loop(const struct map_table *table, const struct map_leap *leap,
                                  struct lanes_group *group, bool plain, enum slopes slopes,
                                  bool strict, struct history *history)
{
    vec norm[WAYS], squared_scale[WAYS], entering_error[WAYS];
    struct map_loop loop;
    enter(leap, group, &loop.moving, norm, squared_scale, entering_error, slopes != SLOPES_NONE);
    EACH_WAY(w) {
        loop.moved[w] = linear_at(leap->by_u, leap->by_v, group->u[w], group->v[w]);
        if (plain)
            loop.moved[w] = vp_add(loop.moved[w], vp_of(leap->term[0]));
        loop.growth[w] = v_set(1);
        loop.added[w] = loop.steps[w] = v_set(0);
        loop.running[w] = v_less(v_set(0), v_set(1));
    }
    const double high = plain ? table->escape : leap->high;
    const struct map_leap *step = leap;
    for (int taken = 1;; taken++) {
        step_loop(&loop, step, norm, plain, slopes, strict);
        if (history) {
            EACH_WAY(w)
                history->z[taken - 1][w] = loop.moving.z[w];
        }
        step = plain ? &table->leaps[step->next] : step;
        mask any = v_less(v_set(0), v_set(0));
        EACH_WAY(w) {
            norm[w] = vp_norm(loop.moving.z[w]);
            loop.running[w] = v_within(loop.running[w], norm[w], v_set(step->low), v_set(high));
            any |= loop.running[w];
        }
        if (!m_bits(any) || taken == LOOP_STEPS)
            break;
    }
    copy_moving(&group->moving, &loop.moving, slopes != SLOPES_NONE);
    EACH_WAY(w) {
        group->n[w] = v_fma(loop.steps[w], v_set(leap->length), group->n[w]);
        group->steps[w] += loop.steps[w];
        follow_sizes(group, w, loop.growth[w] * squared_scale[w], loop.added[w] * leap->spread,
                     v_fma(entering_error[w], loop.growth[w],
                           loop.added[w] * loop.steps[w] * leap->loop_error));
    }
}

#endif
