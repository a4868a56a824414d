/* Blending a palette's stops. */
#include "colour/palette.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

/* A colour in the space where it is blended. */
struct triple {
    double at[3];
};

static struct triple multiply(const double matrix[3][3], struct triple v)
{
    struct triple product;
    for (int i = 0; i < 3; i++)
        product.at[i] = matrix[i][0] * v.at[0] + matrix[i][1] * v.at[1] + matrix[i][2] * v.at[2];
    return product;
}

static struct triple each(double (*function)(double), struct triple v)
{
    return (struct triple){{function(v.at[0]), function(v.at[1]), function(v.at[2])}};
}

static double cube(double x)
{
    return x * x * x;
}

static double clip(double x)
{
    return x < 0 ? 0 : x > 1 ? 1 : x;
}

/* Björn Ottosson's OKLab is a linear map of the cube roots of these cone responses. So a straight
 * line between the roots is a straight line in OKLab. */
static const double cones_from_light[3][3] = {{0.4122214708, 0.5363325363, 0.0514459929},
                                              {0.2119034982, 0.6806995451, 0.1073969566},
                                              {0.0883024619, 0.2817188376, 0.6299787005}};
static const double light_from_cones[3][3] = {{4.0767416621, -3.3077115913, 0.2309699292},
                                              {-1.2684380046, 2.6097574011, -0.3413193965},
                                              {-0.0041960863, -0.7034186147, 1.7076147010}};

static struct triple to_blend_space(uint32_t codes, enum blend blend)
{
    const struct triple srgb = {
        {(codes >> 16 & 255) / 255.0, (codes >> 8 & 255) / 255.0, (codes & 255) / 255.0}};
    return blend == BLEND_OKLAB ? each(cbrt, multiply(cones_from_light, each(srgb_to_linear, srgb)))
                                : srgb;
}

static double eased(double share, enum blend blend)
{
    return blend == BLEND_COSINE ? 0.5 - 0.5 * cos(M_PI * share) : blend == BLEND_NONE ? 0 : share;
}

static struct rgb mix(struct triple from, struct triple to, double share, enum blend blend)
{
    for (int i = 0; i < 3; i++)
        from.at[i] += share * (to.at[i] - from.at[i]);
    const struct triple light = blend == BLEND_OKLAB
                                    ? each(clip, multiply(light_from_cones, each(cube, from)))
                                    : each(srgb_to_linear, from);
    return (struct rgb){(float)light.at[0], (float)light.at[1], (float)light.at[2]};
}

/* Calls `keep` with the colour and opacity at each of `count` places. */
static inline void draw(const struct palette *palette, enum blend blend, bool repeats, size_t count,
                        void (*keep)(void *colours, size_t index, struct rgb colour, float opacity),
                        void *colours)
{
    if (blend == BLEND_AUTO)
        blend = palette->named ? palette->named->blend : BLEND_OKLAB;
    const struct stop *stops = palette->stops;
    const size_t last = palette->count - 1;
    size_t drawn = 0;
    /* The span from the last stop round to the first comes twice: at the start and at the end. */
    for (size_t span = 0; span <= palette->count; span++) {
        const struct stop *from = &stops[span ? span - 1 : last];
        const struct stop *to = &stops[span <= last ? span : 0];
        const double start = from->place - (span == 0), end = to->place + (span > last);
        if (!repeats && (span == 0 || span > last))
            from = to = span == 0 ? to : from;
        const struct triple first = to_blend_space(from->codes, blend);
        const struct triple second = to_blend_space(to->codes, blend);
        for (; drawn < count && (double)drawn / (double)count < end; drawn++) {
            const double share =
                eased(((double)drawn / (double)count - start) / (end - start), blend);
            const double clearness = from->clearness + share * (to->clearness - from->clearness);
            keep(colours, drawn, mix(first, second, share, blend), (float)(1 - clearness / 255));
        }
    }
}

static void keep_colour(void *colours, size_t index, struct rgb colour, float opacity)
{
    (void)opacity;
    ((struct rgb *)colours)[index] = colour;
}

static void keep_both(void *colours, size_t index, struct rgb colour, float opacity)
{
    ((struct rgba *)colours)[index] = (struct rgba){{colour.r, colour.g, colour.b, opacity}};
}

void palette_draw(const struct palette *palette, enum blend blend, size_t count,
                  struct rgb *colours)
{
    draw(palette, blend, true, count, keep_colour, colours);
}

void palette_draw_table(const struct palette *palette, enum blend blend, bool repeats, size_t count,
                        struct rgba *colours)
{
    struct palette stretched = *palette;
    if (!repeats && blend != BLEND_NONE)
        palette_stretch(&stretched);
    draw(&stretched, blend, repeats, count, keep_both, colours);
    const struct stop *last = &palette->stops[palette->count - 1];
    if (repeats)
        colours[count] = colours[0];
    else
        keep_both(colours, count, rgb_from_codes(last->codes), 1 - (float)last->clearness / 255);
}

hadal_status hadal_palette_swatch(const char *palette, uint8_t *rgb, size_t count,
                                  hadal_error *error)
{
    struct palette parsed;
    TRY(palette_parse(&parsed, palette, error));
    if (count == 0)
        return HADAL_OK;
    struct rgb *colours = calloc(count, sizeof *colours);
    if (!colours)
        return FAIL_MEMORY(error);
    struct srgb_table table;
    srgb_table_init(&table);
    palette_draw(&parsed, BLEND_AUTO, count, colours);
    srgb_encode_8(&table, colours, count, 0, false, rgb);
    free(colours);
    return HADAL_OK;
}
