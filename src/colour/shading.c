#include "colour/shading.h"

#include "base/macros.h"

/* Pixels. Much nearer to the set than this, a sample's distance and direction are mere noise, so
 * the edges level off and the relief fades. That keeps dense views smooth at one sample a pixel. */
#define RESOLVED 0.15F

/* Samples that are shaded together, in loops that the compiler turns into vector code. */
#define BLOCK 64

struct block {
    float u[BLOCK], v[BLOCK], r[BLOCK], g[BLOCK], b[BLOCK];
};

void shading_init(struct shading *shading, const struct colour_style *style, double slope_unit)
{
    *shading = (struct shading){
        .edges = (float)style_edges(style),
        .edge_width = isnan(style->edge_width) ? RESOLVED : (float)style->edge_width,
        .relief = (float)style_relief(style),
        .light_u = (float)cos(style->light * M_PI / 180),
        .light_v = (float)sin(style->light * M_PI / 180),
        .slopes = (float)style->slopes,
        .slope_power = (float)(style->slope_power * slope_unit),
    };
}

static float slope_channel(float light, double toward, double share)
{
    const double code = srgb_from_linear(light);
    return (float)srgb_to_linear(code + share * (toward - code));
}

/* Kalles Fraktaler's relief. The count falls away from the set by 1 / (distance ln 2) a pixel. */
static struct rgb slope(const struct shading *shading, const struct sample *sample,
                        struct rgb colour)
{
    const double distance = sample_distance(sample);
    if (distance == 0 || !isfinite(distance))
        return colour;
    const double facing = ((double)sample->distance_u * shading->light_u +
                           (double)sample->distance_v * shading->light_v) /
                          distance;
    const double steepness = shading->slope_power * facing / (distance * M_LN2);
    const double share = shading->slopes * M_2_PI * atan(fabs(steepness)), toward = steepness > 0;
    return (struct rgb){slope_channel(colour.r, toward, share),
                        slope_channel(colour.g, toward, share),
                        slope_channel(colour.b, toward, share)};
}

/* Without a branch, which would stop the vectoriser. */
static inline float larger(float a, float b)
{
    return 0.5F * (a + b + fabsf(a - b));
}

/* Plain darkening turns pale colours to mud. Light that has bounced in a hollow is more saturated,
 * so `depth` moves toward the colour times itself, and `gain` then scales it short of clipping. */
static inline float shade(float light, float brightest, float depth, float gain, float excess)
{
    const float deepened = light * (1 + depth * (light / brightest - 1));
    return deepened * gain / (1 + excess * deepened);
}

static void shade_block(const struct shading *shading, struct block *restrict block)
{
    const struct shading s = *shading;
    for (size_t i = 0; i < BLOCK; i++) {
        const float u = block->u[i], v = block->v[i], distance = sqrtf(u * u + v * v);
        const float brightest = larger(larger(block->r[i], block->g[i]), block->b[i]) + 1e-9F;
        const float lit = s.relief * (u * s.light_u + v * s.light_v) / (distance + RESOLVED);
        const float near = s.edge_width / (distance + s.edge_width);
        /* Bright colours keep more of their light, so that dense regions glow. */
        const float kept = (1 - s.edges) * (1 + s.edges * brightest);
        const float gain = (1 + lit) * (1 + lit) * (1 + near * (kept - 1));
        const float depth = 1 - (1 - s.edges * near) * (1 - larger(-lit, 0));
        const float excess = larger(gain - 1, 0);
        block->r[i] = shade(block->r[i], brightest, depth, gain, excess);
        block->g[i] = shade(block->g[i], brightest, depth, gain, excess);
        block->b[i] = shade(block->b[i], brightest, depth, gain, excess);
    }
}

/* So that its square is a float, and no slow subnormal one. */
static inline float bounded(float x)
{
    return fabsf(x) < 1e15F ? x + 1e-15F : copysignf(1e15F, x);
}

void shading_apply(const struct shading *shading, const struct sample *samples, size_t count,
                   struct rgb *colours)
{
    for (size_t i = 0; shading->slopes > 0 && i < count; i++)
        colours[i] = slope(shading, &samples[i], colours[i]);
    if (shading->edges == 0 && shading->relief == 0)
        return;
    struct block block = {0};
    for (size_t start = 0; start < count; start += BLOCK) {
        const size_t size = MIN(count - start, BLOCK);
        for (size_t i = 0; i < size; i++) {
            block.u[i] = bounded(samples[start + i].distance_u);
            block.v[i] = bounded(samples[start + i].distance_v);
            block.r[i] = colours[start + i].r;
            block.g[i] = colours[start + i].g;
            block.b[i] = colours[start + i].b;
        }
        shade_block(shading, &block);
        for (size_t i = 0; i < size; i++)
            colours[start + i] = (struct rgb){block.r[i], block.g[i], block.b[i]};
    }
}
