/* Enclosing the orbits of many pixels at once, by perturbation in ball arithmetic. */
#ifndef HADAL_ORACLE_PROVER_H
#define HADAL_ORACLE_PROVER_H

#include "oracle/enclosure.h"
#include "oracle/proof_settings.h"

/* Read-only once made, so any number of threads may use one. */
struct prover;

/* The settings that suit a tolerance, with no limit on memory. */
struct proof_settings proof_settings_for(double tolerance);

/* Computes the references and skips. The view's limit must be settled. Once `stop` is set, work
 * ends soon with HADAL_INTERRUPTED; it may be NULL. */
hadal_status prover_new(const struct view *view, const struct proof_settings *settings,
                        const atomic_bool *stop, struct prover **prover, hadal_error *error);
void prover_free(struct prover *prover);

/* The positions lie within the image, and are fewer than 2^32. `expected` has the smooth counts
 * that they are thought to have; see watch_start. */
hadal_status prover_enclose(const struct prover *prover, const struct position *positions,
                            const double *expected, size_t count, struct enclosure *enclosures,
                            hadal_error *error);

#endif
