/* Whether two scenes ask for the same work. They are compared by value, so neither the spelling of
 * a number nor a key that a later release adds, left at its default, makes a difference. */
#ifndef HADAL_CHECKPOINT_IDENTITY_H
#define HADAL_CHECKPOINT_IDENTITY_H

#include "hadal.h"

/* Names the first thing that differs and matters to raw samples, or gives NULL. */
const char *identity_difference(const hadal_scene *ours, const hadal_scene *theirs);

/* Of numbers as typed. NULL equals only NULL. */
bool identity_same_number(const char *ours, const char *theirs);

/* A fingerprint, never 0, of the colour keys and of whether anti-aliasing is `adaptive`. */
hadal_status identity_colouring(const hadal_scene *scene, bool adaptive, uint64_t *fingerprint,
                                hadal_error *error);

#endif
