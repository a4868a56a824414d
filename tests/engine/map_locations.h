/* Seeded random maps, and views on the boundaries of their sets. The engine finds the views, and
 * MPFR judges them. */
#ifndef HADAL_TESTS_MAP_LOCATIONS_H
#define HADAL_TESTS_MAP_LOCATIONS_H

#include "locations.h"

struct map_location {
    struct location location;
    char *map, *real, *imag; /* of the view's formula */
};

/* Of one to three lines. Pass it to free. */
char *map_at_random(uint64_t *random);

/* A Mandelbrot set, or with a constant a Julia set. The texts are copied. */
struct map_location map_location_at(const char *map, const char *const constant[2],
                                    const char *real, const char *imag, double depth,
                                    int64_t iterations);
void map_location_clear(struct map_location *place);

/* Zooms in on the boundary, as far as 10^depth if it can. `on_axis` keeps the imaginary part. */
void map_location_descend(struct map_location *place, double depth, bool on_axis, uint64_t *random);

/* As a scene file, to look into a failure with. */
void map_location_print(const struct map_location *place, FILE *stream);

#endif
