/* What POSIX.1-2024 lacks. platform_linux.c has all that is Linux's or glibc's own, and
 * platform_posix.c makes do without. */
#ifndef HADAL_BASE_PLATFORM_H
#define HADAL_BASE_PLATFORM_H

#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

/* What this process may use, within its affinity mask, resource limits and cgroup: at least one
 * core, and bytes. `root` is the folder that holds /proc and /sys, which is "" outside tests. */
uint32_t platform_cores(const char *root);
uint64_t platform_free_memory(const char *root);

#define PLATFORM_MAX_CORES 1024

/* Sets to 1 the cores that a process may run on, and the others to 0, and returns how many there
 * are. Process 0 is this thread. */
uint32_t platform_affinity(pid_t process, uint32_t allowed[PLATFORM_MAX_CORES]);

/* Lets this thread run wherever that process may. */
void platform_take_affinity(pid_t process);

/* Another process's short name and parent, if they can be known. */
bool platform_describe_process(pid_t process, char name[16], pid_t *parent);

/* Its command's words, each ended by a null byte; or NULL. */
FILE *platform_open_command_line(pid_t process);

/* Keeps another thread off the core that this one is on, if there is any other for it. */
void platform_keep_apart(pthread_t thread);

/* Gives the system back what has been freed, where the C library would keep it. */
void platform_trim_heap(void);

/* The running program's file, if it can be known. */
bool platform_program_path(char path[PATH_MAX]);

/* A folder to name files in, even one that may not be read. As openat. */
int platform_open_folder(int parent, const char *path);

/* A short path to `name` in an open folder, however long the folder's own is; if there is one. */
bool platform_path_through_folder(int folder, const char *name, char *path, size_t size);

/* A new file without a name, and the path by which linkat can give it one; or -1. */
int platform_open_nameless(int folder, char link_path[32]);

/* A file that vanishes when it is closed, and that programs do not inherit. As open. */
int platform_open_scratch(void);

/* An exclusive lock until the folder is closed. On failure errno is EAGAIN if another has it. */
bool platform_try_lock_folder(int folder);

/* Zeroed pages that cost memory only once they are touched, for munmap; or NULL. */
void *platform_map_sparse(size_t size);

enum page_advice {
    PAGES_POPULATE, /* they will all be written, and one fault is cheaper than many */
    PAGES_EVICT,    /* of a shared mapping of a file: they need not stay in memory */
    PAGES_HUGE
};

/* Only advice, about the whole pages in this range. */
void platform_advise(void *bytes, size_t size, enum page_advice advice);

/* Both only advice. The first has the disk start on bytes just written, and the second frees the
 * memory that caches a file. */
void platform_start_writing(int descriptor, uint64_t offset, size_t size);
void platform_uncache(const char *path);

/* The system's words for an errno value, which may or may not be put in `space`. */
const char *platform_error_text(int number, char space[128]);

#endif
