#include "colour/shading.h"

#include "colour/quantity.h"

/* Pixels. Much nearer to the set than this, a sample's distance and direction are mere noise, so
 * the edges level off and the relief fades. That keeps dense views smooth at one sample a pixel. */
#define RESOLVED 0.15F

#define STEEPEST 2.0F /* slope that a lit surface tends to */

void shading_init(struct shading *shading, const struct colour_style *style, uint32_t width)
{
    *shading = (struct shading){
        .light = style->light,
        .edges = (float)style_edges(style),
        .edge_width = isnan(style->edge_width) ? RESOLVED : (float)style->edge_width,
        .relief = (float)style_relief(style),
        .slopes = (float)style->slopes,
        .slope_power = (float)(style->slope_power * (width / NEARNESS_WIDTH)),
        .bump = (float)(style->bump * width / 1000),
        .light_up = (float)sin(style->elevation * M_PI / 180),
        .ambient = (float)style->ambient,
        .highlight = (float)style->highlight,
        .gloss = (float)style->gloss,
    };
}

struct bearing shading_bearing(const struct shading *shading, double turned_degrees)
{
    const double angle = (shading->light + turned_degrees) * M_PI / 180;
    return (struct bearing){(float)cos(angle), (float)sin(angle)};
}

/* Kalles Fraktaler's relief. The count falls away from the set by 1 / (distance ln 2) a pixel. */
static void add_slope(const struct shading *shading, struct bearing light, struct block *block,
                      size_t i)
{
    const double u = block->planes[PLANE_DISTANCE_U][i], v = block->planes[PLANE_DISTANCE_V][i];
    const double square = u * u + v * v;
    if (block->escaped[i] == 0 || square == 0 || !isfinite(square))
        return;
    const double steepness = shading->slope_power * (u * light.u + v * light.v) / (square * M_LN2);
    const double share = shading->slopes * M_2_PI * atan(fabs(steepness)), toward = steepness > 0;
    for (size_t channel = 0; channel < 3; channel++) {
        const double code = srgb_from_linear(block->light[channel][i]);
        block->light[channel][i] = (float)srgb_to_linear(code + share * (toward - code));
    }
}

static inline float larger(float a, float b)
{
    return a > b ? a : b;
}

static inline float brightest_of(const struct block *block, size_t i)
{
    return larger(larger(block->light[0][i], block->light[1][i]), block->light[2][i]) + 1e-9F;
}

/* Plain darkening turns pale colours to mud. Light that has bounced in a hollow is more saturated,
 * so `depth` moves toward the colour times itself, and `gain` then scales it short of clipping.
 * `glint` is a share of highlight, which keeps some of the hue, since white would grey the darks.
 */
static inline void shade(struct block *block, size_t i, float depth, float gain, float glint)
{
    const float per_brightest = 1 / brightest_of(block, i), excess = larger(gain - 1, 0);
#pragma GCC unroll 3
    for (size_t channel = 0; channel < 3; channel++) {
        const float light = block->light[channel][i];
        const float deepened = light * (1 + depth * (light * per_brightest - 1));
        const float shaded = deepened * gain / (1 + excess * deepened);
        block->light[channel][i] = shaded + glint * (0.3F + 0.7F * light * per_brightest - shaded);
    }
}

static inline void shade_edges(const struct shading *shading, struct bearing light,
                               struct block *block)
{
    const struct shading s = *shading;
    VECTOR_FOR(i, block->count) {
        const float distance = block->distance[i], escaped = block->escaped[i];
        const float facing = block->u[i] * light.u + block->v[i] * light.v;
        const float lit = escaped * s.relief * facing / (distance + RESOLVED);
        const float near = escaped * s.edge_width / (distance + s.edge_width);
        /* Bright colours keep more of their light, so that dense regions glow. */
        const float kept = (1 - s.edges) * (1 + s.edges * brightest_of(block, i));
        const float gain = (1 + lit) * (1 + lit) * (1 + near * (kept - 1));
        shade(block, i, 1 - (1 - s.edges * near) * (1 - larger(-lit, 0)), gain, 0);
    }
}

VECTORISED(shade_edges, (const struct shading *shading, struct bearing light, struct block *block),
           (shading, light, block))

void shading_apply(const struct shading *shading, struct bearing light, struct block *block)
{
    for (size_t i = 0; shading->slopes > 0 && i < block->count; i++)
        add_slope(shading, light, block, i);
    if (shading->edges > 0 || shading->relief > 0)
        shade_edges_vectorised(shading, light, block);
}

/* About cosine^gloss, as (1 - x / 8)^8 is about e^-x. */
static inline float sheen(float cosine, float gloss)
{
    const float root = clamp(1 - gloss * (1 - cosine) / 8, 1e-3F, 1), square = root * root;
    return square * square * square * square;
}

/* Lambert's diffuse light and Blinn's highlight, both scaled so that level ground keeps its colour.
 */
static inline void light_surface(const struct shading *shading, struct bearing light,
                                 float slopes[2][BLOCK], struct block *block)
{
    const struct shading s = *shading;
    const float level = sqrtf(1 - s.light_up * s.light_up), halfway = sqrtf(2 + 2 * s.light_up);
    const float level_sheen = sheen((1 + s.light_up) / halfway, s.gloss);
    VECTOR_FOR(i, block->count) {
        const float distance = block->distance[i];
        const float bump = s.bump * (1 - block->escaped[i] * RESOLVED / (distance + RESOLVED));
        const float u = bump * slopes[0][i], v = bump * slopes[1][i];
        const float square = clamp(u * u + v * v, 0, 1e30F),
                    eased = 1 / (1 + square / (STEEPEST * STEEPEST));
        const float up = 1 / sqrtf(1 + square * eased);
        const float toward = -(u * light.u + v * light.v) * sqrtf(eased) * level;
        const float diffuse = larger(up * (toward + s.light_up), 0) / s.light_up;
        const float gain = s.ambient + (1 - s.ambient) * diffuse;
        const float glint = sheen(up * (toward + s.light_up + 1) / halfway, s.gloss) - level_sheen;
        shade(block, i, 0.7F * larger(1 - gain, 0), gain, s.highlight * larger(glint, 0));
    }
}

VECTORISED(light_surface,
           (const struct shading *shading, struct bearing light, float slopes[2][BLOCK],
            struct block *block),
           (shading, light, slopes, block))

void shading_light(const struct shading *shading, struct bearing light, float slopes[2][BLOCK],
                   struct block *block)
{
    light_surface_vectorised(shading, light, slopes, block);
}
