#include "jobs/channels.h"

#include "base/error.h"
#include "base/vector_math.h"
#include "base/view.h"

#include <float.h>

/* How the value comes from the plane, or from it and the next one. */
enum form {
    FORM_SMOOTH,
    FORM_STATE,
    FORM_PERIOD,
    FORM_PLAIN,
    FORM_LENGTH,
    FORM_DIRECTION
};

static const struct {
    char name[20];
    enum form form;
    enum plane plane;
} channels[PUBLIC_CHANNELS] = {
    [HADAL_CHANNEL_COUNT] = {"count", FORM_SMOOTH, PLANE_FRACTION},
    [HADAL_CHANNEL_STATE] = {"state", FORM_STATE, PLANE_FRACTION},
    [HADAL_CHANNEL_DISTANCE] = {"distance", FORM_LENGTH, PLANE_DISTANCE_U},
    [HADAL_CHANNEL_NORMAL] = {"normal", FORM_DIRECTION, PLANE_DISTANCE_U},
    [HADAL_CHANNEL_ANGLE] = {"angle", FORM_PLAIN, PLANE_ANGLE},
    [HADAL_CHANNEL_STRIPE] = {"stripe", FORM_PLAIN, PLANE_STRIPE},
    [HADAL_CHANNEL_TRIANGLE] = {"triangle", FORM_PLAIN, PLANE_TRIANGLE},
    [HADAL_CHANNEL_CURVATURE] = {"curvature", FORM_PLAIN, PLANE_CURVATURE},
    [HADAL_CHANNEL_TRAP_POINT] = {"trap-point", FORM_PLAIN, PLANE_TRAP_POINT},
    [HADAL_CHANNEL_TRAP_LINE] = {"trap-line", FORM_PLAIN, PLANE_TRAP_LINE},
    [HADAL_CHANNEL_TRAP_CIRCLE] = {"trap-circle", FORM_PLAIN, PLANE_TRAP_CIRCLE},
    [HADAL_CHANNEL_TRAP_CROSS] = {"trap-cross", FORM_PLAIN, PLANE_TRAP_CROSS},
    [HADAL_CHANNEL_PERIOD] = {"period", FORM_PERIOD, PLANE_PERIOD_LOW},
    [HADAL_CHANNEL_MULTIPLIER] = {"multiplier", FORM_LENGTH, PLANE_MULTIPLIER_RE},
    [HADAL_CHANNEL_MULTIPLIER_ANGLE] = {"multiplier-angle", FORM_DIRECTION, PLANE_MULTIPLIER_RE},
    [HADAL_CHANNEL_INTERIOR_DISTANCE] = {"interior-distance", FORM_PLAIN, PLANE_INTERIOR_DISTANCE}};

const char *hadal_channel_name(hadal_channel channel)
{
    return (size_t)channel < PUBLIC_CHANNELS ? channels[channel].name : NULL;
}

hadal_status channel_check(hadal_channel channel, hadal_error *error)
{
    if (!hadal_channel_name(channel))
        return FAIL(error, HADAL_BAD_INPUT, "this release has no channel %d", (int)channel);
    return HADAL_OK;
}

channel_mask channel_planes(hadal_channel channel)
{
    const enum form form = channels[channel].form;
    const bool pair = form == FORM_PERIOD || form == FORM_LENGTH || form == FORM_DIRECTION;
    return CHANNEL_SMOOTH | PLANE_BIT(channels[channel].plane) * (pair ? 3 : 1);
}

bool channel_is_direction(hadal_channel channel)
{
    return channels[channel].form == FORM_DIRECTION;
}

const char *channel_name_for(channel_mask planes)
{
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
        if (channel_planes(channel) & planes & ~CHANNEL_SMOOTH)
            return channels[channel].name;
    return "slope";
}

static double turns(double x, double y)
{
    const double angle = atan2(y, x) / TURN;
    return angle < 0 ? fmin(angle + 1, 0x1.fffffffffffffp-1) : angle;
}

static double value_of(hadal_channel channel, const struct samples *samples, size_t i)
{
    const enum plane plane = channels[channel].plane;
    const int64_t count = samples->counts[i];
    if (channels[channel].form == FORM_STATE)
        return count >= 0               ? HADAL_STATE_ESCAPED
               : count == SAMPLE_INSIDE ? HADAL_STATE_INSIDE
                                        : HADAL_STATE_UNDECIDED;
    if (count < 0 && PLANE_BIT(plane) & CHANNELS_OF_SAMPLE)
        return NAN;
    const double x = samples->planes[plane][i];
    switch (channels[channel].form) {
    case FORM_PERIOD:
        return samples_period(samples, i);
    case FORM_LENGTH:
        return hypot(x, samples->planes[plane + 1][i]);
    case FORM_DIRECTION:
        return turns(x, samples->planes[plane + 1][i]);
    default:
        return x;
    }
}

/* AVX2 cannot convert 64-bit integers, but a count fits in the mantissa of 2^52. */
static void smooth_groups(const int64_t *counts, const float *fractions, size_t count,
                          double *values)
{
    VECTOR_FOR(i, count) {
        const uint64_t bits = (uint64_t)counts[i] | UINT64_C(0x4330000000000000);
        double shifted;
        memcpy(&shifted, &bits, sizeof shifted);
        const double smooth = shifted - 0x1p52 + fractions[i];
        values[i] = counts[i] < 0 ? INFINITY : smooth;
    }
}

VECTORISED(smooth_groups,
           (const int64_t *counts, const float *fractions, size_t count, double *values),
           (counts, fractions, count, values))

void channel_read(hadal_channel channel, const struct samples *samples, size_t first, size_t count,
                  double *values)
{
    size_t i = 0;
    if (channel == HADAL_CHANNEL_COUNT) {
        i = count - count % VECTOR_GROUP;
        smooth_groups_vectorised(samples->counts + first, samples->planes[PLANE_FRACTION] + first,
                                 i, values);
    }
    for (; i < count; i++)
        values[i] = channel == HADAL_CHANNEL_COUNT ? samples_smooth(samples, first + i)
                                                   : value_of(channel, samples, first + i);
}

static float to_float(double value)
{
    return isnan(value) ? NAN : (float)fmin(fmax(value, -FLT_MAX), FLT_MAX);
}

void channels_write(const double values[PUBLIC_CHANNELS], const struct samples *samples, size_t i)
{
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++) {
        const enum form form = channels[channel].form;
        float *const *planes = &samples->planes[channels[channel].plane];
        if (*planes && form == FORM_PLAIN)
            planes[0][i] = to_float(values[channel]);
        if (*planes && form == FORM_PERIOD)
            samples_set_period(samples, i,
                               values[channel] >= 1 && values[channel] <= (double)ITERATIONS_MAX
                                   ? floor(values[channel])
                                   : NAN);
        if (*planes && form == FORM_LENGTH) { /* its direction is the next channel */
            const double angle =
                isfinite(values[channel + 1]) ? TURN * fmod(values[channel + 1], 1) : 0;
            planes[0][i] = to_float(to_float(values[channel]) * cos(angle));
            planes[1][i] = to_float(to_float(values[channel]) * sin(angle));
        }
    }
    const double count = values[HADAL_CHANNEL_COUNT], angle = values[HADAL_CHANNEL_ANGLE];
    const bool inside =
        values[HADAL_CHANNEL_STATE] == HADAL_STATE_INSIDE || values[HADAL_CHANNEL_PERIOD] >= 1;
    struct sample sample = {.count = inside ? SAMPLE_INSIDE : SAMPLE_UNDECIDED};
    if (count >= 0 && count <= (double)ITERATIONS_MAX) {
        sample.count = (int64_t)count;
        sample.fraction = (float)(count - floor(count));
        sample.angle = isfinite(angle) ? (float)(angle - floor(angle)) : 0;
    }
    if (sample.count >= 0 && samples->channels & CHANNEL_DISTANCE &&
        !isnan(values[HADAL_CHANNEL_DISTANCE])) {
        sample.distance_u = samples->planes[PLANE_DISTANCE_U][i];
        sample.distance_v = samples->planes[PLANE_DISTANCE_V][i];
    }
    samples_set(samples, i, sample);
}
