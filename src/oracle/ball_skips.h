/* A stored reference for any map, and linear skips along it with rigorous remainders. See
 * docs/mathematics.md, (9.10). */
#ifndef HADAL_ORACLE_BALL_SKIPS_H
#define HADAL_ORACLE_BALL_SKIPS_H

#include "oracle/problem.h"
#include "oracle/proof_settings.h"

/* A skip of level k takes 2^k times this many steps, from one more than a multiple of as many. */
#define SHORTEST_SKIP 4
#define MOST_SKIP_LEVELS 50

/* For |delta| <= limit, it takes delta to gain * delta + by_pixel * position, conjugating delta
 * first if `mirrors`. It crosses no fold, and nothing escapes before its end. */
struct ball_skip {
    struct magnitude limit;
    struct ball gain, by_pixel[2];
    bool mirrors;
    struct magnitude remainder[3]; /* the sum of remainder[i] |delta|^i bounds what it leaves out */

    /* Each product of derivatives in it is good to twice drift[0] + drift[1] |delta|, relatively.
     * `pixel_size` is what the columns of by_pixel would be if none of their parts cancelled. */
    struct magnitude drift[2], pixel_size;
};

struct ball_reference {
    int64_t length, first_line;
    size_t stride;        /* for each index, z and then the stages of the step from it */
    struct buffer points; /* of struct ball */
    struct buffer skips[MOST_SKIP_LEVELS];
};

/* `start` is as for ball_orbit_init. Takes its memory from `*memory`. Clear the reference after a
 * failure too. */
hadal_status ball_reference_build(struct ball_reference *reference, const struct problem *problem,
                                  const struct proof_settings *settings, int64_t start,
                                  uint64_t *memory, hadal_error *error);
void ball_reference_clear(struct ball_reference *reference);

static inline const struct ball *ball_reference_at(const struct ball_reference *reference,
                                                   int64_t index)
{
    return (const struct ball *)(const void *)reference->points.data +
           (size_t)index * reference->stride;
}

/* The longest skip for a delta of this size, or NULL, from an index at which skips start. */
const struct ball_skip *ball_reference_skip(const struct ball_reference *reference, int64_t index,
                                            struct magnitude size, int64_t *length);

#endif
