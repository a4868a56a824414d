/* Running one function on several threads. */
#ifndef HADAL_BASE_PARALLEL_H
#define HADAL_BASE_PARALLEL_H

#include <stdint.h>

/* Calls work(context, i) for i from 0 to threads - 1, with 0 on the calling thread, and waits for
 * them all. A thread that cannot be started is left out, so share the work on demand. */
void parallel_run(uint32_t threads, void (*work)(void *context, uint32_t thread), void *context);

#endif
