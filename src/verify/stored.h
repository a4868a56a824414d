/* A claim made from a file of raw data. */
#ifndef HADAL_VERIFY_STORED_H
#define HADAL_VERIFY_STORED_H

#include "hadal.h"
#include "verify/claim.h"

/* Fills in the counts, and settles the limit of the claim's view. */
hadal_status stored_claim(const char *path, const hadal_job *job, struct claim *claim,
                          hadal_error *error);

#endif
