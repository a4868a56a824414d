/* What a run keeps in its checkpoint, and when. Without a checkpoint run->keeper is NULL, and all
 * of these do nothing. Those after checkpointing_close may be called on any thread. */
#ifndef HADAL_JOBS_CHECKPOINTING_H
#define HADAL_JOBS_CHECKPOINTING_H

#include "jobs/run.h"

/* Refuses a checkpoint of other work. Takes its share of run->options.memory. */
hadal_status checkpointing_open(struct run *run, hadal_error *error);

/* Gives the new engine as much of the orbit as was kept, and tells the user what there is. */
hadal_status checkpointing_restore(struct run *run, hadal_error *error);

/* The engine is about to go, or to be one whose orbit is not the checkpoint's. */
void checkpointing_forget_orbit(struct run *run);

/* Notes the progress, and saves if it is time to. */
hadal_status checkpointing_tick(struct run *run, const char *phase, double share,
                                hadal_error *error);

/* Saves or removes the checkpoint, as the run's outcome requires, and returns the final status. */
hadal_status checkpointing_close(struct run *run, hadal_status status, hadal_error *error);

bool checkpointing_on_disk(const struct run *run);

/* Whether the finished tiles that wait for the disk fill so much memory that no more may start. */
bool checkpointing_congested(const struct run *run);

/* Whether a tile that took so long to compute is to be kept. */
bool checkpointing_wants_tile(const struct run *run, const struct pass *pass, double seconds);

bool checkpointing_has_tile(const struct run *run, const struct pass *pass, uint64_t tile);
hadal_status checkpointing_get_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                                    struct buffer *bytes, bool *found, hadal_error *error);
hadal_status checkpointing_put_tile(const struct run *run, const struct pass *pass, uint64_t tile,
                                    const void *bytes, size_t size, hadal_error *error);

/* Notes that a tile from the checkpoint was sound, but of no use to this run. */
void checkpointing_reject_tile(const struct run *run);

#endif
