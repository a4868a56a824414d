/* Plain loops over the lanes, which the compiler vectorises once for each instruction set. Every
 * bound holds whether or not a product and a sum are fused. */
#include "oracle/ball_lanes.h"

#include "base/isa.h"

#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE(i) for (size_t i = 0; (i) < BALL_LANES; (i)++)

#define MOST_PLAIN_STEPS 256
#define STEPS_PER_LOOK 4

struct number {
    double re, im;
};

struct numbers {
    _Alignas(64) double re[BALL_LANES];
    double im[BALL_LANES];
};

INLINE struct number get(const struct numbers *numbers, size_t i)
{
    return (struct number){numbers->re[i], numbers->im[i]};
}

INLINE void put(struct numbers *numbers, size_t i, struct number value)
{
    numbers->re[i] = value.re;
    numbers->im[i] = value.im;
}

INLINE double mad(bool fused, double a, double b, double c)
{
    return fused ? fma(a, b, c) : a * b + c;
}

/* Its error is at most 3 u |a b|. */
INLINE struct number mul(bool fused, struct number a, struct number b)
{
    return (struct number){mad(fused, a.re, b.re, -(a.im * b.im)),
                           mad(fused, a.re, b.im, a.im * b.re)};
}

/* Its error is at most 4.25 u |a b| + 2 u |c|. */
INLINE struct number mul_add(bool fused, struct number a, struct number b, struct number c)
{
    return (struct number){mad(fused, a.re, b.re, mad(fused, -a.im, b.im, c.re)),
                           mad(fused, a.re, b.im, mad(fused, a.im, b.re, c.im))};
}

INLINE double length_of(bool fused, struct number a)
{
    return sqrt(mad(fused, a.re, a.re, a.im * a.im));
}

/* At least the length. */
INLINE double box_of(struct number a)
{
    return fabs(a.re) + fabs(a.im);
}

/* z^(d-1), and the ball's greatest size to the power d - 2. */
struct lower_powers {
    struct numbers centre;
    double size[BALL_LANES];
};

INLINE void find_lower_powers(bool fused, const struct ball_lanes *lanes, uint32_t power,
                              struct lower_powers *lower)
{
    EACH_LANE(i) {
        put(&lower->centre, i, (struct number){lanes->re[i], lanes->im[i]});
        lower->size[i] = 1;
    }
    for (uint32_t k = 2; k < power; k++) {
        EACH_LANE(i) {
            const struct number z = {lanes->re[i], lanes->im[i]};
            put(&lower->centre, i, mul(fused, get(&lower->centre, i), z));
            lower->size[i] *= (lanes->length[i] + lanes->radius[i]) * UPWARD;
        }
    }
}

/* z^d and its derivative by T. The radii have yet to be rounded up. */
struct raised {
    struct number value, slope;
    double radius, slope_radius;
    double size; /* bounds the whole ball */
};

INLINE struct raised raise_lane(bool fused, const struct ball_lanes *lanes, size_t i,
                                uint32_t power, const struct lower_powers *lower)
{
    const struct number z = {lanes->re[i], lanes->im[i]},
                        dz = {lanes->slope_re[i], lanes->slope_im[i]};
    const struct number centre = power > 2 ? get(&lower->centre, i) : z;
    const double d = power, radius = lanes->radius[i], size = lanes->length[i] + radius;
    const double lowest = power > 2 ? lower->size[i] : 1, gain = d * lowest * size;
    const double slope_doubt = d * lowest * mad(fused, 3 * d * ROUNDOFF, size, (d - 1) * radius);
    return (struct raised){.value = mul(fused, centre, z),
                           .slope = mul(fused, (struct number){d * centre.re, d * centre.im}, dz),
                           .radius = gain * mad(fused, 3 * (d - 1) / d * ROUNDOFF, size, radius),
                           .slope_radius =
                               mad(fused, gain, lanes->slope_radius[i], slope_doubt * box_of(dz)),
                           .size = lowest * size * size};
}

/* One power of U: its coefficient, a polynomial in T, and the derivative of that. */
INLINE const struct leap_term *sum_over_t(bool fused, const struct ball_lanes *lanes,
                                          const struct leap_term *terms, int32_t count,
                                          struct numbers *sum, struct numbers *by_t)
{
    const struct number highest = {count ? terms->re : 0, count ? terms->im : 0};
    EACH_LANE(i) {
        put(sum, i, highest);
        put(by_t, i, (struct number){0, 0});
    }
    for (int32_t j = 1; j < count; j++) {
        const struct number term = {terms[j].re, terms[j].im};
        EACH_LANE(i) {
            const struct number t = {lanes->t_re[i], lanes->t_im[i]};
            put(by_t, i, mul_add(fused, get(by_t, i), t, get(sum, i)));
            put(sum, i, mul_add(fused, get(sum, i), t, term));
        }
    }
    return terms + count;
}

struct polynomial_values {
    struct numbers value, by_u, by_t;
};

INLINE void evaluate(bool fused, const struct ball_lanes *lanes, const struct numbers *u,
                     const struct ball_leap *leap, const struct leap_term *terms,
                     struct polynomial_values *p)
{
    terms = sum_over_t(fused, lanes, terms, leap->t_terms[leap->u_degree], &p->value, &p->by_t);
    EACH_LANE(i)
        put(&p->by_u, i, (struct number){0, 0});
    bool has_t = leap->t_terms[leap->u_degree] > 1;
    for (int32_t k = leap->u_degree - 1; k >= 0; k--) {
        has_t |= leap->t_terms[k] != 1;
        if (!has_t) {
            const struct number term = {terms->re, terms->im};
            terms++;
            EACH_LANE(i) {
                put(&p->by_u, i, mul_add(fused, get(&p->by_u, i), get(u, i), get(&p->value, i)));
                put(&p->value, i, mul_add(fused, get(&p->value, i), get(u, i), term));
            }
            continue;
        }
        struct numbers sum, by_t;
        terms = sum_over_t(fused, lanes, terms, leap->t_terms[k], &sum, &by_t);
        EACH_LANE(i) {
            put(&p->by_u, i, mul_add(fused, get(&p->by_u, i), get(u, i), get(&p->value, i)));
            put(&p->value, i, mul_add(fused, get(&p->value, i), get(u, i), get(&sum, i)));
            put(&p->by_t, i, mul_add(fused, get(&p->by_t, i), get(u, i), get(&by_t, i)));
        }
    }
}

INLINE void take_leap(bool fused, struct ball_lanes *restrict lanes, const struct ball_leap *given,
                      const struct leap_term *terms, uint32_t power)
{
    const struct ball_leap leap = *given;
    struct lower_powers lower;
    if (power > 2)
        find_lower_powers(fused, lanes, power, &lower);
    struct numbers u, du;
    double u_radius[BALL_LANES], du_radius[BALL_LANES], u_size[BALL_LANES];
    EACH_LANE(i) {
        const struct raised raised = raise_lane(fused, lanes, i, power, &lower);
        const double factor = lanes->factor[i];
        put(&u, i, (struct number){raised.value.re * factor, raised.value.im * factor});
        put(&du, i, (struct number){raised.slope.re * factor, raised.slope.im * factor});
        u_radius[i] = raised.radius * factor * UPWARD + UNDERFLOW;
        du_radius[i] = raised.slope_radius * factor * UPWARD + UNDERFLOW;
        u_size[i] = raised.size * factor * UPWARD;
    }
    struct polynomial_values p;
    evaluate(fused, lanes, &u, given, terms, &p);
    EACH_LANE(i) {
        const struct number z = get(&p.value, i);
        const struct number dz = mul_add(fused, get(&p.by_u, i), get(&du, i), get(&p.by_t, i));
        const double doubt = mad(fused, leap.curvature, u_radius[i], leap.u_slope_error);
        const double gain = length_of(fused, get(&p.by_u, i)) + doubt;
        const double error = mad(fused, leap.error.by_u, u_size[i], leap.error.constant);
        const double by_t_error = leap.t_slope_error.by_u * u_size[i] +
                                  leap.t_slope_error.constant + leap.twist * u_radius[i];
        lanes->re[i] = z.re;
        lanes->im[i] = z.im;
        lanes->length[i] = length_of(fused, z);
        lanes->radius[i] = mad(fused, gain, u_radius[i], error) * UPWARD;
        lanes->slope_re[i] = dz.re;
        lanes->slope_im[i] = dz.im;
        lanes->slope_radius[i] =
            (gain * du_radius[i] + doubt * box_of(get(&du, i)) + by_t_error) * UPWARD;
    }
}

/* By bits, since a conditional would become a masked store, which some CPUs take slowly. */
INLINE void replace_if(uint64_t mask, double *place, double value)
{
    uint64_t old, new;
    memcpy(&old, place, sizeof old);
    memcpy(&new, &value, sizeof new);
    old ^= (old ^ new) & mask;
    memcpy(place, &old, sizeof old);
}

/* `going` has every bit set for a lane that is to step, and none for one that stays as it is. */
INLINE void step_once(bool fused, struct ball_lanes *restrict lanes, const struct plain_step *step,
                      uint32_t power, const struct numbers *c, uint64_t *restrict going)
{
    struct lower_powers lower;
    if (power > 2)
        find_lower_powers(fused, lanes, power, &lower);
    EACH_LANE(i) {
        const struct raised raised = raise_lane(fused, lanes, i, power, &lower);
        const struct number z = {raised.value.re + c->re[i], raised.value.im + c->im[i]};
        const struct number dz = {raised.slope.re + step->slope_unit, raised.slope.im};
        const double length = length_of(fused, z), steepness = box_of(dz);
        const double radius =
            (mad(fused, ROUNDOFF, length, raised.radius) + step->c_error) * UPWARD;
        const double slope_radius =
            (mad(fused, ROUNDOFF, steepness, raised.slope_radius) + step->slope_error) * UPWARD;
        const double size = length + radius, allowance = lanes->allowance[i] - 1;
        replace_if(going[i], &lanes->re[i], z.re);
        replace_if(going[i], &lanes->im[i], z.im);
        replace_if(going[i], &lanes->length[i], length);
        replace_if(going[i], &lanes->radius[i], radius);
        replace_if(going[i], &lanes->slope_re[i], dz.re);
        replace_if(going[i], &lanes->slope_im[i], dz.im);
        replace_if(going[i], &lanes->slope_radius[i], slope_radius);
        replace_if(going[i], &lanes->allowance[i], allowance);
        const bool goes_on = (allowance > 0) & (size > step->least) & (size < step->most) &
                             (steepness * lanes->alarm[i] < size);
        going[i] &= -(uint64_t)goes_on;
    }
}

INLINE uint64_t count_going(const uint64_t *going)
{
    uint64_t count = 0;
    EACH_LANE(i)
        count -= going[i];
    return count;
}

INLINE void take_steps(bool fused, struct ball_lanes *restrict lanes,
                       const struct plain_step *given, uint32_t power)
{
    const struct plain_step step = *given;
    struct numbers c;
    uint64_t going[BALL_LANES];
    EACH_LANE(i) {
        put(&c, i,
            (struct number){step.c_re + step.offset_unit * lanes->t_re[i],
                            step.c_im + step.offset_unit * lanes->t_im[i]});
        going[i] = -(uint64_t)(lanes->allowance[i] > 0);
    }
    const uint64_t enough = (count_going(going) + 1) / 2;
    for (int taken = 0; taken < MOST_PLAIN_STEPS && count_going(going) >= enough;
         taken += STEPS_PER_LOOK)
        for (int k = 0; k < STEPS_PER_LOOK; k++)
            step_once(fused, lanes, &step, power, &c, going);
}

/* The square gets code of its own. NOLINTBEGIN(bugprone-macro-parentheses): an attribute */
#define DEFINE_KERNEL(isa, target, fused)                                                          \
    target static void leap_##isa(struct ball_lanes *lanes, const struct ball_leap *leap,          \
                                  const struct leap_term *terms, uint32_t power)                   \
    {                                                                                              \
        if (power > 2)                                                                             \
            take_leap(fused, lanes, leap, terms, power);                                           \
        else                                                                                       \
            take_leap(fused, lanes, leap, terms, 2);                                               \
    }                                                                                              \
    target static void step_##isa(struct ball_lanes *lanes, const struct plain_step *step)         \
    {                                                                                              \
        if (step->power > 2)                                                                       \
            take_steps(fused, lanes, step, step->power);                                           \
        else                                                                                       \
            take_steps(fused, lanes, step, 2);                                                     \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

DEFINE_KERNEL(scalar, , false)
#if defined(__x86_64__)
DEFINE_KERNEL(avx2, __attribute__((target("avx2,fma"))), true)
DEFINE_KERNEL(avx512, __attribute__((target("avx512f,avx512dq,fma"))), true)
#elif defined(__aarch64__)
DEFINE_KERNEL(neon, , true)
#endif

struct ball_kernel ball_kernel_for(hadal_isa isa)
{
    const hadal_isa chosen = isa_choose(isa);
    return (struct ball_kernel){ISA_VARIANT(chosen, leap), ISA_VARIANT(chosen, step)};
}
