/* The samples of many points, as one array for each quantity. A quantity that nobody asked for has
 * no array, and so costs nothing. */
#ifndef HADAL_BASE_SAMPLES_H
#define HADAL_BASE_SAMPLES_H

#include "base/buffer.h"
#include "base/sample.h"
#include "hadal.h"

/* The first four are struct sample's floats. Stored files rely on these numbers. */
enum plane {
    PLANE_FRACTION,
    PLANE_ANGLE,
    PLANE_DISTANCE_U,
    PLANE_DISTANCE_V,
    PLANES
};

/* A set of planes, with bit n for plane n. A channel is the planes of one quantity. */
typedef uint32_t channel_mask;

#define PLANE_BIT(plane) ((channel_mask)1 << (plane))
#define CHANNEL_SMOOTH PLANE_BIT(PLANE_FRACTION) /* always present */
#define CHANNEL_ANGLE PLANE_BIT(PLANE_ANGLE)
#define CHANNEL_DISTANCE (PLANE_BIT(PLANE_DISTANCE_U) | PLANE_BIT(PLANE_DISTANCE_V))
#define CHANNELS_OF_SAMPLE (CHANNEL_SMOOTH | CHANNEL_ANGLE | CHANNEL_DISTANCE)

/* Only pointers: a const one still lets its samples be written. */
struct samples {
    channel_mask channels;
    int64_t *counts;
    float *planes[PLANES]; /* NULL outside `channels` */
};

/* Of one sample, with its count. */
size_t samples_bytes(channel_mask channels);

/* Lays out `capacity` samples in so many times samples_bytes of `memory`. */
struct samples samples_in(void *memory, channel_mask channels, size_t capacity);

/* The same in new memory, which is not cleared. samples_free accepts {0}. */
hadal_status samples_new(struct samples *samples, channel_mask channels, size_t capacity,
                         hadal_error *error);
void samples_free(struct samples *samples);

/* The part that starts at sample `first`. */
struct samples samples_from(const struct samples *samples, size_t first);

/* `from` has every channel of `to`. */
void samples_copy(const struct samples *to, size_t to_first, const struct samples *from,
                  size_t from_first, size_t count);

/* Whether every value is one that iterating could give. For samples that were read from a file. */
bool samples_are_sound(const struct samples *samples, size_t count);

/* Records hold each sample's count in 8 bytes and then its float of each plane in `layout` in 4,
 * all little-endian. Planes that only one side has are skipped, or written as 0. Unpacking fails
 * unless the bytes are `count` sound records. */
void samples_pack(const struct samples *samples, size_t count, channel_mask layout,
                  struct buffer *bytes);
bool samples_unpack(const struct samples *samples, size_t count, channel_mask layout,
                    const void *bytes, size_t size);

static inline double samples_smooth(const struct samples *samples, size_t i)
{
    const int64_t count = samples->counts[i];
    return count >= 0 ? (double)count + samples->planes[PLANE_FRACTION][i] : INFINITY;
}

/* Gives 0 for what is absent. */
static inline struct sample samples_get(const struct samples *samples, size_t i)
{
    float *const *planes = samples->planes;
    const bool distance = samples->channels & CHANNEL_DISTANCE;
    return (struct sample){samples->counts[i], planes[PLANE_FRACTION][i],
                           planes[PLANE_ANGLE] ? planes[PLANE_ANGLE][i] : 0,
                           distance ? planes[PLANE_DISTANCE_U][i] : 0,
                           distance ? planes[PLANE_DISTANCE_V][i] : 0};
}

static inline void samples_set(const struct samples *samples, size_t i, struct sample sample)
{
    samples->counts[i] = sample.count;
    samples->planes[PLANE_FRACTION][i] = sample.fraction;
    if (samples->channels & CHANNEL_ANGLE)
        samples->planes[PLANE_ANGLE][i] = sample.angle;
    if (samples->channels & CHANNEL_DISTANCE) {
        samples->planes[PLANE_DISTANCE_U][i] = sample.distance_u;
        samples->planes[PLANE_DISTANCE_V][i] = sample.distance_v;
    }
}

#endif
