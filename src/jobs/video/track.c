#include "jobs/video/track.h"

static double secant(const struct track *track, size_t i)
{
    return (track->values[i + 1] - track->values[i]) / (track->times[i + 1] - track->times[i]);
}

/* Fritsch and Butland's weighted harmonic mean. It is 0 at a hold or a turn, and under three times
 * either secant, which keeps each cubic between its ends. */
static double slope(const struct track *track, size_t i)
{
    if (i == 0 || i + 1 == track->count)
        return track->eased ? 0 : secant(track, i == 0 ? 0 : i - 1);
    const double before = secant(track, i - 1), after = secant(track, i);
    if (before * after <= 0)
        return 0;
    const double earlier = track->times[i] - track->times[i - 1];
    const double later = track->times[i + 1] - track->times[i];
    return 3 * (earlier + later) / ((earlier + 2 * later) / before + (2 * earlier + later) / after);
}

double track_at(const struct track *track, double time)
{
    if (track->count == 0)
        return 0;
    size_t i = 0;
    while (i + 1 < track->count && track->times[i + 1] <= time)
        i++;
    if (i + 1 == track->count || time <= track->times[i])
        return track->values[i];
    const double span = track->times[i + 1] - track->times[i];
    const double t = (time - track->times[i]) / span, s = 1 - t;
    return track->values[i] + (track->values[i + 1] - track->values[i]) * t * t * (1 + 2 * s) +
           span * t * s * (s * slope(track, i) - t * slope(track, i + 1));
}
