/* What a style's keys come to, taken together, and what they ask of the samples. */
#include "colour/quantity.h"
#include "colour/scale.h"

const struct layer_style *style_lit_layer(const struct colour_style *style)
{
    const bool exists = style->height > 0 && style->height <= style->layer_count;
    return exists ? &style->layers[style->height - 1] : NULL;
}

/* Shading suits smooth colour. Whoever asks for bands or two colours means them to be flat. */
static bool is_shaded_by_default(const struct colour_style *style)
{
    return style->layers[0].method == METHOD_COUNT && style->layers[0].smooth;
}

double style_edges(const struct colour_style *style)
{
    if (!isnan(style->edges))
        return style->edges;
    return is_shaded_by_default(style) ? 0.65 : 0;
}

double style_relief(const struct colour_style *style)
{
    if (!isnan(style->relief))
        return style->relief;
    return is_shaded_by_default(style) && !style_lit_layer(style) ? 0.5 : 0;
}

channel_mask colour_style_channels(const struct colour_style *style)
{
    channel_mask channels = CHANNEL_SMOOTH;
    for (size_t i = 0; i < style->layer_count; i++) {
        const struct layer_style *layer = &style->layers[i];
        const struct quantity *quantity = quantity_of(layer->method);
        channels |= quantity->channels | (layer->phase != 0 ? CHANNEL_ANGLE : 0);
        if (layer->where == WHERE_NEAR || layer->where == WHERE_FAR)
            channels |= quantity->is_interior ? CHANNEL_INTERIOR_DISTANCE : CHANNEL_DISTANCE;
        if (layer->waves.count > 0)
            channels |= CHANNEL_DISTANCE;
    }
    const struct layer_style *lit = style_lit_layer(style);
    if (lit && !quantity_follows_distance(lit->method))
        channels |= CHANNEL_SLOPE;
    if (lit || style_edges(style) > 0 || style_relief(style) > 0 || style->slopes > 0)
        channels |= CHANNEL_DISTANCE;
    return channels;
}

struct measures colour_style_measures(const struct colour_style *style)
{
    const struct layer_style *lit = style_lit_layer(style);
    return (struct measures){.last = (uint32_t)style->last,
                             .sloped = lit ? lit->method : METHOD_COUNT,
                             .stripes = style->stripes,
                             .trap_real = style->trap_real,
                             .trap_imag = style->trap_imag,
                             .trap_radius = style->trap_radius,
                             .trap_angle = style->trap_angle};
}

const char *colour_style_lacks(const struct colour_style *style, channel_mask channels)
{
    const channel_mask lacking = colour_style_channels(style) & ~channels;
    for (enum method method = 0; method <= METHOD_INTERIOR_DISTANCE; method++)
        if (quantity_of(method)->channels & lacking)
            return quantity_of(method)->noun;
    return lacking ? "slopes of the lit layer" : NULL;
}

bool colour_style_needs_survey(const struct colour_style *style)
{
    for (size_t i = 0; i < style->layer_count; i++) {
        const struct layer_style *layer = &style->layers[i];
        if (layer->method == METHOD_DISTANCE ? isnan(style->edge_width) : scale_needs_survey(layer))
            return true;
    }
    return false;
}

void colour_style_vary(struct colour_style *style, const struct colour_variation *variation)
{
    struct layer_style *base = &style->layers[0];
    base->offset = fmin(fmax(base->offset + variation->offset, -1e6), 1e6);
    base->density = fmin(fmax(base->density * variation->density, 1e-6), 1e6);
    style->light = fmod(style->light + variation->light, 360);
}

bool hadal_method_repeats(const char *method)
{
    unsigned index;
    return word_find(METHOD_WORDS, method, &index) && quantity_of(index)->repeats;
}
