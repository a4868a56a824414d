/* Undoing mpirun's default binding to one core or socket, which suits programs with one thread. */
#ifndef HADAL_CLUSTER_BINDING_H
#define HADAL_CLUSTER_BINDING_H

#include "hadal.h"

/* What one rank knows, each 0 or 1, or the sums over all ranks. Open MPI 5 shows a request only on
 * mpirun's command line, which ranks on other nodes cannot read. */
enum {
    BINDING_KNOWN,
    BINDING_REQUESTED,
    BINDING_FACTS
};

void binding_look(uint32_t facts[BINDING_FACTS]);

/* Gives the calling thread all the launcher's cores if it is known that no binding was requested.
 * If that is not known, it leaves the thread bound and, with `speak`, says so. */
void binding_undo(const uint32_t facts[BINDING_FACTS], const hadal_job *job, bool speak);

#endif
