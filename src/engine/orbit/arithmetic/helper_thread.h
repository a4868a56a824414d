/* A second thread that takes one half of a step, for halves as short as a microsecond. */
#ifndef HADAL_ENGINE_ORBIT_ARITHMETIC_HELPER_THREAD_H
#define HADAL_ENGINE_ORBIT_ARITHMETIC_HELPER_THREAD_H

#include <stdint.h>

struct helper_thread;

#define BOTH_HALVES 2
typedef void helper_thread_work(void *context, uint32_t half);

/* NULL if no thread can be had, which the other functions take as "work alone". */
struct helper_thread *helper_thread_new(void);
void helper_thread_free(struct helper_thread *helper);

/* Calls work(context, 0) and work(context, 1) side by side, or work(context, BOTH_HALVES) where
 * that has lately been quicker. */
void helper_thread_share(struct helper_thread *helper, helper_thread_work *work, void *context);

#endif
