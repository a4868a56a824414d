/* What every part of this back end knows of the view: the map, and where the pixels lie. */
#ifndef HADAL_ENGINE_MAPS_DOMAIN_H
#define HADAL_ENGINE_MAPS_DOMAIN_H

#include "base/cdouble.h"
#include "base/formula_line.h"
#include "base/view.h"

/* A real-linear map from a position to a complex number: by_u u + by_v v. */
struct linear {
    struct cfloatexp by_u, by_v;
};

struct domain {
    struct formula formula;
    bool julia, conformal;
    struct linear offset;    /* T, by which c differs from the reference's; in a Julia set, z_0 */
    struct floatexp spacing; /* with the matrix, that without rounding */
    double matrix[2][2];
    struct position origin; /* of the view's centre, from the reference */
    struct position reach;  /* no |u| or |v| from the reference is larger */
    double narrowing;       /* the view's stretch, or its inverse if that is larger */
    double escape_radius;
    uint32_t degree; /* the highest of any line */
    double inverse_log2_degree[FORMULA_MOST_LINES];
};

/* The |z|^2 up to which doubles can take a step, with its squared derivative. */
static inline double map_largest_norm(const struct domain *domain)
{
    return exp2(400.0 / domain->degree);
}

static inline struct linear linear_zero(void)
{
    return (struct linear){{0, 0, FLOATEXP_ZERO}, {0, 0, FLOATEXP_ZERO}};
}

static inline struct linear linear_add(struct linear a, struct linear b)
{
    return (struct linear){cfloatexp_add(a.by_u, b.by_u), cfloatexp_add(a.by_v, b.by_v)};
}

/* factor * a, or factor * conj(a) */
static inline struct linear linear_turn(struct linear a, struct cfloatexp factor, bool mirrored)
{
    const struct line_image image = {.slope = factor, .mirrored = mirrored};
    return (struct linear){line_image_move(&image, a.by_u), line_image_move(&image, a.by_v)};
}

static inline struct cfloatexp linear_of(struct linear a, struct position position)
{
    return cfloatexp_add(
        cfloatexp_make(a.by_u.re * position.u, a.by_u.im * position.u, a.by_u.exponent),
        cfloatexp_make(a.by_v.re * position.v, a.by_v.im * position.v, a.by_v.exponent));
}

static inline int64_t linear_exponent(struct linear a)
{
    return a.by_u.exponent > a.by_v.exponent ? a.by_u.exponent : a.by_v.exponent;
}

/* The most that it makes of any position in the view. */
static inline struct floatexp linear_reach(struct linear a, const struct domain *domain)
{
    const int64_t exponent = linear_exponent(a);
    const struct cdouble u =
        cdouble_scale(cdouble_from_floatexp(a.by_u, exponent), domain->reach.u);
    const struct cdouble v =
        cdouble_scale(cdouble_from_floatexp(a.by_v, exponent), domain->reach.v);
    return floatexp_make(
        sqrt(cdouble_norm(u) + cdouble_norm(v) + 2 * fabs(u.re * v.re + u.im * v.im)), exponent);
}

/* The singular values of the matrix with these columns: the larger, then the smaller. */
static inline void singular_values(struct cdouble u, struct cdouble v, double values[2])
{
    const double keeping = sqrt(cdouble_norm((struct cdouble){u.re + v.im, u.im - v.re}));
    const double mirroring = sqrt(cdouble_norm((struct cdouble){u.re - v.im, u.im + v.re}));
    values[0] = (keeping + mirroring) / 2;
    values[1] = fabs(keeping - mirroring) / 2;
}

static inline struct floatexp wide_larger(struct floatexp a, struct floatexp b)
{
    return floatexp_smaller(a, b) ? b : a;
}

static inline struct floatexp wide_lesser(struct floatexp a, struct floatexp b)
{
    return floatexp_smaller(a, b) ? a : b;
}

/* a - b, or 0 if b is the larger */
static inline struct floatexp wide_surplus(struct floatexp a, struct floatexp b)
{
    return floatexp_smaller(b, a) ? floatexp_add(a, (struct floatexp){-b.mantissa, b.exponent})
                                  : floatexp_make(0, 0);
}

/* a in units of 2^exponent */
static inline double wide_in_units(struct floatexp a, int64_t exponent)
{
    return a.mantissa * power_of_two(a.exponent - exponent);
}

#endif
