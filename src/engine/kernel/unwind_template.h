/* (6.4) in lanes. Include a lanes_*.h first. */
#ifndef HADAL_ENGINE_KERNEL_UNWIND_TEMPLATE_H
#define HADAL_ENGINE_KERNEL_UNWIND_TEMPLATE_H

#include "engine/kernel/unwind.h"

#define SIGN_BIT (UINT64_C(1) << 63)

/* Either of the two, with no cancellation. */
LANES_INLINE struct vec_pair vp_root(struct vec_pair a)
{
    const vec large = v_sqrt(v_fma(v_sqrt(vp_norm(a)) + v_abs(a.re), v_set(0.5), v_set(0x1p-600)));
    const vec small = 0.5 * a.im / large;
    return vp_select(v_less(a.re, v_set(0)), (struct vec_pair){small, large},
                     (struct vec_pair){large, small});
}

LANES_FUNCTION void unwind_rows(const struct signs signs[ITERATES_POINTS],
                                struct iterates *iterates)
{
    union lanes re_signs[ITERATES_POINTS / LANES], im_signs[ITERATES_POINTS / LANES];
    for (size_t i = 0; i < ITERATES_POINTS; i++) {
        re_signs[i / LANES].lane_bits[i % LANES] = signs[i].re;
        im_signs[i / LANES].lane_bits[i % LANES] = signs[i].im;
    }
    for (uint32_t row = 1; row < iterates->depth; row++) {
        for (size_t i = 0; i < ITERATES_POINTS; i += LANES) {
            const struct vec_pair root = vp_root(
                (struct vec_pair){v_load(&iterates->re[row - 1][i]) - v_load(&iterates->c_re[i]),
                                  v_load(&iterates->im[row - 1][i]) - v_load(&iterates->c_im[i])});
            const vec_bits re = v_to_bits(root.re), im = v_to_bits(root.im);
            /* The root's product with the diagonal of the noted quadrant. */
            const vec along =
                v_from_bits(re ^ (re_signs[i / LANES].bits << (64 - row) & SIGN_BIT)) +
                v_from_bits(im ^ (im_signs[i / LANES].bits << (64 - row) & SIGN_BIT));
            const vec_bits flip = v_to_bits(along) & SIGN_BIT;
            v_store(&iterates->re[row][i], v_from_bits(re ^ flip));
            v_store(&iterates->im[row][i], v_from_bits(im ^ flip));
        }
    }
}

#endif
