/* Perturbation for one view: prepare once, then iterate batches of points on any threads. */
#ifndef HADAL_ENGINE_ENGINE_H
#define HADAL_ENGINE_ENGINE_H

#include "base/buffer.h"
#include "base/samples.h"
#include "base/view.h"
#include "engine/kernel/batch.h"
#include "hadal.h"

#include <stdatomic.h>

struct engine;
struct engine_worker;

struct engine_options {
    hadal_isa isa;
    hadal_orbit orbit;
    hadal_glitches glitches;
    bool exact;
    channel_mask channels;    /* a note for the caller; each call fills what its samples have */
    uint32_t threads;         /* that engine_prepare may use; at least 1 */
    uint64_t memory;          /* for orbit and tables; past 3/4 of it the orbit goes to disk */
    const char *spill_folder; /* where it goes; copied; NULL for $TMPDIR or /var/tmp */
    const atomic_bool *stop;  /* once set, work ends within milliseconds; may be NULL */
    int64_t orbit_bits; /* of an orbit to be imported, which are used if they are enough; or 0 */
};

/* The channels that an engine for this view can serve. */
channel_mask engine_channels_served(const struct view *view);

/* Copies the view. Quick: it computes nothing yet. */
hadal_status engine_new(const struct view *view, const struct engine_options *options,
                        struct engine **engine, hadal_error *error);
void engine_free(struct engine *engine);

/* Before engine_prepare: shares the orbit of a prepared engine, if it serves this view too, and
 * says whether it does. It serves shallower views nearby, and deeper ones as far as its spare
 * precision and length go. Either engine may be freed first. The results are within tolerance of
 * those from the view's own orbit, but not the same bytes. */
bool engine_borrow_orbit(struct engine *engine, const struct engine *lender);

/* Called on the preparing thread about every 20 ms (less often in a slow search for a limit), and
 * once more when the work is stopped. It may export the orbit. `share` estimates how much of the
 * phase, "orbit" or "limit", is done, from 0 to 1. A failure ends the work. */
typedef hadal_status engine_tick(void *context, const char *phase, double share,
                                 hadal_error *error);

/* Computes the orbit and tables, and settles an automatic limit. `tick` may be NULL. */
hadal_status engine_prepare(struct engine *engine, engine_tick *tick, void *context,
                            hadal_error *error);

/* The orbit travels in segments of about 4 MiB, each ending in its full-precision state. Only the
 * last may be short, and it grows until engine_prepare returns. Importing any number of them, in
 * order from the first and before engine_prepare, changes no byte of the results. */
uint64_t engine_orbit_segments(const struct engine *engine);
hadal_status engine_export_segment(const struct engine *engine, uint64_t index,
                                   struct buffer *bytes, hadal_error *error);

/* HADAL_BAD_INPUT means that the segment does not fit here; the engine is then as it was. */
hadal_status engine_import_segment(struct engine *engine, const void *bytes, size_t size,
                                   hadal_error *error);

struct engine_facts {
    hadal_isa isa;        /* never HADAL_ISA_AUTO */
    int64_t precision;    /* of the orbit, in bits */
    int64_t orbit_length; /* so far */
    int64_t iterations;   /* the limit; ITERATIONS_AUTO until it is settled */
    uint64_t bytes;       /* of memory, in the orbit and the tables built so far */
    double orbit_seconds; /* computing the orbit */
    double table_seconds; /* building tables, or waiting for a thread that does */
    double limit_seconds; /* searching for an automatic limit */
    bool limit_gave_up;   /* the search for an automatic limit grew too costly, and stopped short */
    struct position reference; /* where the first reference lies */
};

struct engine_facts engine_facts(const struct engine *engine);

/* Z_n, for n from 0 to the orbit's length. False for any other. */
bool engine_orbit_point(const struct engine *engine, int64_t n, struct cfloatexp *z);

/* A limit to suggest beside a fixed one that left points undecided: no higher than that one if few
 * of them are seen to escape later, and 0 if finding out takes too many steps. */
int64_t engine_suggest_iterations(const struct engine *engine);

/* One thread's scratch space, about 1 MiB. It serves any engine. */
hadal_status engine_worker_new(struct engine_worker **worker, hadal_error *error);
void engine_worker_free(struct engine_worker *worker);

/* For the worker's later batches: a stop to heed instead of the one in the options, and where the
 * last iterates go, `depth` of them up to ITERATES_MOST. Both start as NULL, for none. */
void engine_worker_set_stop(struct engine_worker *worker, const atomic_bool *stop);
void engine_worker_set_sink(struct engine_worker *worker, const struct iterates_sink *sink,
                            uint32_t depth);

/* Iterates up to ENGINE_BATCH points, none more than a pixel outside the image, and adds to
 * `tally`. The samples depend only on the view, the options and this list of positions. `rebases`
 * is NULL, or gets each point's number of rebases. The counts of escaped points are the same for
 * any channels. The planes of a cycle are written only where one is found. */
hadal_status engine_iterate(const struct engine *engine, struct engine_worker *worker,
                            const struct position *positions, size_t count,
                            const struct samples *samples, uint32_t *rebases,
                            struct engine_tally *tally, hadal_error *error);

#endif
