/* A batch of points: what the kernels take and give. */
#ifndef HADAL_ENGINE_KERNEL_BATCH_H
#define HADAL_ENGINE_KERNEL_BATCH_H

#include "base/cdouble.h"
#include "base/iterates.h"
#include "base/samples.h"
#include "base/view.h"
#include "engine/skip/signs.h"

/* The most points in one batch. Full batches keep the vector lanes busiest. */
#define ENGINE_BATCH 4096

/* Sums over the points iterated. Doubles, since they can pass 2^64. */
struct engine_tally {
    double iterations; /* that plain iteration would have taken */
    double steps;      /* taken instead */
    double work; /* their cost and that of all else, in plain steps of a lane; 0 if not counted */
    double rebases;
    double references; /* orbits computed beside the first */
    double repaired;   /* points iterated again on one of those */
    double chaotic; /* undecided points whose orbits are chaotic, as folds allow over whole areas */
};

/* A point's last z, and the signs of those before it, or of points within 30 degrees of them. */
struct orbit_end {
    struct cdouble z;
    struct signs signs;
};

struct kernel_batch {
    const struct position *positions;
    size_t count;
    struct samples samples;
    uint32_t *rebases;                /* may be NULL */
    const struct iterates_sink *sink; /* NULL unless the last iterates are wanted */
    uint32_t depth;                   /* of those */
};

/* Some points of a batch. */
struct point_list {
    size_t count;
    uint16_t points[ENGINE_BATCH];
};

/* Lists every point. Where they form rows, it goes down and up strips of a few columns: points that
 * are close in the list are then close in the image, and more often take the same leaps. */
void point_list_of_batch(struct point_list *list, const struct kernel_batch *batch);

static inline void kernel_answer(const struct kernel_batch *batch, size_t point,
                                 struct sample sample, uint32_t rebases)
{
    samples_set(&batch->samples, point, sample);
    if (batch->rebases)
        batch->rebases[point] = rebases;
}

#endif
