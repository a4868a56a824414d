/* The series of a leap, as it follows a reference from step to step (8.4).
 *
 * A pixel starts D from the reference. Its moves of c are carried back to the start, where they add
 * S(u, v), so one variable W = D + S(u, v) is left. The pixel is then at
 *
 *     Z_n + growth * Q(W), or its conjugate's, with Q(W) = W + ...
 *
 * for as long as it crosses no fold. */
#ifndef HADAL_ENGINE_MAPS_EXPANSION_H
#define HADAL_ENGINE_MAPS_EXPANSION_H

#include "engine/maps/reference.h"

#define EXPANSION_MOST_DEGREE 12

/* So many terms past the degree show what it leaves out. */
#define EXPANSION_TAIL 2

struct expansion_settings {
    const struct domain *domain;
    struct linear added;         /* to a pixel at each step; 0 in a Julia set */
    struct floatexp added_reach; /* its largest value */
    int32_t degree;
    double tolerance; /* of the relative error */
};

struct expansion {
    const struct expansion_settings *settings;
    const struct reference *reference;
    int64_t n;
    struct cfloatexp growth;
    bool mirrored;
    struct linear carried; /* S */
    struct floatexp carried_reach;
    struct floatexp carried_sum; /* of the sizes of its parts, which may cancel */
    struct floatexp rounded;     /* the size whose rounding it bears */

    /* Q(W) = 2^top sum of term[i] (W / 2^top)^i */
    int64_t top;
    struct cdouble term[EXPANSION_MOST_DEGREE + EXPANSION_TAIL + 1];
    struct floatexp bending,
        skipped;     /* sums of |Q'' / Q'|: over all steps, and those left out of Q */
    double crossing; /* the relative error from carrying moves of c back */
};

/* Starts at Z_n, where the first move of c has just been added. */
struct expansion expansion_start(const struct expansion_settings *settings,
                                 const struct reference *reference, int64_t n);

/* Goes one step on if that is right for every |D| up to `need`, which must never rise. Otherwise
 * gives in `reach` a smaller size, perhaps 0, for which it may be. */
bool expansion_step(struct expansion *expansion, struct floatexp need, struct floatexp *reach);

/* The relative error of Q cut to `degree`, for |W| up to `size`. */
double expansion_error(const struct expansion *expansion, int32_t degree, struct floatexp size);

/* The |W| up to which Q may be cut to `degree`, in octaves. */
double expansion_octaves_for(const struct expansion *expansion, int32_t degree);

#endif
