/* Making one leap from its parts: some exact steps, a series, and a range of deltas. */
#ifndef HADAL_ENGINE_MAPS_FORM_H
#define HADAL_ENGINE_MAPS_FORM_H

#include "engine/maps/table.h"

/* The deltas with |delta|^2 in [2^bottom, 2^top). */
struct size_band {
    int64_t top, bottom;
};

/* 2^(octaves / 2) */
static inline struct floatexp band_edge(int64_t octaves)
{
    return floatexp_make(octaves & 1 ? M_SQRT2 : 1, (octaves - (octaves & 1)) / 2);
}

/* What some exact steps do to a band. The sizes are those of D, before the last move of c. */
struct exact_steps {
    const struct expansion_settings *settings;
    const struct reference *reference;
    int64_t from;
    int32_t count;
    int64_t in, units;
    struct floatexp high, low; /* a bound, and what is usual at the band's bottom */
    struct floatexp growth;    /* of small moves; from a root, without the factor |z|^(d - 1) */
    struct floatexp spread, error;
    double relative_error;
};

/* No steps yet. */
struct exact_steps exact_steps_start(const struct expansion_settings *settings,
                                     const struct reference *reference, int64_t from,
                                     struct size_band band);

/* The largest delta that an exact step may start from at Z_n, unless that is a root. */
struct floatexp exact_step_room(const struct reference *reference, int64_t n);

/* The sizes of the delta after the steps, with the last move of c. */
struct floatexp exact_steps_high(const struct exact_steps *steps);
struct floatexp exact_steps_low(const struct exact_steps *steps);

/* Whether another step is safe. */
bool exact_steps_may_go_on(const struct exact_steps *steps);
void exact_steps_add(struct exact_steps *steps);

/* What one step makes of a delta of this size at Z_n: a bound on |D|, and its inverse in octaves of
 * |delta|^2. */
struct floatexp first_step_size(const struct reference_point *point, struct floatexp delta);
double first_step_octaves(const struct reference_point *point, double log2_size);

/* The sizes of the delta where the expansion has come to. */
struct floatexp arrival_high(const struct exact_steps *steps, const struct expansion *expansion);
struct floatexp arrival_low(const struct exact_steps *steps, const struct expansion *expansion);

/* The leap that takes the steps and then the expansion. Its range and next station are left unset.
 */
struct map_leap map_leap_form(const struct exact_steps *steps, const struct expansion *expansion,
                              enum map_leap_kind kind, bool rebases);

#endif
