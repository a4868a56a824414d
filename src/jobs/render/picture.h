/* The product that is a still picture. */
#ifndef HADAL_JOBS_RENDER_PICTURE_H
#define HADAL_JOBS_RENDER_PICTURE_H

#include "jobs/run.h"

extern const struct product picture_product;

#endif
