/* Chooses the arithmetic. */
#include "stepper/stepper.h"

#include "base/error.h"
#include "stepper/arithmetic.h"

#include <stdlib.h>

struct stepper {
    const struct arithmetic *arithmetic;
    void *state;
    struct partner *partner;
};

hadal_status stepper_new(mpfr_srcptr real, mpfr_srcptr imag, const struct stepper_options *options,
                         struct stepper **stepper, hadal_error *error)
{
    struct stepper *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->arithmetic = &floating_arithmetic;
    if (options->threads > 1 && options->bits >= made->arithmetic->shared_bits)
        made->partner = partner_new();
    made->state = made->arithmetic->create(real, imag, options->bits, made->partner);
    if (!made->state) {
        stepper_free(made);
        return FAIL_MEMORY(error);
    }
    *stepper = made;
    return HADAL_OK;
}

void stepper_free(struct stepper *stepper)
{
    if (!stepper)
        return;
    partner_free(stepper->partner);
    if (stepper->state)
        stepper->arithmetic->destroy(stepper->state);
    free(stepper);
}

struct wide_complex stepper_step(struct stepper *stepper, int64_t bits)
{
    return stepper->arithmetic->step(stepper->state, bits);
}

void stepper_get(const struct stepper *stepper, mpfr_ptr real, mpfr_ptr imag)
{
    stepper->arithmetic->get(stepper->state, real, imag);
}

void stepper_set(struct stepper *stepper, mpfr_srcptr real, mpfr_srcptr imag)
{
    stepper->arithmetic->set(stepper->state, real, imag);
}
