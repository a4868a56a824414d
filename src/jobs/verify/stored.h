/* A claim made from a file of raw data. */
#ifndef HADAL_JOBS_VERIFY_STORED_H
#define HADAL_JOBS_VERIFY_STORED_H

#include "hadal.h"
#include "jobs/verify/claim.h"

/* Fills in the counts, and settles the limit of the claim's view. */
hadal_status stored_claim(const char *path, const hadal_job *job, struct claim *claim,
                          hadal_error *error);

#endif
