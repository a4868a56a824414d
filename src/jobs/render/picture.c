#include "jobs/render/picture.h"

#include "base/error.h"
#include "base/macros.h"
#include "checkpoint/identity.h"
#include "jobs/antialias.h"
#include "jobs/parts.h"
#include "jobs/render/band_writer.h"
#include "jobs/render/diagnostics.h"
#include "jobs/render/forecast.h"
#include "scene/scene.h"

#include <stdlib.h>
#include <string.h>

/* One pixel in full MPFR can take seconds, so its tiles are small. */
#define MPFR_TILE_SIZE 4u

/* Points in one piece of the survey: few enough to share among threads. */
#define ENGINE_SURVEY_PIECE 1024u
#define MPFR_SURVEY_PIECE 16u

/* What one thread works on. Pages that it never uses are never touched, and cost nothing. */
struct tile_scratch {
    struct tile tile;
    struct position positions[ENGINE_BATCH];
    struct rgb colours[TILE_PIXELS];
    uint32_t rebases[TILE_PIXELS];

    /* For anti-aliasing. */
    struct samples more;
    struct extras extras;
    struct rgb framed[FRAMED_PIXELS];
};

struct picture {
    struct run *run;
    struct needs needs;
    channel_mask channels;
    struct tiling tiling;
    uint64_t announced;           /* tiles */
    struct band_writer *bands;    /* NULL for a follower */
    struct tile_scratch *scratch; /* one for each thread */
    struct oracle *oracle;
    struct sampler sampler;
    struct survey survey;
    struct forecast forecast;
    struct diagnostics diagnostics;
    struct colourer *colourer;
    uint64_t colouring; /* the fingerprint of anti-aliased colours; 0 without anti-aliasing */
};

static struct tile_scratch *begin_tile(const struct picture *picture, const struct worker *worker,
                                       uint64_t number)
{
    struct tile_scratch *scratch = &picture->scratch[worker->index];
    scratch->tile.area = tiling_area(&picture->tiling, number);
    return scratch;
}

static double centres_share(const struct picture *picture)
{
    return picture->colouring ? 1.0 / scene_samples(picture->run->render->scene) : 1;
}

static void colour_centres(const struct picture *picture, const struct tile *tile)
{
    colourer_apply(picture->colourer, &tile->samples, area_pixels(tile->area), tile->colours);
}

/* The pixels round the tile are iterated again here, so that no tile waits for another. */
static hadal_status frame_tile(const struct picture *picture, struct worker *worker,
                               hadal_error *error)
{
    struct tile_scratch *scratch = &picture->scratch[worker->index];
    const struct area area = scratch->tile.area;
    const struct rgb *inside = scratch->colours;
    uint16_t border[FRAMED_PIXELS - TILE_PIXELS], place = 0;
    size_t count = 0;
    for (uint32_t y = 0; y < area.height + 2; y++) {
        for (uint32_t x = 0; x < area.width + 2; x++, place++) {
            const bool within = x > 0 && x <= area.width && y > 0 && y <= area.height;
            scratch->framed[place] = within ? *inside++ : (struct rgb){0};
            if (within)
                continue;
            border[count] = place;
            scratch->positions[count++] =
                view_position(&picture->run->view, area.x + x - 1.0, area.y + y - 1.0);
        }
    }
    TRY(parts_iterate(picture->run, &picture->sampler, worker, scratch->positions, count,
                      &scratch->more, NULL, 0, error));
    antialias_add(picture->colourer, &scratch->more, count, border, 1, scratch->framed);
    return HADAL_OK;
}

/* Anti-aliased colours cost iterations, so they belong to the tile's work and are kept with it. */
static hadal_status add_samples(const struct picture *picture, struct worker *worker,
                                hadal_error *error)
{
    struct tile_scratch *scratch = &picture->scratch[worker->index];
    struct tile *tile = &scratch->tile;
    tile->colouring = picture->colouring;
    if (!picture->colouring)
        return HADAL_OK;
    const hadal_scene *scene = picture->run->render->scene;
    colour_centres(picture, tile);
    if (scene_adaptive(scene))
        TRY(frame_tile(picture, worker, error));
    const size_t total = extras_choose(&scratch->extras, tile->area, scene_samples(scene),
                                       scene_adaptive(scene) ? scratch->framed : NULL);
    for (size_t first = 0; first < total; first += ENGINE_BATCH) {
        const size_t count = MIN(total - first, (size_t)ENGINE_BATCH);
        extras_locate(&scratch->extras, &picture->run->view, first, count, scratch->positions);
        const double share = (1 - centres_share(picture)) * (double)count / (double)total;
        TRY(parts_iterate(picture->run, &picture->sampler, worker, scratch->positions, count,
                          &scratch->more, NULL, share, error));
        extras_blend(&scratch->extras, picture->colourer, &scratch->more, first, count,
                     tile->colours);
    }
    return HADAL_OK;
}

static hadal_status compute_tile(void *context, struct worker *worker, uint64_t number,
                                 hadal_error *error)
{
    const struct picture *picture = context;
    const struct view *view = &picture->run->view;
    struct tile_scratch *scratch = begin_tile(picture, worker, number);
    const struct area area = scratch->tile.area;
    const struct position corner = view_position(view, area.x, area.y);
    struct position *position = scratch->positions;
    for (uint32_t x = 0; x < area.width; x++)
        position[x] = (struct position){corner.u + x, corner.v};
    for (size_t i = area.width; i < area_pixels(area); i++)
        position[i] = (struct position){position[i - area.width].u, position[i - area.width].v - 1};

    uint32_t *rebases = picture->run->render->rebases;
    TRY(parts_iterate(picture->run, &picture->sampler, worker, position, area_pixels(area),
                      &scratch->tile.samples, rebases ? scratch->rebases : NULL,
                      centres_share(picture), error));
    for (size_t row = 0; rebases && row < area.height; row++)
        memcpy(rebases + (area.y + row) * view->width + area.x, scratch->rebases + row * area.width,
               area.width * sizeof *rebases);
    return add_samples(picture, worker, error);
}

static void pack_tile(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)number;
    const struct picture *picture = context;
    tile_pack(&picture->scratch[worker->index].tile, bytes);
}

static hadal_status unpack_tile(void *context, struct worker *worker, uint64_t number,
                                const struct buffer *bytes, bool *stale, hadal_error *error)
{
    const struct picture *picture = context;
    struct tile *tile = &begin_tile(picture, worker, number)->tile;
    if (!tile_unpack(tile, bytes))
        return HADAL_BAD_INPUT;
    *stale = picture->colouring && tile->colouring != picture->colouring;
    return *stale ? add_samples(picture, worker, error) : HADAL_OK;
}

static hadal_status place_tile(void *context, struct worker *worker, uint64_t number,
                               hadal_error *error)
{
    (void)number;
    struct picture *picture = context;
    const struct tile *tile = &picture->scratch[worker->index].tile;
    diagnostics_count(&picture->diagnostics, picture->run, tile->samples.counts,
                      area_pixels(tile->area));
    if (picture->colourer && !picture->colouring)
        colour_centres(picture, tile);
    return band_writer_put(picture->bands, tile, error);
}

static double tile_cost(void *context, uint64_t number)
{
    const struct picture *picture = context;
    return forecast_cost(&picture->forecast, number);
}

static void announce_tiles(void *context, uint64_t done)
{
    struct picture *picture = context;
    const hadal_render *render = picture->run->render;
    const struct tiling *tiling = &picture->tiling;
    /* Colours reach memory a band at a time. */
    if (arrays_take_colours(&render->arrays) && done < tiling->count)
        done -= done % ((uint64_t)(BAND_ROWS / tiling->size) * tiling->columns);
    for (; picture->announced < done; picture->announced++) {
        const struct area area = tiling_area(tiling, picture->announced);
        render->on_tile(render->tile_context, area.x, area.y, area.width, area.height);
    }
}

/* A follower cannot see the outputs in the leader's memory, so settings stand for them. */
static hadal_status find_needs(struct picture *picture, hadal_error *error)
{
    hadal_render *render = picture->run->render;
    TRY(band_writer_needs(render, &picture->needs, error));
    struct needs *needs = &picture->needs;
    if (picture->run->follower) {
        needs->colours = properties_integer(&render->settings, "colours") != 0;
        needs->planes =
            (channel_mask)properties_integer(&render->settings, "planes") & CHANNELS_ALL;
    } else {
        properties_set_integer(&render->settings, "colours", needs->colours);
        properties_set_integer(&render->settings, "planes", needs->planes);
    }
    if (render->settings.packed.failed)
        return FAIL_MEMORY(error);
    return HADAL_OK;
}

static hadal_status make_scratch(struct picture *picture, hadal_error *error)
{
    const uint32_t threads = picture->run->threads;
    picture->scratch = calloc(threads, sizeof *picture->scratch);
    if (!picture->scratch)
        return FAIL_MEMORY(error);
    for (struct tile_scratch *scratch = picture->scratch; scratch < picture->scratch + threads;
         scratch++) {
        scratch->tile.colours = scratch->colours;
        scratch->tile.measures = tile_measures(&picture->run->measures);
        TRY(samples_new(&scratch->tile.samples, picture->channels, TILE_PIXELS, error));
        TRY(samples_new(&scratch->more, picture->channels, ENGINE_BATCH, error));
    }
    return HADAL_OK;
}

static hadal_status open_picture(struct run *run, void **state, hadal_error *error)
{
    struct picture *picture = *state = calloc(1, sizeof *picture);
    if (!picture)
        return FAIL_MEMORY(error);
    picture->run = run;
    picture->tiling = tiling_of(run->view.width, run->view.height,
                                run->job->method == HADAL_METHOD_MPFR ? MPFR_TILE_SIZE : TILE_SIZE);
    TRY(find_needs(picture, error));
    picture->channels = picture->needs.planes;
    if (picture->needs.colours)
        picture->channels |= colour_style_channels(scene_colour(run->render->scene));
    /* These come almost free with each other, and let saved tiles serve other outputs. */
    if (picture->channels & (CHANNEL_ANGLE | CHANNEL_DISTANCE) ||
        run->job->method == HADAL_METHOD_MPFR)
        picture->channels |= CHANNELS_OF_SAMPLE;
    run->options.channels = picture->channels;
    if (!run->follower)
        TRY(band_writer_open(run, picture->needs, &picture->bands, error));
    return make_scratch(picture, error);
}

static hadal_status prepare_sampler(struct picture *picture, hadal_error *error)
{
    struct run *run = picture->run;
    picture->sampler = (struct sampler){.engine = run->engine, .measures = &run->measures};
    if (run->engine)
        return HADAL_OK;
    TRY(oracle_new(&run->view, &run->job->stop, &picture->oracle, error));
    picture->sampler.oracle = picture->oracle;
    run->render->engine_facts.precision = oracle_precision(picture->oracle);
    return HADAL_OK;
}

static hadal_status iterate_survey(const struct survey *survey, uint32_t thread, size_t first,
                                   size_t count, hadal_error *error)
{
    const struct picture *picture = survey->context;
    const struct samples samples = samples_from(&survey->samples, first);
    struct position *positions = picture->scratch[thread].positions;
    for (size_t i = 0; i < count; i++)
        positions[i] = view_position(&picture->run->view, survey->pixels[first + i].x,
                                     survey->pixels[first + i].y);
    return parts_iterate(picture->run, &picture->sampler, &picture->run->workers[thread], positions,
                         count, &samples, NULL, 1, error);
}

static hadal_status prepare_colours(struct picture *picture, hadal_error *error)
{
    struct run *run = picture->run;
    const hadal_scene *scene = run->render->scene;
    struct survey *survey = &picture->survey;
    *survey = (struct survey){.source = iterate_survey,
                              .context = picture,
                              .channels = picture->channels,
                              .piece = run->engine ? ENGINE_SURVEY_PIECE : MPFR_SURVEY_PIECE,
                              .width = run->view.width,
                              .height = run->view.height};
    if (picture->needs.samples || colour_style_needs_survey(scene_colour(scene)))
        TRY(survey_take_in_run(survey, run, error));
    TRY(colourer_new(scene_colour(scene), run->view.width, &survey->samples, survey->count, 0,
                     &picture->colourer, error));
    if (scene_samples(scene) > 1)
        return identity_colouring(scene, scene_adaptive(scene), &picture->colouring, error);
    return HADAL_OK;
}

static hadal_status plan_picture(void *state, struct pass *pass, hadal_error *error)
{
    struct picture *picture = state;
    TRY(prepare_sampler(picture, error));
    TRY(parts_plan(picture->run, &picture->sampler, error));
    TRY(forecast_make(&picture->forecast, picture->run, &picture->sampler, &picture->tiling,
                      error));
    if (picture->needs.colours)
        TRY(prepare_colours(picture, error));
    if (picture->bands)
        TRY(band_writer_begin(picture->bands, &picture->survey, error));
    const uint32_t size = picture->tiling.size, columns = picture->tiling.columns;
    const uint64_t bands = picture->bands ? band_writer_window(picture->bands) : 1;
    *pass = (struct pass){.name = "tile",
                          .phase = "tiles",
                          .tiles = picture->tiling.count,
                          .window = bands * (BAND_ROWS / size) * columns,
                          .group = picture->oracle ? 1 : columns,
                          .keep_seconds = tile_keep_seconds((size_t)size * size, picture->channels,
                                                            picture->colouring != 0),
                          .context = picture,
                          .compute = compute_tile,
                          .pack = pack_tile,
                          .unpack = unpack_tile,
                          .place = place_tile,
                          .cost = tile_cost,
                          .announce = picture->run->render->on_tile ? announce_tiles : NULL};
    return HADAL_OK;
}

static hadal_status finish_picture(void *state, hadal_error *error)
{
    const struct picture *picture = state;
    const struct run *run = picture->run;
    TRY(band_writer_commit(picture->bands, error));
    for (uint32_t i = 0; i < run->threads; i++)
        run->render->facts[HADAL_FACT_SAMPLES] += run->workers[i].points;
    run->render->facts[HADAL_FACT_UNDECIDED_PIXELS] = (double)picture->diagnostics.undecided;
    diagnostics_advise(&picture->diagnostics, run);
    return HADAL_OK;
}

static void close_picture(void *state)
{
    struct picture *picture = state;
    band_writer_free(picture->bands);
    colourer_free(picture->colourer);
    oracle_free(picture->oracle);
    survey_clear(&picture->survey);
    for (uint32_t i = 0; picture->scratch && i < picture->run->threads; i++) {
        samples_free(&picture->scratch[i].tile.samples);
        samples_free(&picture->scratch[i].more);
    }
    free(picture->scratch);
    free(picture);
}

const struct product picture_product = {.kind = "render",
                                        .open = open_picture,
                                        .plan = plan_picture,
                                        .finish = finish_picture,
                                        .close = close_picture,
                                        .fills_arrays = true};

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
