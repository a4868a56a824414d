/* The rules that every kernel keeps. */
#ifndef HADAL_ENGINE_KERNEL_KERNEL_H
#define HADAL_ENGINE_KERNEL_KERNEL_H

#include "base/cdouble.h"
#include "engine/kernel/batch.h"

#include <stdatomic.h>

/* The count of a point whose answer cannot be trusted. It never leaves the engine. */
#define SAMPLE_REJECTED INT64_C(-3)

/* The kernels follow three squared sizes along each point's orbit, in the units of z:
 *
 *   footprint    how far a move of c by one pixel moves z
 *   error        how far rounding and skipping may have moved z
 *   contraction  the part of the footprint that dates from the first steps
 *
 * error / footprint is the squared displacement in pixels, which decides whether an answer stands.
 * When contraction / footprint falls, the orbit is contracting, and the point may be inside. */

/* Past this |z|^2 a point is surely on its way out. */
#define KERNEL_LEAVING 4.5

/* Once z is leaving or has escaped, a relative error under the root of this changes no count. */
#define KERNEL_HARMLESS_ERROR 0x1p-52

/* Errors are summed as squares, but those of a lingering orbit all point one way. So the squared
 * error is multiplied by the steps (Cauchy and Schwarz), and by at least this. */
#define KERNEL_LEAST_SAFETY 16

struct kernel_rules {
    double limit;        /* of iterations */
    double escape;       /* |z|^2 past which a point stops; at most 2^128, whatever the radius */
    double log2_escape;  /* of the squared escape radius itself */
    double displacement; /* the most that is allowed, squared */
    double resolution;   /* counts should be right from this distance to the set on, squared */
    double matrix[2][2]; /* the view's */
    bool distances;
    bool thorough; /* look for cycles even where reaching the limit would be quicker */
    bool strict; /* follow the true derivative, and hold the error to that as well as the footprint
                  */
    const atomic_bool *stop; /* may be NULL */
};

/* (c - centre) / spacing */
static inline struct cdouble kernel_offset(const struct kernel_rules *rules,
                                           struct position position)
{
    return (struct cdouble){rules->matrix[0][0] * position.u + rules->matrix[0][1] * position.v,
                            rules->matrix[1][0] * position.u + rules->matrix[1][1] * position.v};
}

static inline bool kernel_stopped(const struct kernel_rules *rules)
{
    return rules->stop && atomic_load_explicit(rules->stop, memory_order_relaxed);
}

#endif
