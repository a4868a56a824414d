#include "engine/orbit/orbit.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "engine/orbit/laps.h"

#include <stdlib.h>

/* With fewer bits, steps are too quick for interpolating laps to pay. */
#define LAPS_FROM_BITS 600

/* 64 KiB, which is whole pages on every system. */
#define MAPPED_POINTS INT64_C(4096)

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
    if (status == HADAL_OK && !made->formula && settings->tapered &&
        settings->stepper.orbit != HADAL_ORBIT_MPFR && settings->stepper.bits >= LAPS_FROM_BITS &&
        !(made->laps = laps_new()))
        status = FAIL_MEMORY(error);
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
    laps_free(orbit->laps);
    free(orbit);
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
    if (orbit->laps)
        laps_forget_returns(orbit->laps, orbit->length);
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

uint64_t orbit_bytes(const struct orbit *orbit)
{
    uint64_t bytes = laps_bytes(orbit->laps);
    for (size_t i = 0; i < orbit->segment_count; i++) {
        const struct orbit_segment *segment = &orbit->segments[i];
        const int64_t left = orbit->length - (int64_t)i * SEGMENT_POINTS;
        if (!segment->points.on_disk)
            bytes += (uint64_t)MIN(left, SEGMENT_POINTS) * sizeof(struct cdouble);
        bytes += segment->extended_points.size + segment->folds.size;
    }
    return bytes;
}
