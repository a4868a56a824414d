/* Include a lanes_*.h first. */
#ifndef HADAL_BENCH_BARE_TEMPLATE_H
#define HADAL_BENCH_BARE_TEMPLATE_H

/* Enough to hide a step's latency, and few enough for 16 registers. */
#define CHAINS 6

LANES_TARGET static double bare_loop(int64_t rounds, double *result)
{
    const struct vec_pair c = vp_set(-0.1, 0.6);
    struct vec_pair z[CHAINS];
    UNROLLED
    for (int k = 0; k < CHAINS; k++)
        z[k] = vp_set(0.01 * k, 0);
    for (int64_t round = 0; round < rounds; round++) {
        UNROLLED
        for (int k = 0; k < CHAINS; k++)
            z[k] = (struct vec_pair){v_fma(z[k].re, z[k].re, v_fma(-z[k].im, z[k].im, c.re)),
                                     v_fma(z[k].re + z[k].re, z[k].im, c.im)};
    }
    UNROLLED
    for (int k = 0; k < CHAINS; k++)
        *result += (union lanes){vp_norm(z[k])}.lane[0];
    return (double)rounds * CHAINS * LANES;
}

#endif
