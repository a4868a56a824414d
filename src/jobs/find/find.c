/* Running a search: from a scene's pixels to a region, and from its root to text and a file. */
#include "jobs/find/find.h"

#include "base/error.h"
#include "base/macros.h"
#include "checkpoint/store.h"
#include "jobs/find/search.h"
#include "jobs/job.h"
#include "scene/decimal.h"
#include "scene/keys.h"
#include "scene/scene.h"

#include <inttypes.h>

#define LEAST_RADIUS 1e-6
#define MOST_RADIUS 1e9

/* Beyond those that the size needs. */
#define SPARE_PLACES 18
#define SPARE_BITS 192
#define STRETCH_PLACES 6
#define POINT_SPARE_PLACES 30 /* beyond those of the zoom */

/* It is a product of rounded slopes. */
#define MULTIPLIER_DIGITS 12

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
    point_from_text(target, view->real, view->imag, bits);
    if (!find->has_pixel)
        return;
    const struct position at =
        matrix_apply(matrix_of_view(view), view_position(view, find->x, find->y));
    struct point back;
    point_init(&back);
    point_from_floatexp(&back, cfloatexp_scale(cfloatexp_make(-at.u, -at.v, 0), view->spacing));
    point_subtract(target, target, &back, bits);
    point_clear(&back);
}

/* Those searches work in the view's own frame, where the region is round. */
static bool is_general(const hadal_find *find)
{
    return find->preperiodic || !formula_is_square(&find->formula);
}

static uint64_t point_places(const hadal_find *find)
{
    const double own = floatexp_log2(decimal_to_floatexp(scene_value(find->scene, KEY_ZOOM)));
    const double asked = find->zoom ? floatexp_log2(decimal_to_floatexp(find->zoom)) : own;
    return (uint64_t)fmax(0, fmax(own, asked) * log10(2)) + POINT_SPARE_PLACES;
}

static struct region region_of(const hadal_find *find, const struct view *view,
                               const struct point *target)
{
    const struct complex_form form =
        matrix_complex_form(is_general(find) ? matrix_diagonal(1, 1) : matrix_of_view(view));
    const double stretch = form.p_size + form.q_size, angle = (form.p_angle + form.q_angle) / 2;
    const double usual = view->height / (find->has_pixel ? 20.0 : 2.0);
    const double length = stretch * (find->radius != 0 ? find->radius : usual);
    return (struct region){
        .centre = target,
        .axis = cfloatexp_scale(cfloatexp_make(length * cos(angle), length * sin(angle), 0),
                                view->spacing),
        .thinness = stretch * stretch,
        .longest_period = MAX(view->iterations, LONGEST_PERIOD),
        .bits = (int64_t)((double)point_places(find) * log2(10)),
        .patience = find->patience,
    };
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
    /* The journal's keys do not hold these. */
    if (is_general(find))
        buffer_printf(
            &identity, " %s %s %s %s %s %s", find->preperiodic ? "misiurewicz" : "nucleus",
            scene_value(find->scene, KEY_ROTATE), scene_value(find->scene, KEY_MIRROR),
            scene_value(find->scene, KEY_STRETCH), scene_value(find->scene, KEY_STRETCH_ANGLE),
            scene_value(find->scene, KEY_MAP));
    struct properties *properties = store_properties(store);
    hadal_status status = identity.failed ? FAIL_MEMORY(error) : HADAL_OK;
    if (status == HADAL_OK && store_resumed(store) &&
        !properties_match(properties, "region", identity.data))
        status = FAIL(error, HADAL_BAD_INPUT,
                      "the checkpoint %s is of another search; hadal_job_set_restart discards it",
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

/* To a millionth. Adding 0 turns -0 into 0. */
static double degrees_of(double re, double im)
{
    return round(atan2(im + 0.0, re) * (180e6 / M_PI)) / 1e6 + 0.0;
}

static void print_number(struct floatexp number, struct buffer *text)
{
    MPFR_DECL_INIT(value, 53);
    mpfr_set_zero(value, 1);
    add_scaled_to_mpfr(value, number.mantissa, number.exponent);
    decimal_from_mpfr(value, MULTIPLIER_DIGITS, text);
}

/* A cycle that mirrors the picture brings it back as it was after two rounds. */
static void keep_cycle(hadal_find *find, const struct root *root)
{
    const struct cfloatexp factor = root->multiplier.factor;
    const double unit = pow(10, MULTIPLIER_DIGITS);
    print_number(floatexp_make(fabs(factor.re) * unit < 1 ? 0 : factor.re, factor.exponent),
                 find->multiplier);
    print_number(floatexp_make(fabs(factor.im) * unit < 1 ? 0 : factor.im, factor.exponent),
                 find->multiplier + 1);
    print_number(root->multiplier.mirrors ? cfloatexp_norm(factor) : cfloatexp_abs(factor),
                 &find->repeat_zoom);
    find->repeat_turn =
        root->multiplier.mirrors
            ? 0
            : degrees_of(factor.re, matrix_determinant(root->shape) < 0 ? factor.im : -factor.im);
}

static hadal_status keep_result(hadal_find *find, const struct root *root, hadal_error *error)
{
    find_clear_result(find);
    uint64_t places = point_places(find);
    if (root->preperiod > 0) {
        keep_cycle(find, root);
    } else {
        const struct position along = is_general(find)
                                          ? matrix_apply(root->shape, (struct position){1, 0})
                                          : (struct position){root->size.re, root->size.im};
        find->log10_size = floatexp_log2(cfloatexp_abs(root->size)) * log10(2);
        find->angle = degrees_of(along.u, along.v);
        decimal_power_of_ten(find->log10_size, &find->size);
        places = (uint64_t)fmax(-find->log10_size, 0) + SPARE_PLACES +
                 (is_general(find) ? STRETCH_PLACES : 0);
    }
    decimal_fixed(root->c.re, places, &find->real);
    decimal_fixed(root->c.im, places, &find->imag);
    if (find->real.failed || find->imag.failed || find->size.failed || find->multiplier[0].failed ||
        find->multiplier[1].failed || find->repeat_zoom.failed)
        return FAIL_MEMORY(error);
    find->shape = root->shape;
    find->preperiod = root->preperiod;
    find->period = root->period;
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
                           struct store *store, enum search_verdict *verdict, hadal_error *error)
{
    struct tracer tracer;
    struct root root = {0};
    tracer_init(&tracer, job, store);
    if (is_general(find)) {
        tracer.formula = &find->formula;
        tracer.frame = scene_matrix(find->scene);
        tracer.preperiodic = find->preperiodic;
    }
    point_init(&root.c);
    hadal_status status = search_region(&tracer, region, &root, verdict, error);
    if (status == HADAL_OK && *verdict == VERDICT_FOUND)
        status = keep_result(find, &root, error);
    point_clear(&root.c);
    tracer_clear(&tracer);
    return status == HADAL_OK && find->period && find->output ? save_output(find, error) : status;
}

static hadal_status explain(const hadal_find *find, enum search_verdict verdict,
                            const struct region *region, hadal_error *error)
{
    const char *sought = find->preperiodic ? "Misiurewicz point" : "minibrot";
    switch (verdict) {
    case VERDICT_FOUND:
        return HADAL_OK;
    case VERDICT_NONE:
    case VERDICT_ONLY_BULBS:
        return FAIL(error, HADAL_FAILED,
                    "no %s lies within the radius%s; look nearer the set's edge, or wider", sought,
                    verdict == VERDICT_NONE ? "" : ", only the inside of a bulb");
    case VERDICT_TOO_LONG:
        return FAIL(error, HADAL_FAILED,
                    "no %s with a period up to %" PRId64
                    " lies within the radius; a higher iteration limit looks further",
                    sought, region->longest_period);
    default:
        return FAIL(error, HADAL_FAILED,
                    "Newton's method did not converge to a %s within the radius; try another "
                    "point or radius",
                    sought);
    }
}

static hadal_status run_region(hadal_find *find, const struct region *region, hadal_job *job,
                               hadal_error *error)
{
    struct store *store;
    TRY(job_open_store(job, find->output, "find", &store, error));
    hadal_status status = store ? claim_store(find, region, store, error) : HADAL_OK;
    enum search_verdict verdict = VERDICT_NONE;
    if (status == HADAL_OK)
        status = search(find, region, job, store, &verdict, error);
    /* A search that finds nothing has finished too, and leaves no checkpoint. */
    TRY(job_close_store(job, store, status, error));
    return explain(find, verdict, region, error);
}

hadal_status hadal_find_run(hadal_find *find, hadal_job *job, hadal_error *error)
{
    find_clear_result(find);
    const struct view view = scene_view(find->scene);
    TRY(job_check(job, error));
    if (view_is_julia(&view))
        return FAIL(error, HADAL_BAD_INPUT,
                    "a Julia set has no minibrots or Misiurewicz points, since c is the same "
                    "everywhere in it; search near its constant with formula.julia = false");
    TRY(formula_parse(view.formula.map, &find->formula, error));
    TRY(check_target(find, &view, error));
    struct point target;
    point_init(&target);
    locate_target(find, &view, &target);
    const struct region region = region_of(find, &view, &target);
    const hadal_status status = run_region(find, &region, job, error);
    point_clear(&target);
    return status;
}
