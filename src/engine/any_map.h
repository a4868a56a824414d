/* The back end for any map, as a Mandelbrot or a Julia set: its state, for its own files. */
#ifndef HADAL_ENGINE_ANY_MAP_H
#define HADAL_ENGINE_ANY_MAP_H

#include "engine/backend.h"
#include "engine/maps/table.h"

#include <pthread.h>

struct any_map {
    struct domain domain;
    /* Each reference owns a share of its orbit. The centre's is that of a Julia set. */
    struct reference roots[FORMULA_MOST_LINES], centre;
    struct map_table_settings settings;
    struct map_table *table; /* NULL if the map's factors are too wild for doubles */
    int64_t bits;            /* that a pixel's own orbit needs */

    pthread_mutex_t lock;
    struct map_table *fine_table; /* built on first use */
};

/* A new orbit of the view's map. (real, imag) is its c, or in a Julia set its start. */
hadal_status any_map_orbit(const struct engine *engine, struct orbit_settings settings,
                           mpfr_srcptr real, mpfr_srcptr imag, struct orbit **orbit,
                           hadal_error *error);

/* How finely a table works. */
void any_map_choose_accuracy(const struct engine *engine, bool fine,
                             struct map_table_settings *settings);

hadal_status any_map_prepare(struct engine *engine, int64_t longest, struct watch *watch,
                             hadal_error *error);
hadal_status any_map_iterate(const struct engine *engine, struct engine_worker *worker,
                             const struct kernel_batch *batch, struct engine_tally *tally,
                             hadal_error *error);

#endif
