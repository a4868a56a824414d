#include "engine/orbit/interpolant.h"

#include "base/floatexp_mpfr.h"
#include "base/macros.h"

#include <stdlib.h>

/* Some ten roundings in each of MOST_NODES terms, each carried into all the terms before it. */
#define GUARD_BITS 22

/* Stands for the logarithm of 0, and is small enough to be added to others exactly. */
#define NO_DISTANCE (-1e9)

void mp_complex_init(struct mp_complex *z)
{
    mpfr_inits2(MPFR_PREC_MIN, z->re, z->im, (mpfr_ptr)NULL);
    mpfr_set_zero(z->re, 1);
    mpfr_set_zero(z->im, 1);
}

void mp_complex_clear(struct mp_complex *z)
{
    mpfr_clears(z->re, z->im, (mpfr_ptr)NULL);
}

static double size_of(mpfr_srcptr re, mpfr_srcptr im)
{
    return fmax(floatexp_log2(cfloatexp_norm(cfloatexp_from_mpfr(re, im))) / 2, NO_DISTANCE);
}

struct cfloatexp mp_complex_difference(const struct mp_complex *a, const struct mp_complex *b)
{
    MPFR_DECL_INIT(re, 53);
    MPFR_DECL_INIT(im, 53);
    mpfr_sub(re, a->re, b->re, MPFR_RNDN);
    mpfr_sub(im, a->im, b->im, MPFR_RNDN);
    return cfloatexp_from_mpfr(re, im);
}

static double distance_between(const struct mp_complex *a, const struct mp_complex *b)
{
    return fmax(floatexp_log2(cfloatexp_norm(mp_complex_difference(a, b))) / 2, NO_DISTANCE);
}

static double sum_of_sizes(double a, double b)
{
    return fmax(a, b) + log2(1 + exp2(-fabs(a - b)));
}

void interpolant_clear(struct interpolant *f)
{
    for (size_t i = 0; i < f->count; i++) {
        mp_complex_clear(&f->nodes[i].place);
        mp_complex_clear(&f->nodes[i].coefficient);
        free(f->nodes[i].to);
    }
    free(f->nodes);
}

/* Equations (2.8) and (2.9), for the first m nodes and each m in turn. */
bool interpolant_locate(const struct interpolant *f, const struct mp_complex *u, double enough,
                        struct distances *distances)
{
    const double margin = log2(0.75);
    double noise[MOST_NODES], product = 0;
    distances->terms = 0;
    distances->error = distances->truncation = -margin;
    for (size_t m = 0; m < f->count && (m == 0 || distances->error > enough); m++) {
        const struct node *node = &f->nodes[m];
        const double distance = distances->to[m] = distance_between(u, &node->place);
        if (!(distances->to[0] <= f->radius - 2))
            return false;
        double most = -INFINITY;
        noise[m] = node->error + product;
        for (size_t i = 0; i < m; i++) {
            noise[m] -= node->to[i];
            noise[i] += distance - node->to[i];
            most = MAX(most, noise[i]);
        }
        product += distance;
        distances->truncation += distance - f->radius - margin;
        const double error =
            sum_of_sizes(distances->truncation, MAX(most, noise[m]) + log2((double)m + 1));
        if (error < distances->error) {
            distances->error = error;
            distances->terms = m + 1;
        }
    }
    return true;
}

size_t interpolant_precisions(const struct interpolant *f, const struct distances *distances,
                              double error, int64_t bits[MOST_NODES])
{
    double product = 0;
    size_t terms = 0;
    for (size_t i = 0; i < distances->terms; product += distances->to[i++]) {
        const struct mp_complex *coefficient = &f->nodes[i].coefficient;
        bits[i] =
            (int64_t)(size_of(coefficient->re, coefficient->im) + product - error) + GUARD_BITS;
        terms = bits[i] > 0 ? i + 1 : terms;
    }
    for (size_t i = terms; i-- > 1;)
        bits[i - 1] = MAX(bits[i - 1], bits[i]);
    return terms;
}

struct scratch {
    struct mp_complex factor;
    mpfr_t first, second;
};

static void scratch_init(struct scratch *scratch)
{
    mp_complex_init(&scratch->factor);
    mpfr_inits2(MPFR_PREC_MIN, scratch->first, scratch->second, (mpfr_ptr)NULL);
}

static void scratch_clear(struct scratch *scratch)
{
    mp_complex_clear(&scratch->factor);
    mpfr_clears(scratch->first, scratch->second, (mpfr_ptr)NULL);
}

static void round_to(struct mp_complex *z, int64_t bits)
{
    mpfr_prec_round(z->re, MAX(bits, 2), MPFR_RNDN);
    mpfr_prec_round(z->im, MAX(bits, 2), MPFR_RNDN);
}

static void subtract(struct mp_complex *difference, const struct mp_complex *a,
                     const struct mp_complex *b, int64_t bits)
{
    mpfr_set_prec(difference->re, MAX(bits, 2));
    mpfr_set_prec(difference->im, MAX(bits, 2));
    mpfr_sub(difference->re, a->re, b->re, MPFR_RNDN);
    mpfr_sub(difference->im, a->im, b->im, MPFR_RNDN);
}

/* z <- z times the scratch's factor, in three products at the factor's precision. */
static void multiply(struct mp_complex *z, struct scratch *scratch)
{
    struct mp_complex *by = &scratch->factor;
    const mpfr_prec_t bits = mpfr_get_prec(by->re);
    round_to(z, bits);
    mpfr_set_prec(scratch->first, bits);
    mpfr_set_prec(scratch->second, bits);
    mpfr_mul(scratch->first, z->re, by->re, MPFR_RNDN);
    mpfr_mul(scratch->second, z->im, by->im, MPFR_RNDN);
    mpfr_add(z->im, z->re, z->im, MPFR_RNDN);
    mpfr_add(by->re, by->re, by->im, MPFR_RNDN);
    mpfr_mul(z->im, z->im, by->re, MPFR_RNDN);
    mpfr_sub(z->im, z->im, scratch->first, MPFR_RNDN);
    mpfr_sub(z->im, z->im, scratch->second, MPFR_RNDN);
    mpfr_sub(z->re, scratch->first, scratch->second, MPFR_RNDN);
}

/* Horner's rule, with more bits at each term. */
void interpolant_evaluate(const struct interpolant *f, const struct mp_complex *u,
                          const struct distances *distances, double error, struct mp_complex *value)
{
    int64_t bits[MOST_NODES];
    const size_t terms = interpolant_precisions(f, distances, error, bits);
    struct scratch scratch;
    scratch_init(&scratch);
    mpfr_set_zero(value->re, 1);
    mpfr_set_zero(value->im, 1);
    for (size_t i = terms; i-- > 0;) {
        if (i + 1 < terms) {
            subtract(&scratch.factor, u, &f->nodes[i].place, bits[i + 1]);
            multiply(value, &scratch);
        }
        round_to(value, bits[i]);
        mpfr_add(value->re, value->re, f->nodes[i].coefficient.re, MPFR_RNDN);
        mpfr_add(value->im, value->im, f->nodes[i].coefficient.im, MPFR_RNDN);
    }
    scratch_clear(&scratch);
}

/* z <- z / the product of (u - node) over the nodes, at z's precision. */
static void divide_by_distances(const struct interpolant *f, const struct mp_complex *u,
                                struct mp_complex *z)
{
    const mpfr_prec_t bits = mpfr_get_prec(z->re);
    struct scratch scratch;
    struct mp_complex product;
    scratch_init(&scratch);
    mp_complex_init(&product);
    subtract(&product, u, &f->nodes[0].place, bits);
    for (size_t i = 1; i < f->count; i++) {
        subtract(&scratch.factor, u, &f->nodes[i].place, bits);
        multiply(&product, &scratch);
    }
    round_to(&scratch.factor, bits);
    mpfr_set_prec(scratch.first, bits);
    mpfr_fmma(scratch.first, product.re, product.re, product.im, product.im, MPFR_RNDN);
    mpfr_div(scratch.factor.re, product.re, scratch.first, MPFR_RNDN);
    mpfr_div(scratch.factor.im, product.im, scratch.first, MPFR_RNDN);
    mpfr_neg(scratch.factor.im, scratch.factor.im, MPFR_RNDN);
    multiply(z, &scratch);
    mp_complex_clear(&product);
    scratch_clear(&scratch);
}

/* Rounding the coefficient, or the place by as much, only changes this sample by far less than its
 * own error: the later coefficients are found from the rounded ones. */
bool interpolant_add(struct interpolant *f, const struct mp_complex *u,
                     const struct distances *distances, const struct mp_complex *value,
                     double error, int64_t label)
{
    struct node node = {.error = error + 1, .label = label};
    mp_complex_init(&node.place);
    mp_complex_init(&node.coefficient);
    interpolant_evaluate(f, u, distances, error - 2, &node.place);
    subtract(&node.coefficient, value, &node.place, 64);
    const double residual = size_of(node.coefficient.re, node.coefficient.im);
    subtract(&node.coefficient, value, &node.place,
             (int64_t)fmax(residual - error, 0) + GUARD_BITS);
    if (f->count > 0)
        divide_by_distances(f, u, &node.coefficient);

    double nearest = f->radius;
    for (size_t i = 0; i < f->count; i++)
        nearest = fmin(nearest, distances->to[i]);
    const double last_place =
        nearest - 2 * GUARD_BITS - fmax(fmax(distances->truncation, residual) - error, 0);
    const mpfr_prec_t bits =
        (mpfr_prec_t)fmin(fmax(size_of(u->re, u->im) - last_place, 2),
                          (double)MAX(mpfr_get_prec(u->re), mpfr_get_prec(u->im)));
    mp_complex_clear(&node.place); /* lowering its precision would keep its memory */
    mpfr_inits2(bits, node.place.re, node.place.im, (mpfr_ptr)NULL);
    mpfr_set(node.place.re, u->re, MPFR_RNDN);
    mpfr_set(node.place.im, u->im, MPFR_RNDN);
    return interpolant_adopt(f, node);
}

bool interpolant_adopt(struct interpolant *f, struct node node)
{
    struct node *nodes = reallocarray(f->nodes, f->count + 1, sizeof *nodes);
    f->nodes = nodes ? nodes : f->nodes;
    node.to = nodes ? calloc(f->count + 1, sizeof *node.to) : NULL;
    if (!node.to) {
        mp_complex_clear(&node.place);
        mp_complex_clear(&node.coefficient);
        return false;
    }
    for (size_t i = 0; i < f->count; i++)
        node.to[i] = distance_between(&node.place, &nodes[i].place);
    f->bytes += sizeof node + f->count * sizeof *node.to +
                (uint64_t)(mpfr_get_prec(node.place.re) + mpfr_get_prec(node.coefficient.re)) / 4;
    nodes[f->count++] = node;
    return true;
}
