#include "base/samples.h"

#include "base/error.h"
#include "base/view.h"

#include <stdlib.h>
#include <string.h>

size_t samples_bytes(channel_mask channels)
{
    return sizeof(int64_t) + sizeof(float) * (size_t)__builtin_popcount(channels | CHANNEL_SMOOTH);
}

struct samples samples_in(void *memory, channel_mask channels, size_t capacity)
{
    struct samples samples = {.channels = channels | CHANNEL_SMOOTH, .counts = memory};
    float *next = (float *)(void *)(samples.counts + capacity);
    for (enum plane plane = 0; plane < PLANES; plane++) {
        if (samples.channels & PLANE_BIT(plane)) {
            samples.planes[plane] = next;
            next += capacity;
        }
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
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (part.planes[plane])
            part.planes[plane] += first;
    return part;
}

void samples_copy(const struct samples *to, size_t to_first, const struct samples *from,
                  size_t from_first, size_t count)
{
    memcpy(to->counts + to_first, from->counts + from_first, count * sizeof *to->counts);
    for (enum plane plane = 0; plane < PLANES; plane++)
        if (to->planes[plane])
            memcpy(to->planes[plane] + to_first, from->planes[plane] + from_first,
                   count * sizeof(float));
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

static uint8_t *put_bits(uint8_t *out, uint64_t bits, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *out++ = (uint8_t)(bits >> 8 * i);
    return out;
}

static uint64_t take_bits(const uint8_t **in, size_t size)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits |= (uint64_t) * (*in)++ << 8 * i;
    return bits;
}

void samples_pack(const struct samples *samples, size_t count, channel_mask layout,
                  struct buffer *bytes)
{
    uint8_t *out = buffer_extend(bytes, count * samples_bytes(layout));
    for (size_t i = 0; out && i < count; i++) {
        out = put_bits(out, (uint64_t)samples->counts[i], sizeof(int64_t));
        for (enum plane plane = 0; plane < PLANES; plane++) {
            uint32_t bits = 0;
            if (samples->planes[plane])
                memcpy(&bits, &samples->planes[plane][i], sizeof bits);
            if ((layout | CHANNEL_SMOOTH) & PLANE_BIT(plane))
                out = put_bits(out, bits, sizeof bits);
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
        samples->counts[i] = (int64_t)take_bits(&in, sizeof(int64_t));
        for (enum plane plane = 0; plane < PLANES; plane++) {
            const bool stored = (layout | CHANNEL_SMOOTH) & PLANE_BIT(plane);
            const uint32_t bits = stored ? (uint32_t)take_bits(&in, sizeof bits) : 0;
            if (samples->planes[plane])
                memcpy(&samples->planes[plane][i], &bits, sizeof bits);
        }
    }
    return samples_are_sound(samples, count);
}
