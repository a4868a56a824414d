#include "config.h"

#include "cluster/launcher.h"

#include "base/error.h"

#include <dlfcn.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define QUOTE(name) #name
#define NAME_OF(macro) QUOTE(macro)

long launcher_ranks(void)
{
    /* mpirun's comes first, since under Slurm it starts its own daemons through srun. */
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    const char *const wanted = getenv("HADAL_CLUSTER");
    if (wanted && strcmp(wanted, "off") == 0)
        return 1;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *const value = getenv(names[i]);
        if (value)
            return strtol(value, NULL, 10);
    }
    return 1;
}

void launcher_unbind(void)
{
    static const char *const requests[] = {
        "OMPI_MCA_hwloc_base_binding_policy", "OMPI_MCA_hwloc_base_cpu_list",
        "OMPI_MCA_hwloc_base_cpu_set",        "OMPI_MCA_rmaps_base_mapping_policy",
        "OMPI_MCA_rmaps_base_cpus_per_proc",  "OMPI_MCA_orte_rankfile"};
    if (!getenv("OMPI_MCA_orte_bound_at_launch"))
        return;
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++)
        if (getenv(requests[i]))
            return;
    /* The parent is mpirun or its daemon, which has the cores of the whole allocation. */
    cpu_set_t cores;
    if (sched_getaffinity(getppid(), sizeof cores, &cores) == 0)
        sched_setaffinity(0, sizeof cores, &cores);
}

#ifdef HAVE_MPI

/* In a build tree the module is beside the program. */
static const char *module_path(char path[PATH_MAX])
{
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - sizeof LINK_MODULE);
    char *const slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;
    if (slash)
        memcpy(slash + 1, LINK_MODULE, sizeof LINK_MODULE);
    return slash && access(path, F_OK) == 0 ? path : HADAL_PKGLIBDIR "/" LINK_MODULE;
}

hadal_status launcher_load_link(const struct link_calls **calls, hadal_error *error)
{
    char path[PATH_MAX];
    /* Global, since Open MPI's own plug-ins look for its symbols there. */
    void *const module = dlopen(module_path(path), RTLD_NOW | RTLD_GLOBAL);
    *calls = module ? dlsym(module, NAME_OF(LINK_SYMBOL)) : NULL;
    if (!*calls)
        return FAIL(error, HADAL_FAILED, "started as one of %ld ranks, but cannot load MPI: %s",
                    launcher_ranks(), dlerror());
    return HADAL_OK;
}

#else

hadal_status launcher_load_link(const struct link_calls **calls, hadal_error *error)
{
    *calls = NULL;
    return FAIL(error, HADAL_FAILED,
                "started as one of %ld ranks, but built without MPI; run it without a launcher, "
                "or install the package libopenmpi-dev and build again",
                launcher_ranks());
}

#endif
