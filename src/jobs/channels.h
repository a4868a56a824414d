/* The public channels: one number a point, made from the planes of its sample. */
#ifndef HADAL_JOBS_CHANNELS_H
#define HADAL_JOBS_CHANNELS_H

#include "base/samples.h"

#define TURN 6.283185307179586
#define PUBLIC_CHANNELS (HADAL_CHANNEL_INTERIOR_DISTANCE + 1)

/* Refuses a value that is not a member. */
hadal_status channel_check(hadal_channel channel, hadal_error *error);

/* What the samples must carry for it. */
channel_mask channel_planes(hadal_channel channel);

/* Whether it only turns a length that another channel gives. */
bool channel_is_direction(hadal_channel channel);

/* The first channel that needs one of these planes. */
const char *channel_name_for(channel_mask planes);

void channel_read(hadal_channel channel, const struct samples *samples, size_t first, size_t count,
                  double *values);

/* The inverse, for one sample with a value of every channel, NaN where it has none. Any values
 * make a sound sample. */
void channels_write(const double values[PUBLIC_CHANNELS], const struct samples *samples, size_t i);

#endif
