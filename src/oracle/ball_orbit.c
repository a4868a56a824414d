#include "oracle/ball_orbit.h"

#include "base/error.h"
#include "base/macros.h"

/* The gain along an orbit from 0 that shows attraction, as its log2. It is this low because at a
 * neck the gain falls with the square of the steps, and then recovers. */
#define ATTRACTED (-80)

/* A Julia set's pixel comes nearer to 0 than its spacing only by chance. */
#define JULIA_MARGIN 48

#define STEPS_PER_REPORT 256

static int64_t least_julia_difference(const struct problem *problem)
{
    return -(int64_t)problem->degree * problem->depth - JULIA_MARGIN;
}

static mpfr_prec_t precision_for(const struct ball_orbit *orbit)
{
    const double bits = (double)(orbit->settings->spare_bits - orbit->finest) - orbit->log2_gain;
    const double most = (double)big_ball_precision(&orbit->problem->centre);
    return whole_limbs((int64_t)fmax(fmin(bits, most), 64));
}

void ball_orbit_init(struct ball_orbit *orbit, const struct problem *problem,
                     const struct proof_settings *settings, int64_t start)
{
    const bool from_zero = start != FROM_CENTRE;
    *orbit = (struct ball_orbit){
        .problem = problem,
        .settings = settings,
        .c = problem->julia ? &problem->constant : &problem->centre,
        .first_line = from_zero ? start : 0,
        .from_zero = from_zero,
        .finest = problem->julia && from_zero ? least_julia_difference(problem) : -problem->depth};
    big_ball_init(&orbit->z, precision_for(orbit));
    if (!from_zero)
        big_ball_set(&orbit->z, &problem->centre);
    orbit->rounded = big_ball_round(&orbit->z);
}

void ball_orbit_clear(struct ball_orbit *orbit)
{
    big_ball_clear(&orbit->z);
}

static double next_log2_gain(const struct ball_orbit *orbit)
{
    if (orbit->from_zero && orbit->n == 0)
        return 0;
    const struct formula_line *line = ball_orbit_line(orbit);
    const struct magnitude size = magnitude_add(orbit->z.size, orbit->z.radius);
    return orbit->log2_gain + line->log2_gain + log2(line->degree) +
           (line->degree - 1) * (log2(size.mantissa) + (double)size.exponent);
}

bool ball_orbit_is_spent(const struct ball_orbit *orbit)
{
    const int64_t least = orbit->from_zero ? ATTRACTED : least_julia_difference(orbit->problem);
    return orbit->n >= orbit->problem->view.iterations || !(next_log2_gain(orbit) >= (double)least);
}

hadal_status ball_orbit_step(struct ball_orbit *orbit, struct ball *stages, hadal_error *error)
{
    const struct proof_settings *settings = orbit->settings;
    if (problem_stopped(orbit->problem))
        return FAIL_INTERRUPTED(error);
    if (settings->progress && orbit->n % STEPS_PER_REPORT == 0)
        settings->progress(settings->context,
                           (double)orbit->n / (double)orbit->problem->view.iterations);

    /* An error in the next z does the harm of one in the first z that is smaller by the gain. */
    orbit->log2_gain = next_log2_gain(orbit);
    const mpfr_prec_t precision = precision_for(orbit);
    if (precision != big_ball_precision(&orbit->z))
        big_ball_set_precision(&orbit->z, precision);

    const struct formula_line *line = ball_orbit_line(orbit);
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (stages && word->op == FORMULA_POWER)
            *stages++ = big_ball_round(&orbit->z);
        else if (stages && word_folds(word))
            *stages++ = big_ball_coordinate(&orbit->z, word->op);
        big_ball_apply(&orbit->z, word);
    }
    orbit->rounded = big_ball_add(&orbit->z, orbit->c);
    orbit->n++;
    return HADAL_OK;
}
