/* Enclosing pixels of z^d + c by leaps and plain steps, in vector lanes. */
#ifndef HADAL_ORACLE_PROVE_BY_LEAPS_H
#define HADAL_ORACLE_PROVE_BY_LEAPS_H

#include "oracle/enclosure.h"
#include "oracle/proof_settings.h"

/* Read-only once made. It borrows the problem, for which ball_leaps_power must not be 0. */
struct leap_prover;

hadal_status leap_prover_new(const struct problem *problem, const struct proof_settings *settings,
                             struct leap_prover **prover, hadal_error *error);
void leap_prover_free(struct leap_prover *prover);

/* As prover_enclose. */
hadal_status leap_prover_enclose(const struct leap_prover *prover, const struct position *positions,
                                 const double *expected, size_t count, struct enclosure *enclosures,
                                 hadal_error *error);

#endif
