/* A pixel's difference from a reference, and its derivative, through the words of any map. They
 * share one exponent, which makes a step several times quicker than one on separate balls. */
#ifndef HADAL_ORACLE_BALL_DELTA_H
#define HADAL_ORACLE_BALL_DELTA_H

#include "oracle/problem.h"

enum {
    DELTA_ITSELF,
    DELTA_BY_U,
    DELTA_BY_V,
    DELTA_BALLS
};

/* Three balls in units of 2^unit. The largest is about 1, and no radius is below UNDERFLOW. */
struct ball_delta {
    double re[DELTA_BALLS], im[DELTA_BALLS], radius[DELTA_BALLS];
    int64_t unit;
};

struct ball_delta ball_delta_of(struct ball delta, const struct ball columns[2]);

static inline struct ball ball_delta_part(const struct ball_delta *delta, size_t part)
{
    return ball_of(delta->re[part], delta->im[part], delta->radius[part], delta->unit);
}

/* `stages` are the reference's, as from ball_orbit_step. `offset` is then added, unless NULL. */
void ball_delta_step(struct ball_delta *delta, const struct formula_line *line,
                     const struct ball *stages, const struct ball_delta *offset);

/* Whether z = reference + delta may be past this radius, or seems nearer to 0 than delta is. */
bool ball_delta_strays(const struct ball_delta *delta, struct ball reference, double escape_radius);

#endif
