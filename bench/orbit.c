/* Nanoseconds for one step of the reference orbit, by precision and arithmetic. */
#include "base/clock.h"
#include "engine/orbit/arithmetic/stepper.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define TRIALS 20
#define TRIAL_SECONDS 0.004

/* The best of several short trials, on an orbit that stays bounded and fills every digit. */
static double step_nanoseconds(struct stepper_options options)
{
    mpfr_t real, imag;
    mpfr_inits2(options.bits, real, imag, (mpfr_ptr)NULL);
    mpfr_sqrt_ui(real, 2, MPFR_RNDN);
    mpfr_div_si(real, real, -11, MPFR_RNDN);
    mpfr_sqrt_ui(imag, 5, MPFR_RNDN);
    mpfr_div_si(imag, imag, 3, MPFR_RNDN);
    struct stepper *stepper;
    if (stepper_new(real, imag, &options, &stepper, NULL) != HADAL_OK) {
        fputs("out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    const int64_t burst = 1 + 200000 / options.bits;
    double best = INFINITY;
    for (int trial = 0; trial < TRIALS; trial++) {
        const double start = clock_seconds();
        int64_t steps = 0;
        for (; clock_seconds() - start < TRIAL_SECONDS; steps += burst)
            for (int64_t k = 0; k < burst; k++)
                stepper_step(stepper, options.bits);
        best = fmin(best, (clock_seconds() - start) / (double)steps);
    }
    stepper_free(stepper);
    mpfr_clears(real, imag, (mpfr_ptr)NULL);
    return best * 1e9;
}

int main(void)
{
    static const int64_t sizes[] = {256, 800, 1800, 3700, 10000, 27000, 75000, 1000000};
    printf("One step of the orbit, in ns, on one thread unless stated\n%8s %10s %16s", "bits",
           "mpfr", "mpfr, 2 threads");
    for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++)
        if (hadal_isa_available(isa))
            printf(" %10s", hadal_isa_name(isa));
    printf(" %18s", "widest, 2 threads");
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        struct stepper_options options = {
            .orbit = HADAL_ORBIT_MPFR, .isa = HADAL_ISA_SCALAR, .bits = sizes[k], .threads = 1};
        printf("\n%8" PRId64 " %10.0f", sizes[k], step_nanoseconds(options));
        options.threads = 2;
        printf(" %16.0f", step_nanoseconds(options));
        for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++)
            if (hadal_isa_available(isa))
                printf(" %10.0f",
                       step_nanoseconds((struct stepper_options){
                           .orbit = HADAL_ORBIT_AUTO, .isa = isa, .bits = sizes[k], .threads = 1}));
        options.orbit = HADAL_ORBIT_AUTO;
        options.isa = HADAL_ISA_AUTO;
        printf(" %18.0f", step_nanoseconds(options));
    }
    putchar('\n');
    return EXIT_SUCCESS;
}
