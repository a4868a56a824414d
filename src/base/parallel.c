#include "base/parallel.h"

#include <mpfr.h>
#include <pthread.h>
#include <stdlib.h>

struct helper {
    pthread_t thread;
    void (*work)(void *context, uint32_t thread);
    void *context;
    uint32_t index;
};

static void *run_helper(void *argument)
{
    const struct helper *helper = argument;
    helper->work(helper->context, helper->index);
    /* MPFR keeps constants for each thread, which would leak when this one ends. */
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    return NULL;
}

void parallel_run(uint32_t threads, void (*work)(void *context, uint32_t thread), void *context)
{
    struct helper *helpers = threads > 1 ? calloc(threads - 1, sizeof *helpers) : NULL;
    uint32_t started = 0;
    for (; helpers && started < threads - 1; started++) {
        struct helper *helper = &helpers[started];
        *helper = (struct helper){.work = work, .context = context, .index = started + 1};
        if (pthread_create(&helper->thread, NULL, run_helper, helper) != 0)
            break;
    }
    work(context, 0);
    for (uint32_t i = 0; i < started; i++)
        pthread_join(helpers[i].thread, NULL);
    free(helpers);
}
