/* A look into a checkpoint that takes no claim on it, so it works while the render runs. */
#ifndef HADAL_CHECKPOINT_INSPECT_H
#define HADAL_CHECKPOINT_INSPECT_H

#include "checkpoint/properties.h"
#include "hadal.h"

struct hadal_checkpoint {
    struct properties properties;
};

#endif
