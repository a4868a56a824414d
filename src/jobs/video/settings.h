/* All that a zoom was asked to do, from its scene and its setters. */
#ifndef HADAL_JOBS_VIDEO_SETTINGS_H
#define HADAL_JOBS_VIDEO_SETTINGS_H

#include "base/error.h"
#include "jobs/run.h"
#include "jobs/video/encoding.h"

struct zoom_settings {
    hadal_scene *scene; /* a copy, with the setters' values in its [video] table */
    struct encoding_wishes wishes;
    uint32_t width, height; /* of frames; smaller for a contact sheet alone */
    char *sound, *sheet, *kept_folder, *data_folder; /* absolute paths, or NULL */
    double sound_seconds;                            /* NaN without a sound track */
};

/* Checks them too, since they may come from a checkpoint. The leader adds to the render's
 * properties what the other ranks cannot find out. Start from {0}; clear after a failure too. */
hadal_status zoom_settings_read(const struct run *run, struct zoom_settings *settings,
                                hadal_error *error);
void zoom_settings_clear(struct zoom_settings *settings);

/* Whether it is the work of a checkpoint from before the upright opening. */
bool zoom_is_old(const hadal_render *zoom);

#endif
