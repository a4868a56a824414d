/* One lane in plain C. Every lanes_*.h defines these same names, which lanes.h describes. */
#ifndef HADAL_ENGINE_KERNEL_LANES_SCALAR_H
#define HADAL_ENGINE_KERNEL_LANES_SCALAR_H

#include <stdbool.h>
#include <stdint.h>

#define LANES 1
#define WAYS 4
#define LANES_TARGET

typedef double vec;
typedef uint64_t vec_bits;
typedef bool mask;

#include "engine/kernel/lanes_inline.h"

LANES_INLINE vec v_set(double x)
{
    return x;
}

LANES_INLINE vec v_fma(vec a, vec b, vec c)
{
    return a * b + c;
}

LANES_INLINE vec v_min(vec a, vec b)
{
    return a < b ? a : b;
}

LANES_INLINE vec v_max(vec a, vec b)
{
    return a > b ? a : b;
}

LANES_INLINE mask v_less(vec a, vec b)
{
    return a < b;
}

LANES_INLINE mask v_within(mask among, vec x, vec low, vec high)
{
    return among & (x >= low) & (x <= high);
}

LANES_INLINE vec v_select(mask m, vec yes, vec no)
{
    return m ? yes : no;
}

LANES_INLINE uint32_t m_bits(mask m)
{
    return m;
}

LANES_INLINE void v_load_fours(double *const from[LANES], vec *a, vec *b, vec *c, vec *d)
{
    *a = from[0][0];
    *b = from[0][1];
    *c = from[0][2];
    *d = from[0][3];
}

LANES_INLINE void v_store_fours(double *const to[LANES], vec a, vec b, vec c, vec d)
{
    to[0][0] = a;
    to[0][1] = b;
    to[0][2] = c;
    to[0][3] = d;
}

#include "engine/kernel/lanes.h"

#endif
