#include "jobs/render/band_writer.h"

#include "base/clock.h"
#include "base/error.h"
#include "colour/settings.h"
#include "image/writer.h"
#include "jobs/checkpointing.h"
#include "scene/scene.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Bands beyond those that feed the threads let the work go on past a slow tile. They cost nothing
 * until that happens. */
#define SPARE_BAND_BYTES ((uint64_t)64 << 20)
#define TILES_PER_THREAD 2

/* A picture that is quicker than this to make again is not worth waiting for the disk. */
#define QUICK_SECONDS 1.0

struct band {
    struct band *next_spare;
    atomic_size_t missing; /* pixels */
    double *counts;
    struct sample *samples;
    struct rgb *colours;
};

struct canvas {
    const struct run *run;
    struct needs needs;
    struct image_writer **writers;
    struct srgb_table *srgb; /* for an output in memory */
    uint32_t window;

    pthread_mutex_t lock;
    struct band **bands; /* from the top; NULL unless being filled */
    struct band *spare;  /* the last used first, as it is still in the cache */
};

hadal_status canvas_needs(const hadal_render *render, struct needs *needs, hadal_error *error)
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
    return view->height - top < BAND_ROWS ? view->height - top : BAND_ROWS;
}

static hadal_status reserve_bands(struct canvas *canvas, struct run *run, hadal_error *error)
{
    const struct view *view = &run->view;
    const struct needs needs = canvas->needs;
    const uint64_t pixel_bytes = needs.counts * sizeof(double) +
                                 needs.samples * sizeof(struct sample) +
                                 needs.colours * sizeof(struct rgb);
    const uint64_t bytes = pixel_bytes * view->width * band_rows(view, 0) + sizeof(struct band);
    const uint64_t least = 1 + (uint64_t)run->all_threads * TILES_PER_THREAD * TILE_SIZE /
                                   (view->width + TILE_SIZE - 1);
    const double spare = fmin((double)SPARE_BAND_BYTES, (double)run->options.memory / 16);
    const double window = (double)least + fmax(floor(spare / (double)bytes), 0);
    canvas->window = (uint32_t)fmin(window, band_count(view));

    /* The window can straddle one band more, and a band being encoded takes as much again. */
    const double held = fmin(canvas->window + 1.0, band_count(view));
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

hadal_status canvas_open(struct run *run, struct needs needs, struct canvas **canvas,
                         hadal_error *error)
{
    const hadal_render *render = run->render;
    TRY(check_memory_outputs(run, error));
    struct canvas *made = *canvas = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made =
        (struct canvas){.run = run,
                        .needs = needs,
                        .writers = calloc(render->output_count + 1, sizeof(struct image_writer *)),
                        .srgb = render->rgb ? malloc(sizeof *made->srgb) : NULL,
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .bands = calloc(band_count(&run->view), sizeof(struct band *))};
    if (!made->writers || !made->bands || (render->rgb && !made->srgb))
        return FAIL_MEMORY(error);
    if (made->srgb)
        srgb_table_init(made->srgb);
    for (size_t i = 0; i < render->output_count; i++)
        TRY(image_writer_open(render->outputs[i], &made->writers[i], error));
    return reserve_bands(made, run, error);
}

static void free_band(struct band *band)
{
    if (!band)
        return;
    free(band->counts);
    free(band->samples);
    free(band->colours);
    free(band);
}

void canvas_free(struct canvas *canvas)
{
    if (!canvas)
        return;
    for (size_t i = 0; canvas->writers && i < canvas->run->render->output_count; i++)
        image_writer_discard(canvas->writers[i]);
    for (uint32_t i = 0; canvas->bands && i < band_count(&canvas->run->view); i++)
        free_band(canvas->bands[i]);
    while (canvas->spare) {
        struct band *band = canvas->spare;
        canvas->spare = band->next_spare;
        free_band(band);
    }
    pthread_mutex_destroy(&canvas->lock);
    free(canvas->writers);
    free(canvas->bands);
    free(canvas->srgb);
    free(canvas);
}

uint32_t canvas_window(const struct canvas *canvas)
{
    return canvas->window;
}

hadal_status canvas_begin(struct canvas *canvas, const struct sample *survey, size_t survey_count,
                          hadal_error *error)
{
    const struct run *run = canvas->run;
    char *scene = NULL;
    if (canvas->needs.colours)
        TRY(hadal_scene_text(run->render->scene, &scene, error));
    const struct image_header header = {.width = run->view.width,
                                        .height = run->view.height,
                                        .scene = scene,
                                        .style = scene_colour(run->render->scene),
                                        .iterations = run->view.iterations,
                                        .survey = survey,
                                        .survey_count = survey_count};
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && i < run->render->output_count; i++)
        status = image_writer_begin(canvas->writers[i], &header, error);
    hadal_free(scene);
    return status;
}

/* Mapping the pages in one call costs about half as much as a fault for each. */
static void *new_plane(size_t bytes)
{
    char *plane = malloc(bytes);
#ifdef MADV_POPULATE_WRITE
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), skipped = -(uintptr_t)plane % page;
    if (plane && bytes > skipped)
        madvise(plane + skipped, (bytes - skipped) / page * page, MADV_POPULATE_WRITE);
#endif
    return plane;
}

static struct band *new_band(const struct canvas *canvas)
{
    const struct needs needs = canvas->needs;
    const size_t pixels = (size_t)canvas->run->view.width * band_rows(&canvas->run->view, 0);
    struct band *band = calloc(1, sizeof *band);
    if (band && (!needs.counts || (band->counts = new_plane(pixels * sizeof *band->counts))) &&
        (!needs.samples || (band->samples = new_plane(pixels * sizeof *band->samples))) &&
        (!needs.colours || (band->colours = new_plane(pixels * sizeof *band->colours))))
        return band;
    free_band(band);
    return NULL;
}

/* NULL if memory runs out. */
static struct band *find_band(struct canvas *canvas, uint32_t top)
{
    const struct view *view = &canvas->run->view;
    pthread_mutex_lock(&canvas->lock);
    struct band *band = canvas->bands[top / BAND_ROWS];
    if (!band) {
        band = canvas->spare ? canvas->spare : new_band(canvas);
        if (band) {
            canvas->spare = band->next_spare;
            atomic_store(&band->missing, (size_t)view->width * band_rows(view, top));
        }
        canvas->bands[top / BAND_ROWS] = band;
    }
    pthread_mutex_unlock(&canvas->lock);
    return band;
}

static void retire_band(struct canvas *canvas, struct band *band, uint32_t top)
{
    pthread_mutex_lock(&canvas->lock);
    canvas->bands[top / BAND_ROWS] = NULL;
    band->next_spare = canvas->spare;
    canvas->spare = band;
    pthread_mutex_unlock(&canvas->lock);
}

static hadal_status write_band(const struct canvas *canvas, const struct band *band, uint32_t top,
                               hadal_error *error)
{
    const hadal_render *render = canvas->run->render;
    const size_t width = canvas->run->view.width;
    const uint32_t rows = band_rows(&canvas->run->view, top);
    for (uint32_t row = 0; render->rgb && row < rows; row++)
        srgb_encode_8(canvas->srgb, band->colours + row * width, width, top + row,
                      scene_colour(render->scene)->dither, render->rgb + 3 * width * (top + row));
    for (size_t i = 0; i < render->output_count; i++) {
        struct image_writer *writer = canvas->writers[i];
        if (image_writer_format(writer) == IMAGE_NPY)
            TRY(image_writer_put_counts(writer, top, rows, band->counts, error));
        else
            TRY(image_writer_put(writer, top, rows, band->samples, band->colours, error));
    }
    return HADAL_OK;
}

static void copy_counts(double *counts, const struct sample *samples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        counts[i] = sample_smooth(&samples[i]);
}

hadal_status canvas_put(struct canvas *canvas, const struct tile *tile, hadal_error *error)
{
    const struct area area = tile->area;
    const size_t width = canvas->run->view.width;
    const uint32_t top = area.y - area.y % BAND_ROWS;
    double *all_counts = canvas->run->render->counts;
    struct band *band = find_band(canvas, top);
    if (!band)
        return FAIL_MEMORY(error);

    for (size_t row = 0; row < area.height; row++) {
        const size_t from = row * area.width, to = (area.y - top + row) * width + area.x;
        if (all_counts)
            copy_counts(all_counts + top * width + to, tile->samples + from, area.width);
        if (band->counts)
            copy_counts(band->counts + to, tile->samples + from, area.width);
        if (band->samples)
            memcpy(band->samples + to, tile->samples + from, area.width * sizeof *band->samples);
        if (band->colours)
            memcpy(band->colours + to, tile->colours + from, area.width * sizeof *band->colours);
    }
    if (atomic_fetch_sub(&band->missing, area_pixels(area)) != area_pixels(area))
        return HADAL_OK;
    const hadal_status status = write_band(canvas, band, top, error);
    retire_band(canvas, band, top);
    return status;
}

hadal_status canvas_commit(struct canvas *canvas, hadal_error *error)
{
    const bool quick = clock_seconds() - canvas->run->started < QUICK_SECONDS &&
                       !checkpointing_on_disk(canvas->run);
    for (size_t i = 0; i < canvas->run->render->output_count; i++) {
        struct image_writer *writer = canvas->writers[i];
        canvas->writers[i] = NULL;
        if (quick)
            image_writer_skip_flush(writer);
        TRY(image_writer_commit(writer, error));
    }
    return HADAL_OK;
}
