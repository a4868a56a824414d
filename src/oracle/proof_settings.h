/* How a proof is to be made. No setting can make it unsound, only less able to decide. */
#ifndef HADAL_ORACLE_PROOF_SETTINGS_H
#define HADAL_ORACLE_PROOF_SETTINGS_H

#include "base/view.h"
#include "hadal.h"

struct proof_settings {
    double tolerance;       /* in pixels, for the test of sensitivity */
    int64_t remainder;      /* log2 of the relative error that one skip aims at */
    int64_t spare_bits;     /* of a reference, beyond those that tell one pixel from the next */
    struct position origin; /* to move the view by; positions then count from there */
    hadal_isa isa;
    uint64_t memory; /* bytes, for references and tables */

    /* Called now and then while preparing, with the share of the limit reached; may be NULL. */
    void (*progress)(void *context, double share);
    void *context;
};

#endif
