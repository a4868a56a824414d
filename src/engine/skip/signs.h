/* The quadrants of an orbit's last 64 points, from which those points can be found again (6.4). */
#ifndef HADAL_ENGINE_SKIP_SIGNS_H
#define HADAL_ENGINE_SKIP_SIGNS_H

#include <math.h>
#include <stdint.h>

/* A bit is set where a part is negative. Bit 0 is the latest point's. */
struct signs {
    uint64_t re, im;
};

static inline struct signs signs_append(struct signs signs, double re, double im)
{
    return (struct signs){signs.re << 1 | (signbit(re) != 0), signs.im << 1 | (signbit(im) != 0)};
}

#endif
