#include "engine/maps/neighbours.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"

/* The moves are so many octaves under what a pixel is in its narrowest direction. */
#define SMALLNESS 64

static hadal_status start(struct neighbours *neighbours, const struct orbit *orbit,
                          const struct domain *domain, hadal_error *error)
{
    const int64_t below = SMALLNESS + 4 * exponent_of(domain->narrowing);
    struct stepper_options options = orbit->settings.stepper;
    options.threads = 1;
    options.bits = neighbours->bits = options.bits + below;
    neighbours->per_pixel = floatexp_make(domain->spacing.mantissa, below);
    mpfr_t real, imag;
    mpfr_inits2(options.bits + 24, real, imag, (mpfr_ptr)NULL);
    hadal_status status = HADAL_OK;
    for (size_t i = 0; i < NEIGHBOURS && status == HADAL_OK; i++) {
        mpfr_set(real, orbit->real, MPFR_RNDN);
        mpfr_set(imag, orbit->imag, MPFR_RNDN);
        if (i > 0) {
            add_scaled_to_mpfr(real, domain->matrix[0][i - 1], domain->spacing.exponent - below);
            add_scaled_to_mpfr(imag, domain->matrix[1][i - 1], domain->spacing.exponent - below);
        }
        status = stepper_new(real, imag, &options, &neighbours->steppers[i], error);
    }
    mpfr_clears(real, imag, (mpfr_ptr)NULL);
    return status;
}

static struct cfloatexp difference(const struct neighbours *neighbours, size_t moved)
{
    mpfr_t real, imag, other_real, other_imag;
    mpfr_inits2(MPFR_PREC_MIN, real, imag, other_real, other_imag, (mpfr_ptr)NULL);
    stepper_get(neighbours->steppers[0], real, imag);
    stepper_get(neighbours->steppers[moved], other_real, other_imag);
    MPFR_DECL_INIT(across, 64);
    MPFR_DECL_INIT(up, 64);
    mpfr_sub(across, other_real, real, MPFR_RNDN);
    mpfr_sub(up, other_imag, imag, MPFR_RNDN);
    mpfr_clears(real, imag, other_real, other_imag, (mpfr_ptr)NULL);
    return cfloatexp_scale(cfloatexp_from_mpfr(across, up), neighbours->per_pixel);
}

hadal_status neighbours_slope(struct neighbours *neighbours, const struct reference *reference,
                              const struct domain *domain, int64_t n,
                              const struct reference_progress *progress, struct linear *slope,
                              hadal_error *error)
{
    if (!neighbours->steppers[0])
        TRY(start(neighbours, reference->orbit, domain, error));
    for (; neighbours->n < n; neighbours->n++) {
        for (size_t i = 0; i < NEIGHBOURS; i++)
            stepper_step(neighbours->steppers[i], neighbours->bits);
        if (neighbours->n % (1 + 65536 / neighbours->bits) == 0)
            TRY(progress->check(progress->context, 1, error));
    }
    *slope = (struct linear){difference(neighbours, 1), difference(neighbours, 2)};
    return HADAL_OK;
}

void neighbours_clear(struct neighbours *neighbours)
{
    for (size_t i = 0; i < NEIGHBOURS; i++)
        stepper_free(neighbours->steppers[i]);
    *neighbours = (struct neighbours){0};
}
