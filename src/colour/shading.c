#include "colour/shading.h"

void shading_init(struct shading *shading, const struct colour_style *style, double slope_unit,
                  uint32_t height, const double *distances, size_t count)
{
    (void)height;
    const double typical = count ? distances[count / 2] : 1;
    *shading = (struct shading){
        .edges = (float)style_edges(style),
        .edge_width = (float)(isnan(style->edge_width) ? fmax(fmin(0.25, typical / 4), 1e-12)
                                                       : style->edge_width),
        .edge_colour = rgb_from_codes(style->inside),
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
static struct rgb slope(const struct shading *shading, struct rgb colour, float facing,
                        float distance)
{
    const double steepness = shading->slope_power * facing / (distance * M_LN2);
    const double share = shading->slopes * M_2_PI * atan(fabs(steepness)), toward = steepness > 0;
    return (struct rgb){slope_channel(colour.r, toward, share),
                        slope_channel(colour.g, toward, share),
                        slope_channel(colour.b, toward, share)};
}

void shading_apply(const struct shading *shading, const struct sample *samples, size_t count,
                   struct rgb *colours)
{
    if (shading->edges == 0 && shading->relief == 0 && shading->slopes == 0)
        return;
    for (size_t i = 0; i < count; i++) {
        const float distance = (float)sample_distance(&samples[i]) + 1e-30F;
        const float facing =
            (samples[i].distance_u * shading->light_u + samples[i].distance_v * shading->light_v) /
            distance;
        struct rgb colour = colours[i];
        if (shading->slopes > 0)
            colour = slope(shading, colour, facing, distance);
        const float lit = shading->relief * facing * distance / (distance + 0.25F);
        colour = lit > 0 ? rgb_mix(colour, (struct rgb){1, 1, 1}, 0.25F * lit * lit)
                         : rgb_mix(colour, (struct rgb){0, 0, 0}, -lit);
        const float near = shading->edge_width / (distance + shading->edge_width);
        colours[i] = rgb_mix(colour, shading->edge_colour, shading->edges * near);
    }
}
