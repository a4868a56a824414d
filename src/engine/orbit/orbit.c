#include "engine/orbit/orbit.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/formula_line.h"
#include "base/macros.h"

#include <stdlib.h>

/* However large the derivative has grown, a step keeps this many bits. */
#define LEAST_BITS 96

/* Stands for the logarithm of 0, once an orbit has passed through it. */
#define LEAST_SPENT (-1e12)

/* One call takes steps worth about this many bits in all. */
#define BURST_BITS 131072

/* 64 KiB, which is whole pages on every system. */
#define MAPPED_POINTS INT64_C(4096)

/* A point grazes the escape circle when |Z|^2 is within this share of R^2. */
#define GRAZING 0x1p-20

static hadal_status copy_formula(struct orbit *orbit, hadal_error *error)
{
    struct orbit_settings *settings = &orbit->settings;
    orbit->formula = malloc(sizeof *orbit->formula);
    if (!orbit->formula)
        return FAIL_MEMORY(error);
    if (settings->stepper.formula)
        *orbit->formula = *settings->stepper.formula;
    else
        TRY(formula_parse(NULL, orbit->formula, error));
    settings->stepper.formula = orbit->formula;
    if (settings->start_real) {
        copy_mpfr(orbit->start_real, settings->start_real);
        copy_mpfr(orbit->start_imag, settings->start_imag);
        settings->start_real = orbit->start_real;
        settings->start_imag = orbit->start_imag;
    }
    for (uint32_t i = 0; i < orbit->formula->count; i++)
        orbit->most_folds = MAX(orbit->most_folds, orbit->formula->lines[i].folds);
    const double size =
        floatexp_to_double(cfloatexp_abs(cfloatexp_from_mpfr(orbit->real, orbit->imag)));
    const double radius =
        fmin(settings->escape_radius, formula_leaving_radius(orbit->formula, size));
    orbit->leaving_norm = radius * radius;
    return HADAL_OK;
}

hadal_status orbit_new(mpfr_srcptr real, mpfr_srcptr imag, const struct orbit_settings *settings,
                       struct orbit **orbit, hadal_error *error)
{
    struct orbit *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    mpfr_inits2(MPFR_PREC_MIN, made->real, made->imag, made->start_real, made->start_imag,
                (mpfr_ptr)NULL);
    copy_mpfr(made->real, real);
    copy_mpfr(made->imag, imag);
    mpfr_set_zero(made->start_real, 1);
    mpfr_set_zero(made->start_imag, 1);
    made->leaving_norm = 16;
    made->settings = *settings;
    made->settings.spill_folder = NULL; /* borrowed */
    atomic_init(&made->owners, 1);
    pthread_mutex_init(&made->moving, NULL);
    hadal_status status = spill_init(&made->spill, settings->memory, settings->spill_folder, error);
    if (status == HADAL_OK && (settings->stepper.formula || settings->start_real))
        status = copy_formula(made, error);
    if (status == HADAL_OK)
        *orbit = made;
    else
        orbit_free(made);
    return status;
}

struct orbit *orbit_share(struct orbit *orbit)
{
    atomic_fetch_add(&orbit->owners, 1);
    return orbit;
}

void orbit_free(struct orbit *orbit)
{
    if (!orbit || atomic_fetch_sub(&orbit->owners, 1) > 1)
        return;
    for (size_t i = 0; i < orbit->segment_count; i++) {
        struct orbit_segment *segment = &orbit->segments[i];
        block_release(&segment->points);
        buffer_clear(&segment->extended_points);
        buffer_clear(&segment->folds);
        mpfr_clears(segment->real, segment->imag, (mpfr_ptr)NULL);
    }
    free(orbit->segments);
    pthread_mutex_destroy(&orbit->moving);
    spill_clear(&orbit->spill);
    stepper_free(orbit->stepper);
    mpfr_clears(orbit->real, orbit->imag, orbit->start_real, orbit->start_imag, (mpfr_ptr)NULL);
    free(orbit->formula);
    free(orbit);
}

static struct orbit_segment *last_segment(const struct orbit *orbit)
{
    return &orbit->segments[orbit->segment_count - 1];
}

static hadal_status add_segment(struct orbit *orbit, hadal_error *error)
{
    struct orbit_segment *segments =
        reallocarray(orbit->segments, orbit->segment_count + 1, sizeof *segments);
    if (!segments)
        return FAIL_MEMORY(error);
    orbit->segments = segments;
    struct orbit_segment *added = &segments[orbit->segment_count];
    *added = (struct orbit_segment){.dz_dc = cfloatexp_make(0, 0, 0)};
    TRY(spill_take(&orbit->spill, SEGMENT_POINTS * sizeof(struct cdouble), &added->points, error));
    mpfr_inits2(MPFR_PREC_MIN, added->real, added->imag, (mpfr_ptr)NULL);
    mpfr_set_zero(added->real, 1);
    mpfr_set_zero(added->imag, 1);
    if (orbit->segment_count > 0) {
        added->dz_dc = added[-1].dz_dc;
        block_evict(&added[-1].points);
    }
    orbit->segment_count++;
    return HADAL_OK;
}

hadal_status orbit_add_segment(struct orbit *orbit, hadal_error *error)
{
    pthread_mutex_lock(&orbit->moving);
    const hadal_status status = add_segment(orbit, error);
    pthread_mutex_unlock(&orbit->moving);
    return status;
}

int64_t orbit_map_ahead(const struct orbit *orbit, int64_t n)
{
    if ((size_t)((n - 1) >> SEGMENT_SHIFT) >= orbit->segment_count)
        return n;
    const int64_t first = (n - 1) & (SEGMENT_POINTS - 1) & ~(MAPPED_POINTS - 1);
    block_map(&orbit_segment_of(orbit, n)->points, (size_t)first * sizeof(struct cdouble),
              MAPPED_POINTS * sizeof(struct cdouble));
    return ((n - 1) | (MAPPED_POINTS - 1)) + 2;
}

void orbit_trim(const struct orbit *orbit)
{
    for (size_t i = orbit->segment_count; i > 0 && orbit->segments[i - 1].points.on_disk; i--)
        block_evict(&orbit->segments[i - 1].points);
}

void orbit_save_state(const struct orbit *orbit)
{
    if (orbit->stepper && orbit->length > 0) {
        struct orbit_segment *segment = &orbit->segments[(orbit->length - 1) >> SEGMENT_SHIFT];
        stepper_get(orbit->stepper, segment->real, segment->imag);
    }
}

void orbit_pause(struct orbit *orbit)
{
    orbit_save_state(orbit);
    stepper_free(orbit->stepper);
    orbit->stepper = NULL;
}

static hadal_status restart_stepper(struct orbit *orbit, hadal_error *error)
{
    struct stepper_options options = orbit->settings.stepper;
    options.phase += orbit->formula ? (uint32_t)(orbit->length % orbit->formula->count) : 0;
    TRY(stepper_new(orbit->real, orbit->imag, &options, &orbit->stepper, error));
    if (orbit->length > 0) {
        const struct orbit_segment *segment = orbit_segment_of(orbit, orbit->length);
        stepper_set(orbit->stepper, segment->real, segment->imag);
    } else if (orbit->settings.start_real) {
        stepper_set(orbit->stepper, orbit->start_real, orbit->start_imag);
    }
    return HADAL_OK;
}

/* |Z|^2 - R^2 for the newest point, to a double's precision however much cancels. */
static struct floatexp exact_excess(struct orbit *orbit)
{
    orbit_save_state(orbit);
    const struct orbit_segment *segment = last_segment(orbit);
    mpfr_t norm, radius;
    mpfr_inits2(orbit->settings.stepper.bits + 128, norm, radius, (mpfr_ptr)NULL);
    mpfr_fmma(norm, segment->real, segment->real, segment->imag, segment->imag, MPFR_RNDN);
    mpfr_set_d(radius, orbit->settings.escape_radius, MPFR_RNDN);
    mpfr_sqr(radius, radius, MPFR_RNDN);
    mpfr_sub(norm, norm, radius, MPFR_RNDN);
    const struct floatexp excess = floatexp_from_mpfr(norm);
    mpfr_clears(norm, radius, (mpfr_ptr)NULL);
    return excess;
}

/* The line that the newest point goes into. */
static const struct formula_line *next_line(const struct orbit *orbit)
{
    return formula_line_at(orbit->formula, orbit->length + orbit->settings.stepper.phase);
}

static bool append_moving(struct orbit *orbit, struct buffer *buffer, const void *bytes,
                          size_t size)
{
    const bool moves = buffer->size + size + 1 >= buffer->capacity;
    if (moves)
        pthread_mutex_lock(&orbit->moving);
    buffer_append(buffer, bytes, size);
    if (moves)
        pthread_mutex_unlock(&orbit->moving);
    return !buffer->failed;
}

static bool append_folds(struct orbit *orbit)
{
    struct orbit_segment *segment = last_segment(orbit);
    struct floatexp folds[FORMULA_MOST_WORDS] = {0};
    orbit_save_state(orbit);
    formula_fold_arguments(next_line(orbit), segment->real, segment->imag, folds);
    return append_moving(orbit, &segment->folds, folds, orbit->most_folds * sizeof *folds);
}

static hadal_status append_extended(struct orbit *orbit, struct cfloatexp z, bool grazes,
                                    struct cdouble *point, hadal_error *error)
{
    const double radius = orbit->settings.escape_radius;
    const struct extended_point extended = {
        z, grazes ? exact_excess(orbit)
                  : floatexp_add(cfloatexp_norm(z), floatexp_make(-radius * radius, 0))};
    struct buffer *extended_points = &last_segment(orbit)->extended_points;
    const size_t place = extended_points->size / sizeof extended;
    /* An orbit that comes back to exactly 0 would otherwise add the same point for ever. */
    const struct extended_point *known = (const void *)extended_points->data;
    if (place > 0 && z.exponent == FLOATEXP_ZERO && known[place - 1].z.exponent == FLOATEXP_ZERO) {
        *point = (struct cdouble){NAN, (double)(place - 1)};
        return HADAL_OK;
    }
    if (!append_moving(orbit, extended_points, &extended, sizeof extended) ||
        (orbit->most_folds > 0 && !append_folds(orbit)))
        return FAIL_MEMORY(error);
    *point = (struct cdouble){NAN, (double)place};
    return HADAL_OK;
}

static inline hadal_status append(struct orbit *orbit, struct cfloatexp z, hadal_error *error)
{
    struct cdouble *point = (struct cdouble *)last_segment(orbit)->points.bytes +
                            (orbit->length++ & (SEGMENT_POINTS - 1));
    const double scale = power_of_two(z.exponent);
    const struct cdouble plain = {z.re * scale, z.im * scale};
    const double norm = cdouble_norm(plain);
    const double bound = orbit->settings.escape_radius * orbit->settings.escape_radius;
    const bool grazes = fabs(norm - bound) < GRAZING * bound;
    *point = plain;
    orbit->escaped = !(norm <= orbit->leaving_norm);
    if (grazes || scale < ORBIT_TINY || scale > 1 / ORBIT_TINY ||
        (orbit->most_folds > 0 && formula_near_fold(next_line(orbit), z)))
        return append_extended(orbit, z, grazes, point, error);
    return HADAL_OK;
}

/* The stepper's fixed point need not hold a C that escapes at once. */
static hadal_status append_distant_centre(struct orbit *orbit, struct cfloatexp centre,
                                          hadal_error *error)
{
    struct orbit_segment *segment = last_segment(orbit);
    copy_mpfr(segment->real, orbit->real);
    copy_mpfr(segment->imag, orbit->imag);
    return append(orbit, centre, error);
}

/* dz_dc <- 2 Z dz_dc + 1. Normalising would take as long as a short step, so it waits until the
 * parts have drifted far. */
static void follow_derivative(const struct orbit *orbit, struct cfloatexp *dz_dc)
{
    const struct cdouble z = *orbit_point(orbit, orbit->length);
    struct cdouble next = cdouble_mul(cdouble_add(z, z), (struct cdouble){dz_dc->re, dz_dc->im});
    next.re += power_of_two(-dz_dc->exponent);
    if (cdouble_is_moderate(next)) {
        dz_dc->re = next.re;
        dz_dc->im = next.im;
    } else {
        const struct cfloatexp gain = cfloatexp_twice(orbit_value(orbit, orbit->length));
        *dz_dc = cfloatexp_add(
            cfloatexp_mul(gain, cfloatexp_make(dz_dc->re, dz_dc->im, dz_dc->exponent)),
            cfloatexp_make(1, 0, 0));
    }
}

/* Equation (2.4), where errors have grown by `spent` bits. */
static int64_t bits_for_step(const struct orbit *orbit, int64_t spent)
{
    const int64_t bits = orbit->settings.stepper.bits;
    if (!orbit->settings.tapered || spent <= 0 || bits <= LEAST_BITS)
        return bits;
    return MAX(bits - spent, LEAST_BITS);
}

static hadal_status take_squares(struct orbit *orbit, int64_t count, hadal_error *error)
{
    struct cfloatexp dz_dc =
        orbit->length > 0 ? last_segment(orbit)->dz_dc : cfloatexp_make(1, 0, 0);
    hadal_status status = HADAL_OK;
    for (; count > 0 && !orbit->escaped && status == HADAL_OK; count--) {
        if (orbit->length > 0)
            follow_derivative(orbit, &dz_dc);
        const int64_t spent =
            dz_dc.exponent + exponent_of(cdouble_size((struct cdouble){dz_dc.re, dz_dc.im}));
        status = append(orbit, stepper_step(orbit->stepper, bits_for_step(orbit, spent)), error);
    }
    last_segment(orbit)->dz_dc = cfloatexp_make(dz_dc.re, dz_dc.im, dz_dc.exponent);
    return status;
}

/* Every line magnifies errors alike in all directions, by d 2^log2_gain |z|^(d - 1). */
static hadal_status take_lines(struct orbit *orbit, int64_t count, hadal_error *error)
{
    struct cfloatexp *kept = &last_segment(orbit)->dz_dc;
    double spent = kept->re * power_of_two(kept->exponent);
    struct cfloatexp z = orbit->length > 0
                             ? orbit_value(orbit, orbit->length)
                             : cfloatexp_from_mpfr(orbit->start_real, orbit->start_imag);
    hadal_status status = HADAL_OK;
    for (; count > 0 && !orbit->escaped && status == HADAL_OK; count--) {
        const struct formula_line *line = next_line(orbit);
        if (orbit->length > 0 || orbit->settings.start_real)
            spent += log2(line->degree) + line->log2_gain +
                     (line->degree - 1) * floatexp_log2(cfloatexp_norm(z)) / 2;
        spent = fmax(spent, LEAST_SPENT);
        z = stepper_step(orbit->stepper, bits_for_step(orbit, (int64_t)spent));
        status = append(orbit, z, error);
    }
    *kept = cfloatexp_make(spent, 0, 0);
    return status;
}

hadal_status orbit_grow(struct orbit *orbit, int64_t length, hadal_error *error)
{
    if (orbit->escaped)
        return HADAL_OK;
    if ((size_t)(orbit->length >> SEGMENT_SHIFT) == orbit->segment_count) {
        orbit_save_state(orbit);
        TRY(orbit_add_segment(orbit, error));
    }
    if (orbit->length == 0 && !orbit->formula) {
        const struct cfloatexp centre = cfloatexp_from_mpfr(orbit->real, orbit->imag);
        if (floatexp_to_double(cfloatexp_norm(centre)) > 17)
            return append_distant_centre(orbit, centre, error);
    }
    if (!orbit->stepper)
        TRY(restart_stepper(orbit, error));
    const int64_t burst = 1 + BURST_BITS / orbit->settings.stepper.bits;
    const int64_t count = MIN(orbit_stretch(orbit->length + 1, length), burst);
    return orbit->formula ? take_lines(orbit, count, error) : take_squares(orbit, count, error);
}

uint64_t orbit_bytes(const struct orbit *orbit)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < orbit->segment_count; i++) {
        const struct orbit_segment *segment = &orbit->segments[i];
        const int64_t left = orbit->length - (int64_t)i * SEGMENT_POINTS;
        if (!segment->points.on_disk)
            bytes += (uint64_t)MIN(left, SEGMENT_POINTS) * sizeof(struct cdouble);
        bytes += segment->extended_points.size + segment->folds.size;
    }
    return bytes;
}
