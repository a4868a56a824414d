/* From a z that has escaped, or is about to, to a sample. */
#ifndef HADAL_ENGINE_MAPS_ESCAPE_H
#define HADAL_ENGINE_MAPS_ESCAPE_H

#include "engine/kernel/kernel.h"
#include "engine/maps/trail.h"

struct leaving {
    struct cfloatexp z;
    struct linear slope; /* of z by the position */
    struct cfloatexp constant;
    int64_t n;
    bool escaped;        /* for certain, whatever z has been rounded to */
    struct trail *trail; /* NULL, or gets the further iterates of `point` */
    size_t point;
};

/* Takes the steps that are left to the escape circle, however large that is. */
struct sample map_escape(const struct domain *domain, const struct kernel_rules *rules,
                         struct leaving at);

/* Sets the distance |z| ln |z| / sigma, pointing the way that |z| grows fastest. z and its
 * derivatives have any one unit. A float must hold the result, and a derivative that overflowed
 * means "very near". */
static inline void map_distance(struct sample *sample, struct cdouble z, struct cdouble by_u,
                                struct cdouble by_v, double log2_norm)
{
    const double inverse = 1 / cdouble_norm(z);
    const struct cdouble turn = {z.re * inverse, -z.im * inverse};
    const struct cdouble u = cdouble_mul(by_u, turn), v = cdouble_mul(by_v, turn);
    const double sum = cdouble_norm(u) + cdouble_norm(v), area = 2 * (u.re * v.im - u.im * v.re);
    const double gradient = u.re * u.re + v.re * v.re;
    if (!(sum < 1e60) || gradient < 1e-60) {
        sample->distance_u = sum < 1 ? 1e30f : 1e-30f;
        return;
    }
    const double squared_sigma = (sum + sqrt(fabs(sum * sum - area * area))) / 2;
    const double factor = log2_norm * (M_LN2 / 2) / sqrt(squared_sigma * gradient);
    sample->distance_u = (float)(u.re * factor);
    sample->distance_v = (float)(v.re * factor);
}

#endif
