#include "jobs/live/grid.h"

#include "base/error.h"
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

static size_t sample_bytes(const struct view *view)
{
    return (size_t)view->width * view->height * sizeof(struct sample);
}

static double offset_from_centre(const struct field_tile *tile, const struct field_pass *pass)
{
    return hypot(tile->x + 0.5 * tile->width - 0.5 * pass->width,
                 tile->y + 0.5 * tile->height - 0.5 * pass->height);
}

static int nearer_centre(const void *first, const void *second, void *pass)
{
    const double a = offset_from_centre(first, pass), b = offset_from_centre(second, pass);
    return (a > b) - (a < b);
}

static bool pass_init(struct field_pass *pass, const struct view *view, uint32_t stride)
{
    pass->stride = stride;
    pass->width = divide_up(view->width, stride);
    pass->height = divide_up(view->height, stride);
    /* Large tiles fill the vector lanes, but the few cells of a coarse pass must feed all cores. */
    const uint32_t side = stride > 2 ? FIELD_TILE_SIDE / 2 : FIELD_TILE_SIDE;
    pass->tiles = calloc((size_t)divide_up(pass->width, side) * divide_up(pass->height, side),
                         sizeof *pass->tiles);
    if (!pass->tiles)
        return false;
    for (uint32_t y = 0; y < pass->height; y += side) {
        for (uint32_t x = 0; x < pass->width; x += side) {
            struct field_tile *tile = &pass->tiles[pass->tile_count++];
            tile->x = x;
            tile->y = y;
            tile->width = pass->width - x < side ? pass->width - x : side;
            tile->height = pass->height - y < side ? pass->height - y : side;
        }
    }
    qsort_r(pass->tiles, pass->tile_count, sizeof *pass->tiles, nearer_centre, pass);
    return true;
}

static hadal_status field_init(struct field *field, const hadal_scene *scene, uint64_t extra_bytes,
                               hadal_error *error)
{
    TRY(hadal_scene_copy(scene, &field->scene, error));
    const struct view *view = &field->view;
    field->view = scene_view(field->scene);
    if ((uint64_t)view->width * view->height > HADAL_LIVE_MAX_PIXELS)
        return FAIL(error, HADAL_BAD_INPUT,
                    "a live view has at most %d pixels, and %" PRIu32 "x%" PRIu32 " is more",
                    HADAL_LIVE_MAX_PIXELS, view->width, view->height);
    const uint64_t affordable = 1 + extra_bytes / sample_bytes(view);
    field->samples_per_pixel =
        affordable < scene_samples(scene) ? (uint32_t)affordable : scene_samples(scene);
    field->survey_count = survey_pixels(view->width, view->height, field->survey_pixels);

    /* Not malloc, which would keep such blocks in an arena of each thread that ever made one. Only
     * the pages that get samples take memory. */
    void *pages = mmap(NULL, field->samples_per_pixel * sample_bytes(view), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (pages == MAP_FAILED)
        return FAIL_MEMORY(error);
    field->samples = pages;

    uint32_t stride = 1;
    while (divide_up(view->width, stride) * divide_up(view->height, stride) > COARSEST_CELLS)
        stride *= 2;
    for (; stride > 0; stride /= 2) {
        if (!pass_init(&field->passes[field->pass_count++], view, stride))
            return FAIL_MEMORY(error);
    }
    const struct field_pass *last = &field->passes[field->pass_count - 1];
    struct sample *room = field->samples + (size_t)view->width * view->height;
    for (struct field_tile *tile = last->tiles; tile < last->tiles + last->tile_count; tile++) {
        tile->extras = room;
        room += (size_t)tile->width * tile->height * (field->samples_per_pixel - 1);
    }
    return HADAL_OK;
}

hadal_status field_new(const hadal_scene *scene, uint64_t extra_bytes, struct field **field,
                       hadal_error *error)
{
    struct field *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    atomic_init(&made->owners, 1);
    const hadal_status status = field_init(made, scene, extra_bytes, error);
    if (status == HADAL_OK)
        *field = made;
    else
        field_release(made);
    return status;
}

struct field *field_share(struct field *field)
{
    if (field)
        atomic_fetch_add(&field->owners, 1);
    return field;
}

void field_release(struct field *field)
{
    if (!field || atomic_fetch_sub(&field->owners, 1) > 1)
        return;
    for (size_t i = 0; i < field->pass_count; i++)
        free(field->passes[i].tiles);
    if (field->samples)
        munmap(field->samples, field->samples_per_pixel * sample_bytes(&field->view));
    hadal_scene_free(field->scene);
    free(field);
}

bool field_serves(const struct field *field, const hadal_scene *scene)
{
    const struct view a = field->view, b = scene_view(scene);
    for (int i = 0; i < 4; i++) {
        if (a.matrix[i / 2][i % 2] != b.matrix[i / 2][i % 2])
            return false;
    }
    return strcmp(a.real, b.real) == 0 && strcmp(a.imag, b.imag) == 0 &&
           a.spacing.mantissa == b.spacing.mantissa && a.spacing.exponent == b.spacing.exponent &&
           a.width == b.width && a.height == b.height && a.iterations == b.iterations &&
           a.escape_radius == b.escape_radius &&
           scene_samples(field->scene) == scene_samples(scene) &&
           scene_adaptive(field->scene) == scene_adaptive(scene);
}

hadal_status field_colourer(const struct field *field, const struct colour_style *style,
                            struct colourer **colourer, hadal_error *error)
{
    return colourer_new(style, field->view.width, field->survey, field->survey_count, colourer,
                        error);
}
