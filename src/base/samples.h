/* The samples of many points, as one array for each quantity. A quantity that nobody asked for has
 * no array, and so costs nothing. */
#ifndef HADAL_BASE_SAMPLES_H
#define HADAL_BASE_SAMPLES_H

#include "base/buffer.h"
#include "base/sample.h"
#include "hadal.h"

/* The first four are struct sample's floats. The others are NaN where a point has no such quantity.
 * Stored files rely on these numbers. */
enum plane {
    PLANE_FRACTION,
    PLANE_ANGLE,
    PLANE_DISTANCE_U,
    PLANE_DISTANCE_V,
    /* Of escaped points, over their last iterates. */
    PLANE_STRIPE,
    PLANE_TRIANGLE,
    PLANE_CURVATURE,
    PLANE_TRAP_POINT,
    PLANE_TRAP_LINE,
    PLANE_TRAP_CIRCLE,
    PLANE_TRAP_CROSS,
    /* Of points that are proved inside, from their attracting cycle. */
    PLANE_PERIOD_LOW,
    PLANE_PERIOD_HIGH, /* in units of PERIOD_SPLIT, so that both are exact */
    PLANE_MULTIPLIER_RE,
    PLANE_MULTIPLIER_IM,
    PLANE_INTERIOR_DISTANCE, /* in pixels */
    /* The gradient of the quantity that lighting takes as height. */
    PLANE_SLOPE_U,
    PLANE_SLOPE_V,
    PLANES
};

#define PERIOD_SPLIT 0x1p24

/* A set of planes, with bit n for plane n. A channel is the planes of one quantity. */
typedef uint32_t channel_mask;

#define PLANE_BIT(plane) ((channel_mask)1 << (plane))
#define CHANNEL_SMOOTH PLANE_BIT(PLANE_FRACTION) /* always present */
#define CHANNEL_ANGLE PLANE_BIT(PLANE_ANGLE)
#define CHANNEL_DISTANCE (PLANE_BIT(PLANE_DISTANCE_U) | PLANE_BIT(PLANE_DISTANCE_V))
#define CHANNEL_STRIPE PLANE_BIT(PLANE_STRIPE)
#define CHANNEL_TRIANGLE PLANE_BIT(PLANE_TRIANGLE)
#define CHANNEL_CURVATURE PLANE_BIT(PLANE_CURVATURE)
#define CHANNEL_TRAP_POINT PLANE_BIT(PLANE_TRAP_POINT)
#define CHANNEL_TRAP_LINE PLANE_BIT(PLANE_TRAP_LINE)
#define CHANNEL_TRAP_CIRCLE PLANE_BIT(PLANE_TRAP_CIRCLE)
#define CHANNEL_TRAP_CROSS PLANE_BIT(PLANE_TRAP_CROSS)
#define CHANNEL_PERIOD (PLANE_BIT(PLANE_PERIOD_LOW) | PLANE_BIT(PLANE_PERIOD_HIGH))
#define CHANNEL_MULTIPLIER (PLANE_BIT(PLANE_MULTIPLIER_RE) | PLANE_BIT(PLANE_MULTIPLIER_IM))
#define CHANNEL_INTERIOR_DISTANCE PLANE_BIT(PLANE_INTERIOR_DISTANCE)
#define CHANNEL_SLOPE (PLANE_BIT(PLANE_SLOPE_U) | PLANE_BIT(PLANE_SLOPE_V))

#define CHANNELS_OF_SAMPLE (CHANNEL_SMOOTH | CHANNEL_ANGLE | CHANNEL_DISTANCE)
#define CHANNELS_OF_CYCLE (CHANNEL_PERIOD | CHANNEL_MULTIPLIER | CHANNEL_INTERIOR_DISTANCE)
#define CHANNELS_ALL (PLANE_BIT(PLANES) - 1)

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

/* Sets the planes past struct sample's to NaN. */
void samples_blank(const struct samples *samples, size_t count);

/* Changes the unit of lengths and slopes, to pixels of which `scale` make one of the old. */
void samples_rescale(const struct samples *samples, size_t count, double scale);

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

/* NaN for a point that has none. */
static inline double samples_period(const struct samples *samples, size_t i)
{
    return samples->planes[PLANE_PERIOD_HIGH][i] * PERIOD_SPLIT +
           samples->planes[PLANE_PERIOD_LOW][i];
}

static inline void samples_set_period(const struct samples *samples, size_t i, double period)
{
    samples->planes[PLANE_PERIOD_HIGH][i] = (float)floor(period / PERIOD_SPLIT);
    samples->planes[PLANE_PERIOD_LOW][i] = (float)fmod(period, PERIOD_SPLIT);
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
