/* A group of points in lanes, and its way to and from their records. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_GROUP_TEMPLATE_H

#include "engine/kernel/leap_state.h"

#include <stddef.h>

enum {
    GROUP = LANES * WAYS
};

/* Records, a point to a lane. Lanes past `count` repeat the first point. */
struct group {
    struct vec_pair z[WAYS], t[WAYS], slope[WAYS];
    vec exponent[WAYS], n[WAYS], footprint[WAYS], error[WAYS], contraction[WAYS], steps[WAYS];
    vec earlier_steps[WAYS]; /* before the latest leap */
    struct queue members;
    uint32_t count;
};

LANES_INLINE void locate(const struct leap_run *run, const struct group *group, int way,
                         size_t field, double *places[LANES])
{
    EACH_LANE(l) {
        char *record = (char *)&run->scratch->records[group->members.points[way * LANES + l]];
        places[l] = (double *)(void *)(record + field);
    }
}

LANES_INLINE void load_group(const struct leap_run *run, struct group *group)
{
    double *from[LANES];
    EACH_WAY(w) {
        locate(run, group, w, offsetof(struct point_state, x), from);
        v_load_fours(from, &group->z[w].re, &group->z[w].im, &group->exponent[w], &group->n[w]);
        locate(run, group, w, offsetof(struct point_state, footprint), from);
        v_load_fours(from, &group->footprint[w], &group->error[w], &group->contraction[w],
                     &group->steps[w]);
        locate(run, group, w, offsetof(struct point_state, tx), from);
        v_load_fours(from, &group->t[w].re, &group->t[w].im, &group->slope[w].re,
                     &group->slope[w].im);
    }
}

LANES_INLINE void store_group(const struct leap_run *run, const struct group *group, bool with_t)
{
    double *to[LANES];
    EACH_WAY(w) {
        locate(run, group, w, offsetof(struct point_state, x), to);
        v_store_fours(to, group->z[w].re, group->z[w].im, group->exponent[w], group->n[w]);
        locate(run, group, w, offsetof(struct point_state, footprint), to);
        v_store_fours(to, group->footprint[w], group->error[w], group->contraction[w],
                      group->steps[w]);
        locate(run, group, w, offsetof(struct point_state, tx), to);
        if (with_t)
            v_store_fours(to, group->t[w].re, group->t[w].im, group->slope[w].re,
                          group->slope[w].im);
    }
}

#endif
