#include "jobs/arrays.h"

#include "base/error.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

hadal_arrays *hadal_arrays_new(void)
{
    return calloc(1, sizeof(hadal_arrays));
}

void hadal_arrays_free(hadal_arrays *arrays)
{
    free(arrays);
}

hadal_status hadal_arrays_set(hadal_arrays *arrays, hadal_channel channel, double *values,
                              size_t capacity, hadal_error *error)
{
    TRY(channel_check(channel, error));
    arrays->values[channel] = values;
    arrays->capacities[channel] = capacity;
    return HADAL_OK;
}

void hadal_arrays_set_rgb(hadal_arrays *arrays, uint8_t *rgb, size_t capacity)
{
    arrays->rgb = rgb;
    arrays->rgb_capacity = capacity;
}

void hadal_arrays_set_linear(hadal_arrays *arrays, float *linear, size_t capacity)
{
    arrays->linear = linear;
    arrays->linear_capacity = capacity;
}

channel_mask arrays_planes(const hadal_arrays *arrays)
{
    channel_mask planes = 0;
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
        if (arrays->values[channel])
            planes |= channel_planes(channel);
    return planes;
}

hadal_status arrays_check(const hadal_arrays *arrays, uint64_t points, hadal_error *error)
{
    const char *small = arrays->rgb && arrays->rgb_capacity / 3 < points ? "rgb" : NULL;
    if (arrays->linear && arrays->linear_capacity / 3 < points)
        small = "linear";
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
        if (arrays->values[channel] && arrays->capacities[channel] < points)
            small = hadal_channel_name(channel);
    if (small)
        return FAIL(error, HADAL_BAD_INPUT, "the array for %s is too small for %" PRIu64 " points",
                    small, points);
    return HADAL_OK;
}

void arrays_put_samples(const hadal_arrays *arrays, size_t place, const struct samples *samples,
                        size_t first, size_t count)
{
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
        if (arrays->values[channel])
            channel_read(channel, samples, first, count, arrays->values[channel] + place);
}

void arrays_put_colours(const hadal_arrays *arrays, size_t place, const struct rgb *colours,
                        size_t count, const struct srgb_table *srgb, uint32_t y, bool dither)
{
    _Static_assert(sizeof *colours == 3 * sizeof(float), "a colour is three floats");
    if (arrays->rgb)
        srgb_encode_8(srgb, colours, count, y, dither, arrays->rgb + 3 * place);
    if (arrays->linear)
        memcpy(arrays->linear + 3 * place, colours, count * sizeof *colours);
}
