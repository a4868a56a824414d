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
struct band {
    struct band *next_spare;
    atomic_size_t missing; /* pixels */
    double *counts;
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
    struct band **bands; /* from the top; NULL unless being filled */
    struct band *spare;  /* the last used first, as it is still in the cache */
};

hadal_status band_writer_needs(const hadal_render *render, struct needs *needs, hadal_error *error)
{
    *needs = (struct needs){.colours = render->rgb != NULL};
    for (size_t i = 0; i < render->output_count; i++) {
        enum image_format format = IMAGE_UNKNOWN;
        TRY(image_format_of_path(render->outputs[i], &format, error));
        needs->counts |= format == IMAGE_NPY;
        needs->samples |= format == IMAGE_EXR;
        needs->colours |= format != IMAGE_NPY;
    }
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
    return sizeof(struct band) +
           band_pixels(writer) *
               (needs.counts * sizeof(double) + needs.samples * samples_bytes(CHANNELS_OF_SAMPLE) +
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

static hadal_status check_memory_outputs(const struct run *run, hadal_error *error)
{
    const hadal_render *render = run->render;
    const uint64_t pixels = (uint64_t)run->view.width * run->view.height;
    if ((render->counts && render->counts_capacity < pixels) ||
        (render->rgb && render->rgb_capacity / 3 < pixels))
        return FAIL(error, HADAL_BAD_INPUT, "an output in memory is too small for %u x %u pixels",
                    run->view.width, run->view.height);
    return HADAL_OK;
}

hadal_status band_writer_open(struct run *run, struct needs needs, struct band_writer **writer,
                              hadal_error *error)
{
    const hadal_render *render = run->render;
    TRY(check_memory_outputs(run, error));
    struct band_writer *made = *writer = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct band_writer){
        .run = run,
        .needs = needs,
        .files = calloc(render->output_count + 1, sizeof(struct image_writer *)),
        .srgb = render->rgb ? malloc(sizeof *made->srgb) : NULL,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .bands = calloc(band_count(&run->view), sizeof(struct band *))};
    if (!made->files || !made->bands || (render->rgb && !made->srgb))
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
        struct band *band = writer->spare;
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
    if (writer->needs.colours)
        TRY(hadal_scene_text(run->render->scene, &scene, error));
    const struct image_header header = {.width = run->view.width,
                                        .height = run->view.height,
                                        .scene = scene,
                                        .style = scene_colour(run->render->scene),
                                        .iterations = run->view.iterations,
                                        .survey = &survey->samples,
                                        .survey_count = survey->count};
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && i < run->render->output_count; i++)
        status = image_writer_begin(writer->files[i], &header, error);
    hadal_free(scene);
    return status;
}

static struct band *new_band(const struct band_writer *writer)
{
    struct band *band = malloc(band_bytes(writer));
    if (!band)
        return NULL;
    platform_advise(band, band_bytes(writer), PAGES_POPULATE);
    const struct needs needs = writer->needs;
    const size_t pixels = band_pixels(writer);
    double *counts = (double *)(band + 1);
    char *rest = (char *)(counts + needs.counts * pixels);
    *band = (struct band){.counts = needs.counts ? counts : NULL};
    if (needs.samples) {
        band->samples = samples_in(rest, CHANNELS_OF_SAMPLE, pixels);
        rest += pixels * samples_bytes(CHANNELS_OF_SAMPLE);
    }
    band->colours = needs.colours ? (void *)rest : NULL;
    return band;
}

/* NULL if memory runs out. */
static struct band *find_band(struct band_writer *writer, uint32_t top)
{
    const struct view *view = &writer->run->view;
    pthread_mutex_lock(&writer->lock);
    struct band *band = writer->bands[top / BAND_ROWS];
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

static void retire_band(struct band_writer *writer, struct band *band, uint32_t top)
{
    pthread_mutex_lock(&writer->lock);
    writer->bands[top / BAND_ROWS] = NULL;
    band->next_spare = writer->spare;
    writer->spare = band;
    pthread_mutex_unlock(&writer->lock);
}

static hadal_status write_band(const struct band_writer *writer, const struct band *band,
                               uint32_t top, hadal_error *error)
{
    const hadal_render *render = writer->run->render;
    const size_t width = writer->run->view.width;
    const uint32_t rows = band_rows(&writer->run->view, top);
    for (uint32_t row = 0; render->rgb && row < rows; row++)
        srgb_encode_8(writer->srgb, band->colours + row * width, width, top + row,
                      scene_colour(render->scene)->dither, render->rgb + 3 * width * (top + row));
    for (size_t i = 0; i < render->output_count; i++) {
        struct image_writer *file = writer->files[i];
        if (image_writer_format(file) == IMAGE_NPY)
            TRY(image_writer_put_counts(file, top, rows, band->counts, error));
        else
            TRY(image_writer_put(file, top, rows, &band->samples, band->colours, error));
    }
    return HADAL_OK;
}

static void copy_counts(double *counts, const struct samples *samples, size_t first, size_t count)
{
    for (size_t i = 0; i < count; i++)
        counts[i] = samples_smooth(samples, first + i);
}

hadal_status band_writer_put(struct band_writer *writer, const struct tile *tile,
                             hadal_error *error)
{
    const struct area area = tile->area;
    const size_t width = writer->run->view.width;
    const uint32_t top = area.y - area.y % BAND_ROWS;
    double *all_counts = writer->run->render->counts;
    struct band *band = find_band(writer, top);
    if (!band)
        return FAIL_MEMORY(error);

    for (size_t row = 0; row < area.height; row++) {
        const size_t from = row * area.width, to = (area.y - top + row) * width + area.x;
        if (all_counts)
            copy_counts(all_counts + top * width + to, &tile->samples, from, area.width);
        if (band->counts)
            copy_counts(band->counts + to, &tile->samples, from, area.width);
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
