#include "jobs/antialias.h"

#include "base/error.h"
#include "jobs/pattern.h"

static hadal_status shade_batch(const struct antialias *antialias, struct antialias_space *space,
                                struct sampler *sampler, size_t count, hadal_error *error)
{
    TRY(sampler_iterate(sampler, count, space->samples, NULL, error));
    colourer_apply(antialias->colourer, space->samples, count, space->colours);
    return HADAL_OK;
}

/* The pixels round the tile are iterated again here, so that no tile waits for another. */
static hadal_status frame_tile(const struct antialias *antialias, struct antialias_space *space,
                               struct sampler *sampler, const struct tile *tile, hadal_error *error)
{
    const struct area area = tile->area;
    const struct rgb *inside = tile->colours;
    size_t count = 0;
    uint16_t place = 0;
    for (uint32_t y = 0; y < area.height + 2; y++) {
        for (uint32_t x = 0; x < area.width + 2; x++, place++) {
            if (x > 0 && x <= area.width && y > 0 && y <= area.height) {
                space->framed[place] = *inside++;
            } else {
                space->owners[count] = place;
                sampler->positions[count++] =
                    view_position(sampler->view, area.x + x - 1.0, area.y + y - 1.0);
            }
        }
    }
    TRY(shade_batch(antialias, space, sampler, count, error));
    for (size_t i = 0; i < count; i++)
        space->framed[space->owners[i]] = space->colours[i];
    return HADAL_OK;
}

static size_t choose_pixels(const struct antialias *antialias, struct antialias_space *space,
                            struct area area)
{
    const size_t stride = area.width + 2;
    size_t count = 0;
    uint16_t pixel = 0;
    for (size_t y = 1; y <= area.height; y++)
        for (size_t x = 1; x <= area.width; x++, pixel++)
            if (!antialias->adaptive || pattern_needs_more(&space->framed[y * stride + x], stride))
                space->chosen[count++] = pixel;
    return count;
}

static hadal_status add_batch(const struct antialias *antialias, struct antialias_space *space,
                              struct sampler *sampler, struct tile *tile, size_t count,
                              hadal_error *error)
{
    TRY(shade_batch(antialias, space, sampler, count, error));
    for (size_t i = 0; i < count; i++) {
        struct rgb *sum = &tile->colours[space->owners[i]];
        sum->r += space->colours[i].r;
        sum->g += space->colours[i].g;
        sum->b += space->colours[i].b;
    }
    return HADAL_OK;
}

hadal_status antialias_tile(const struct antialias *antialias, struct antialias_space *space,
                            struct sampler *sampler, struct tile *tile, hadal_error *error)
{
    const struct area area = tile->area;
    if (antialias->adaptive)
        TRY(frame_tile(antialias, space, sampler, tile, error));
    const size_t chosen = choose_pixels(antialias, space, area);

    size_t count = 0;
    for (size_t i = 0; i < chosen; i++) {
        const uint16_t pixel = space->chosen[i];
        const uint32_t x = area.x + pixel % area.width, y = area.y + pixel / area.width;
        for (uint32_t k = 1; k < antialias->samples; k++) {
            space->owners[count] = pixel;
            sampler->positions[count++] =
                pattern_position(sampler->view, x, y, k, antialias->samples);
            if (count == ENGINE_BATCH || (i + 1 == chosen && k + 1 == antialias->samples)) {
                TRY(add_batch(antialias, space, sampler, tile, count, error));
                count = 0;
            }
        }
    }
    const float total = (float)antialias->samples;
    for (size_t i = 0; i < chosen; i++) {
        struct rgb *sum = &tile->colours[space->chosen[i]];
        *sum = (struct rgb){sum->r / total, sum->g / total, sum->b / total};
    }
    return HADAL_OK;
}
