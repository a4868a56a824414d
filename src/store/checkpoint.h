/* A look into a checkpoint that takes no claim on it, so it works while the render runs. */
#ifndef HADAL_STORE_CHECKPOINT_H
#define HADAL_STORE_CHECKPOINT_H

#include "hadal.h"
#include "store/properties.h"

struct hadal_checkpoint {
    struct properties properties;
};

#endif
