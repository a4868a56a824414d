/* What a launcher such as mpirun or srun has done to this process. */
#ifndef HADAL_CLUSTER_LAUNCHER_H
#define HADAL_CLUSTER_LAUNCHER_H

#include "cluster/link.h"
#include "hadal.h"

/* How many ranks it started; 1 if there is no launcher. */
long launcher_ranks(void);

/* False under an srun that sets up no MPI, where starting it would abort the process. */
bool launcher_offers_mpi(void);

bool launcher_first_task(void);

/* mpirun's default is to bind a rank to one core or socket, which suits programs with one thread.
 * What one rank knows of that, each 0 or 1, or the sums over all ranks. Open MPI 5 shows a request
 * only on mpirun's command line, which ranks on other nodes cannot read. */
enum {
    BINDING_KNOWN,
    BINDING_REQUESTED,
    BINDING_FACTS
};

void binding_look(uint32_t facts[BINDING_FACTS]);

/* Gives the calling thread all the launcher's cores if it is known that no binding was requested.
 * If that is not known, it leaves the thread bound and, with `speak`, says so. */
void binding_undo(const uint32_t facts[BINDING_FACTS], const hadal_job *job, bool speak);

/* The module stays loaded, as MPI requires. */
hadal_status launcher_load_link(const struct link_calls **calls, hadal_error *error);

#endif
