/* A value that passes through given ones at given times, smoothly and without overshoot. */
#ifndef HADAL_JOBS_VIDEO_TRACK_H
#define HADAL_JOBS_VIDEO_TRACK_H

#include "scene/video_keys.h"

/* Times rise. With no points, the value is 0. */
struct track {
    size_t count;
    double times[TRACK_MAX_CUES], values[TRACK_MAX_CUES];
    bool eased; /* it starts and ends at rest */
};

/* Before the first time and after the last, the value stays. */
double track_at(const struct track *track, double time);

#endif
