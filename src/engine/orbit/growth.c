/* Adding points to an orbit. */
#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/formula_line.h"
#include "base/macros.h"
#include "engine/orbit/laps.h"
#include "engine/orbit/orbit.h"

/* However large the derivative has grown, a step keeps this many bits. */
#define LEAST_BITS 96

/* Stands for the logarithm of 0, once an orbit has passed through it. */
#define LEAST_SPENT (-1e12)

/* Bits by which a lap may be harder than the first of its kind, before it needs a second try. */
#define LOSS_MARGIN 4

/* One call takes steps worth about this many bits in all. */
#define BURST_BITS 131072

/* A point grazes the escape circle when |Z|^2 is within this share of R^2. */
#define GRAZING 0x1p-20

static struct orbit_segment *last_segment(const struct orbit *orbit)
{
    return &orbit->segments[orbit->segment_count - 1];
}

static struct cdouble *next_point(const struct orbit *orbit)
{
    return (struct cdouble *)last_segment(orbit)->points.bytes +
           (orbit->length & (SEGMENT_POINTS - 1));
}

static hadal_status restart_stepper(struct orbit *orbit, hadal_error *error)
{
    struct stepper_options options = orbit->settings.stepper;
    options.bits += orbit->laps ? LAPS_GUARD_BITS : 0;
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
        (orbit->formula && orbit->most_folds > 0 && !append_folds(orbit)))
        return FAIL_MEMORY(error);
    *point = (struct cdouble){NAN, (double)place};
    return HADAL_OK;
}

static inline hadal_status append(struct orbit *orbit, struct cfloatexp z, hadal_error *error)
{
    struct cdouble *point = next_point(orbit);
    orbit->length++;
    const double scale = power_of_two(z.exponent);
    const struct cdouble plain = {z.re * scale, z.im * scale};
    const double norm = cdouble_norm(plain);
    const double bound = orbit->settings.escape_radius * orbit->settings.escape_radius;
    const bool grazes = fabs(norm - bound) < GRAZING * bound;
    *point = plain;
    orbit->escaped = !(norm <= orbit->leaving_norm);
    if (grazes || scale < ORBIT_TINY || scale > 1 / ORBIT_TINY ||
        (orbit->formula && formula_near_fold(next_line(orbit), z)))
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
static inline void follow_derivative_at(const struct orbit *orbit, struct cdouble z,
                                        struct cfloatexp *dz_dc)
{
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

static inline void follow_derivative(const struct orbit *orbit, struct cfloatexp *dz_dc)
{
    follow_derivative_at(orbit, *orbit_point(orbit, orbit->length), dz_dc);
}

/* Equation (2.4), where errors have grown by `spent` bits. */
static int64_t bits_for_step(const struct orbit *orbit, int64_t spent)
{
    const int64_t bits = orbit->settings.stepper.bits;
    if (!orbit->settings.tapered || spent <= 0 || bits <= LEAST_BITS)
        return bits;
    return MAX(bits - spent, LEAST_BITS);
}

static int64_t bits_spent(struct cfloatexp dz_dc)
{
    return dz_dc.exponent + exponent_of(cdouble_size((struct cdouble){dz_dc.re, dz_dc.im}));
}

/* The same without its floor, which the bounds on laps do not count on. */
static int64_t bits_left(const struct orbit *orbit, struct cfloatexp dz_dc)
{
    return orbit->settings.stepper.bits - MAX(bits_spent(dz_dc), 0);
}

static void keep_derivative(struct orbit *orbit, struct cfloatexp dz_dc)
{
    last_segment(orbit)->dz_dc = cfloatexp_make(dz_dc.re, dz_dc.im, dz_dc.exponent);
}

/* Whether the newest point is a return that matters. */
static bool is_lap_start(struct orbit *orbit, int64_t exponent, struct cfloatexp dz_dc)
{
    return exponent <= RETURN_EXPONENT && orbit->laps &&
           laps_notice(orbit->laps, orbit->length, exponent, bits_left(orbit, dz_dc));
}

static hadal_status record_return(struct orbit *orbit, hadal_error *error)
{
    struct mp_complex z;
    mp_complex_init(&z);
    stepper_get(orbit->stepper, z.re, z.im);
    const bool recorded =
        laps_record(orbit->laps, orbit, &z, bits_left(orbit, last_segment(orbit)->dz_dc));
    mp_complex_clear(&z);
    return recorded ? HADAL_OK : FAIL_MEMORY(error);
}

/* Stops early at the start of a lap. */
static hadal_status take_squares(struct orbit *orbit, int64_t count, hadal_error *error)
{
    struct cfloatexp dz_dc =
        orbit->length > 0 ? last_segment(orbit)->dz_dc : cfloatexp_make(1, 0, 0);
    const int64_t guard = orbit->laps ? LAPS_GUARD_BITS : 0;
    hadal_status status = HADAL_OK;
    bool returned = false;
    for (; count > 0 && !orbit->escaped && !returned && status == HADAL_OK; count--) {
        if (orbit->length > 0)
            follow_derivative(orbit, &dz_dc);
        const struct cfloatexp z =
            stepper_step(orbit->stepper, bits_for_step(orbit, bits_spent(dz_dc)) + guard);
        status = append(orbit, z, error);
        returned = is_lap_start(orbit, z.exponent, dz_dc);
    }
    keep_derivative(orbit, dz_dc);
    return status == HADAL_OK && returned ? record_return(orbit, error) : status;
}

/* Appends the points within a lap, from steps of few bits that taper as in (2.10). `*loss` is the
 * one to allow for, and becomes the one found, or infinite where the points must be exact. */
static hadal_status fill_lap(struct orbit *orbit, int64_t length, double *loss,
                             struct cfloatexp *dz_dc, hadal_error *error)
{
    const int64_t bits = lap_bits(length, *loss), most = orbit->settings.stepper.bits;
    struct floatexp gain = {1, 0}; /* squared */
    int64_t worst = 0;
    *loss = INFINITY;
    for (int64_t k = 1; k < length; k++) {
        follow_derivative(orbit, dz_dc);
        const int64_t step_bits = MAX(bits - (gain.exponent >> 1), 1);
        if (step_bits > most)
            return HADAL_OK;
        const struct cfloatexp z = stepper_step(orbit->stepper, step_bits);
        const struct floatexp norm = {z.re * z.re + z.im * z.im, 2 * z.exponent};
        /* Only full precision can tell how a point lies to the escape circle. */
        if (z.exponent == FLOATEXP_ZERO ||
            floatexp_to_double(norm) > (orbit->settings.escape_radius < 3 ? 3.99 : 8))
            return HADAL_OK;
        TRY(append(orbit, z, error));
        worst = MAX(worst, (gain.exponent >> 1) + 1 - z.exponent);
        gain = floatexp_make(gain.mantissa * norm.mantissa, gain.exponent + norm.exponent + 2);
    }
    follow_derivative(orbit, dz_dc);
    *loss = (double)worst;
    return HADAL_OK;
}

/* The same by perturbation of the first lap of its kind, equation (2.11). */
static double fill_close_lap(struct orbit *orbit, const struct shortcut *shortcut,
                             struct cfloatexp *dz_dc)
{
    const int64_t length = shortcut->kind->length;
    const struct cdouble *model =
        orbit_point(orbit, shortcut->kind->end.nodes[0].label - length + 1);
    struct cdouble *points = next_point(orbit), delta = shortcut->offset;
    struct cfloatexp derivative = *dz_dc;
    follow_derivative(orbit, &derivative);
    for (int64_t k = 0; k < length - 1; k++) {
        points[k] = cdouble_add(model[k], delta);
        if (isnan(points[k].re))
            return INFINITY;
        delta = cdouble_mul(cdouble_add(model[k], points[k]), delta);
        orbit->length++;
        follow_derivative_at(orbit, points[k], &derivative);
    }
    *dz_dc = derivative;
    return 0;
}

/* Takes the lap from `z`, which the stepper holds, with the points on the way allowing for `*loss`.
 * Or else leaves the orbit as it was, and says how much loss there is. */
static hadal_status try_lap(struct orbit *orbit, const struct shortcut *shortcut,
                            struct mp_complex *z, double *loss, hadal_error *error)
{
    struct orbit_segment *segment = last_segment(orbit);
    const int64_t start = orbit->length;
    const size_t extended_size = segment->extended_points.size;
    const double allowed = *loss;
    struct cfloatexp dz_dc = segment->dz_dc;
    hadal_status status = HADAL_OK;
    if (shortcut->close)
        *loss = fill_close_lap(orbit, shortcut, &dz_dc);
    else
        status = fill_lap(orbit, shortcut->kind->length, loss, &dz_dc, error);
    const bool taken = status == HADAL_OK && *loss <= allowed &&
                       laps_take(orbit->laps, shortcut, bits_left(orbit, dz_dc), z);
    stepper_set(orbit->stepper, z->re, z->im);
    if (!taken) {
        orbit->length = start;
        segment->extended_points.size = extended_size;
        return status;
    }
    const struct cfloatexp end = cfloatexp_from_mpfr(z->re, z->im);
    orbit->interpolated += shortcut->kind->length;
    keep_derivative(orbit, dz_dc);
    TRY(append(orbit, end, error));
    return is_lap_start(orbit, end.exponent, dz_dc) ? record_return(orbit, error) : HADAL_OK;
}

/* Adds no point unless a lap starts here, and is known. */
static hadal_status take_lap(struct orbit *orbit, int64_t longest, hadal_error *error)
{
    const int64_t start = orbit->length;
    if (!laps_start_at(orbit->laps, start))
        return HADAL_OK;
    struct cfloatexp dz_dc = last_segment(orbit)->dz_dc;
    follow_derivative(orbit, &dz_dc);
    struct shortcut shortcut;
    if (!laps_offer(orbit->laps, orbit, longest, bits_left(orbit, dz_dc), &shortcut))
        return HADAL_OK;
    struct mp_complex z;
    mp_complex_init(&z);
    stepper_get(orbit->stepper, z.re, z.im);
    const double expected = shortcut.kind->loss + LOSS_MARGIN;
    double loss = expected;
    hadal_status status = try_lap(orbit, &shortcut, &z, &loss, error);
    if (status == HADAL_OK && orbit->length == start && loss > expected && isfinite(loss)) {
        loss += LOSS_MARGIN;
        status = try_lap(orbit, &shortcut, &z, &loss, error);
    }
    mp_complex_clear(&z);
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
    const int64_t start = orbit->length, stretch = orbit_stretch(start + 1, length);
    if (orbit->laps)
        TRY(take_lap(orbit, stretch, error));
    if (orbit->length > start)
        return HADAL_OK;
    const int64_t burst = 1 + BURST_BITS / orbit->settings.stepper.bits;
    const int64_t count = MIN(stretch, burst);
    return orbit->formula ? take_lines(orbit, count, error) : take_squares(orbit, count, error);
}
