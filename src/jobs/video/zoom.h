/* A zoom video as a product of a run. */
#ifndef HADAL_JOBS_VIDEO_ZOOM_H
#define HADAL_JOBS_VIDEO_ZOOM_H

#include "jobs/run.h"
#include "jobs/video/camera.h"

extern const struct product zoom_product;

/* Reads the render's settings, and checks them, since they may come from a checkpoint. */
hadal_status zoom_settings(const hadal_render *render, struct camera *camera,
                           hadal_video_quality *quality, hadal_error *error);

#endif
