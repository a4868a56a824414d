#include "jobs/render/picture.h"

#include "base/error.h"
#include "checkpoint/identity.h"
#include "jobs/render/band_writer.h"
#include "jobs/render/survey.h"
#include "scene/scene.h"

#include <stdlib.h>
#include <string.h>

/* One pixel in full MPFR can take seconds, so its tiles are small. */
#define MPFR_TILE_SIZE 4u

struct picture {
    struct run *run;
    struct needs needs;
    uint32_t tile_size, columns;
    struct canvas *canvas; /* NULL for a follower */
    struct desk *desks;
    struct oracle *exact;
    struct colourer *colourer;
    struct antialias antialias;
    uint64_t colouring; /* the fingerprint of anti-aliased colours; 0 without anti-aliasing */
};

static struct desk *begin_tile(const struct picture *picture, const struct worker *worker,
                               uint64_t number)
{
    const struct view *view = &picture->run->view;
    const uint32_t size = picture->tile_size;
    const uint32_t x = (uint32_t)(number % picture->columns) * size;
    const uint32_t y = (uint32_t)(number / picture->columns) * size;
    struct desk *desk = &picture->desks[worker->index];
    desk->tile.area = (struct area){x, y, view->width - x < size ? view->width - x : size,
                                    view->height - y < size ? view->height - y : size};
    return desk;
}

/* Anti-aliased colours cost iterations, so they belong to the tile's work and are kept with it. */
static hadal_status add_samples(const struct picture *picture, struct desk *desk,
                                hadal_error *error)
{
    struct tile *tile = &desk->tile;
    tile->colouring = picture->colouring;
    if (!picture->colouring)
        return HADAL_OK;
    colourer_apply(picture->colourer, tile->samples, area_pixels(tile->area), tile->colours);
    return antialias_tile(&picture->antialias, &desk->antialias, &desk->sampler, tile, error);
}

static hadal_status compute_tile(void *context, struct worker *worker, uint64_t number,
                                 hadal_error *error)
{
    const struct picture *picture = context;
    const struct view *view = &picture->run->view;
    struct desk *desk = begin_tile(picture, worker, number);
    const struct area area = desk->tile.area;
    const struct position corner = view_position(view, area.x, area.y);
    struct position *position = desk->sampler.positions;
    for (uint32_t x = 0; x < area.width; x++)
        position[x] = (struct position){corner.u + x, corner.v};
    for (size_t i = area.width; i < area_pixels(area); i++)
        position[i] = (struct position){position[i - area.width].u, position[i - area.width].v - 1};

    uint32_t *rebases = picture->run->render->rebases;
    TRY(sampler_iterate(&desk->sampler, area_pixels(area), desk->tile.samples,
                        rebases ? desk->rebases : NULL, error));
    for (size_t row = 0; rebases && row < area.height; row++)
        memcpy(rebases + (area.y + row) * view->width + area.x, desk->rebases + row * area.width,
               area.width * sizeof *rebases);
    desk->tile.has_distances = picture->run->options.distances;
    return add_samples(picture, desk, error);
}

static void pack_tile(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)number;
    const struct picture *picture = context;
    tile_pack(&picture->desks[worker->index].tile, bytes);
}

static hadal_status unpack_tile(void *context, struct worker *worker, uint64_t number,
                                const struct buffer *bytes, bool *stale, hadal_error *error)
{
    const struct picture *picture = context;
    struct desk *desk = begin_tile(picture, worker, number);
    if (!tile_unpack(&desk->tile, bytes) ||
        (picture->run->options.distances && !desk->tile.has_distances))
        return HADAL_BAD_INPUT;
    *stale = picture->colouring && desk->tile.colouring != picture->colouring;
    if (*stale)
        return add_samples(picture, desk, error);
    return HADAL_OK;
}

static hadal_status place_tile(void *context, struct worker *worker, uint64_t number,
                               hadal_error *error)
{
    (void)number;
    const struct picture *picture = context;
    struct desk *desk = &picture->desks[worker->index];
    struct tile *tile = &desk->tile;
    census_count(&desk->census, tile->samples, area_pixels(tile->area),
                 picture->run->view.iterations);
    if (picture->colourer && !picture->colouring)
        colourer_apply(picture->colourer, tile->samples, area_pixels(tile->area), tile->colours);
    return canvas_put(picture->canvas, tile, error);
}

/* A follower cannot see an output in the leader's memory, so a setting stands for it. */
static hadal_status find_needs(struct picture *picture, hadal_error *error)
{
    hadal_render *render = picture->run->render;
    TRY(canvas_needs(render, &picture->needs, error));
    if (picture->run->follower)
        picture->needs.colours = properties_integer(&render->settings, "colours") != 0;
    else
        properties_set_integer(&render->settings, "colours", picture->needs.colours);
    if (render->settings.packed.failed)
        return FAIL_MEMORY(error);
    return HADAL_OK;
}

static hadal_status open_picture(struct run *run, void **state, hadal_error *error)
{
    struct picture *picture = *state = calloc(1, sizeof *picture);
    if (!picture)
        return FAIL_MEMORY(error);
    picture->run = run;
    picture->tile_size = run->job->method == HADAL_METHOD_MPFR ? MPFR_TILE_SIZE : TILE_SIZE;
    picture->columns = (run->view.width + picture->tile_size - 1) / picture->tile_size;
    TRY(find_needs(picture, error));
    run->options.distances =
        run->job->method == HADAL_METHOD_MPFR || picture->needs.samples ||
        (picture->needs.colours && colour_style_needs_distances(scene_colour(run->render->scene)));
    if (!run->follower)
        TRY(canvas_open(run, picture->needs, &picture->canvas, error));

    /* Pages that a desk never uses are never touched, and cost nothing. */
    picture->desks = calloc(run->threads, sizeof *picture->desks);
    if (!picture->desks)
        return FAIL_MEMORY(error);
    return HADAL_OK;
}

static hadal_status furnish_desks(struct picture *picture, hadal_error *error)
{
    struct run *run = picture->run;
    if (!run->engine) {
        TRY(oracle_new(&run->view, &run->job->stop, &picture->exact, error));
        run->render->engine_facts.precision = oracle_precision(picture->exact);
    }
    for (uint32_t i = 0; i < run->threads; i++) {
        struct desk *desk = &picture->desks[i];
        desk->census = CENSUS_EMPTY;
        desk->sampler.view = &run->view;
        desk->sampler.engine = run->engine;
        desk->sampler.exact = picture->exact;
        desk->sampler.worker = &run->workers[i];
    }
    if (picture->exact)
        return survey_forecast(run, picture->desks, error);
    return HADAL_OK;
}

static hadal_status prepare_colours(struct picture *picture, struct survey *survey,
                                    hadal_error *error)
{
    struct run *run = picture->run;
    const hadal_scene *scene = run->render->scene;
    const struct colour_style *style = scene_colour(scene);
    if (picture->needs.samples || colour_style_needs_survey(style))
        TRY(survey_take(survey, run, picture->desks, error));
    TRY(colourer_new(style, run->view.width, survey->samples, survey->count, &picture->colourer,
                     error));
    picture->antialias =
        (struct antialias){picture->colourer, scene_samples(scene), scene_adaptive(scene)};
    if (picture->antialias.samples > 1)
        return identity_colouring(scene, scene_adaptive(scene), &picture->colouring, error);
    return HADAL_OK;
}

static hadal_status begin_outputs(struct picture *picture, hadal_error *error)
{
    struct survey *survey = malloc(sizeof *survey);
    if (!survey)
        return FAIL_MEMORY(error);
    survey->count = 0;
    hadal_status status = HADAL_OK;
    if (picture->needs.colours)
        status = prepare_colours(picture, survey, error);
    if (status == HADAL_OK && picture->canvas)
        status = canvas_begin(picture->canvas, survey->samples, survey->count, error);
    free(survey);
    return status;
}

static hadal_status plan_picture(void *state, struct pass *pass, hadal_error *error)
{
    struct picture *picture = state;
    TRY(furnish_desks(picture, error));
    TRY(begin_outputs(picture, error));
    const uint32_t size = picture->tile_size;
    const uint64_t rows = (picture->run->view.height + size - 1) / size;
    const uint64_t bands = picture->canvas ? canvas_window(picture->canvas) : 1;
    *pass = (struct pass){.name = "tile",
                          .phase = "tiles",
                          .tiles = rows * picture->columns,
                          .window = bands * (BAND_ROWS / size) * picture->columns,
                          .group = picture->exact ? 1 : picture->columns,
                          .keep_seconds = tile_keep_seconds((size_t)size * size,
                                                            picture->run->options.distances,
                                                            picture->colouring != 0),
                          .context = picture,
                          .compute = compute_tile,
                          .pack = pack_tile,
                          .unpack = unpack_tile,
                          .place = place_tile};
    return HADAL_OK;
}

static hadal_status finish_picture(void *state, hadal_error *error)
{
    const struct picture *picture = state;
    const struct run *run = picture->run;
    TRY(canvas_commit(picture->canvas, error));
    struct census census = CENSUS_EMPTY;
    for (uint32_t i = 0; i < run->threads; i++) {
        census_merge(&census, &picture->desks[i].census);
        run->render->facts[HADAL_FACT_SAMPLES] += picture->desks[i].sampler.points;
    }
    run->render->facts[HADAL_FACT_UNDECIDED_PIXELS] = (double)census.undecided;
    census_advise(&census, run);
    return HADAL_OK;
}

static void close_picture(void *state)
{
    struct picture *picture = state;
    canvas_free(picture->canvas);
    colourer_free(picture->colourer);
    oracle_free(picture->exact);
    free(picture->desks);
    free(picture);
}

const struct product picture_product = {.kind = "render",
                                        .open = open_picture,
                                        .plan = plan_picture,
                                        .finish = finish_picture,
                                        .close = close_picture};

hadal_status hadal_render_new(const hadal_scene *scene, hadal_render **render, hadal_error *error)
{
    hadal_scene *copy = NULL;
    TRY(hadal_scene_copy(scene, &copy, error));
    hadal_render *made = calloc(1, sizeof *made);
    if (!made) {
        hadal_scene_free(copy);
        return FAIL_MEMORY(error);
    }
    made->scene = copy;
    made->product = &picture_product;
    *render = made;
    return HADAL_OK;
}
