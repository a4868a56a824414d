/* What this process may use, within its affinity mask, resource limits and cgroup. */
#ifndef HADAL_BASE_MACHINE_H
#define HADAL_BASE_MACHINE_H

#include <stdint.h>

/* At least 1. */
uint32_t machine_cores(void);

/* Bytes. */
uint64_t machine_free_memory(void);

/* The same, with /proc and /sys looked for in the folder `root`. */
uint32_t machine_cores_under(const char *root);
uint64_t machine_free_memory_under(const char *root);

#endif
