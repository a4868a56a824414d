/* Where a picture's tiles go: gathered into bands, which stream to every output. */
#ifndef HADAL_JOBS_RENDER_BAND_WRITER_H
#define HADAL_JOBS_RENDER_BAND_WRITER_H

#include "jobs/run.h"
#include "jobs/survey.h"
#include "jobs/tile.h"

#define BAND_ROWS TILE_SIZE

/* What the outputs take from a tile. */
struct needs {
    bool values, samples,
        colours;           /* in bands: for NPY, for raw files, and for all that is coloured */
    hadal_channel channel; /* of the values */
    channel_mask raw;      /* of the samples */
    channel_mask planes;   /* for all but the colours */
};

/* Refuses an output of no known format, and channels that the outputs cannot hold. */
hadal_status band_writer_needs(const hadal_render *render, struct needs *needs, hadal_error *error);

struct band_writer;

/* Opens the outputs, and reserves the run's memory for the bands. Free it after a failure too. */
hadal_status band_writer_open(struct run *run, struct needs needs, struct band_writer **writer,
                              hadal_error *error);

/* Leaves no trace of outputs that were not committed. Accepts NULL. */
void band_writer_free(struct band_writer *writer);

/* Tiles in hand at one time must lie within so many bands' worth of tiles. */
uint32_t band_writer_window(const struct band_writer *writer);

hadal_status band_writer_begin(struct band_writer *writer, const struct survey *survey,
                               hadal_error *error);

/* On any threads, for tiles that lie within one band. The tile that completes a band writes it. */
hadal_status band_writer_put(struct band_writer *writer, const struct tile *tile,
                             hadal_error *error);
hadal_status band_writer_commit(struct band_writer *writer, hadal_error *error);

#endif
