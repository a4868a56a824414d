/* Running a search: from a scene's pixels to a region, and from its nucleus to text and a file. */
#include "jobs/find/find.h"

#include "base/error.h"
#include "base/macros.h"
#include "checkpoint/store.h"
#include "jobs/find/search.h"
#include "jobs/job.h"
#include "scene/decimal.h"
#include "scene/scene.h"

#include <inttypes.h>

#define LEAST_RADIUS 1e-6
#define MOST_RADIUS 1e9
#define LONGEST_PERIOD INT64_C(100000000) /* unless the scene's iteration limit is higher */

/* Beyond those that the size needs. */
#define SPARE_PLACES 18
#define SPARE_BITS 192

static hadal_status check_target(const hadal_find *find, const struct view *view,
                                 hadal_error *error)
{
    if (find->has_pixel &&
        !(find->x >= -0.5 && find->x <= view->width && find->y >= -0.5 && find->y <= view->height))
        return FAIL(error, HADAL_BAD_INPUT,
                    "the pixel to search round is outside the image, which is %" PRIu32 "x%" PRIu32,
                    view->width, view->height);
    if (find->radius != 0 && !(find->radius >= LEAST_RADIUS && find->radius <= MOST_RADIUS))
        return FAIL(error, HADAL_BAD_INPUT, "the radius must be from 1e-6 to 1e9 pixels");
    return HADAL_OK;
}

static void locate_target(const hadal_find *find, const struct view *view, struct point *target)
{
    const int64_t bits = MAX(-view->spacing.exponent, 0) + SPARE_BITS;
    point_copy(target, target, bits);
    mpfr_strtofr(target->re, view->real, NULL, 10, MPFR_RNDN);
    mpfr_strtofr(target->im, view->imag, NULL, 10, MPFR_RNDN);
    if (!find->has_pixel)
        return;
    const struct position at = view_position(view, find->x, find->y);
    const double re = view->matrix[0][0] * at.u + view->matrix[0][1] * at.v;
    const double im = view->matrix[1][0] * at.u + view->matrix[1][1] * at.v;
    struct point back;
    point_init(&back);
    point_from_floatexp(&back, cfloatexp_scale(cfloatexp_make(-re, -im, 0), view->spacing));
    point_subtract(target, target, &back, bits);
    point_clear(&back);
}

/* The view's matrix is w -> p w + q conj(w). It takes a circle to an ellipse whose long axis is
 * |p| + |q|, at the mean of their angles, and whose short axis is the inverse of that. */
static struct region region_of(const hadal_find *find, const struct view *view,
                               const struct point *target)
{
    const double(*m)[2] = view->matrix;
    const double p_re = (m[0][0] + m[1][1]) / 2, p_im = (m[1][0] - m[0][1]) / 2;
    const double q_re = (m[0][0] - m[1][1]) / 2, q_im = (m[1][0] + m[0][1]) / 2;
    const double stretch = hypot(p_re, p_im) + hypot(q_re, q_im);
    const double angle = (atan2(p_im, p_re) + atan2(q_im, q_re)) / 2;
    const double usual = view->height / (find->has_pixel ? 20.0 : 2.0);
    const double length = stretch * (find->radius != 0 ? find->radius : usual);
    return (struct region){
        target,
        cfloatexp_scale(cfloatexp_make(length * cos(angle), length * sin(angle), 0), view->spacing),
        stretch * stretch, MAX(view->iterations, LONGEST_PERIOD), find->patience};
}

/* Refuses the checkpoint of another search. */
static hadal_status claim_store(const hadal_find *find, const struct region *region,
                                struct store *store, hadal_error *error)
{
    char *scene;
    TRY(hadal_scene_text(find->scene, &scene, error));
    struct buffer identity = {0};
    point_print(region->centre, &identity);
    buffer_printf(&identity, "%lld", llround(1000 * floatexp_log2(cfloatexp_abs(region->axis))));
    struct properties *properties = store_properties(store);
    hadal_status status = identity.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK && store_resumed(store) &&
        !properties_match(properties, "region", identity.data))
        status = FAIL(error, HADAL_BAD_INPUT,
                      "the checkpoint %s is of another search; --restart discards it",
                      store_path(store));
    if (status == HADAL_OK) {
        properties_set(properties, "scene", scene);
        properties_set(properties, "region", identity.data);
        status = properties->packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
    }
    buffer_clear(&identity);
    hadal_free(scene);
    return status;
}

static hadal_status keep_result(hadal_find *find, const struct nucleus *nucleus, hadal_error *error)
{
    find->log10_size = floatexp_log2(cfloatexp_abs(nucleus->size)) * log10(2);
    /* Adding 0 turns -0 into 0. */
    find->angle =
        round(atan2(nucleus->size.im + 0.0, nucleus->size.re) * (180e6 / M_PI)) / 1e6 + 0.0;
    const uint64_t places = (uint64_t)fmax(-find->log10_size, 0) + SPARE_PLACES;
    buffer_clear(&find->real);
    buffer_clear(&find->imag);
    buffer_clear(&find->size);
    decimal_fixed(nucleus->c.re, places, &find->real);
    decimal_fixed(nucleus->c.im, places, &find->imag);
    decimal_power_of_ten(find->log10_size, &find->size);
    if (find->real.failed || find->imag.failed || find->size.failed)
        return FAIL_MEMORY(error);
    find->period = nucleus->period;
    return HADAL_OK;
}

static hadal_status save_output(const hadal_find *find, hadal_error *error)
{
    hadal_scene *scene;
    TRY(hadal_find_scene(find, find->depth, &scene, error));
    const hadal_status status = hadal_scene_save(scene, find->output, NULL, error);
    hadal_scene_free(scene);
    return status;
}

static hadal_status search(hadal_find *find, const struct region *region, hadal_job *job,
                           struct store *store, enum verdict *verdict, hadal_error *error)
{
    struct tracer tracer;
    struct nucleus nucleus;
    tracer_init(&tracer, job, store);
    point_init(&nucleus.c);
    hadal_status status = search_region(&tracer, region, &nucleus, verdict, error);
    if (status == HADAL_OK && *verdict == VERDICT_FOUND)
        status = keep_result(find, &nucleus, error);
    point_clear(&nucleus.c);
    tracer_clear(&tracer);
    return status == HADAL_OK && find->period && find->output ? save_output(find, error) : status;
}

static hadal_status explain(enum verdict verdict, const struct region *region, hadal_error *error)
{
    switch (verdict) {
    case VERDICT_FOUND:
        return HADAL_OK;
    case VERDICT_NONE:
        return FAIL(error, HADAL_FAILED,
                    "no minibrot lies within the radius; look nearer the set's edge, or wider");
    case VERDICT_ONLY_BULBS:
        return FAIL(error, HADAL_FAILED,
                    "no minibrot lies within the radius, only the inside of a bulb; look nearer "
                    "the set's edge, or wider");
    case VERDICT_TOO_LONG:
        return FAIL(error, HADAL_FAILED,
                    "no minibrot with a period up to %" PRId64
                    " lies within the radius; a higher iteration limit looks further",
                    region->longest_period);
    default:
        return FAIL(error, HADAL_FAILED,
                    "Newton's method did not converge to a minibrot within the radius; try another "
                    "point or radius");
    }
}

static hadal_status run_region(hadal_find *find, const struct region *region, hadal_job *job,
                               hadal_error *error)
{
    struct store *store;
    TRY(job_open_store(job, find->output, "find", &store, error));
    hadal_status status = store ? claim_store(find, region, store, error) : HADAL_OK;
    enum verdict verdict = VERDICT_NONE;
    if (status == HADAL_OK)
        status = search(find, region, job, store, &verdict, error);
    /* A search that finds nothing has finished too, and leaves no checkpoint. */
    TRY(job_close_store(job, store, status, error));
    return explain(verdict, region, error);
}

hadal_status hadal_find_run(hadal_find *find, hadal_job *job, hadal_error *error)
{
    find->period = 0;
    const struct view view = scene_view(find->scene);
    TRY(job_check(job, error));
    TRY(check_target(find, &view, error));
    struct point target;
    point_init(&target);
    locate_target(find, &view, &target);
    const struct region region = region_of(find, &view, &target);
    const hadal_status status = run_region(find, &region, job, error);
    point_clear(&target);
    return status;
}
