/* An orbit's segments as bytes, for checkpoints and other machines. */
#ifndef HADAL_ENGINE_ORBIT_SERIALISE_H
#define HADAL_ENGINE_ORBIT_SERIALISE_H

#include "engine/orbit/orbit.h"

uint64_t orbit_filled_segments(const struct orbit *orbit);

/* Appends to `bytes`. */
hadal_status orbit_export(const struct orbit *orbit, uint64_t index, struct buffer *bytes,
                          hadal_error *error);

/* Takes the next segment of a paused orbit. HADAL_BAD_INPUT leaves the orbit as it was. */
hadal_status orbit_import(struct orbit *orbit, const void *bytes, size_t size, hadal_error *error);

/* Gives the orbit the next segment of `source`, which has the same C and precision. */
hadal_status orbit_copy_segment(struct orbit *orbit, const struct orbit *source,
                                hadal_error *error);

#endif
