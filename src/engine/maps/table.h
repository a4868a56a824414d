/* The leaps of any map, and the stations between them (8.3).
 *
 * A station is a point of a reference orbit at which pixels may wait, each at a delta from it. The
 * size of the delta picks a leap, which ends at a later station or rebases. Rebasing leads to a
 * root: the station at the start of an orbit of 0, where the delta is z itself. There is one root
 * for each line of the map, and most views need no other station. */
#ifndef HADAL_ENGINE_MAPS_TABLE_H
#define HADAL_ENGINE_MAPS_TABLE_H

#include "engine/maps/expansion.h"

enum map_leap_kind {
    MAP_LEAP_ONCE,
    MAP_LEAP_LOOP, /* from a root back into its own range: a small copy's own iteration */
    MAP_LEAP_PLAIN /* one step of the map in doubles, which goes on with the next line */
};

/* A leap takes `exact_steps` by perturbation, which may cross folds, and then a series:
 *
 *     W = scale D + by_u u + by_v v,    result = sum of term[i] W^i, or its conjugate
 *
 * with D what the exact steps give before their last move of c. */
struct map_leap {
    enum map_leap_kind kind;
    bool from_root, rebases;
    uint32_t next; /* the station where it ends */
    const struct reference *reference;
    const struct formula_line *line; /* of its first step */
    int64_t from;
    int32_t exact_steps, degree;
    double length;

    int64_t in, out;  /* the delta is in units of 2^in before, and 2^out after */
    double low, high; /* it serves |delta|^2 from `low` up to `high`, in units */
    double scale, mirror;
    struct cdouble by_u, by_v;
    struct cdouble term[EXPANSION_MOST_DEGREE + 1];

    /* All squared, and as in kernel.h. From a root, `growth` is a factor of |z|^(2 d - 2). */
    double growth, spread;
    double error, relative_error;
    double loop_error; /* of each repetition */
};

/* Its leap for |delta|^2 in [2^(top - 1 - i), 2^(top - i)) is by_octave[first + i]. Larger deltas
 * take the first, and smaller the last. */
struct station {
    int64_t top;
    size_t first, count;
};

struct map_table {
    const struct domain *domain;
    struct map_leap *leaps;   /* the plain ones come first, by line */
    struct station *stations; /* so do the roots */
    uint32_t *by_octave;      /* ends in `count` and `count + 1`, for points that take no leap */
    size_t count, octaves;
    uint32_t start;      /* the leap that every pixel takes first, from a delta of 0 */
    struct linear added; /* to a pixel at each step */
    double escape;       /* the |z|^2 up to which doubles can take a step */
    bool caught, grazes; /* any of the references */
    uint64_t bytes;
};

struct map_table_settings {
    const struct domain *domain;
    const struct reference *roots;  /* one for each line */
    const struct reference *centre; /* of a Julia set; otherwise NULL */
    struct floatexp least;          /* the leaps need tell no smaller D apart */
    int64_t loss;                   /* octaves of precision that rebasing may cost */
    int64_t tolerance;              /* log2 of a series' relative error */
};

/* The table borrows the domain and the references. */
hadal_status map_table_new(const struct map_table_settings *settings,
                           const struct reference_progress *progress, struct map_table **table,
                           hadal_error *error);
void map_table_free(struct map_table *table);

/* `octave` is floor(log2 |delta|^2). */
static inline uint32_t map_leap_for(const struct map_table *table, uint32_t station, int64_t octave)
{
    const struct station *at = &table->stations[station];
    const int64_t index = at->top - 1 - octave, last = (int64_t)at->count - 1;
    return table->by_octave[at->first + (size_t)(index < 0 ? 0 : index > last ? last : index)];
}

/* Exact steps take a point in units of 2^this, which is 1 unless its power would be tiny. */
static inline int64_t exact_step_units(const struct reference_point *point)
{
    return point->z.exponent * point->line->degree < -100 ? point->z.exponent : 0;
}

/* The units of a delta after an exact step from units of 2^before, and before the move of c. */
static inline int64_t exact_step_result(const struct reference_point *point, int64_t before)
{
    return point->z.exponent == FLOATEXP_ZERO
               ? before * point->line->degree
               : before + (point->line->degree - 1) * exact_step_units(point);
}

#endif
