/* A view that is prepared once, and then iterates whatever points its callers want. */
#include "base/macros.h"
#include "base/work_queue.h"
#include "colour/settings.h"
#include "jobs/run.h"
#include "jobs/survey.h"
#include "jobs/tile.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A batch is a square of this side, or as many points. Small ones feed more threads. */
#define SMALL_SIDE 16u
#define MPFR_SIDE 1u
#define FEW_POINTS 65536u

#define SURVEY_PIECE 256u

/* Made when colours are first asked for. */
struct lazy_colourer {
    pthread_mutex_t lock;
    struct colourer *colourer;
    struct srgb_table srgb;
};

struct hadal_view {
    hadal_render *render;  /* for its scene and facts */
    struct view view;      /* with the limit settled */
    struct engine *engine; /* NULL in full MPFR */
    struct lazy_colourer *colours;
};

/* The run only prepares, and the view keeps its engine. */
static hadal_status open_nothing(struct run *run, void **state, hadal_error *error)
{
    (void)run, (void)state, (void)error;
    return HADAL_OK;
}

static hadal_status plan_nothing(void *state, struct pass *pass, hadal_error *error)
{
    (void)state, (void)pass, (void)error;
    return HADAL_OK;
}

static const struct product view_product = {.open = open_nothing, .plan = plan_nothing};

static hadal_status prepare(hadal_view *view, const hadal_scene *scene, hadal_job *job,
                            hadal_error *error)
{
    view->colours = malloc(sizeof *view->colours);
    if (!view->colours)
        return FAIL_MEMORY(error);
    *view->colours = (struct lazy_colourer){.lock = PTHREAD_MUTEX_INITIALIZER};
    TRY(hadal_render_new(scene, &view->render, error));
    view->render->product = &view_product;
    struct run run;
    hadal_status status = run_open(&run, view->render, job, false, error);
    if (status == HADAL_OK)
        status = run_prepare(&run, error);
    run_record_facts(&run);
    view->view = run.view;
    if (status == HADAL_OK) {
        view->engine = run.engine;
        run.engine = NULL;
    }
    return run_close(&run, status, error);
}

hadal_status hadal_view_new(const hadal_scene *scene, hadal_job *job, hadal_view **view,
                            hadal_error *error)
{
    *view = calloc(1, sizeof **view);
    const hadal_status status = *view ? prepare(*view, scene, job, error) : FAIL_MEMORY(error);
    if (status != HADAL_OK) {
        hadal_view_free(*view);
        *view = NULL;
    }
    return status;
}

void hadal_view_free(hadal_view *view)
{
    if (!view)
        return;
    if (view->colours)
        colourer_free(view->colours->colourer);
    free(view->colours);
    engine_free(view->engine);
    hadal_render_free(view->render);
    free(view);
}

double hadal_view_fact(const hadal_view *view, hadal_fact fact)
{
    return hadal_render_fact(view->render, fact);
}

hadal_status hadal_view_orbit(const hadal_view *view, uint64_t first, size_t count, double *real,
                              double *imag, int64_t *exponents, hadal_error *error)
{
    if (!view->engine)
        return FAIL(error, HADAL_BAD_INPUT, "a view in full MPFR has no reference orbit");
    const uint64_t last = (uint64_t)engine_facts(view->engine).orbit_length;
    if (first > last + 1 || count > last + 1 - first)
        return FAIL(error, HADAL_BAD_INPUT, "the reference orbit ends at iterate %" PRIu64, last);
    for (size_t i = 0; i < count; i++) {
        struct cfloatexp z = {0};
        engine_orbit_point(view->engine, (int64_t)(first + i), &z);
        const int power = exponents ? 0 : (int)fmin(fmax((double)z.exponent, -4096), 4096);
        real[i] = ldexp(z.re, power);
        imag[i] = ldexp(z.im, power);
        if (exponents)
            exponents[i] = z.re == 0 && z.im == 0 ? 0 : z.exponent;
    }
    return HADAL_OK;
}

/* One call: a rectangle, or a list of points as one row. */
struct point_request {
    const hadal_view *view;
    const hadal_arrays *arrays;
    const hadal_job *job; /* may be NULL */
    const double *x, *y;  /* NULL for a rectangle */
    struct area area;
    size_t count;
    bool wants_colourer;

    struct sampler sampler;
    struct measures measures;
    channel_mask channels;
    struct tiling tiling;
    struct worker *workers;
    struct work_queue queue;
};

static hadal_status iterate_survey(const struct survey *survey, uint32_t thread, size_t first,
                                   size_t count, hadal_error *error)
{
    const struct point_request *request = survey->context;
    const struct samples samples = samples_from(&survey->samples, first);
    return sampler_iterate_pixels(&request->sampler, &request->workers[thread],
                                  &request->view->view, survey->pixels + first, count, &samples,
                                  error);
}

/* With the lock held. */
static hadal_status make_colourer(struct point_request *request, struct lazy_colourer *colours,
                                  hadal_error *error)
{
    const struct view *view = &request->view->view;
    const struct colour_style *style = scene_colour(request->view->render->scene);
    struct survey survey = {.source = iterate_survey,
                            .context = request,
                            .channels = colour_style_channels(style),
                            .piece = SURVEY_PIECE,
                            .width = colour_style_needs_survey(style) ? view->width : 0,
                            .height = view->height};
    hadal_status status = survey_take(&survey, request->queue.threads, request->queue.stop, error);
    if (status == HADAL_OK)
        status = colourer_new(style, view->width, &survey.samples, survey.count, 0,
                              &colours->colourer, error);
    survey_clear(&survey);
    srgb_table_init(&colours->srgb);
    return status;
}

/* The batch's place in the arrays, and its points. */
static struct area locate(const struct point_request *request, uint64_t batch, size_t *place,
                          struct position *positions)
{
    const struct view *view = &request->view->view;
    if (request->x) {
        const size_t size = (size_t)request->tiling.size * request->tiling.size;
        *place = batch * size;
        const size_t count = MIN(size, request->count - *place);
        for (size_t i = 0; i < count; i++)
            positions[i] = view_position(view, request->x[*place + i], request->y[*place + i]);
        return (struct area){.width = (uint32_t)count, .height = 1};
    }
    const struct area area = tiling_area(&request->tiling, batch);
    *place = (size_t)area.y * request->area.width + area.x;
    for (uint32_t y = 0; y < area.height; y++)
        for (uint32_t x = 0; x < area.width; x++)
            *positions++ =
                view_position(view, request->area.x + area.x + x, request->area.y + area.y + y);
    return area;
}

static void put_row(const struct point_request *request, const struct samples *samples,
                    size_t count, size_t place)
{
    arrays_put_samples(request->arrays, place, samples, 0, count);
    if (!arrays_take_colours(request->arrays))
        return;
    const struct lazy_colourer *lazy = request->view->colours;
    struct rgb colours[ENGINE_BATCH];
    colourer_apply(lazy->colourer, samples, count, colours);
    arrays_put_colours(request->arrays, place, colours, count, &lazy->srgb, 0, false);
}

static hadal_status iterate_batch(void *context, uint32_t thread, uint64_t batch,
                                  hadal_error *error)
{
    const struct point_request *request = context;
    struct position positions[ENGINE_BATCH];
    size_t place = 0;
    const struct area area = locate(request, batch, &place, positions);
    struct samples samples;
    TRY(samples_new(&samples, request->channels, area_pixels(area), error));
    const hadal_status status =
        sampler_iterate(&request->sampler, &request->workers[thread], positions, area_pixels(area),
                        &samples, NULL, error);
    for (size_t y = 0; status == HADAL_OK && y < area.height; y++) {
        const struct samples row = samples_from(&samples, y * area.width);
        put_row(request, &row, area.width, place + y * request->area.width);
    }
    samples_free(&samples);
    return status;
}

static hadal_status report(void *context, hadal_error *error)
{
    (void)error;
    struct point_request *request = context;
    job_progress(request->job, "points",
                 (double)request->queue.finished / (double)request->queue.items);
    return HADAL_OK;
}

static hadal_status iterate_all(struct point_request *request, hadal_error *error)
{
    const hadal_view *view = request->view;
    request->channels = arrays_planes(request->arrays);
    if (request->wants_colourer || arrays_take_colours(request->arrays)) {
        request->channels |= colour_style_channels(scene_colour(view->render->scene));
        pthread_mutex_lock(&view->colours->lock);
        const hadal_status status =
            view->colours->colourer ? HADAL_OK : make_colourer(request, view->colours, error);
        pthread_mutex_unlock(&view->colours->lock);
        TRY(status);
    }
    const uint32_t side = !view->engine                  ? MPFR_SIDE
                          : request->count <= FEW_POINTS ? SMALL_SIDE
                                                         : TILE_SIZE;
    const size_t batch = (size_t)side * side;
    request->tiling = tiling_of(request->area.width, request->area.height, side);
    request->queue.items =
        request->x ? (request->count + batch - 1) / batch : request->tiling.count;
    return work_queue_run(&request->queue, error);
}

static hadal_status serve(struct point_request *request, hadal_error *error)
{
    static const atomic_bool never = false;
    const hadal_job *job = request->job;
    if (job)
        TRY(job_check(job, error));
    TRY(arrays_check(request->arrays, request->count, error));
    const atomic_bool *stop = job ? &job->stop : &never;
    const uint32_t threads = job ? job_threads(job) : 1;
    request->queue = (struct work_queue){
        WORK_QUEUE_INIT,       .threads = threads, .context = request,
        .task = iterate_batch, .stop = stop,       .tick = job && job->on_progress ? report : NULL};
    struct oracle *oracle = NULL;
    if (!request->view->engine)
        TRY(oracle_new(&request->view->view, stop, &oracle, error));
    request->measures = colour_style_measures(scene_colour(request->view->render->scene));
    request->sampler = (struct sampler){request->view->engine, oracle, &request->measures, stop};
    request->workers = calloc(threads, sizeof *request->workers);
    const hadal_status status = request->workers ? iterate_all(request, error) : FAIL_MEMORY(error);
    for (uint32_t i = 0; request->workers && i < threads; i++)
        worker_clear(&request->workers[i]);
    free(request->workers);
    oracle_free(oracle);
    return status;
}

hadal_status hadal_view_iterate(const hadal_view *view, const double *x, const double *y,
                                size_t count, const hadal_arrays *arrays, hadal_job *job,
                                hadal_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!(x[i] >= -1 && x[i] <= view->view.width && y[i] >= -1 && y[i] <= view->view.height))
            return FAIL(error, HADAL_BAD_INPUT,
                        "point %zu is outside the view, where x runs from -1 to %" PRIu32
                        " and y from -1 to %" PRIu32,
                        i, view->view.width, view->view.height);
    struct point_request request = {view, arrays, job, x, y, .count = count};
    return serve(&request, error);
}

hadal_status hadal_view_iterate_rectangle(const hadal_view *view, uint32_t x, uint32_t y,
                                          uint32_t width, uint32_t height,
                                          const hadal_arrays *arrays, hadal_job *job,
                                          hadal_error *error)
{
    if ((uint64_t)x + width > view->view.width || (uint64_t)y + height > view->view.height)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the rectangle is not within the view's %" PRIu32 "x%" PRIu32 " pixels",
                    view->view.width, view->view.height);
    struct point_request request = {view, arrays, job, .area = {x, y, width, height},
                                    .count = (size_t)width * height};
    return serve(&request, error);
}

hadal_status hadal_scene_freeze(hadal_scene *scene, hadal_job *job, hadal_error *error)
{
    if (!colour_style_needs_survey(scene_colour(scene)))
        return HADAL_OK;
    hadal_view *view = NULL;
    TRY(hadal_view_new(scene, job, &view, error));
    static const hadal_arrays none;
    struct point_request request = {view, &none, job, .wants_colourer = true};
    hadal_status status = serve(&request, error);
    /* On the view's copy, so that a failure leaves the scene as it was. */
    if (status == HADAL_OK)
        status =
            colourer_freeze(view->colours->colourer, scene_edit_colour(view->render->scene), error);
    if (status == HADAL_OK)
        scene_swap(scene, view->render->scene);
    hadal_view_free(view);
    return status;
}
