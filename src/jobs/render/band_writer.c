#include "jobs/render/band_writer.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/platform.h"
#include "colour/settings.h"
#include "image/writer.h"
#include "jobs/checkpointing.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Bands beyond those that feed the threads let the work go on past a slow tile. They cost nothing
 * until that happens. */
#define SPARE_BAND_BYTES ((uint64_t)64 << 20)
#define TILES_PER_THREAD 2

/* A picture that is quicker than this to make again is not worth waiting for the disk. */
#define QUICK_SECONDS 1.0

/* Its arrays follow it in the same block of memory. */
struct pending_band {
    struct pending_band *next_spare;
    atomic_size_t missing; /* pixels */
    double *values;
    struct samples samples;
    struct rgb *colours;
};

struct band_writer {
    const struct run *run;
    struct needs needs;
    struct image_writer **files;
    struct srgb_table *srgb; /* for an output in memory */
    uint32_t window;

    pthread_mutex_t lock;
    struct pending_band **bands; /* from the top; NULL unless being filled */
    struct pending_band *spare;  /* the last used first, as it is still in the cache */
};

static hadal_status add_named_channels(const hadal_render *render, struct needs *needs,
                                       hadal_error *error)
{
    const int64_t named = properties_integer(&render->settings, "channels");
    size_t count = 0;
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++) {
        if ((uint64_t)named >> channel & 1) {
            needs->channel = channel;
            needs->raw |= channel_planes(channel);
            count++;
        }
    }
    if (needs->values && count > 1)
        return FAIL(error, HADAL_BAD_INPUT, "a .npy holds one channel; an .exr holds any number");
    /* Resumed work may be given other outputs than it began with. */
    if (count > 0 && !needs->values && !needs->samples && !render->from_manifest)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the channel %s needs a .npy or .exr output; to show it in a picture, set "
                    "colour.method",
                    hadal_channel_name(needs->channel));
    return HADAL_OK;
}

hadal_status band_writer_needs(const hadal_render *render, struct needs *needs, hadal_error *error)
{
    *needs = (struct needs){.colours = arrays_take_colours(&render->arrays),
                            .raw = CHANNELS_OF_SAMPLE |
                                   colour_style_channels(scene_colour(render->scene))};
    const struct view view = scene_view(render->scene);
    for (size_t i = 0; i < render->output_count; i++) {
        enum image_format format = IMAGE_UNKNOWN;
        TRY(image_format_of_path(render->outputs[i], &format, error));
        TRY(image_format_check_size(format, render->outputs[i], view.width, view.height, error));
        const enum image_content content = image_codec(format)->content;
        needs->values |= content == IMAGE_ARRAY;
        needs->samples |= content == IMAGE_RAW;
        needs->colours |= content != IMAGE_ARRAY;
    }
    TRY(add_named_channels(render, needs, error));
    needs->planes = arrays_planes(&render->arrays) | channel_planes(needs->channel) |
                    (needs->samples ? needs->raw : 0);
    return HADAL_OK;
}

static uint32_t band_count(const struct view *view)
{
    return (view->height + BAND_ROWS - 1) / BAND_ROWS;
}

static uint32_t band_rows(const struct view *view, uint32_t top)
{
    return MIN(view->height - top, BAND_ROWS);
}

static size_t band_pixels(const struct band_writer *writer)
{
    return (size_t)writer->run->view.width * band_rows(&writer->run->view, 0);
}

static size_t band_bytes(const struct band_writer *writer)
{
    const struct needs needs = writer->needs;
    return sizeof(struct pending_band) +
           band_pixels(writer) *
               (needs.values * sizeof(double) + needs.samples * samples_bytes(needs.raw) +
                needs.colours * sizeof(struct rgb));
}

static hadal_status reserve_bands(struct band_writer *writer, struct run *run, hadal_error *error)
{
    const struct view *view = &run->view;
    const struct needs needs = writer->needs;
    const uint64_t bytes = band_bytes(writer);
    const uint64_t least = 1 + (uint64_t)run->all_threads * TILES_PER_THREAD * TILE_SIZE /
                                   (view->width + TILE_SIZE - 1);
    const double spare = fmin((double)SPARE_BAND_BYTES, (double)run->options.memory / 16);
    const double window = (double)least + fmax(floor(spare / (double)bytes), 0);
    writer->window = (uint32_t)fmin(window, band_count(view));

    /* The window can straddle one band more, and a band being encoded takes as much again. */
    const double held = fmin(writer->window + 1.0, band_count(view));
    const double encoding = needs.colours ? fmin(held, run->threads) / 2 : 0;
    return run_reserve(run, (uint64_t)((held + encoding) * (double)bytes),
                       "the bands of an image this wide", error);
}

hadal_status band_writer_open(struct run *run, struct needs needs, struct band_writer **writer,
                              hadal_error *error)
{
    const hadal_render *render = run->render;
    TRY(arrays_check(&render->arrays, (uint64_t)run->view.width * run->view.height, error));
    struct band_writer *made = *writer = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct band_writer){
        .run = run,
        .needs = needs,
        .files = calloc(render->output_count + 1, sizeof(struct image_writer *)),
        .srgb = render->arrays.rgb ? malloc(sizeof *made->srgb) : NULL,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .bands = calloc(band_count(&run->view), sizeof(struct pending_band *))};
    if (!made->files || !made->bands || (render->arrays.rgb && !made->srgb))
        return FAIL_MEMORY(error);
    if (made->srgb)
        srgb_table_init(made->srgb);
    for (size_t i = 0; i < render->output_count; i++)
        TRY(image_writer_open(render->outputs[i], &made->files[i], error));
    return reserve_bands(made, run, error);
}

void band_writer_free(struct band_writer *writer)
{
    if (!writer)
        return;
    for (size_t i = 0; writer->files && i < writer->run->render->output_count; i++)
        image_writer_discard(writer->files[i]);
    for (uint32_t i = 0; writer->bands && i < band_count(&writer->run->view); i++)
        free(writer->bands[i]);
    while (writer->spare) {
        struct pending_band *band = writer->spare;
        writer->spare = band->next_spare;
        free(band);
    }
    pthread_mutex_destroy(&writer->lock);
    free(writer->files);
    free(writer->bands);
    free(writer->srgb);
    free(writer);
}

uint32_t band_writer_window(const struct band_writer *writer)
{
    return writer->window;
}

hadal_status band_writer_begin(struct band_writer *writer, const struct survey *survey,
                               hadal_error *error)
{
    const struct run *run = writer->run;
    char *scene = NULL;
    struct samples stored = survey->samples; /* which may have more channels than the file */
    stored.channels &= writer->needs.raw;
    if (writer->needs.colours)
        TRY(hadal_scene_text(run->render->scene, &scene, error));
    const struct image_header header = {.width = run->view.width,
                                        .height = run->view.height,
                                        .scene = scene,
                                        .style = scene_colour(run->render->scene),
                                        .iterations = run->view.iterations,
                                        .survey = &stored,
                                        .survey_count = survey->count,
                                        .channels = writer->needs.raw};
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && i < run->render->output_count; i++)
        status = image_writer_begin(writer->files[i], &header, error);
    hadal_free(scene);
    return status;
}

static struct pending_band *new_band(const struct band_writer *writer)
{
    struct pending_band *band = malloc(band_bytes(writer));
    if (!band)
        return NULL;
    platform_advise(band, band_bytes(writer), PAGES_POPULATE);
    const struct needs needs = writer->needs;
    const size_t pixels = band_pixels(writer);
    double *values = (double *)(band + 1);
    char *rest = (char *)(values + needs.values * pixels);
    *band = (struct pending_band){.values = needs.values ? values : NULL};
    if (needs.samples) {
        band->samples = samples_in(rest, needs.raw, pixels);
        rest += pixels * samples_bytes(needs.raw);
    }
    band->colours = needs.colours ? (void *)rest : NULL;
    return band;
}

/* NULL if memory runs out. */
static struct pending_band *find_band(struct band_writer *writer, uint32_t top)
{
    const struct view *view = &writer->run->view;
    pthread_mutex_lock(&writer->lock);
    struct pending_band *band = writer->bands[top / BAND_ROWS];
    if (!band) {
        band = writer->spare ? writer->spare : new_band(writer);
        if (band) {
            writer->spare = band->next_spare;
            atomic_store(&band->missing, (size_t)view->width * band_rows(view, top));
        }
        writer->bands[top / BAND_ROWS] = band;
    }
    pthread_mutex_unlock(&writer->lock);
    return band;
}

static void retire_band(struct band_writer *writer, struct pending_band *band, uint32_t top)
{
    pthread_mutex_lock(&writer->lock);
    writer->bands[top / BAND_ROWS] = NULL;
    band->next_spare = writer->spare;
    writer->spare = band;
    pthread_mutex_unlock(&writer->lock);
}

static hadal_status write_band(const struct band_writer *writer, const struct pending_band *band,
                               uint32_t top, hadal_error *error)
{
    const hadal_render *render = writer->run->render;
    const size_t width = writer->run->view.width;
    const uint32_t rows = band_rows(&writer->run->view, top);
    for (uint32_t row = 0; band->colours && row < rows; row++)
        arrays_put_colours(&render->arrays, width * (top + row), band->colours + row * width, width,
                           writer->srgb, top + row, scene_colour(render->scene)->dither);
    for (size_t i = 0; i < render->output_count; i++) {
        struct image_writer *file = writer->files[i];
        if (image_codec(image_writer_format(file))->content == IMAGE_ARRAY)
            TRY(image_writer_put_counts(file, top, rows, band->values, error));
        else
            TRY(image_writer_put(file, top, rows, &band->samples, band->colours, error));
    }
    return HADAL_OK;
}

hadal_status band_writer_put(struct band_writer *writer, const struct tile *tile,
                             hadal_error *error)
{
    const struct area area = tile->area;
    const size_t width = writer->run->view.width;
    const uint32_t top = area.y - area.y % BAND_ROWS;
    const hadal_arrays *arrays = &writer->run->render->arrays;
    const bool in_memory = arrays_planes(arrays);
    struct pending_band *band = find_band(writer, top);
    if (!band)
        return FAIL_MEMORY(error);

    for (size_t row = 0; row < area.height; row++) {
        const size_t from = row * area.width, to = (area.y - top + row) * width + area.x;
        if (in_memory)
            arrays_put_samples(arrays, top * width + to, &tile->samples, from, area.width);
        if (band->values)
            channel_read(writer->needs.channel, &tile->samples, from, area.width,
                         band->values + to);
        if (band->samples.counts)
            samples_copy(&band->samples, to, &tile->samples, from, area.width);
        if (band->colours)
            memcpy(band->colours + to, tile->colours + from, area.width * sizeof *band->colours);
    }
    if (atomic_fetch_sub(&band->missing, area_pixels(area)) != area_pixels(area))
        return HADAL_OK;
    const hadal_status status = write_band(writer, band, top, error);
    retire_band(writer, band, top);
    return status;
}

hadal_status band_writer_commit(struct band_writer *writer, hadal_error *error)
{
    const bool quick = clock_seconds() - writer->run->started < QUICK_SECONDS &&
                       !checkpointing_on_disk(writer->run);
    for (size_t i = 0; i < writer->run->render->output_count; i++) {
        struct image_writer *file = writer->files[i];
        writer->files[i] = NULL;
        if (quick)
            image_writer_skip_flush(file);
        TRY(image_writer_commit(file, error));
    }
    return HADAL_OK;
}
