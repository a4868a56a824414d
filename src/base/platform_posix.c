/* The strict feature macro keeps this file honest, and selects POSIX's strerror_r. */
#undef _GNU_SOURCE
#define _XOPEN_SOURCE 700
#include "config.h"

#include "base/macros.h"
#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

uint32_t platform_cores(const char *root)
{
    (void)root;
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return (uint32_t)MAX(count, 1);
}

/* POSIX does not tell what is free, so count on half of what there is. */
uint64_t platform_free_memory(const char *root)
{
    (void)root;
    uint64_t bytes = UINT64_C(8) << 30;
#ifdef _SC_PHYS_PAGES
    if (sysconf(_SC_PHYS_PAGES) > 0)
        bytes = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
#endif
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = MIN(bytes, limit.rlim_cur);
    return bytes / 2;
}

uint32_t platform_affinity(pid_t process, uint32_t allowed[PLATFORM_MAX_CORES])
{
    (void)process;
    for (size_t core = 0; core < PLATFORM_MAX_CORES; core++)
        allowed[core] = 1;
    return PLATFORM_MAX_CORES;
}

void platform_take_affinity(pid_t process)
{
    (void)process;
}

bool platform_describe_process(pid_t process, char name[16], pid_t *parent)
{
    (void)process;
    name[0] = '\0';
    *parent = 0;
    return false;
}

FILE *platform_open_command_line(pid_t process)
{
    (void)process;
    return NULL;
}

void platform_trim_heap(void)
{
}

void platform_keep_apart(pthread_t thread)
{
    (void)thread;
}

bool platform_program_path(char path[PATH_MAX])
{
    path[0] = '\0';
    return false;
}

int platform_open_folder(int parent, const char *path)
{
    return openat(parent, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

bool platform_path_through_folder(int folder, const char *name, char *path, size_t size)
{
    (void)folder, (void)name, (void)size;
    path[0] = '\0';
    return false;
}

int platform_open_nameless(int folder, char link_path[32])
{
    (void)folder;
    link_path[0] = '\0';
    return -1;
}

int platform_open_scratch(void)
{
    FILE *const file = tmpfile();
    const int descriptor = file ? fcntl(fileno(file), F_DUPFD_CLOEXEC, 0) : -1;
    if (file)
        fclose(file);
    return descriptor;
}

bool platform_try_lock_folder(int folder)
{
    (void)folder;
    errno = ENOSYS;
    return false;
}

void *platform_map_sparse(size_t size)
{
    const int zeros = open("/dev/zero", O_RDWR | O_CLOEXEC);
    if (zeros < 0)
        return NULL;
    void *const pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE, zeros, 0);
    close(zeros);
    return pages == MAP_FAILED ? NULL : pages;
}

void platform_start_writing(int descriptor, uint64_t offset, size_t size)
{
    (void)descriptor, (void)offset, (void)size;
}

void platform_uncache(const char *path)
{
    (void)path;
}

void platform_advise(void *bytes, size_t size, enum page_advice advice)
{
    (void)bytes, (void)size, (void)advice;
}

const char *platform_error_text(int number, char space[128])
{
    return strerror_r(number, space, 128) == 0 ? space : "unknown error";
}
