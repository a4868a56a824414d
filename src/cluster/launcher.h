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

/* The module stays loaded, as MPI requires. */
hadal_status launcher_load_link(const struct link_calls **calls, hadal_error *error);

#endif
