#include "jobs/channels.h"

#include "base/error.h"

#define TURN 6.283185307179586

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

void channel_read(hadal_channel channel, const struct samples *samples, size_t first, size_t count,
                  double *values)
{
    if (channel == HADAL_CHANNEL_COUNT)
        for (size_t i = 0; i < count; i++)
            values[i] = samples_smooth(samples, first + i);
    else
        for (size_t i = 0; i < count; i++)
            values[i] = value_of(channel, samples, first + i);
}
