/* What a run keeps in its checkpoint, and when. Without a checkpoint run->keeper is NULL, and all
 * of these do nothing. Those after keeper_close may be called on any thread. */
#ifndef HADAL_RENDER_KEEPER_H
#define HADAL_RENDER_KEEPER_H

#include "render/run.h"

/* Refuses a checkpoint of other work. Takes its share of run->options.memory. */
hadal_status keeper_open(struct run *run, hadal_error *error);

/* Gives the new engine as much of the orbit as was kept, and tells the user what there is. */
hadal_status keeper_restore(struct run *run, hadal_error *error);

/* The engine is about to go, or to be one whose orbit is not the checkpoint's. */
void keeper_forget_orbit(struct run *run);

/* Notes the progress, and saves if it is time to. */
hadal_status keeper_tick(struct run *run, const char *phase, double share, hadal_error *error);

/* Saves or removes the checkpoint, as the run's outcome requires, and returns the final status. */
hadal_status keeper_close(struct run *run, hadal_status status, hadal_error *error);

bool keeper_on_disk(const struct run *run);

/* Whether the finished tiles that wait for the disk fill so much memory that no more may start. */
bool keeper_congested(const struct run *run);

/* Whether a tile that took so long to compute is to be kept. */
bool keeper_wants_tile(const struct run *run, const struct pass *pass, double seconds);

bool keeper_has_tile(const struct run *run, const struct pass *pass, uint64_t tile);
hadal_status keeper_get_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                             struct buffer *bytes, bool *found, hadal_error *error);
hadal_status keeper_put_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                             const void *bytes, size_t size, hadal_error *error);

/* Notes that a tile from the checkpoint was sound, but of no use to this run. */
void keeper_reject_tile(const struct run *run);

#endif
