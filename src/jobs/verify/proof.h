/* Proving every pixel of a picture: a run whose tiles are verdicts. */
#ifndef HADAL_JOBS_VERIFY_PROOF_H
#define HADAL_JOBS_VERIFY_PROOF_H

#include "image/writer.h"
#include "jobs/run.h"

extern const struct product proof_product;

struct proof_request {
    const char *data; /* a file of counts to hold to the proof; NULL to render them */
    const char *name; /* the checkpoint is named as if this were an output; may be NULL */
    double seconds;   /* for confirming wrong pixels; a tenth as much is for undecided ones */
};

/* Fills in `findings`, by hadal_finding, and draws the verdicts with `writer` unless it is NULL. */
hadal_status proof_run(const hadal_scene *scene, hadal_job *job,
                       const struct proof_request *request, struct image_writer *writer,
                       double *findings, hadal_error *error);

#endif
