/* Enclosing pixels of any map, one at a time, by perturbed steps, linear skips and rebasing. */
#ifndef HADAL_ORACLE_PROVE_BY_STEPS_H
#define HADAL_ORACLE_PROVE_BY_STEPS_H

#include "oracle/enclosure.h"
#include "oracle/proof_settings.h"

/* Read-only once made. It borrows the problem. Free it after a failure too. */
struct step_prover;

hadal_status step_prover_new(const struct problem *problem, const struct proof_settings *settings,
                             struct step_prover **prover, hadal_error *error);
void step_prover_free(struct step_prover *prover);

/* As prover_enclose. */
hadal_status step_prover_enclose(const struct step_prover *prover, struct position position,
                                 double expected, struct enclosure *enclosure, hadal_error *error);

#endif
