/* A slow progress callback must hold up only the thread that calls it. */
#include "../../support/test.h"
#include "hadal.h"

#include <string.h>
#include <time.h>

#define BUSY_SECONDS 0.1
#define MOST_NAPS 300 /* only so that a hang ends */

struct watcher {
    hadal_job *job;
    bool called, others_worked;
};

static double processor_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static void sleep_while_others_work(void *context, const char *phase, double share)
{
    (void)share;
    struct watcher *watcher = context;
    if (watcher->called || strcmp(phase, "verify") != 0)
        return;
    watcher->called = true;
    const double start = processor_seconds();
    for (int i = 0; i < MOST_NAPS && !watcher->others_worked; i++) {
        nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
        watcher->others_worked = processor_seconds() > start + BUSY_SECONDS;
    }
    hadal_job_cancel(watcher->job);
}

static void other_threads_go_on_during_the_callback(void **state)
{
    (void)state;
    static const char text[] = "[view]\nreal = \"-0.75\"\nimag = \"1e-3\"\nzoom = \"1e9\"\n"
                               "iterations = 5000\n[image]\nwidth = 200\nheight = 200\n";
    hadal_scene *scene;
    hadal_verify *verify;
    assert_int_equal(hadal_scene_parse(text, strlen(text), "test.toml", &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_verify_new(scene, &verify, NULL), HADAL_OK);
    struct watcher watcher = {.job = hadal_job_new()};
    hadal_job_set_threads(watcher.job, 2);
    hadal_job_on_progress(watcher.job, sleep_while_others_work, &watcher);
    hadal_verify_set_pixels(verify, HADAL_ALL_PIXELS);
    assert_int_equal(hadal_verify_run(verify, watcher.job, NULL), HADAL_INTERRUPTED);
    assert_true(watcher.others_worked);
    hadal_job_free(watcher.job);
    hadal_verify_free(verify);
    hadal_scene_free(scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(other_threads_go_on_during_the_callback)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
