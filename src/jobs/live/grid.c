#include "jobs/live/grid.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/platform.h"
#include "checkpoint/identity.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>

/* The first picture has at most this many cells. */
#define COARSEST_CELLS 4096

static uint32_t divide_up(uint32_t size, uint32_t step)
{
    return (size + step - 1) / step;
}

static size_t sample_bytes(const struct grid *grid)
{
    return (size_t)grid->view.width * grid->view.height * samples_bytes(grid->samples.channels);
}

static double offset_from_centre(const struct grid_tile *tile, const struct grid_pass *pass)
{
    return hypot(tile->area.x + 0.5 * tile->area.width - 0.5 * pass->width,
                 tile->area.y + 0.5 * tile->area.height - 0.5 * pass->height);
}

static int nearer_centre(const void *first, const void *second, void *pass)
{
    const double a = offset_from_centre(first, pass), b = offset_from_centre(second, pass);
    return (a > b) - (a < b);
}

static bool pass_init(struct grid_pass *pass, const struct view *view, uint32_t stride)
{
    pass->stride = stride;
    pass->width = divide_up(view->width, stride);
    pass->height = divide_up(view->height, stride);
    /* Large tiles fill the vector lanes, but the few cells of a coarse pass must feed all cores. */
    const uint32_t side = stride > 2 ? TILE_SIZE / 2 : TILE_SIZE;
    pass->tiles = calloc((size_t)divide_up(pass->width, side) * divide_up(pass->height, side),
                         sizeof *pass->tiles);
    if (!pass->tiles)
        return false;
    for (uint32_t y = 0; y < pass->height; y += side) {
        for (uint32_t x = 0; x < pass->width; x += side) {
            pass->tiles[pass->tile_count++].area =
                (struct area){x, y, MIN(pass->width - x, side), MIN(pass->height - y, side)};
        }
    }
    qsort_r(pass->tiles, pass->tile_count, sizeof *pass->tiles, nearer_centre, pass);
    return true;
}

static hadal_status grid_init(struct grid *grid, const hadal_scene *scene, uint64_t extra_bytes,
                              hadal_error *error)
{
    TRY(hadal_scene_copy(scene, &grid->scene, error));
    const struct view *view = &grid->view;
    grid->view = scene_view(grid->scene);
    if ((uint64_t)view->width * view->height > HADAL_LIVE_MAX_PIXELS)
        return FAIL(error, HADAL_BAD_INPUT,
                    "a live view has at most %d pixels, and %" PRIu32 "x%" PRIu32 " is more",
                    HADAL_LIVE_MAX_PIXELS, view->width, view->height);
    const uint64_t affordable = 1 + extra_bytes / sample_bytes(grid);
    grid->samples_per_pixel =
        affordable < scene_samples(scene) ? (uint32_t)affordable : scene_samples(scene);

    /* Not malloc, which would keep such blocks in an arena of each thread that ever made one. Only
     * the pages that get samples take memory. */
    const size_t pixels = (size_t)view->width * view->height;
    void *pages = platform_map_sparse(grid->samples_per_pixel * sample_bytes(grid));
    if (!pages)
        return FAIL_MEMORY(error);
    grid->samples = samples_in(pages, grid->samples.channels, grid->samples_per_pixel * pixels);

    uint32_t stride = 1;
    while (divide_up(view->width, stride) * divide_up(view->height, stride) > COARSEST_CELLS)
        stride *= 2;
    for (; stride > 0; stride /= 2) {
        if (!pass_init(&grid->passes[grid->pass_count++], view, stride))
            return FAIL_MEMORY(error);
    }
    const struct grid_pass *last = &grid->passes[grid->pass_count - 1];
    size_t room = pixels;
    for (struct grid_tile *tile = last->tiles; tile < last->tiles + last->tile_count; tile++) {
        tile->first_extra = room;
        room += area_pixels(tile->area) * (grid->samples_per_pixel - 1);
    }
    return HADAL_OK;
}

hadal_status grid_new(const hadal_scene *scene, const struct grid *previous, uint64_t extra_bytes,
                      struct grid **grid, hadal_error *error)
{
    struct grid *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    atomic_init(&made->owners, 1);
    made->measures = colour_style_measures(scene_colour(scene));
    /* Most changes of colour need no more than a sample's own channels. */
    made->samples.channels = CHANNELS_OF_SAMPLE | colour_style_channels(scene_colour(scene));
    if (previous && !identity_difference(previous->scene, scene))
        made->samples.channels |= previous->samples.channels & ~CHANNEL_SLOPE;
    const hadal_status status = grid_init(made, scene, extra_bytes, error);
    if (status == HADAL_OK)
        *grid = made;
    else
        grid_release(made);
    return status;
}

struct grid *grid_share(struct grid *grid)
{
    if (grid)
        atomic_fetch_add(&grid->owners, 1);
    return grid;
}

void grid_release(struct grid *grid)
{
    if (!grid || atomic_fetch_sub(&grid->owners, 1) > 1)
        return;
    for (struct grid_pass *pass = grid->passes; pass < grid->passes + grid->pass_count; pass++) {
        for (size_t i = 0; i < pass->tile_count; i++)
            free(pass->tiles[i].extras);
        free(pass->tiles);
    }
    if (grid->samples.counts)
        munmap(grid->samples.counts, grid->samples_per_pixel * sample_bytes(grid));
    survey_clear(&grid->survey);
    hadal_scene_free(grid->scene);
    free(grid);
}

bool grid_serves(const struct grid *grid, const hadal_scene *scene)
{
    const struct measures measures = colour_style_measures(scene_colour(scene));
    const channel_mask held =
        grid->samples.channels & measures_agreement(&grid->measures, &measures);
    return !(colour_style_channels(scene_colour(scene)) & ~held) &&
           !identity_difference(grid->scene, scene) &&
           scene_adaptive(grid->scene) == scene_adaptive(scene);
}

hadal_status grid_colourer(const struct grid *grid, const struct colour_style *style,
                           struct colourer **colourer, hadal_error *error)
{
    return colourer_new(style, grid->view.width, &grid->survey.samples, grid->survey.count, 0,
                        colourer, error);
}

void grid_colour_row(const struct grid *grid, const struct grid_pass *pass,
                     const struct colourer *colourer, struct pixel start, uint32_t step,
                     uint32_t count, struct rgb *colours)
{
    const size_t first = grid_cell(grid, pass, start.x, start.y), gap = (size_t)step * pass->stride;
    int64_t room[TILE_SIZE * (1 + PLANES)];
    struct samples row = samples_from(&grid->samples, first);
    if (gap > 1) {
        row = samples_in(room, grid->samples.channels, count);
        for (size_t i = 0; i < count; i++)
            samples_copy(&row, i, &grid->samples, first + i * gap, 1);
    }
    colourer_apply(colourer, &row, count, colours);
}
