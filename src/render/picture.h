/* The product that is a still picture. */
#ifndef HADAL_RENDER_PICTURE_H
#define HADAL_RENDER_PICTURE_H

#include "render/run.h"

extern const struct product picture_product;

#endif
