/* Orbits with interpolated laps, against MPFR, in small copies of the set, where an orbit runs
 * one lap over and over. */
#include "engine/orbit/laps.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "base/random.h"
#include "engine/orbit/serialise.h"

#include "../../support/test.h"

struct place {
    struct mp_complex c;
    int64_t bits, length;
};

struct walk {
    struct mp_complex z;
    mpfr_t spare;
    struct cfloatexp dz_dc;
};

static void walk_start(struct walk *walk, int64_t bits)
{
    mpfr_inits2(bits, walk->z.re, walk->z.im, walk->spare, (mpfr_ptr)NULL);
    mpfr_set_zero(walk->z.re, 1);
    mpfr_set_zero(walk->z.im, 1);
    walk->dz_dc = cfloatexp_make(0, 0, 0);
}

static struct cfloatexp walk_value(const struct walk *walk)
{
    return cfloatexp_from_mpfr(walk->z.re, walk->z.im);
}

static void walk_step(struct walk *walk, const struct mp_complex *c)
{
    struct mp_complex *z = &walk->z;
    walk->dz_dc = cfloatexp_add(cfloatexp_mul(cfloatexp_twice(walk_value(walk)), walk->dz_dc),
                                cfloatexp_make(1, 0, 0));
    mpfr_add(walk->spare, z->re, z->im, MPFR_RNDN);
    mpfr_mul_2ui(z->im, z->im, 1, MPFR_RNDN);
    mpfr_swap(z->re, walk->spare);
    /* With s = x + y in z->re: x^2 - y^2 = s (s - 2y). */
    mpfr_mul(walk->spare, walk->spare, z->im, MPFR_RNDN);
    mpfr_sub(z->im, z->re, z->im, MPFR_RNDN);
    mpfr_mul(z->re, z->re, z->im, MPFR_RNDN);
    mpfr_add(z->re, z->re, c->re, MPFR_RNDN);
    mpfr_add(z->im, walk->spare, c->im, MPFR_RNDN);
}

static void walk_clear(struct walk *walk)
{
    mp_complex_clear(&walk->z);
    mpfr_clear(walk->spare);
}

static double log2_size(struct cfloatexp z)
{
    return floatexp_log2(cfloatexp_abs(z));
}

static void add_to(struct mp_complex *c, struct cfloatexp move)
{
    add_scaled_to_mpfr(c->re, move.re, move.exponent);
    add_scaled_to_mpfr(c->im, move.im, move.exponent);
}

/* A point of the small copy of the set at a nucleus near `real` + i `imag`, by its place `inner` in
 * that copy. Its orbit runs the copy's period over and over. */
static struct place in_minibrot(double real, double imag, int64_t period, struct cdouble inner,
                                int64_t bits, int64_t laps)
{
    struct place place = {.bits = bits, .length = period * laps};
    mpfr_inits2(bits, place.c.re, place.c.im, (mpfr_ptr)NULL);
    mpfr_set_d(place.c.re, real, MPFR_RNDN);
    mpfr_set_d(place.c.im, imag, MPFR_RNDN);
    if (real == -2) /* the last nucleus of its period lies 3 pi^2 / 2 4^period from the tip */
        add_to(&place.c, cfloatexp_make(1.5 * M_PI * M_PI, 0, -2 * period));
    struct cfloatexp size = {0};
    for (int round = 0; round < 40; round++) {
        struct walk walk;
        struct cfloatexp gain = cfloatexp_make(1, 0, 0);
        walk_start(&walk, bits);
        for (int64_t n = 0; n < period; n++) {
            gain = n ? cfloatexp_mul(gain, cfloatexp_twice(walk_value(&walk))) : gain;
            walk_step(&walk, &place.c);
        }
        add_to(&place.c, cfloatexp_mul(cfloatexp_div(walk_value(&walk), walk.dz_dc),
                                       cfloatexp_make(-1, 0, 0)));
        size = cfloatexp_div(cfloatexp_make(1, 0, 0), cfloatexp_mul(gain, walk.dz_dc));
        walk_clear(&walk);
    }
    add_to(&place.c, cfloatexp_mul(size, cfloatexp_make(inner.re, inner.im, 0)));
    return place;
}

static struct orbit *new_orbit(const struct place *place, hadal_isa isa, uint32_t threads)
{
    const struct orbit_settings settings = {
        .stepper = {.isa = isa, .bits = place->bits, .threads = threads},
        .tapered = true,
        .escape_radius = 256,
        .memory = UINT64_MAX};
    struct orbit *orbit = NULL;
    assert_int_equal(orbit_new(place->c.re, place->c.im, &settings, &orbit, NULL), HADAL_OK);
    return orbit;
}

static struct orbit *grown(struct orbit *orbit, int64_t length, int64_t limit)
{
    while (orbit->length < length && !orbit->escaped)
        assert_int_equal(orbit_grow(orbit, limit, NULL), HADAL_OK);
    return orbit;
}

/* Every point is right to a double's last places, and the last one in full is off by no more than
 * steps would allow: a move of C by 2^-bits for each. */
static void assert_true_orbit(const struct place *place, const struct orbit *orbit)
{
    struct walk walk;
    walk_start(&walk, place->bits + 64);
    for (int64_t n = 1; n <= orbit->length; n++) {
        walk_step(&walk, &place->c);
        const double error = log2_size(cfloatexp_sub(orbit_value(orbit, n), walk_value(&walk)));
        if (!(error <= log2_size(walk_value(&walk)) - 51))
            fail_msg("point %ld is off by 2^%.1f", (long)n, error);
    }
    orbit_save_state(orbit);
    const struct orbit_segment *last = orbit_segment_of(orbit, orbit->length);
    mpfr_sub(walk.z.re, walk.z.re, last->real, MPFR_RNDN);
    mpfr_sub(walk.z.im, walk.z.im, last->imag, MPFR_RNDN);
    const double move = log2_size(walk_value(&walk)) - fmax(0, log2_size(walk.dz_dc));
    if (!(move <= log2((double)orbit->length) - (double)place->bits))
        fail_msg("the end is off by a move of 2^%.1f, with %ld bits", move, (long)place->bits);
    walk_clear(&walk);
}

static struct place draw_place(size_t trial, uint64_t *seed)
{
    /* Inner orbits that are chaotic, and that go round a disc. */
    const double turn = 2 * M_PI * random_unit(seed);
    const struct cdouble insides[] = {
        {-1.5 - 0.4 * random_unit(seed), 0},
        {cos(turn) / 2 - cos(2 * turn) / 4, sin(turn) / 2 - sin(2 * turn) / 4}};
    switch (trial % 4) {
    case 0:
        return in_minibrot(-2, 0, 150, insides[0], 4000, 100);
    case 1:
        return in_minibrot(0, 1, 120, insides[1], 3000, 150);
    case 2:
        return in_minibrot(-2, 0, 400, insides[1], 11000, 40);
    default: /* with so few bits, only a long lap pays */
        return in_minibrot(-0.7436438870371589, 0.1318259042053123, 998, insides[1], 800, 200);
    }
}

static void interpolated_orbits_are_true(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t trial = 0; trial < 4; trial++) {
        struct place place = draw_place(trial, &seed);
        for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++) {
            if (!hadal_isa_available(isa))
                continue;
            struct orbit *orbit = grown(new_orbit(&place, isa, 2), place.length, place.length);
            assert_true(orbit->interpolated > orbit->length / 4);
            assert_true_orbit(&place, orbit);
            orbit_free(orbit);
        }
        mp_complex_clear(&place.c);
    }
}

static void assert_same_segments(const struct orbit *orbit, const struct orbit *other)
{
    for (uint64_t index = 0; index < orbit_filled_segments(orbit); index++) {
        struct buffer first = {0}, second = {0};
        assert_int_equal(orbit_export(orbit, index, &first, NULL), HADAL_OK);
        assert_int_equal(orbit_export(other, index, &second, NULL), HADAL_OK);
        assert_int_equal(first.size, second.size);
        assert_true(memcmp(first.data, second.data, first.size) == 0);
        buffer_clear(&first);
        buffer_clear(&second);
    }
}

static void resuming_changes_no_bit(void **state)
{
    (void)state;
    uint64_t seed = 2;
    struct place place = draw_place(1, &seed);
    const int64_t length = SEGMENT_POINTS + 30000;
    struct orbit *whole = grown(new_orbit(&place, HADAL_ISA_AUTO, 1), length, length);
    struct orbit *part = new_orbit(&place, HADAL_ISA_AUTO, 2);
    for (int64_t stop = 0; stop < length;) {
        stop = MIN(stop + (int64_t)(random_next(&seed) % 20000), length);
        struct orbit *resumed = new_orbit(&place, HADAL_ISA_AUTO, 2);
        grown(part, stop, length);
        while (resumed->length < part->length)
            assert_int_equal(orbit_copy_segment(resumed, part, NULL), HADAL_OK);
        orbit_free(part);
        part = resumed;
    }
    assert_true(whole->length == length && whole->interpolated > length / 2);
    assert_same_segments(whole, part);
    orbit_free(whole);
    orbit_free(part);
    mp_complex_clear(&place.c);
}

/* Whatever is wrong with what follows the points, the segment is refused or safe to go on from. */
static void damaged_laps_are_harmless(void **state)
{
    (void)state;
    uint64_t seed = 3;
    struct place place = draw_place(0, &seed);
    struct orbit *orbit =
        grown(new_orbit(&place, HADAL_ISA_AUTO, 1), place.length / 4, place.length);
    struct buffer bytes = {0};
    assert_int_equal(orbit_export(orbit, 0, &bytes, NULL), HADAL_OK);
    const size_t tail = bytes.size - (size_t)orbit->length * sizeof(struct cdouble) - 600;
    int refused = 0;
    for (int trial = 0; trial < 300; trial++) {
        char *byte = bytes.data + bytes.size - 1 - random_next(&seed) % tail;
        const char kept = *byte;
        *byte = (char)random_next(&seed);
        struct orbit *copy = new_orbit(&place, HADAL_ISA_AUTO, 1);
        const size_t size = trial % 10 ? bytes.size : (size_t)(byte - bytes.data);
        const hadal_status status = orbit_import(copy, bytes.data, size, NULL);
        assert_true(status == HADAL_BAD_INPUT ? copy->length == 0
                                              : status == HADAL_OK && size == bytes.size);
        refused += status == HADAL_BAD_INPUT;
        orbit_free(grown(copy, copy->length + 1000, place.length));
        *byte = kept;
    }
    assert_true(refused > 30);
    buffer_clear(&bytes);
    orbit_free(orbit);
    mp_complex_clear(&place.c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interpolated_orbits_are_true),
        cmocka_unit_test(resuming_changes_no_bit),
        cmocka_unit_test(damaged_laps_are_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
