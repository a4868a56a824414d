/* Moving a scene's view.
 *
 * The new centre is C + offset(from, old view) - offset(to, new view). Each offset is rounded to a
 * number of decimal places that depends on its own view alone, and the sum is exact. Over a run of
 * zooms about one point the offsets therefore cancel, and no rounding is ever magnified. */
#include "base/buffer.h"
#include "base/error.h"
#include "scene/scene.h"

#include <mpfr.h>
#include <stdlib.h>

#define GUARD_PLACES 24 /* kept beyond a pixel, so a point can be followed this much deeper */
#define ZOOM_DIGITS 10
#define ANGLE_PLACES 9
#define BITS_PER_DIGIT 3.33
#define SMALL_BITS 192 /* for numbers that need no more digits at greater depth */

static hadal_status get_number(const hadal_scene *scene, const char *key, mpfr_t number,
                               hadal_error *error)
{
    char *text;
    TRY(hadal_scene_get(scene, key, &text, error));
    mpfr_set_str(number, text, 10, MPFR_RNDN);
    hadal_free(text);
    return HADAL_OK;
}

/* Sets the key to units / 10^places, with `exponent` after an "e" unless it is 0. */
static hadal_status set_decimal(hadal_scene *scene, const char *key, const mpz_t units,
                                size_t places, long exponent, hadal_error *error)
{
    char *signed_digits = malloc(mpz_sizeinbase(units, 10) + 2);
    if (!signed_digits)
        return FAIL_MEMORY(error);
    const char *digits = mpz_get_str(signed_digits, 10, units) + (mpz_sgn(units) < 0);
    const size_t count = strlen(digits), whole = count > places ? count - places : 0;

    struct buffer text = {0};
    buffer_printf(&text, "%s%s%.*s.", mpz_sgn(units) < 0 ? "-" : "", whole ? "" : "0", (int)whole,
                  digits);
    for (size_t i = count; i < places; i++)
        buffer_append_text(&text, "0");
    buffer_append_text(&text, digits + whole);
    free(signed_digits);
    if (!text.failed) {
        while (text.data[text.size - 1] == '0')
            text.size--;
        text.size -= text.data[text.size - 1] == '.';
        text.data[text.size] = '\0';
    }
    if (exponent != 0)
        buffer_printf(&text, "e%ld", exponent);
    const hadal_status status =
        text.failed ? FAIL_MEMORY(error) : hadal_scene_set(scene, key, text.data, error);
    buffer_clear(&text);
    return status;
}

/* units = number * 10^places, rounded. Overwrites `number`. */
static void round_to_places(mpz_t units, mpfr_t number, long places)
{
    mpfr_t scale;
    mpfr_init2(scale, mpfr_get_prec(number));
    mpfr_set_ui(scale, 10, MPFR_RNDN);
    mpfr_pow_si(scale, scale, places, MPFR_RNDN);
    mpfr_mul(number, number, scale, MPFR_RNDN);
    mpfr_get_z(units, number, MPFR_RNDN);
    mpfr_clear(scale);
}

/* Scratch numbers, so that the steps below can return at any point. */
struct view_numbers {
    mpfr_t small, other, large;
    mpz_t sum, term, power;
};

static hadal_status scale_zoom(hadal_scene *scene, double factor, struct view_numbers *n,
                               hadal_error *error)
{
    TRY(get_number(scene, "view.zoom", n->small, error));
    mpfr_mul_d(n->small, n->small, factor, MPFR_RNDN);
    mpfr_log10(n->other, n->small, MPFR_RNDN);
    const long exponent = mpfr_get_si(n->other, MPFR_RNDD);
    const long places = ZOOM_DIGITS - 1 - exponent;
    round_to_places(n->sum, n->small, places);
    if (exponent < 6)
        return set_decimal(scene, "view.zoom", n->sum, (size_t)places, 0, error);
    return set_decimal(scene, "view.zoom", n->sum, ZOOM_DIGITS - 1, exponent, error);
}

static hadal_status add_to_angle(hadal_scene *scene, const char *key, double degrees,
                                 struct view_numbers *n, hadal_error *error)
{
    TRY(get_number(scene, key, n->small, error));
    mpfr_set_d(n->small, remainder(mpfr_get_d(n->small, MPFR_RNDN) + degrees, 360), MPFR_RNDN);
    round_to_places(n->sum, n->small, ANGLE_PLACES);
    return set_decimal(scene, key, n->sum, ANGLE_PLACES, 0, error);
}

/* The picture turns by t if M becomes M Rot(-t). Moved left through the mirror, Rot(-t) may change
 * its sign; moved on through the stretch, it turns the stretch's axis back by as much. */
static hadal_status turn(hadal_scene *scene, double degrees, struct view_numbers *n,
                         hadal_error *error)
{
    const struct view view = scene_view(scene);
    const bool mirrored =
        view.matrix[0][0] * view.matrix[1][1] < view.matrix[0][1] * view.matrix[1][0];
    const double change = mirrored ? degrees : -degrees;
    TRY(add_to_angle(scene, "view.rotate", change, n, error));
    TRY(get_number(scene, "view.stretch", n->small, error));
    if (mpfr_cmp_ui(n->small, 1) == 0)
        return HADAL_OK;
    return add_to_angle(scene, "view.stretch_angle", -change, n, error);
}

static long places_for(const hadal_scene *scene)
{
    return GUARD_PLACES + lround(fmax(0, -floatexp_log2(scene_view(scene).spacing) * log10(2)));
}

/* One part of M (u, v), in pixels. */
static double reach(const hadal_scene *scene, struct position at, int axis)
{
    const struct view view = scene_view(scene);
    return view.matrix[axis][0] * at.u + view.matrix[axis][1] * at.v;
}

/* Adds so many of the scene's pixels to n->sum, which counts in 10^-places. */
static hadal_status add_pixels(const hadal_scene *scene, double pixels, long places,
                               struct view_numbers *n, hadal_error *error)
{
    TRY(get_number(scene, "view.zoom", n->small, error));
    mpfr_mul_ui(n->small, n->small, scene_view(scene).height, MPFR_RNDN);
    mpfr_d_div(n->small, 4 * pixels, n->small, MPFR_RNDN);
    round_to_places(n->term, n->small, places_for(scene));
    mpz_ui_pow_ui(n->power, 10, (unsigned long)(places - places_for(scene)));
    mpz_addmul(n->sum, n->term, n->power);
    return HADAL_OK;
}

static hadal_status shift(const hadal_scene *old, hadal_scene *moved, struct position from,
                          struct position to, int axis, struct view_numbers *n, hadal_error *error)
{
    const char *key = axis == 0 ? "view.real" : "view.imag";
    const double before = reach(old, from, axis), after = reach(moved, to, axis);
    if (before == 0 && after == 0)
        return HADAL_OK; /* it keeps every digit, for the way back down */
    const long kept = places_for(moved), places = kept > places_for(old) ? kept : places_for(old);
    mpfr_set_prec(n->large, SMALL_BITS + lround(BITS_PER_DIGIT * (double)places));
    TRY(get_number(old, key, n->large, error));
    round_to_places(n->sum, n->large, places);
    TRY(add_pixels(old, before, places, n, error));
    TRY(add_pixels(moved, -after, places, n, error));
    mpz_ui_pow_ui(n->power, 10, (unsigned long)(places - kept));
    mpz_tdiv_q(n->sum, n->sum, n->power);
    return set_decimal(moved, key, n->sum, (size_t)kept, 0, error);
}

static hadal_status move(const hadal_scene *old, hadal_scene *moved, struct position from,
                         struct position to, double factor, double degrees, struct view_numbers *n,
                         hadal_error *error)
{
    if (factor != 1)
        TRY(scale_zoom(moved, factor, n, error));
    if (degrees != 0)
        TRY(turn(moved, degrees, n, error));
    TRY(shift(old, moved, from, to, 0, n, error));
    return shift(old, moved, from, to, 1, n, error);
}

hadal_status hadal_scene_move(hadal_scene *scene, double from_x, double from_y, double to_x,
                              double to_y, double factor, double degrees, hadal_error *error)
{
    if (!(fabs(from_x) + fabs(from_y) + fabs(to_x) + fabs(to_y) < 1e100) || !isfinite(degrees) ||
        !isfinite(factor) || factor <= 0)
        return FAIL(error, HADAL_BAD_INPUT, "a move needs finite numbers and a factor above 0");
    const struct view view = scene_view(scene);
    const struct position from = {from_x - 0.5 * view.width, 0.5 * view.height - from_y};
    const struct position to = {to_x - 0.5 * view.width, 0.5 * view.height - to_y};

    hadal_scene *moved;
    TRY(hadal_scene_copy(scene, &moved, error));
    struct view_numbers n;
    mpfr_inits2(SMALL_BITS, n.small, n.other, n.large, (mpfr_ptr)NULL);
    mpz_inits(n.sum, n.term, n.power, NULL);
    const hadal_status status = move(scene, moved, from, to, factor, degrees, &n, error);
    mpfr_clears(n.small, n.other, n.large, (mpfr_ptr)NULL);
    mpz_clears(n.sum, n.term, n.power, NULL);
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); /* or a short-lived thread would leak its constants */
    if (status == HADAL_OK)
        scene_swap(scene, moved);
    hadal_scene_free(moved);
    return status;
}
