/* Stretching a view so that its patterns have their true shape. */
#include "base/error.h"
#include "base/macros.h"
#include "jobs/find/disc.h"
#include "jobs/find/find.h"
#include "jobs/job.h"
#include "scene/keys.h"
#include "scene/scene.h"

#include <stdlib.h>

#define SPARE_BITS 192
#define SLOPE_BITS 128
#define BIT_STEPS_PER_REPORT 2000000
#define ATTRACTED_EXPONENT (-120)

struct matrix matrix_unskew(struct matrix by_pixel)
{
    /* (G^T G)^(-1/2) is a multiple of adj(G^T G) + |det G|, by the Cayley-Hamilton theorem. */
    const struct matrix transpose = {
        {{by_pixel.at[0][0], by_pixel.at[1][0]}, {by_pixel.at[0][1], by_pixel.at[1][1]}}};
    struct matrix result = matrix_adjugate(matrix_times(transpose, by_pixel));
    for (size_t k = 0; k < 2; k++)
        result.at[k][k] += fabs(matrix_determinant(by_pixel));
    return result;
}

hadal_status framing_set_matrix(hadal_scene *scene, struct matrix matrix, hadal_error *error)
{
    /* A little under the limit, since the determinant of such a matrix has few digits. */
    const double most = 0.999 * STRETCH_MAX, norm = matrix_norm(matrix);
    if (norm * norm > most * most * fabs(matrix_determinant(matrix))) {
        const struct complex_form form = matrix_complex_form(matrix);
        const double half = 90 / M_PI, sign = scene_switch(scene, KEY_MIRROR) ? -1 : 1;
        matrix = matrix_times(matrix_times(matrix_rotation(half * (form.p_angle + form.q_angle)),
                                           matrix_diagonal(most, sign / most)),
                              matrix_rotation(half * (form.p_angle - form.q_angle)));
    }
    return scene_set_matrix(scene, matrix, error);
}

/* The view's patterns form where its image has grown to the size of z. Measuring that by area makes
 * the place independent of the present stretch. */
static hadal_status follow_centre(struct walk *walk, const struct view *view, hadal_job *job,
                                  hadal_error *error)
{
    const struct floatexp radius = floatexp_scale(view->spacing, view->height / 2.0);
    const struct floatexp leaving = leaving_radius(walk->formula, walk->c);
    const int64_t limit = view->iterations == ITERATIONS_AUTO ? LONGEST_PERIOD : view->iterations;
    const int64_t burst = 1 + BIT_STEPS_PER_REPORT / mpfr_get_prec(walk->z.re);
    for (;;) {
        walk_step(walk);
        if (walk->n == 1)
            walk_reset_by_z(walk);
        const struct floatexp size = cfloatexp_abs(point_to_floatexp(&walk->z));
        const struct floatexp mean = jacobian_mean(jacobian_of(walk->by_t));
        if (!floatexp_smaller(floatexp_mul(mean, radius), size) ||
            floatexp_smaller(leaving, size) || walk->n >= limit ||
            walk->by_z.factor.exponent + mean.exponent < ATTRACTED_EXPONENT)
            return HADAL_OK;
        if (walk->n % burst == 0)
            job_progress(job, "unskew",
                         fmin(1, fmax(0, (double)mean.exponent / fmax(1, -floatexp_log2(radius)))));
        if (job->cancelled)
            return FAIL_INTERRUPTED(error);
    }
}

static hadal_status unskew(hadal_scene *scene, const struct view *view,
                           const struct formula *formula, hadal_job *job, hadal_error *error)
{
    /* By z_0, and by c under a conformal map, the derivative keeps every shape. */
    if (view_is_julia(view) || formula_is_conformal(formula)) {
        TRY(scene_store_number(scene, KEY_STRETCH, 1, error));
        return scene_store_number(scene, KEY_STRETCH_ANGLE, 0, error);
    }
    const int64_t bits = MAX(-view->spacing.exponent, 0) + SPARE_BITS;
    const struct matrix frame = scene_matrix(scene);
    struct point centre;
    struct walk walk;
    point_init(&centre);
    point_from_text(&centre, view->real, view->imag, bits);
    walk_init(&walk, formula, &centre, frame, bits, SLOPE_BITS);
    const hadal_status status = follow_centre(&walk, view, job, error);
    const struct matrix by_pixel = jacobian_of(walk.by_t).matrix;
    walk_clear(&walk);
    point_clear(&centre);
    TRY(status);
    return framing_set_matrix(scene, matrix_times(frame, matrix_unskew(by_pixel)), error);
}

hadal_status hadal_scene_unskew(hadal_scene *scene, hadal_job *job, hadal_error *error)
{
    TRY(job_check(job, error));
    const struct view view = scene_view(scene);
    struct formula *formula = malloc(sizeof *formula);
    hadal_status status =
        formula ? formula_parse(view.formula.map, formula, error) : FAIL_MEMORY(error);
    if (status == HADAL_OK)
        status = unskew(scene, &view, formula, job, error);
    free(formula);
    return status;
}
