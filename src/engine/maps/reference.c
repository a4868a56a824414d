#include "engine/maps/reference.h"

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "engine/orbit/serialise.h"

#define STEPS_BETWEEN_CHECKS 4096

/* No table rebases a delta that is this many octaves under its point. */
#define MOST_LOSS 24

/* Within this many octaves of the escape circle, the side is in doubt. */
#define GRAZING 30

/* Notices that an orbit has settled in an attracting cycle. It compares each point with the nearest
 * to 0 of an earlier stretch, since only there does a small miss mean much. After a nearer pass
 * it means nothing: that shrinks all moves, and sends the orbit along its old way again. */
struct settling {
    struct settling_point {
        struct cfloatexp z;
        int64_t n, growth; /* the latter is log2 of that of small moves so far */
    } anchor, nearest;
};

void reference_start(struct reference *reference, const struct formula *formula,
                     struct orbit *orbit, bool borrowed)
{
    orbit_free(reference->orbit);
    *reference =
        (struct reference){.orbit = orbit,
                           .borrowed = borrowed,
                           .formula = formula,
                           .phase = orbit->settings.stepper.phase,
                           .start = cfloatexp_from_mpfr(orbit->start_real, orbit->start_imag),
                           .constant = cfloatexp_from_mpfr(orbit->real, orbit->imag)};
    formula_fold_arguments(&formula->lines[reference->phase], orbit->start_real, orbit->start_imag,
                           reference->start_folds);
}

static hadal_status own_orbit(struct reference *reference, const struct orbit_settings *room,
                              const struct reference_progress *progress, hadal_error *error)
{
    struct orbit *borrowed = reference->orbit;
    struct orbit_settings settings = borrowed->settings;
    settings.stepper.threads = room->stepper.threads;
    settings.memory = room->memory;
    settings.spill_folder = room->spill_folder;
    TRY(orbit_new(borrowed->real, borrowed->imag, &settings, &reference->orbit, error));
    reference->borrowed = false;
    hadal_status status = HADAL_OK;
    while (status == HADAL_OK && reference->orbit->length < borrowed->length) {
        status = orbit_copy_segment(reference->orbit, borrowed, error);
        if (status == HADAL_OK)
            status = progress->check(progress->context, 0, error);
    }
    orbit_free(borrowed);
    return status;
}

static bool settling_reached(struct settling *settling, int64_t n, struct cfloatexp z,
                             int64_t growth, uint32_t lines)
{
    const struct settling_point *anchor = &settling->anchor;
    if (anchor->n > 0 && settling->nearest.z.exponent >= anchor->z.exponent - 1 &&
        growth < anchor->growth - 8 && (n - anchor->n) % lines == 0 &&
        cfloatexp_sub(z, anchor->z).exponent < anchor->z.exponent - 30)
        return true;
    const bool new_stretch = (n & (n - 1)) == 0;
    if (new_stretch)
        settling->anchor = settling->nearest;
    if (new_stretch || z.exponent <= settling->nearest.z.exponent)
        settling->nearest = (struct settling_point){z, n, growth};
    return false;
}

/* An orbit ends once it is surely leaving, which may be some steps short of the circle. */
static bool grazes_later(const struct reference *reference, const struct domain *domain)
{
    const struct floatexp radius = floatexp_make(domain->escape_radius, 0);
    struct cfloatexp z = reference_point(reference, reference->length).z;
    for (int64_t n = reference->length; floatexp_smaller(cfloatexp_abs(z), radius); n++) {
        const struct formula_line *line = formula_line_at(reference->formula, n + reference->phase);
        z = cfloatexp_add(formula_apply(line, z, NULL).value, reference->constant);
        if (fabs(floatexp_to_double(floatexp_div(cfloatexp_abs(z), radius)) - 1) <
            power_of_two(-GRAZING))
            return true;
    }
    return false;
}

struct reference_trace {
    struct linear image;
    struct floatexp size, first_size, growth;
    struct settling settling;
};

/* Whether the orbit need go no further than Z_n. */
static bool ends_at(struct reference *reference, const struct reference_request *request,
                    struct reference_trace *trace, int64_t n, struct cfloatexp z)
{
    const struct floatexp size = request->alone ? floatexp_make(0, 0) : trace->size,
                          point = cfloatexp_abs(z);
    const bool covered = size.mantissa > 0 && !floatexp_smaller(floatexp_scale(size, 2), point);
    if (n == 0)
        return covered || reference_margin(reference, 0).mantissa == 0;
    const struct floatexp margin = orbit_margin(reference->orbit, n);
    const bool escaped = reference->orbit->escaped && n == reference->orbit->length;
    const bool touches = margin.mantissa < 0 || floatexp_smaller(margin, floatexp_scale(size, 2));
    reference->grazes |= margin.exponent < z.exponent - GRAZING && touches;
    reference->shrinkage =
        MAX(reference->shrinkage, trace->first_size.exponent - trace->size.exponent);
    reference->caught =
        settling_reached(&trace->settling, n, z, trace->growth.exponent, reference->formula->count);
    return covered || escaped || touches || reference->caught || n >= request->longest ||
           reference->shrinkage > request->most_shrinkage;
}

/* In octaves, the image has come this share of its way to a size of 1. */
static double share_done(const struct reference_trace *trace,
                         const struct reference_request *request, int64_t n)
{
    const double first = fmin((double)trace->first_size.exponent, -1);
    return fmin(
        1, fmax(1 - (double)trace->size.exponent / first, (double)n / (double)request->longest));
}

static void note_rebase(struct reference *reference, const struct formula_line *line,
                        struct floatexp size)
{
    const double octaves =
        fmax(floatexp_log2(size), 1e-3 * FLOATEXP_ZERO) * line->degree + line->log2_gain;
    reference->least = wide_lesser(reference->least, floatexp_make(1, (int64_t)octaves));
}

hadal_status reference_trace(struct reference *reference, const struct reference_request *request,
                             const struct reference_progress *progress, hadal_error *error)
{
    const struct domain *domain = request->domain;
    struct reference_trace trace = {.image = request->first, .growth = floatexp_make(1, 0)};
    trace.first_size = linear_reach(linear_add(request->first, request->added), domain);
    reference->least = floatexp_make(1, 0);
    reference->shrinkage = 0;
    reference->caught = reference->grazes = false;
    for (int64_t n = 0;; n++) {
        const bool grows = n > reference->orbit->length;
        if (grows && reference->borrowed)
            TRY(own_orbit(reference, request->room, progress, error));
        if (grows)
            TRY(orbit_grow(reference->orbit, request->longest, error));
        if (grows || n % STEPS_BETWEEN_CHECKS == 1)
            TRY(progress->check(progress->context, share_done(&trace, request, n), error));
        orbit_trim_behind(reference->orbit, n);
        const struct reference_point point = reference_point(reference, n);
        trace.size = linear_reach(trace.image, domain);
        if (domain->julia && trace.size.mantissa > 0 &&
            trace.size.exponent > point.z.exponent - MOST_LOSS)
            note_rebase(reference, point.line, trace.size);
        reference->length = n;
        if (ends_at(reference, request, &trace, n, point.z))
            break;
        const struct line_image step = formula_apply(point.line, point.z, point.folds);
        trace.image = linear_turn(trace.image, step.slope, step.mirrored);
        if (linear_exponent(trace.image) < linear_exponent(request->added) + 80)
            trace.image = linear_add(trace.image, request->added);
        if (n > 0)
            trace.growth = floatexp_mul(trace.growth, cfloatexp_abs(step.slope));
    }
    reference->image = trace.image;
    if (reference->orbit->escaped && reference->length == reference->orbit->length)
        reference->grazes |= grazes_later(reference, domain);
    return HADAL_OK;
}
