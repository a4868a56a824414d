/* An engine's reference orbit in a store, as the blobs named "orbit". */
#ifndef HADAL_CHECKPOINT_SAVED_ORBIT_H
#define HADAL_CHECKPOINT_SAVED_ORBIT_H

#include "checkpoint/store.h"
#include "engine/engine.h"

/* Of the two seconds that an interrupted run has to end in, the orbit may take this. */
#define SAVED_ORBIT_LAST_SECONDS 0.7

/* Gives an unprepared engine the segments up to the first that is missing or damaged, or that does
 * not suit it, which sets `*unsuited`. */
hadal_status saved_orbit_load(struct store *store, struct engine *engine, const atomic_bool *stop,
                              bool *unsuited, hadal_error *error);

/* Puts the segment after the `*length` points that the store has, and counts it in. Any first part
 * of an orbit is of use, so the caller may stop before it has them all. */
hadal_status saved_orbit_extend(struct store *store, int64_t *length, const struct engine *engine,
                                hadal_error *error);

#endif
