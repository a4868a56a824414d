/* A zoom video as a product of a run. */
#ifndef HADAL_JOBS_VIDEO_ZOOM_H
#define HADAL_JOBS_VIDEO_ZOOM_H

#include "jobs/run.h"

extern const struct product zoom_product;

#endif
