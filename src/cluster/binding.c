#include "cluster/launcher.h"

#include "base/platform.h"
#include "jobs/job.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool starts_with_any(const char *word, const char *const *starts)
{
    while (*starts && strncmp(word, *starts, strlen(*starts)) != 0)
        starts++;
    return *starts;
}

/* An option, or the name of a setting of Open MPI 4 or 5, in a command or in the environment. */
static bool is_request(const char *word)
{
    static const char *const families[] = {"OMPI_MCA_", "PRTE_MCA_", NULL};
    static const char *const options[] = {"bind", "map", "cpu", "rankfile", "rf", "app", NULL};
    static const char *const settings[] = {"hwloc_base_binding_policy",
                                           "hwloc_base_cpu_",
                                           "hwloc_default_binding_policy",
                                           "hwloc_default_cpu_list",
                                           "rmaps_base_mapping_policy",
                                           "rmaps_base_cpus_per_proc",
                                           "rmaps_default_mapping_policy",
                                           "orte_rankfile",
                                           NULL};
    if (*word == '-')
        return starts_with_any(word + strspn(word, "-"), options);
    return starts_with_any(word + (starts_with_any(word, families) ? strlen(*families) : 0),
                           settings);
}

/* mpirun or its daemon, beyond any scripts between; 0 if there is none. */
static pid_t find_launcher(bool *is_daemon)
{
    static const char *const fronts[] = {"mpirun", "mpiexec", "orterun", "prterun", NULL};
    static const char *const daemons[] = {"orted", "prte", NULL};
    char name[16];
    for (pid_t process = getppid(), parent; platform_describe_process(process, name, &parent);
         process = parent) {
        *is_daemon = !starts_with_any(name, fronts);
        if (!*is_daemon || starts_with_any(name, daemons))
            return process;
    }
    return 0;
}

static void look_at_command(pid_t launcher, uint32_t facts[BINDING_FACTS])
{
    FILE *const file = platform_open_command_line(launcher);
    if (!file)
        return;
    facts[BINDING_KNOWN] = true;
    char *word = NULL;
    for (size_t room = 0; getdelim(&word, &room, '\0', file) > 0;)
        facts[BINDING_REQUESTED] |= is_request(word);
    free(word);
    fclose(file);
}

void binding_look(uint32_t facts[BINDING_FACTS])
{
    facts[BINDING_KNOWN] = getenv("OMPI_MCA_orte_bound_at_launch") != NULL;
    facts[BINDING_REQUESTED] = false;
    for (char *const *variable = environ; *variable; variable++)
        facts[BINDING_REQUESTED] |= is_request(*variable);
    bool is_daemon = true;
    const pid_t launcher = getenv("PRTE_LAUNCHED") ? find_launcher(&is_daemon) : 0;
    if (launcher && !is_daemon)
        look_at_command(launcher, facts);
}

void binding_undo(const uint32_t facts[BINDING_FACTS], const hadal_job *job, bool speak)
{
    if (facts[BINDING_REQUESTED] || !(facts[BINDING_KNOWN] || getenv("PRTE_LAUNCHED")))
        return;
    bool is_daemon;
    const pid_t launcher = find_launcher(&is_daemon);
    uint32_t cores[PLATFORM_MAX_CORES];
    const uint32_t mine = platform_affinity(0, cores), all = platform_affinity(launcher, cores);
    if (launcher && facts[BINDING_KNOWN])
        platform_take_affinity(launcher);
    else if (speak && mine < all)
        job_say(job, HADAL_MESSAGE_WARNING,
                "mpirun has bound rank 0 to %d of its node's %d cores; unless that is meant, give "
                "it --bind-to none",
                (int)mine, (int)all);
}
