/* Where a picture's tiles go: gathered into bands, which stream to every output. */
#ifndef HADAL_JOBS_RENDER_BAND_WRITER_H
#define HADAL_JOBS_RENDER_BAND_WRITER_H

#include "jobs/run.h"
#include "jobs/tile.h"

#define BAND_ROWS TILE_SIZE

/* What the outputs take from a tile. */
struct needs {
    bool counts, samples, colours;
};

/* Refuses an output of no known format. */
hadal_status canvas_needs(const hadal_render *render, struct needs *needs, hadal_error *error);

struct canvas;

/* Opens the outputs, and reserves the run's memory for the bands. Free it after a failure too. */
hadal_status canvas_open(struct run *run, struct needs needs, struct canvas **canvas,
                         hadal_error *error);

/* Leaves no trace of outputs that were not committed. Accepts NULL. */
void canvas_free(struct canvas *canvas);

/* Tiles in hand at one time must lie within so many bands' worth of tiles. */
uint32_t canvas_window(const struct canvas *canvas);

hadal_status canvas_begin(struct canvas *canvas, const struct sample *survey, size_t survey_count,
                          hadal_error *error);

/* On any threads, for tiles that lie within one band. The tile that completes a band writes it. */
hadal_status canvas_put(struct canvas *canvas, const struct tile *tile, hadal_error *error);
hadal_status canvas_commit(struct canvas *canvas, hadal_error *error);

#endif
