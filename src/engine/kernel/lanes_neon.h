/* Two lanes of NEON. */
#ifndef HADAL_ENGINE_KERNEL_LANES_NEON_H
#define HADAL_ENGINE_KERNEL_LANES_NEON_H

#include <arm_neon.h>
#include <stdint.h>

#define LANES 2
#define WAYS 4
#define LANES_TARGET

typedef float64x2_t vec;
typedef uint64x2_t vec_bits;
typedef uint64x2_t mask;

#include "engine/kernel/lanes_inline.h"

LANES_INLINE vec v_set(double x)
{
    return vdupq_n_f64(x);
}

LANES_INLINE vec v_fma(vec a, vec b, vec c)
{
    return vfmaq_f64(c, a, b);
}

LANES_INLINE vec v_min(vec a, vec b)
{
    return vminnmq_f64(a, b);
}

LANES_INLINE vec v_max(vec a, vec b)
{
    return vmaxnmq_f64(a, b);
}

LANES_INLINE mask v_less(vec a, vec b)
{
    return vcltq_f64(a, b);
}

LANES_INLINE vec v_select(mask m, vec yes, vec no)
{
    return vbslq_f64(m, yes, no);
}

LANES_INLINE uint32_t m_bits(mask m)
{
    return (uint32_t)((m[0] & 1) | (m[1] & 2));
}

LANES_INLINE vec v_sqrt(vec x)
{
    return vsqrtq_f64(x);
}

#include "engine/kernel/lanes.h"

#endif
