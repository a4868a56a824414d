#include "locations.h"

#include "../support/test.h"
#include "base/floatexp_mpfr.h"
#include "base/random.h"

#include <inttypes.h>
#include <mpfr.h>
#include <stdlib.h>

enum {
    WIDTH = 1280,
    HEIGHT = 720,
    LONGEST_PERIOD = 2000, /* keeps the tests quick */
    TRIES = 60
};

#define LOG2_10 (M_LN10 / M_LN2)

struct point {
    mpfr_t re, im;
};

static void point_init(struct point *point, mpfr_prec_t bits)
{
    mpfr_inits2(bits, point->re, point->im, (mpfr_ptr)NULL);
    mpfr_set_zero(point->re, 1);
    mpfr_set_zero(point->im, 1);
}

static void point_clear(struct point *point)
{
    mpfr_clears(point->re, point->im, (mpfr_ptr)NULL);
}

static void point_set(struct point *point, const struct point *from)
{
    mpfr_set(point->re, from->re, MPFR_RNDN);
    mpfr_set(point->im, from->im, MPFR_RNDN);
}

static void point_move(struct point *point, struct cfloatexp by)
{
    if (by.exponent == FLOATEXP_ZERO)
        return;
    add_scaled_to_mpfr(point->re, by.re, by.exponent);
    add_scaled_to_mpfr(point->im, by.im, by.exponent);
}

static struct cfloatexp point_round(const struct point *point)
{
    return cfloatexp_from_mpfr(point->re, point->im);
}

static struct floatexp wide_exp2(double power)
{
    return floatexp_make(exp2(power - floor(power)), (int64_t)floor(power));
}

/* In a random direction, and between a quarter of 2^scale and all of it. */
static struct cfloatexp random_offset(double scale, uint64_t *random)
{
    const double angle = 2 * M_PI * random_unit(random), length = 0.25 + 0.75 * random_unit(random);
    return cfloatexp_scale(cfloatexp_make(length * cos(angle), length * sin(angle), 0),
                           wide_exp2(scale));
}

/* ---- Orbits -------------------------------------------------------------------------------- */

struct walk {
    struct point z, scratch;
    struct cfloatexp rounded, derivative;
};

static void walk_init(struct walk *walk, const struct point *c)
{
    point_init(&walk->z, mpfr_get_prec(c->re));
    point_init(&walk->scratch, mpfr_get_prec(c->re));
    walk->rounded = walk->derivative = cfloatexp_make(0, 0, 0);
}

static void walk_clear(struct walk *walk)
{
    point_clear(&walk->z);
    point_clear(&walk->scratch);
}

/* Returns false, and does nothing, once the orbit has escaped. */
static bool walk_step(struct walk *walk, const struct point *c)
{
    if (walk->rounded.exponent > 2)
        return false;
    struct point *z = &walk->z;
    mpfr_sqr(walk->scratch.re, z->re, MPFR_RNDN);
    mpfr_sqr(walk->scratch.im, z->im, MPFR_RNDN);
    mpfr_mul_2ui(z->im, z->im, 1, MPFR_RNDN);
    mpfr_fma(z->im, z->re, z->im, c->im, MPFR_RNDN);
    mpfr_sub(z->re, walk->scratch.re, walk->scratch.im, MPFR_RNDN);
    mpfr_add(z->re, z->re, c->re, MPFR_RNDN);
    walk->derivative = cfloatexp_add(
        cfloatexp_twice(cfloatexp_mul(walk->rounded, walk->derivative)), cfloatexp_make(1, 0, 0));
    walk->rounded = point_round(z);
    return true;
}

/* The first n at which a disc of radius 2^scale about c covers 0, or 0 if there is none. */
static int64_t period_near(const struct point *c, double scale)
{
    struct walk walk;
    walk_init(&walk, c);
    int64_t period = 0;
    for (int64_t n = 1; !period && n <= LONGEST_PERIOD && walk_step(&walk, c); n++)
        if (floatexp_log2(cfloatexp_abs(walk.rounded)) <
            scale + floatexp_log2(cfloatexp_abs(walk.derivative)))
            period = n;
    walk_clear(&walk);
    return period;
}

/* Newton's step towards z_(start + period) = z_start. */
static bool newton_step(const struct point *c, int64_t start, int64_t period,
                        struct cfloatexp *step)
{
    struct walk walk;
    struct point gap;
    walk_init(&walk, c);
    point_init(&gap, mpfr_get_prec(c->re));
    struct cfloatexp slope = walk.derivative;
    bool bounded = true;
    for (int64_t n = 1; n <= start + period && bounded; n++) {
        bounded = walk_step(&walk, c);
        if (n == start) {
            point_set(&gap, &walk.z);
            slope = walk.derivative;
        }
    }
    mpfr_sub(gap.re, gap.re, walk.z.re, MPFR_RNDN);
    mpfr_sub(gap.im, gap.im, walk.z.im, MPFR_RNDN);
    slope = cfloatexp_sub(walk.derivative, slope);
    bounded = bounded && slope.exponent != FLOATEXP_ZERO;
    if (bounded)
        *step = cfloatexp_div(point_round(&gap), slope);
    point_clear(&gap);
    walk_clear(&walk);
    return bounded;
}

/* Moves c to within 2^goal of a simple root, by steps below 2^reach. With a derivative of 53 bits,
 * each step gains some 40. */
static bool newton(struct point *c, int64_t start, int64_t period, double reach, double goal)
{
    const int64_t steps = 12 + (int64_t)(reach - goal) / 30;
    for (int64_t i = 0; i < steps; i++) {
        struct cfloatexp step;
        if (!newton_step(c, start, period, &step) || (double)step.exponent > reach)
            return false;
        point_move(c, step);
        if ((double)step.exponent < goal)
            return true;
    }
    return false;
}

/* log2 of the size of the minibrot at a nucleus: 1 / |l dz/dc|, with l the product of 2z. */
static double minibrot_scale(const struct point *nucleus, int64_t period)
{
    struct walk walk;
    walk_init(&walk, nucleus);
    double log2_product = 0;
    for (int64_t n = 1; n <= period && walk_step(&walk, nucleus); n++)
        log2_product += n < period ? 1 + floatexp_log2(cfloatexp_abs(walk.rounded)) : 0;
    const double scale = -log2_product - floatexp_log2(cfloatexp_abs(walk.derivative));
    walk_clear(&walk);
    return scale;
}

/* ---- Diving -------------------------------------------------------------------------------- */

struct dive {
    struct point centre;
    double scale;   /* log2 of the view's radius */
    int64_t period; /* of the last minibrot, or a like measure of the counts */
    uint64_t *random;
};

static bool dive_to_spiral(struct dive *dive, double scale)
{
    mpfr_set_d(dive->centre.re, -2 + 2.5 * random_unit(dive->random), MPFR_RNDN);
    mpfr_set_d(dive->centre.im, -1.2 + 2.4 * random_unit(dive->random), MPFR_RNDN);
    const int64_t start = 2 + (int64_t)(random_next(dive->random) % 20);
    const int64_t period = 1 + (int64_t)(random_next(dive->random) % 4);
    /* The first search is the cheap way to give up on a bad start. */
    if (!newton(&dive->centre, start, period, -2, -60) ||
        !newton(&dive->centre, start, period, -2, scale - 20))
        return false;
    dive->scale = scale;
    dive->period = period_near(&dive->centre, scale);
    return dive->period > start + period;
}

/* Centres on a minibrot somewhere in the view, and gives log2 of its size. */
static bool dive_to_nucleus(struct dive *dive, double *size)
{
    struct point guess;
    point_init(&guess, mpfr_get_prec(dive->centre.re));
    bool found = false;
    for (int i = 0; i < TRIES && !found; i++) {
        point_set(&guess, &dive->centre);
        point_move(&guess, random_offset(dive->scale, dive->random));
        dive->period = period_near(&guess, dive->scale - 3);
        found =
            dive->period > 0 && newton(&guess, 0, dive->period, dive->scale, 2 * dive->scale - 60);
        *size = found ? minibrot_scale(&guess, dive->period) : 0;
        /* A root of a divisor of the period gives a size that makes no sense. */
        found = found && *size<dive->scale && * size> 2 * dive->scale - 40;
    }
    point_set(&dive->centre, &guess);
    point_clear(&guess);
    return found;
}

/* Passes by minibrots, each time stopping part of the way to one, where its surroundings double. */
static bool dive_past_minibrots(struct dive *dive, double scale)
{
    if (!dive_to_spiral(dive, scale * (0.1 + 0.4 * random_unit(dive->random))))
        return false;
    while (dive->scale > scale) {
        double size;
        if (!dive_to_nucleus(dive, &size))
            return false;
        const double share = 0.5 + 0.45 * random_unit(dive->random);
        dive->scale = fmax(scale, dive->scale + share * (size - dive->scale));
    }
    return true;
}

/* Halfway to a minibrot, in log zoom, the view from which it was picked comes back doubled. */
static bool dive_by_morphing(struct dive *dive, double scale)
{
    const int morphs = 2 + (int)(random_next(dive->random) % 3);
    if (!dive_to_spiral(dive, scale / pow(1.5, morphs)))
        return false;
    for (int i = 0; i < morphs; i++) {
        double size;
        if (!dive_to_nucleus(dive, &size))
            return false;
        dive->scale = (dive->scale + size) / 2;
    }
    return true;
}

static bool dive_to_minibrot(struct dive *dive, double scale)
{
    const bool plain = random_next(dive->random) % 2;
    double size;
    if (!(plain ? dive_to_spiral(dive, scale / 2) : dive_past_minibrots(dive, scale / 2)) ||
        !dive_to_nucleus(dive, &size))
        return false;
    dive->scale = size + 1;
    return true;
}

static bool stays(const struct point *c, int64_t iterations)
{
    struct walk walk;
    walk_init(&walk, c);
    while (iterations > 0 && walk_step(&walk, c))
        iterations--;
    walk_clear(&walk);
    return iterations == 0;
}

/* Bisects a ray from the nucleus. */
static void dive_to_shore(struct dive *dive)
{
    struct cfloatexp step = random_offset(dive->scale + 2, dive->random);
    struct point probe;
    point_init(&probe, mpfr_get_prec(dive->centre.re));
    const int halvings = 4 + (int)(random_next(dive->random) % 9);
    for (int i = 0; i < halvings; i++) {
        step.exponent--;
        point_set(&probe, &dive->centre);
        point_move(&probe, step);
        if (stays(&probe, 40 * dive->period))
            point_set(&dive->centre, &probe);
    }
    dive->scale = (double)step.exponent + 2;
    point_clear(&probe);
}

static bool try_dive(struct dive *dive, enum location_kind kind, double scale)
{
    if (kind == LOCATION_SPIRAL)
        return dive_to_spiral(dive, scale);
    if (kind == LOCATION_JULIA)
        return dive_past_minibrots(dive, scale);
    if (kind == LOCATION_MORPH)
        return dive_by_morphing(dive, scale);
    if (!dive_to_minibrot(dive, scale))
        return false;
    if (kind == LOCATION_SHORE)
        dive_to_shore(dive);
    return true;
}

/* ---- Locations ----------------------------------------------------------------------------- */

struct location location_at(const char *real, const char *imag, double depth, int64_t iterations)
{
    struct location location = {.real = strdup(real), .imag = strdup(imag), .stretch = 1};
    assert_true(location.real && location.imag);
    location.view =
        (struct view){.real = location.real,
                      .imag = location.imag,
                      .spacing = floatexp_scale(wide_exp2(-depth * LOG2_10), 4.0 / HEIGHT),
                      .matrix = {{1, 0}, {0, 1}},
                      .width = WIDTH,
                      .height = HEIGHT,
                      .iterations = iterations,
                      .escape_radius = 256};
    return location;
}

struct location location_find(enum location_kind kind, double depth, uint64_t *random)
{
    const double scale = 1 - depth * LOG2_10;
    struct dive dive = {.random = random};
    point_init(&dive.centre, (mpfr_prec_t)(200 - 2.2 * scale));
    for (int tries = 0; !try_dive(&dive, kind, scale); tries++)
        assert_true(tries < 100000);
    /* A centre exactly on the feature is the easy case. */
    if (random_next(random) % 4 != 0)
        point_move(&dive.centre, random_offset(dive.scale - 1, random));

    const int digits = 20 - (int)(dive.scale / LOG2_10);
    char *real, *imag;
    assert_true(mpfr_asprintf(&real, "%.*Rf", digits, dive.centre.re) > 0);
    assert_true(mpfr_asprintf(&imag, "%.*Rf", digits, dive.centre.im) > 0);
    const int64_t periods = kind < LOCATION_MINIBROT ? 20 : 50;
    const struct location location =
        location_at(real, imag, (1 - dive.scale) / LOG2_10, 1000 + periods * dive.period);
    mpfr_free_str(real);
    mpfr_free_str(imag);
    point_clear(&dive.centre);
    return location;
}

void location_clear(struct location *location)
{
    free(location->real);
    free(location->imag);
}

void location_distort(struct location *location, uint64_t *random)
{
    location->rotate = 360 * random_unit(random);
    location->stretch = exp2(8 * random_unit(random));
    location->stretch_angle = 180 * random_unit(random);
    location->mirror = random_next(random) % 2;

    /* Rot(rotate + angle) diag(s, 1/s) Rot(-angle) diag(1, +-1) */
    const double inner = location->stretch_angle * M_PI / 180;
    const double outer = inner + location->rotate * M_PI / 180;
    for (int column = 0; column < 2; column++) {
        const double sign = location->mirror ? -1 : 1;
        const double x = (column ? sign * sin(inner) : cos(inner)) * location->stretch;
        const double y = (column ? sign * cos(inner) : -sin(inner)) / location->stretch;
        location->view.matrix[0][column] = x * cos(outer) - y * sin(outer);
        location->view.matrix[1][column] = x * sin(outer) + y * cos(outer);
    }
}

void location_print(const struct location *location, FILE *stream)
{
    const struct view *view = &location->view;
    MPFR_DECL_INIT(zoom, 64);
    mpfr_set_d(zoom, 4 / (view->spacing.mantissa * view->height), MPFR_RNDN);
    mpfr_mul_2si(zoom, zoom, -view->spacing.exponent, MPFR_RNDN);
    mpfr_fprintf(stream, "[view]\nreal = \"%s\"\nimag = \"%s\"\nzoom = \"%.17Re\"\n", view->real,
                 view->imag, zoom);
    if (view->iterations != ITERATIONS_AUTO)
        fprintf(stream, "iterations = %" PRId64 "\n", view->iterations);
    fprintf(stream,
            "escape_radius = %.17g\nrotate = %.17g\nstretch = %.17g\nstretch_angle = %.17g\n"
            "mirror = %s\n[image]\nwidth = %" PRIu32 "\nheight = %" PRIu32 "\n",
            view->escape_radius, location->rotate, location->stretch, location->stretch_angle,
            location->mirror ? "true" : "false", view->width, view->height);
}
