/* The arithmetic of a proof by leaps, on many pixels at once. See docs/mathematics.md, (9.9). */
#ifndef HADAL_ORACLE_BALL_LANES_H
#define HADAL_ORACLE_BALL_LANES_H

#include "oracle/ball_leaps.h"

#define BALL_LANES 16

/* Each lane has a ball round z and one round dz/dT, in the same units. */
struct ball_lanes {
    _Alignas(64) double re[BALL_LANES];
    double im[BALL_LANES], radius[BALL_LANES];
    double slope_re[BALL_LANES], slope_im[BALL_LANES], slope_radius[BALL_LANES];
    double t_re[BALL_LANES], t_im[BALL_LANES];
    double length[BALL_LANES]; /* of z's centre, to within two roundings and UNDERFLOW; a result */

    /* For a leap: the power of two that takes z^d into its units. |z| is at most 2. */
    double factor[BALL_LANES];

    /* For plain steps: how many may be taken, which is counted down, and a number such that the
     * lane stops once |dz/dT| times it passes |z|. */
    double allowance[BALL_LANES], alarm[BALL_LANES];
};

/* Plain steps are z <- z^d + c + offset_unit T and dz/dT <- d z^(d-1) dz/dT + slope_unit, in units
 * of 1. */
struct plain_step {
    uint32_t power;
    double c_re, c_im, offset_unit, c_error;
    double slope_unit, slope_error;
    double least, most; /* a lane goes on while its whole ball's |z| may be between these */
};

struct ball_kernel {
    void (*leap)(struct ball_lanes *lanes, const struct ball_leap *leap,
                 const struct leap_term *terms, uint32_t power);

    /* Each lane takes one step or more. Returns once most of those that had an allowance are done.
     */
    void (*step)(struct ball_lanes *lanes, const struct plain_step *step);
};

struct ball_kernel ball_kernel_for(hadal_isa isa);

#endif
