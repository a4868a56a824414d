/* A reference orbit as balls in MPFR, with as few bits at each step as the pixels allow. */
#ifndef HADAL_ORACLE_BALL_ORBIT_H
#define HADAL_ORACLE_BALL_ORBIT_H

#include "oracle/problem.h"
#include "oracle/proof_settings.h"

/* For a Julia set, the orbit of the view's centre, which starts at line 0. */
#define FROM_CENTRE (-1)

struct ball_orbit {
    const struct problem *problem;
    const struct proof_settings *settings;
    const struct big_ball *c;
    struct big_ball z;
    struct ball rounded; /* z, between steps */
    int64_t n, first_line;
    bool from_zero;

    /* log2 of the least difference that matters in the first z that can differ: z_1 from 0, and
     * otherwise z_0. And about |dz_n| by that z. */
    int64_t finest;
    double log2_gain;
};

/* `start` is FROM_CENTRE, or the line at which the orbit starts from 0. */
void ball_orbit_init(struct ball_orbit *orbit, const struct problem *problem,
                     const struct proof_settings *settings, int64_t start);
void ball_orbit_clear(struct ball_orbit *orbit);

static inline const struct formula_line *ball_orbit_line(const struct ball_orbit *orbit)
{
    return formula_line_at(&orbit->problem->formula, orbit->first_line + orbit->n);
}

/* Whether going on could serve no pixel: it is at the limit, or has all but reached a cycle. */
bool ball_orbit_is_spent(const struct ball_orbit *orbit);

/* `stages`, unless NULL, gets a ball for each word that is a power or a fold: what is raised, or
 * the coordinate that is folded. Fails only if the problem is stopped. */
hadal_status ball_orbit_step(struct ball_orbit *orbit, struct ball *stages, hadal_error *error);

#endif
