#include "oracle/taylor_model.h"

#include "base/macros.h"

#define SIDE (TAYLOR_DEGREE + 1)

/* No coefficient of a product has more than 36 parts. This undoes the roundings of a sum of
 * positive numbers with a few thousand. */
#define PRODUCT_ROUNDINGS 40
#define LONG_SUM (1 + 0x1p-40)

/* A part this small moves into the radius, so that no product of three is subnormal. */
#define NEGLIGIBLE 0x1p-300

static struct taylor_term tidy(double re, double im, double radius)
{
    const bool vanishes = fabs(re) + fabs(im) < NEGLIGIBLE;
    return (struct taylor_term){vanishes ? 0 : re, vanishes ? 0 : im,
                                radius * UPWARD + 2 * NEGLIGIBLE};
}

struct taylor_term taylor_term_of(struct ball ball)
{
    const double unit = two_to(ball.exponent);
    return tidy(ball.re * unit, ball.im * unit, ball.radius * unit);
}

static double length_of(struct taylor_term term)
{
    return sqrt(term.re * term.re + term.im * term.im);
}

void taylor_rescale(struct taylor_model *model, int64_t all, int64_t per_u, int64_t per_v)
{
    for (int32_t j = 0; j < model->rows; j++) {
        for (int32_t i = j == 0; i + j < SIDE; i++) {
            struct taylor_term *term = &model->terms[j][i];
            const double factor = two_to(MAX(all + per_u * i + per_v * j, -700));
            const bool held = all + per_u * i + per_v * j < -700;
            *term = held ? tidy(0, 0, (length_of(*term) + term->radius) * factor)
                         : tidy(term->re * factor, term->im * factor, term->radius * factor);
        }
    }
}

/* The sums for a product, which reach twice as far as the model does. */
struct product_sums {
    double re[SIDE][SIDE], im[SIDE][SIDE];
    double size[2 * SIDE][2 * SIDE], radius[2 * SIDE][2 * SIDE];
};

static void sum_products(const struct taylor_model *a, const struct taylor_model *b,
                         struct product_sums *sums)
{
    double lengths[SIDE][SIDE] = {0}, radii[SIDE][SIDE] = {0};
    for (int32_t j = 0; j < b->rows; j++) {
        for (int32_t i = 0; i + j < SIDE; i++) {
            lengths[j][i] = length_of(b->terms[j][i]);
            radii[j][i] = b->terms[j][i].radius;
        }
    }
    for (int32_t j = 0; j < a->rows; j++) {
        for (int32_t i = 0; i + j < SIDE; i++) {
            const struct taylor_term x = a->terms[j][i];
            const double length = length_of(x);
            for (int32_t l = 0; l < b->rows; l++) {
                for (int32_t k = 0; k + l < SIDE; k++) {
                    sums->size[j + l][i + k] += length * lengths[l][k];
                    sums->radius[j + l][i + k] +=
                        (length + x.radius) * radii[l][k] + x.radius * lengths[l][k];
                }
                for (int32_t k = 0; j + l < a->rows && i + j + k + l < SIDE; k++) {
                    const struct taylor_term y = b->terms[l][k];
                    sums->re[j + l][i + k] += x.re * y.re - x.im * y.im;
                    sums->im[j + l][i + k] += x.re * y.im + x.im * y.re;
                }
            }
        }
    }
}

/* A term that is too high is a lower one, times a power that is bounded on the domain. */
static void multiply(struct taylor_model *a, const struct taylor_model *b)
{
    struct product_sums sums = {0};
    sum_products(a, b, &sums);
    double powers[2 * SIDE] = {1};
    for (int32_t j = 1; j < 2 * SIDE; j++)
        powers[j] = MAX(powers[j - 1] * a->reach, NEGLIGIBLE);
    for (int32_t j = 0; j < 2 * a->rows - 1; j++) {
        for (int32_t i = 0; i + j < 2 * SIDE - 1; i++) {
            const int32_t kept_i = MIN(i, TAYLOR_DEGREE);
            const int32_t kept_j = MIN(j, MIN(TAYLOR_DEGREE - kept_i, a->rows - 1));
            if (kept_i == i && kept_j == j)
                sums.radius[j][i] += PRODUCT_ROUNDINGS * ROUNDOFF * sums.size[j][i];
            else
                sums.radius[kept_j][kept_i] += COUNTED(
                    TERM_REMAINDER, (sums.size[j][i] + sums.radius[j][i]) * powers[j - kept_j]);
        }
    }
    for (int32_t j = 0; j < a->rows; j++)
        for (int32_t i = 0; i + j < SIDE; i++)
            a->terms[j][i] = tidy(sums.re[j][i], sums.im[j][i], sums.radius[j][i] * LONG_SUM);
}

static struct taylor_term term_mul(struct taylor_term a, struct taylor_term b)
{
    const double p = length_of(a), q = length_of(b);
    return tidy(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re,
                (p + a.radius) * b.radius + q * (a.radius + 3 * ROUNDOFF * p));
}

static struct taylor_term term_add(struct taylor_term a, struct taylor_term b)
{
    const double re = a.re + b.re, im = a.im + b.im;
    return tidy(re, im, a.radius + b.radius + ROUNDOFF * (fabs(re) + fabs(im)));
}

/* a <- factor a + addend, where both have no terms below degree `least`. */
static void scale_and_add(struct taylor_model *a, struct taylor_term factor,
                          const struct taylor_model *addend, int32_t least)
{
    for (int32_t j = 0; j < a->rows; j++)
        for (int32_t i = 0; i + j < SIDE; i++)
            a->terms[j][i] = i + j < least
                                 ? addend->terms[j][i]
                                 : term_add(term_mul(a->terms[j][i], factor), addend->terms[j][i]);
}

/* By Horner's rule: each stage is s <- w + (power - m) / (m + 1) ratio w s. A product of two
 * models without constants has no linear terms, not even by truncation. */
void taylor_raise(struct taylor_model *w, struct ball ratio, uint32_t power)
{
    struct taylor_model sum = *w;
    for (uint32_t m = power - 1; m >= 1; m--) {
        const struct ball share = ball_scale(ball_inverse(ball_of(m + 1, 0, 0, 0)), power - m);
        multiply(&sum, w);
        scale_and_add(&sum, taylor_term_of(ball_mul(ratio, share)), w, 2);
    }
    *w = sum;
}

struct taylor_slopes taylor_slopes(const struct taylor_model *model, int32_t least)
{
    struct taylor_slopes slopes = {0, 0};
    for (int32_t j = model->rows - 1; j >= 0; j--) {
        slopes.by_u *= model->reach;
        for (int32_t i = MAX(least - j, 1); i + j < SIDE; i++)
            slopes.by_u += length_of(model->terms[j][i]) + model->terms[j][i].radius;
        if (j > 0)
            slopes.by_v =
                slopes.by_v * model->reach +
                (j < least ? 0 : length_of(model->terms[j][0]) + model->terms[j][0].radius);
    }
    return (struct taylor_slopes){slopes.by_u * LONG_SUM, slopes.by_v * LONG_SUM};
}

double taylor_truncation(const struct taylor_model *model)
{
    double sum = 0;
    for (int32_t j = model->rows - 1; j >= 0; j--)
        sum = sum * model->reach + model->terms[j][TAYLOR_DEGREE - j].radius;
    return sum;
}
