/* Iterating single points in MPFR: the authority that perturbation is held to. */
#ifndef HADAL_ORACLE_ORACLE_H
#define HADAL_ORACLE_ORACLE_H

#include "base/iterates.h"
#include "base/samples.h"
#include "oracle/enclosure.h"

/* Read-only once made, so any number of threads may iterate with one. */
struct oracle;

/* Copies the view, whose limit must be settled: not ITERATIONS_AUTO. Once `stop` is set, work ends
 * within one iteration, with HADAL_INTERRUPTED; it may be NULL. */
hadal_status oracle_new(const struct view *view, const atomic_bool *stop, struct oracle **oracle,
                        hadal_error *error);
void oracle_free(struct oracle *oracle);

/* The bits that every point starts with. */
int64_t oracle_precision(const struct oracle *oracle);

/* What one iteration takes at that precision, by a rough fit on a desktop core. */
double oracle_step_seconds(const struct oracle *oracle);

struct oracle_point {
    struct sample sample; /* with angle and distance */
    double fraction;      /* the sample's, before it was rounded to a float */
    double distance;      /* in pixels; from the derivative alone if the point did not escape */
    int64_t precision;    /* the bits that this point needed */
    int64_t steps;        /* iterations done, at all precisions */
    struct enclosure enclosure;
};

hadal_status oracle_iterate(const struct oracle *oracle, struct position position,
                            struct oracle_point *point, hadal_error *error);

/* Fills in the planes of the sample and of the cycle that `samples` has, and leaves the cycle's as
 * they are where there is none. Unless `depth` is 0, gives that many last iterates to the sink. */
hadal_status oracle_iterate_batch(const struct oracle *oracle, const struct position *positions,
                                  size_t count, const struct samples *samples, uint32_t depth,
                                  const struct iterates_sink *sink, hadal_error *error);

#endif
