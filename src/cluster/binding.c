#include "cluster/binding.h"

#include "jobs/job.h"

#include <sched.h>
#include <stdio.h>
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

static FILE *open_of_process(pid_t process, const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/%s", (long)process, name);
    return fopen(path, "re");
}

/* mpirun or its daemon, beyond any scripts between; 0 if there is none. */
static pid_t find_launcher(bool *is_daemon)
{
    static const char *const fronts[] = {"mpirun", "mpiexec", "orterun", "prterun", NULL};
    static const char *const daemons[] = {"orted", "prte", NULL};
    for (pid_t process = getppid(); process > 0;) {
        FILE *const file = open_of_process(process, "stat"); /* number (name) state parent ... */
        if (!file)
            break;
        char line[128];
        const char *const name = fgets(line, sizeof line, file) ? strchr(line, '(') : NULL;
        fclose(file);
        const char *const rest = name ? strrchr(name, ')') : NULL;
        if (!rest)
            break;
        *is_daemon = !starts_with_any(name + 1, fronts);
        if (!*is_daemon || starts_with_any(name + 1, daemons))
            return process;
        process = (pid_t)strtol(rest + strlen(") S"), NULL, 10);
    }
    return 0;
}

static void look_at_command(pid_t launcher, uint32_t facts[BINDING_FACTS])
{
    FILE *const file = open_of_process(launcher, "cmdline");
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
    cpu_set_t mine, all;
    if (!launcher || sched_getaffinity(0, sizeof mine, &mine) != 0 ||
        sched_getaffinity(launcher, sizeof all, &all) != 0)
        return;
    if (facts[BINDING_KNOWN])
        sched_setaffinity(0, sizeof all, &all);
    else if (speak && CPU_COUNT(&mine) < CPU_COUNT(&all))
        job_say(job, HADAL_MESSAGE_WARNING,
                "mpirun has bound rank 0 to %d of its node's %d cores; unless that is meant, give "
                "it --bind-to none",
                CPU_COUNT(&mine), CPU_COUNT(&all));
}
