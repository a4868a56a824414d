/* What a launcher such as mpirun or srun has done to this process. */
#ifndef HADAL_CLUSTER_LAUNCHER_H
#define HADAL_CLUSTER_LAUNCHER_H

#include "cluster/link.h"
#include "hadal.h"

/* How many ranks it started; 1 if there is no launcher. */
long launcher_ranks(void);

/* Undoes mpirun's default binding, which suits programs with one thread. */
void launcher_unbind(void);

/* The module stays loaded, as MPI requires. */
hadal_status launcher_load_link(const struct link_calls **calls, hadal_error *error);

#endif
