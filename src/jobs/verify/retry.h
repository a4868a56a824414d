/* Second tries at the pixels that a proof's first pass leaves undecided or finds wrong. */
#ifndef HADAL_JOBS_VERIFY_RETRY_H
#define HADAL_JOBS_VERIFY_RETRY_H

#include "oracle/judge.h"
#include "oracle/prover.h"

/* Checkpoints rely on these numbers. */
enum pixel_verdict {
    PIXEL_PROVED = 0,
    PIXEL_PROVED_BLACK = 1,
    PIXEL_UNRESOLVED = 2,
    PIXEL_UNDECIDED = 3,
    PIXEL_DISPUTED = 4, /* wrong by its enclosure, and undecided until MPFR has confirmed that */
    PIXEL_WRONG = 5,
    PIXEL_VERDICTS
};

struct wrong_pixel {
    double displacement; /* 0 if there is none */
    double claim, truth;
    struct position position;
};

struct proof_batch {
    size_t count;
    struct position *positions;
    double *claims;
    struct enclosure *enclosures;
    uint8_t *verdicts;
    struct wrong_pixel worst;
};

/* Any threads may share one. */
struct retrier {
    struct view view;
    struct accuracy bound;
    struct proof_settings settings;
    const struct oracle *oracle;
    const atomic_bool *stop;

    /* What may still be spent, in estimated microseconds of one thread. Until one pixel is
     * confirmed wrong, confirming goes on regardless. */
    atomic_int_least64_t for_undecided, for_disputed;
    atomic_bool confirmed;
};

/* Takes a batch with its enclosures, and gives the verdicts. */
hadal_status retrier_settle(struct retrier *retrier, struct proof_batch *batch, hadal_error *error);

#endif
