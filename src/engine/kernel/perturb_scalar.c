#include "engine/kernel/perturb_scalar.h"

#include "base/macros.h"
#include "engine/kernel/interior.h"
#include "engine/kernel/lanes_scalar.h"

#include "engine/kernel/escape_template.h"

#define ROUNDING 0x1p-106 /* squared */

/* Pauldelbrot's test: |z|^2 below this share of |Z|^2 is a glitch. */
#define GLITCH 1e-6

/* |delta|^2 stays within this factor of its units. */
#define RANGE 0x1p200

/* Steps between looks at the stop flag. */
#define STEPS_BETWEEN_LOOKS 65536

#define STEPS_BEFORE_PROOF 1024

/* One step here takes about as long as this many plain ones in a lane. */
#define STEP_WORK 32

/* The fields from `delta` on are in units of 2^exponent. */
struct perturbed_point {
    int64_t n, index;                 /* z = Z_index + delta, after n iterations */
    int64_t steps, next_proof;        /* which is due after that many steps */
    struct cfloatexp offset, spacing; /* c - C, and one pixel */
    int64_t exponent;
    struct cdouble delta, slope, scaled_offset;
    double scaled_spacing, footprint, error;
    struct signs signs;
};

static double rescaled(double size, struct floatexp factor, int64_t shift)
{
    return size * factor.mantissa * power_of_two(factor.exponent + 2 * shift);
}

/* Sets delta and the units that suit it, after a change that multiplied small differences by `gain`
 * and added a move of c times `dz_dc`. */
static void change(struct perturbed_point *point, struct cfloatexp delta, struct cfloatexp gain,
                   struct cfloatexp dz_dc)
{
    const struct cfloatexp moved = cfloatexp_mul(dz_dc, point->spacing);
    const struct cfloatexp slope = cfloatexp_add(
        cfloatexp_mul(gain, cdouble_to_floatexp(point->slope, point->exponent)), moved);
    /* The reference's own point has no delta to take units from. */
    const int64_t exponent = delta.exponent > FLOATEXP_ZERO   ? delta.exponent
                             : slope.exponent > FLOATEXP_ZERO ? slope.exponent
                                                              : point->spacing.exponent;
    const int64_t shift = point->exponent - exponent;
    const struct floatexp growth = cfloatexp_norm(gain);
    point->footprint =
        rescaled(point->footprint, growth, shift) + rescaled(1, cfloatexp_norm(moved), -exponent);
    point->error = rescaled(point->error, growth, shift);
    point->exponent = exponent;
    point->delta = cdouble_from_floatexp(delta, exponent);
    point->slope = cdouble_from_floatexp(slope, exponent);
    point->scaled_offset = cdouble_from_floatexp(point->offset, exponent);
    point->scaled_spacing = cdouble_from_floatexp(point->spacing, exponent).re;
}

static struct cfloatexp floatexp_delta(const struct perturbed_point *point)
{
    return cdouble_to_floatexp(point->delta, point->exponent);
}

static void replace_delta(struct perturbed_point *point, struct cfloatexp delta)
{
    change(point, delta, cfloatexp_make(1, 0, 0), cfloatexp_make(0, 0, 0));
}

/* delta <- (Z + z) delta + (c - C), with no limit on the exponent (1.1). */
static void step_floatexp(struct perturbed_point *point, struct cfloatexp reference,
                          struct cfloatexp z)
{
    const struct cfloatexp product =
        cfloatexp_mul(cfloatexp_add(reference, z), floatexp_delta(point));
    change(point, cfloatexp_add(product, point->offset), cfloatexp_twice(z),
           cfloatexp_make(1, 0, 0));
    point->error += ROUNDING * (cdouble_norm(point->delta) + cdouble_norm(point->scaled_offset));
    point->signs = signs_append(point->signs, z.re, z.im);
    point->n++;
    point->index++;
    point->steps++;
}

/* Takes the longest linear skip that starts here and holds for this delta, if there is one. */
static bool take_bla(const struct perturb_task *task, struct perturbed_point *point)
{
    const struct bla_tree *tree = task->bla;
    const int64_t k = (point->index - 1) >> tree->shift;
    if (point->index == 0 || k << tree->shift != point->index - 1)
        return false;
    const struct floatexp size = floatexp_make(cdouble_size(point->delta), point->exponent);
    int32_t level = -1;
    for (int32_t l = 0; k >> l < tree->count >> l && k >> l << l == k &&
                        floatexp_smaller(size, tree->level[l][k >> l].reach);
         l++)
        level = l;
    if (level < 0)
        return false;
    const struct bla *skip = &tree->level[level][k >> level];
    const double closeness = floatexp_to_double(floatexp_div(size, skip->reach));
    change(point,
           cfloatexp_add(cfloatexp_mul(skip->a, floatexp_delta(point)),
                         cfloatexp_mul(skip->b, point->offset)),
           skip->a, skip->b);
    const double error = tree->error * closeness;
    point->error += (error * error + ROUNDING) * cdouble_norm(point->delta);
    point->n += INT64_C(1) << (tree->shift + level);
    const int64_t end = point->index + (INT64_C(1) << (tree->shift + level));
    for (int64_t n = MAX(point->index, end - ITERATES_MOST); task->notes_signs && n < end; n++) {
        const struct cfloatexp passed = orbit_value(task->orbit, n);
        point->signs = signs_append(point->signs, passed.re, passed.im);
    }
    point->index = end;
    point->steps++;
    return true;
}

/* Steps in doubles up to where the next linear skip starts, or until anything else needs attention.
 * Says whether it moved at all. */
static bool step_plainly(const struct perturb_task *task, struct perturbed_point *point)
{
    const int64_t bla_steps = INT64_C(1) << task->bla->shift;
    if (point->index == 0 || point->index == task->length)
        return false;
    const int64_t next_bla = ((point->index - 1) | (bla_steps - 1)) + 2;
    const int64_t count =
        orbit_stretch(point->index, (next_bla < task->length ? next_bla : task->length) - 1);
    const struct cdouble *orbit = orbit_point(task->orbit, point->index);
    const double unit = point->exponent > -800 ? power_of_two(point->exponent) : 0;
    const double escape = task->rules->escape,
                 spread = point->scaled_spacing * point->scaled_spacing;
    const double near_delta = task->glitches == HADAL_GLITCHES_REBASE ? unit * unit : 0;
    const double near_orbit = task->glitches == HADAL_GLITCHES_REREFERENCE ? GLITCH : 0;
    struct perturbed_point p = *point;
    int64_t taken = 0;
    for (; taken < count; taken++) {
        const struct cdouble reference = orbit[taken];
        const struct cdouble z = cdouble_add(reference, cdouble_scale(p.delta, unit));
        const double norm = cdouble_norm(z), size = cdouble_norm(p.delta), growth = 4 * norm;
        const double reference_norm = cdouble_norm(reference);
        /* An extended point is NaN, and fails here too. */
        if (!(norm <= escape && norm >= near_delta * size + near_orbit * reference_norm &&
              size < RANGE && (size > 1 / RANGE || size == 0) &&
              (size > 0 || (p.footprint < RANGE && p.footprint > 1 / RANGE))))
            break;
        p.signs = signs_append(p.signs, z.re, z.im);
        p.delta = cdouble_add(cdouble_mul(cdouble_add(reference, z), p.delta), p.scaled_offset);
        p.slope = cdouble_mul(cdouble_add(z, z), p.slope);
        p.slope.re += p.scaled_spacing;
        p.footprint = p.footprint * growth + spread;
        p.error = p.error * growth + ROUNDING * 2 * (norm + reference_norm) * size;
    }
    p.n += taken;
    p.index += taken;
    p.steps += taken;
    *point = p;
    return taken > 0;
}

/* Beside the escape circle, |z|^2 - R^2 = (|Z|^2 - R^2) + 2 Re(Z conj delta) + |delta|^2. */
static bool has_escaped(const struct perturb_task *task, const struct perturbed_point *point,
                        struct cfloatexp z)
{
    const struct extended_point *extended =
        point->index ? orbit_extended_point(task->orbit, point->index) : NULL;
    if (!extended || extended->z.exponent < 0)
        return floatexp_to_double(cfloatexp_norm(z)) > task->rules->escape;
    const struct cdouble mirrored = {point->delta.re, -point->delta.im};
    const struct cfloatexp product =
        cfloatexp_mul(extended->z, cdouble_to_floatexp(mirrored, point->exponent));
    const struct floatexp linear =
        floatexp_add(extended->excess, floatexp_make(2 * product.re, product.exponent));
    return floatexp_add(linear, cfloatexp_norm(floatexp_delta(point))).mantissa > 0;
}

/* A proof is tried each time the steps double, and costs a small share of them. */
static bool proves_inside(const struct perturb_task *task, struct perturbed_point *point,
                          struct cdouble offset, struct cfloatexp z)
{
    if (!task->table || point->steps < point->next_proof)
        return false;
    point->next_proof = 2 * point->steps;
    const struct cdouble t =
        cdouble_scale(cdouble_add(offset, task->table_centre), task->table->pixel);
    const struct candidate candidate = {
        {z.re, z.im}, z.exponent, t, 40 + point->steps / 64, task->rules};
    double work = 0;
    return prove_inside(task->table, &candidate, NULL, &work) == PROOF_FOUND;
}

/* The sample, unless (4.3) rejects it. */
static struct sample conclude(const struct perturb_task *task, const struct perturbed_point *point,
                              struct cfloatexp z, bool escaped)
{
    const struct kernel_rules *rules = task->rules;
    const bool leaving = escaped || floatexp_to_double(cfloatexp_norm(z)) > KERNEL_LEAVING;
    const double harmless =
        leaving ? rescaled(KERNEL_HARMLESS_ERROR, cfloatexp_norm(z), -point->exponent) : 0;
    /* Where the terms of the derivative cancel, it is smaller than the footprint. */
    const double footprint =
        escaped ? fmin(point->footprint, cdouble_norm(point->slope)) : point->footprint;
    if (task->glitches != HADAL_GLITCHES_IGNORE &&
        point->error * fmax((double)point->steps, KERNEL_LEAST_SAFETY) >
            footprint * rules->displacement &&
        point->error > harmless)
        return (struct sample){.count = SAMPLE_REJECTED};
    if (!escaped)
        return (struct sample){.count = SAMPLE_UNDECIDED};
    const struct vec_pair last = {z.re, z.im};
    const double log2_norm = log2_of_norm(last, (double)z.exponent);
    double more;
    struct sample sample = {.fraction = (float)escape_fraction(rules, log2_norm, &more)};
    if ((double)point->n + more > rules->limit)
        return (struct sample){.count = SAMPLE_UNDECIDED};
    sample.count = point->n + (int64_t)more;
    if (rules->distances) {
        const struct vec_pair slope = vp_scale(vp_set(point->slope.re, point->slope.im),
                                               power_of_two(point->exponent - z.exponent));
        const struct vec_pair distance = estimate_distance(rules, last, slope, log2_norm);
        sample.angle = (float)escape_angle(last, more);
        sample.distance_u = (float)distance.re;
        sample.distance_v = (float)distance.im;
    }
    return sample;
}

/* Deals with whatever stopped the plain steps, rebasing (1.2) if need be, and takes one more. Says
 * whether the point goes on.
 */
static bool step_with_checks(const struct perturb_task *task, struct perturbed_point *point,
                             struct cdouble offset, struct perturb_result *result)
{
    struct cfloatexp reference =
        point->index ? orbit_value(task->orbit, point->index) : cfloatexp_make(0, 0, 0);
    const struct cfloatexp delta = floatexp_delta(point), z = cfloatexp_add(reference, delta);
    const bool escaped = has_escaped(task, point, z);
    if (escaped || (double)point->n >= task->rules->limit) {
        result->sample = conclude(task, point, z, escaped);
        result->end = (struct orbit_end){cdouble_from_floatexp(z, 0), point->signs};
        return false;
    }
    const struct floatexp norm = cfloatexp_norm(z), reference_norm = cfloatexp_norm(reference);
    const bool ended = point->index == task->length;
    /* A point that is leaving needs no reference to get out. */
    if (task->glitches == HADAL_GLITCHES_REREFERENCE &&
        floatexp_to_double(norm) <= KERNEL_LEAVING &&
        (ended || floatexp_smaller(norm, floatexp_scale(reference_norm, GLITCH)))) {
        result->sample.count = SAMPLE_REJECTED;
        result->glitch = (double)(norm.exponent - reference_norm.exponent) + norm.mantissa / 2;
        return false;
    }
    if (ended || (task->glitches == HADAL_GLITCHES_REBASE &&
                  floatexp_smaller(norm, cfloatexp_norm(delta)))) {
        replace_delta(point, z);
        point->error += rescaled(ROUNDING, reference_norm, -point->exponent);
        point->index = 0;
        reference = cfloatexp_make(0, 0, 0);
        result->rebases += task->glitches == HADAL_GLITCHES_REBASE && result->rebases < UINT32_MAX;
        if (proves_inside(task, point, offset, z)) {
            result->sample.count = SAMPLE_INSIDE;
            return false;
        }
    }
    step_floatexp(point, reference, z);
    return true;
}

bool perturb_iterate(const struct perturb_task *task, struct position position,
                     struct perturb_result *result, struct engine_tally *tally)
{
    const struct cdouble offset = kernel_offset(task->rules, position);
    const struct cfloatexp spacing = {task->spacing.mantissa, 0, task->spacing.exponent};
    struct perturbed_point point = {
        .offset = cfloatexp_mul(cdouble_to_floatexp(cdouble_add(offset, task->centre), 0), spacing),
        .spacing = spacing,
        .next_proof = STEPS_BEFORE_PROOF,
        .exponent = spacing.exponent};
    *result = (struct perturb_result){0};
    step_floatexp(&point, cfloatexp_make(0, 0, 0), cfloatexp_make(0, 0, 0));
    for (int64_t look = STEPS_BETWEEN_LOOKS;;) {
        const bool moved = (double)point.n < task->rules->limit &&
                           (take_bla(task, &point) || step_plainly(task, &point));
        if (!moved && !step_with_checks(task, &point, offset, result))
            break;
        /* A rebase is the best time for a proof, as z is then known in full. These have none. */
        if (task->glitches == HADAL_GLITCHES_REREFERENCE && point.steps >= point.next_proof &&
            proves_inside(
                task, &point, offset,
                cfloatexp_add(orbit_value(task->orbit, point.index), floatexp_delta(&point)))) {
            result->sample.count = SAMPLE_INSIDE;
            break;
        }
        if (point.steps > look) {
            if (kernel_stopped(task->rules))
                return false;
            look += STEPS_BETWEEN_LOOKS;
        }
    }
    if (result->sample.count != SAMPLE_REJECTED)
        tally->iterations +=
            sample_escaped(&result->sample) ? (double)result->sample.count : task->rules->limit;
    tally->steps += (double)point.steps;
    tally->work += STEP_WORK * (double)point.steps;
    tally->rebases += result->rebases;
    return !kernel_stopped(task->rules);
}
