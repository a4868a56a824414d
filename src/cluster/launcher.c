#include "config.h"

#include "cluster/launcher.h"

#include "base/error.h"
#include "base/platform.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define QUOTE(name) #name
#define NAME_OF(macro) QUOTE(macro)

static long number_in(const char *name, long otherwise)
{
    const char *const value = getenv(name);
    return value ? strtol(value, NULL, 10) : otherwise;
}

/* All that is typed into the shell of `srun --pty` inherits the step's variables. So do the tasks
 * of an srun typed there, but they have no terminal. */
static bool in_slurm_shell(void)
{
    if (!getenv("SLURM_PTY_PORT") || number_in("SLURM_TASK_PID", 0) == getpid())
        return false;
    const int terminal = open("/dev/tty", O_RDONLY | O_NOCTTY | O_CLOEXEC);
    return terminal >= 0 && close(terminal) == 0;
}

long launcher_ranks(void)
{
    const char *const wanted = getenv("HADAL_CLUSTER");
    if (wanted && strcmp(wanted, "off") == 0)
        return 1;
    /* mpirun's comes first, since under Slurm it starts its own daemons through srun. */
    const long by_others =
        in_slurm_shell() ? 1 : number_in("PMI_SIZE", number_in("SLURM_STEP_NUM_TASKS", 1));
    return number_in("OMPI_COMM_WORLD_SIZE", by_others);
}

bool launcher_offers_mpi(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE") || getenv("PMIX_RANK");
}

bool launcher_first_task(void)
{
    return number_in("SLURM_PROCID", 0) == 0;
}

#ifdef HAVE_MPI

/* In a build tree the module is beside the program. */
static const char *module_path(char path[PATH_MAX])
{
    const bool fits = platform_program_path(path) && strlen(path) < PATH_MAX - sizeof LINK_MODULE;
    char *const slash = fits ? strrchr(path, '/') : NULL;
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
