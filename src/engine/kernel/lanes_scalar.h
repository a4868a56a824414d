/* One lane in plain C. Every lanes_*.h defines these same names, which lanes.h describes. */
#ifndef HADAL_ENGINE_KERNEL_LANES_SCALAR_H
#define HADAL_ENGINE_KERNEL_LANES_SCALAR_H

#include <math.h>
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

LANES_INLINE vec v_select(mask m, vec yes, vec no)
{
    return m ? yes : no;
}

LANES_INLINE uint32_t m_bits(mask m)
{
    return m;
}

LANES_INLINE vec v_sqrt(vec x)
{
    return sqrt(x);
}

#include "engine/kernel/lanes.h"

#endif
