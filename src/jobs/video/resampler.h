/* Drawing a frame from the strip. */
#ifndef HADAL_JOBS_VIDEO_RESAMPLER_H
#define HADAL_JOBS_VIDEO_RESAMPLER_H

#include "jobs/video/pyramid.h"

struct resampler;

uint64_t resampler_bytes(const struct strip *strip);
hadal_status resampler_new(const struct strip *strip, hadal_isa isa, struct resampler **resampler,
                           hadal_error *error);
void resampler_free(struct resampler *resampler);

/* Fills `frame` with the view at `depth`. Sharp edges may overshoot [0, 1] a little. */
void resampler_draw(const struct resampler *resampler, const struct pyramid *pyramid, double depth,
                    uint32_t threads, struct rgb *frame);

#endif
