/* The work queue does each item once, and tells the failure that matters. */
#include "base/work_queue.h"

#include "../support/test.h"

#include <sched.h>

#define ITEMS 1000

struct work {
    struct work_queue queue;
    atomic_uint visits[ITEMS];
    atomic_bool stop, failing;
    uint64_t released, taken;
    pthread_t caller;
};

static hadal_status visit(void *context, uint32_t thread, uint64_t item, hadal_error *error)
{
    struct work *work = context;
    atomic_fetch_add(&work->visits[item], 1);
    return thread < work->queue.threads ? HADAL_OK : FAIL(error, HADAL_FAILED, "no such thread");
}

static void each_item_is_done_once(void **state)
{
    (void)state;
    for (uint32_t threads = 1; threads < 20; threads += 3) {
        struct work work = {.queue.threads = threads};
        assert_int_equal(work_share(threads, ITEMS, visit, &work, NULL), HADAL_OK);
        for (size_t i = 0; i < ITEMS; i++)
            assert_int_equal(work.visits[i], 1);
    }
}

/* Item 0 is interrupted first, and item 1 fails only after that. */
static hadal_status fail_late(void *context, uint32_t thread, uint64_t item, hadal_error *error)
{
    struct work *work = context;
    TRY(visit(context, thread, item, error));
    while (!work->visits[1] || (item == 1 && !work->failing))
        sched_yield();
    work->failing = true;
    return item == 0 ? FAIL_INTERRUPTED(error) : FAIL(error, HADAL_FAILED, "the disk is full");
}

static void a_failure_ends_the_work_and_outranks_an_interruption(void **state)
{
    (void)state;
    struct work work = {.queue.threads = 2};
    hadal_error error;
    assert_int_equal(work_share(2, ITEMS, fail_late, &work, &error), HADAL_FAILED);
    assert_string_equal(error.message, "the disk is full");
    assert_int_equal(work.visits[2], 0);
}

static enum work_offer take_released(void *context, uint32_t thread, uint64_t *item)
{
    (void)thread;
    struct work *work = context;
    if (work->taken == work->released)
        return WORK_NOT_YET;
    *item = work->taken++;
    return WORK_ITEM;
}

static hadal_status release_or_stop(void *context, hadal_error *error)
{
    struct work *work = context;
    work_queue_lock(&work->queue);
    work->released = 3;
    work_queue_unlock(&work->queue);
    work->stop = work->queue.finished == 3;
    return pthread_equal(work->caller, pthread_self()) ? HADAL_OK
                                                       : FAIL(error, HADAL_FAILED, "wrong thread");
}

static void waiting_threads_see_new_items_and_a_stop(void **state)
{
    (void)state;
    struct work work = {.queue = {WORK_QUEUE_INIT, .threads = 4, .context = &work, .task = visit,
                                  .stop = &work.stop, .take = take_released,
                                  .tick = release_or_stop},
                        .caller = pthread_self()};
    assert_int_equal(work_queue_run(&work.queue, NULL), HADAL_INTERRUPTED);
    assert_int_equal(work.queue.finished, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_item_is_done_once),
        cmocka_unit_test(a_failure_ends_the_work_and_outranks_an_interruption),
        cmocka_unit_test(waiting_threads_see_new_items_and_a_stop)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
