#include "config.h"

#include "base/macros.h"
#include "base/platform.h"

#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define UNLIMITED UINT64_MAX

enum {
    MAX_CPUS = 8192, /* the most that Linux can be built for */
    KIB = 1024
};

static uint64_t minus_or_zero(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length < (int)sizeof path ? fopen(path, "re") : NULL;
}

/* The number in the `column`th word of the first line that starts with `key`. Words such as "max"
 * and "-1", like a missing file, give `otherwise`. */
static uint64_t read_number(const char *folder, const char *name, const char *key, int column,
                            uint64_t otherwise)
{
    FILE *const file = open_in(folder, name);
    if (!file)
        return otherwise;
    char line[256];
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, key, strlen(key)) == 0;
    fclose(file);
    if (!found)
        return otherwise;
    const char *word = line;
    for (int skipped = 0; skipped < column; skipped++) {
        word += strcspn(word, " \t");
        word += strspn(word, " \t");
    }
    return *word >= '0' && *word <= '9' ? strtoull(word, NULL, 10) : otherwise;
}

/* ---- Control groups ------------------------------------------------------------------------ */

/* What one group allows. `unified` tells version 2 of the interface from version 1. */
typedef uint64_t group_limit(const char *group, bool unified);

static uint64_t group_cores(const char *group, bool unified)
{
    const uint64_t quota =
        read_number(group, unified ? "cpu.max" : "cpu.cfs_quota_us", "", 0, UNLIMITED);
    if (quota == UNLIMITED)
        return UNLIMITED;
    const uint64_t period = unified ? read_number(group, "cpu.max", "", 1, 0)
                                    : read_number(group, "cpu.cfs_period_us", "", 0, 0);
    return period == 0 ? UNLIMITED : quota / period + (quota % period != 0);
}

static uint64_t group_memory(const char *group, bool unified)
{
    const uint64_t limit = unified ? MIN(read_number(group, "memory.max", "", 0, UNLIMITED),
                                         read_number(group, "memory.high", "", 0, UNLIMITED))
                                   : read_number(group, "memory.limit_in_bytes", "", 0, UNLIMITED);
    if (limit > UNLIMITED / 4) /* version 1 writes "none" as nearly 2^63 */
        return UNLIMITED;
    const uint64_t used =
        read_number(group, unified ? "memory.current" : "memory.usage_in_bytes", "", 0, 0);
    /* Cached files count as used, but give way. */
    const uint64_t cached =
        read_number(group, "memory.stat", unified ? "inactive_file " : "total_inactive_file ", 1,
                    0) +
        read_number(group, "memory.stat", unified ? "active_file " : "total_active_file ", 1, 0);
    return minus_or_zero(limit, minus_or_zero(used, cached));
}

static bool list_has(char *list, const char *wanted)
{
    for (const char *item; (item = strsep(&list, ","));)
        if (strcmp(item, wanted) == 0)
            return true;
    return false;
}

/* The tightest limit from the group at `path` up to the top. A container may see only the top. */
static uint64_t tightest_above(const char *root, const char *mount, char *path, group_limit *limit)
{
    uint64_t tightest = UNLIMITED;
    for (char *end = path + strcspn(path, "\n"); end; end = strrchr(path, '/')) {
        *end = '\0';
        char group[PATH_MAX];
        const int length =
            snprintf(group, sizeof group, "%s/sys/fs/cgroup/%s%s", root, mount, path);
        if (length < (int)sizeof group && strcmp(path, "/") != 0)
            tightest = MIN(tightest, limit(group, *mount == '\0'));
    }
    return tightest;
}

static uint64_t cgroup_limit(const char *root, const char *controller, group_limit *limit)
{
    FILE *const file = open_in(root, "proc/self/cgroup");
    if (!file)
        return UNLIMITED;
    uint64_t tightest = UNLIMITED;
    char line[PATH_MAX]; /* number:controllers:path, with no controllers in version 2 */
    while (fgets(line, sizeof line, file)) {
        char *path = line;
        strsep(&path, ":");
        char *const controllers = strsep(&path, ":");
        if (!path)
            continue;
        const bool unified = *controllers == '\0';
        if (unified || list_has(controllers, controller))
            tightest = MIN(tightest, tightest_above(root, unified ? "" : controller, path, limit));
    }
    fclose(file);
    return tightest;
}

/* ---- The process --------------------------------------------------------------------------- */

static uint64_t affinity_cores(void)
{
    cpu_set_t sets[MAX_CPUS / CPU_SETSIZE];
    const long count = sched_getaffinity(0, sizeof sets, sets) == 0 ? CPU_COUNT_S(sizeof sets, sets)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (uint64_t)count : 1;
}

/* What is left of a resource limit, whose use so far stands under `key` in the process's status. */
static uint64_t left_of_limit(const char *root, int resource, const char *key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return UNLIMITED;
    return minus_or_zero(limit.rlim_cur, KIB * read_number(root, "proc/self/status", key, 1, 0));
}

static uint64_t system_memory(const char *root)
{
    const uint64_t available = read_number(root, "proc/meminfo", "MemAvailable:", 1, UNLIMITED);
    if (available != UNLIMITED)
        return KIB * available;
    const long pages = sysconf(_SC_AVPHYS_PAGES);
    return pages > 0 ? (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) : UNLIMITED;
}

uint32_t platform_cores(const char *root)
{
    const uint64_t cores = MIN(affinity_cores(), cgroup_limit(root, "cpu", group_cores));
    return cores > 0 ? (uint32_t)cores : 1;
}

uint64_t platform_free_memory(const char *root)
{
    const uint64_t shared = MIN(system_memory(root), cgroup_limit(root, "memory", group_memory));
    const uint64_t own =
        MIN(left_of_limit(root, RLIMIT_AS, "VmSize:"), left_of_limit(root, RLIMIT_DATA, "VmData:"));
    return MIN(shared, own);
}

uint32_t platform_affinity(pid_t process, uint32_t allowed[PLATFORM_MAX_CORES])
{
    cpu_set_t cores;
    if (sched_getaffinity(process, sizeof cores, &cores) != 0)
        memset(&cores, 0xFF, sizeof cores);
    for (size_t core = 0; core < PLATFORM_MAX_CORES; core++)
        allowed[core] = CPU_ISSET(core, &cores) != 0;
    return (uint32_t)CPU_COUNT(&cores);
}

void platform_take_affinity(pid_t process)
{
    cpu_set_t cores;
    if (sched_getaffinity(process, sizeof cores, &cores) == 0)
        sched_setaffinity(0, sizeof cores, &cores);
}

static FILE *open_of_process(pid_t process, const char *name)
{
    char folder[32];
    snprintf(folder, sizeof folder, "/proc/%ld", (long)process);
    return open_in(folder, name);
}

bool platform_describe_process(pid_t process, char name[16], pid_t *parent)
{
    FILE *const file = open_of_process(process, "stat"); /* number (name) state parent ... */
    if (!file)
        return false;
    char line[128];
    const char *const start = fgets(line, sizeof line, file) ? strchr(line, '(') : NULL;
    const char *const end = start ? strrchr(start, ')') : NULL;
    fclose(file);
    if (!end)
        return false;
    snprintf(name, 16, "%.*s", (int)(end - start - 1), start + 1);
    *parent = (pid_t)strtol(end + strlen(") S"), NULL, 10);
    return true;
}

FILE *platform_open_command_line(pid_t process)
{
    return open_of_process(process, "cmdline");
}

void platform_trim_heap(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void platform_keep_apart(pthread_t thread)
{
    cpu_set_t cores;
    const int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0)
        return;
    CPU_CLR((size_t)here, &cores);
    pthread_setaffinity_np(thread, sizeof cores, &cores); /* refuses an empty set */
}

bool platform_program_path(char path[PATH_MAX])
{
    const ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - 1);
    path[MAX(length, 0)] = '\0';
    return length > 0;
}

const char *platform_error_text(int number, char space[128])
{
    return strerror_r(number, space, 128);
}

/* ---- Files and pages ----------------------------------------------------------------------- */

int platform_open_folder(int parent, const char *path)
{
    return openat(parent, path, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

bool platform_path_through_folder(int folder, const char *name, char *path, size_t size)
{
    return (size_t)snprintf(path, size, "/proc/self/fd/%d/%s", folder, name) < size;
}

int platform_open_nameless(int folder, char link_path[32])
{
    const int descriptor = openat(folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    snprintf(link_path, 32, "/proc/self/fd/%d", descriptor);
    if (descriptor < 0 || access(link_path, F_OK) == 0)
        return descriptor;
    close(descriptor); /* without /proc it could never get a name */
    return -1;
}

int platform_open_scratch(void)
{
    return memfd_create("hadal", MFD_CLOEXEC);
}

bool platform_try_lock_folder(int folder)
{
    return flock(folder, LOCK_EX | LOCK_NB) == 0;
}

void *platform_map_sparse(size_t size)
{
    void *const pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 /* from Linux 5.14; older ones refuse it */
#endif

void platform_start_writing(int descriptor, uint64_t offset, size_t size)
{
    sync_file_range(descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

void platform_uncache(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor >= 0) {
        posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
        close(descriptor);
    }
}

void platform_advise(void *bytes, size_t size, enum page_advice advice)
{
    static const int words[] = {MADV_POPULATE_WRITE, MADV_DONTNEED, MADV_HUGEPAGE};
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), skipped = -(uintptr_t)bytes % page;
    if (size > skipped)
        madvise((char *)bytes + skipped, (size - skipped) / page * page, words[advice]);
}
