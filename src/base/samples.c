#include "base/samples.h"

#include "base/bytes.h"
#include "base/error.h"
#include "base/view.h"

#include <stdlib.h>
#include <string.h>

/* The loops below take the planes of a mask from its lowest bit, and clear each in turn. */
static enum plane first_plane(channel_mask channels)
{
    return (enum plane)__builtin_ctz(channels);
}

size_t samples_bytes(channel_mask channels)
{
    return sizeof(int64_t) + sizeof(float) * (size_t)__builtin_popcount(channels | CHANNEL_SMOOTH);
}

struct samples samples_in(void *memory, channel_mask channels, size_t capacity)
{
    struct samples samples = {.channels = channels | CHANNEL_SMOOTH, .counts = memory};
    float *next = (float *)(void *)(samples.counts + capacity);
    for (channel_mask left = samples.channels; left; left &= left - 1) {
        samples.planes[first_plane(left)] = next;
        next += capacity;
    }
    return samples;
}

hadal_status samples_new(struct samples *samples, channel_mask channels, size_t capacity,
                         hadal_error *error)
{
    void *memory = reallocarray(NULL, capacity ? capacity : 1, samples_bytes(channels));
    if (!memory)
        return FAIL_MEMORY(error);
    *samples = samples_in(memory, channels, capacity);
    return HADAL_OK;
}

void samples_free(struct samples *samples)
{
    free(samples->counts);
    *samples = (struct samples){0};
}

struct samples samples_from(const struct samples *samples, size_t first)
{
    struct samples part = *samples;
    part.counts += first;
    for (channel_mask left = part.channels; left; left &= left - 1)
        part.planes[first_plane(left)] += first;
    return part;
}

void samples_copy(const struct samples *to, size_t to_first, const struct samples *from,
                  size_t from_first, size_t count)
{
    memcpy(to->counts + to_first, from->counts + from_first, count * sizeof *to->counts);
    for (channel_mask left = to->channels; left; left &= left - 1)
        memcpy(to->planes[first_plane(left)] + to_first,
               from->planes[first_plane(left)] + from_first, count * sizeof(float));
}

void samples_blank(const struct samples *samples, size_t count)
{
    for (channel_mask left = samples->channels & ~CHANNELS_OF_SAMPLE; left; left &= left - 1)
        for (size_t i = 0; i < count; i++)
            samples->planes[first_plane(left)][i] = NAN;
}

void samples_rescale(const struct samples *samples, size_t count, double scale)
{
    const channel_mask scaled =
        scale == 1 ? 0 : CHANNEL_DISTANCE | CHANNEL_INTERIOR_DISTANCE | CHANNEL_SLOPE;
    for (channel_mask left = samples->channels & scaled; left; left &= left - 1) {
        const float factor =
            (float)(PLANE_BIT(first_plane(left)) & CHANNEL_SLOPE ? 1 / scale : scale);
        float *plane = samples->planes[first_plane(left)];
        for (size_t i = 0; i < count; i++)
            plane[i] *= factor;
    }
}

bool samples_are_sound(const struct samples *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct sample sample = samples_get(samples, i);
        if (sample.count < SAMPLE_INSIDE || sample.count > ITERATIONS_MAX ||
            !(sample.fraction >= 0 && sample.fraction <= 1) ||
            !(sample.angle >= 0 && sample.angle <= 1) || isnan(sample.distance_u) ||
            isnan(sample.distance_v))
            return false;
    }
    return true;
}

void samples_pack(const struct samples *samples, size_t count, channel_mask layout,
                  struct buffer *bytes)
{
    uint8_t *out = buffer_extend(bytes, count * samples_bytes(layout));
    for (size_t i = 0; out && i < count; i++) {
        out = bytes_put(out, (uint64_t)samples->counts[i], sizeof(int64_t));
        for (channel_mask left = layout | CHANNEL_SMOOTH; left; left &= left - 1) {
            uint32_t bits = 0;
            if (samples->planes[first_plane(left)])
                memcpy(&bits, &samples->planes[first_plane(left)][i], sizeof bits);
            out = bytes_put(out, bits, sizeof bits);
        }
    }
}

bool samples_unpack(const struct samples *samples, size_t count, channel_mask layout,
                    const void *bytes, size_t size)
{
    if (size != count * samples_bytes(layout))
        return false;
    const uint8_t *in = bytes;
    for (size_t i = 0; i < count; i++) {
        samples->counts[i] = (int64_t)bytes_take(&in, sizeof(int64_t));
        for (channel_mask left = layout | samples->channels; left; left &= left - 1) {
            const bool stored = (layout | CHANNEL_SMOOTH) & PLANE_BIT(first_plane(left));
            const uint32_t bits = stored ? (uint32_t)bytes_take(&in, sizeof bits) : 0;
            if (samples->planes[first_plane(left)])
                memcpy(&samples->planes[first_plane(left)][i], &bits, sizeof bits);
        }
    }
    return samples_are_sound(samples, count);
}
