/* Renders that run at once in one process give the pictures that they give alone. */
#include "hadal.h"

#include "../support/scratch.h"

#include <pthread.h>

enum {
    PIXELS = 96 * 64,
    MIDDLE = 96 * 32 + 48
};

struct work {
    const hadal_scene *scene;
    const char *name;
    hadal_status status;
    uint8_t rgb[3 * PIXELS];
    double counts[PIXELS];
};

static hadal_status render_to_files(struct work *work, hadal_render *render, hadal_job *job)
{
    char png[32], checkpoint[32];
    snprintf(png, sizeof png, "%s.png", work->name);
    snprintf(checkpoint, sizeof checkpoint, "%s.checkpoint", work->name);
    hadal_job_set_threads(job, 3);
    hadal_render_set_counts(render, work->counts, PIXELS);
    hadal_render_set_rgb(render, work->rgb, sizeof work->rgb);
    if (hadal_job_set_checkpoint(job, checkpoint, NULL) != HADAL_OK ||
        hadal_render_add_output(render, png, NULL) != HADAL_OK)
        return HADAL_FAILED;
    return hadal_render_run(render, job, NULL);
}

/* Asserts nothing, since cmocka's checks belong to the main thread. */
static void *run(void *argument)
{
    struct work *const work = argument;
    hadal_job *const job = hadal_job_new();
    hadal_render *render = NULL;
    work->status = job ? hadal_render_new(work->scene, &render, NULL) : HADAL_FAILED;
    if (work->status == HADAL_OK)
        work->status = render_to_files(work, render, job);
    hadal_render_free(render);
    hadal_job_free(job);
    return NULL;
}

static hadal_scene *small_scene(const char *real, const char *imag, const char *zoom)
{
    hadal_scene *scene;
    assert_int_equal(hadal_scene_new(real, imag, zoom, &scene, NULL), HADAL_OK);
    assert_int_equal(hadal_scene_set(scene, "image.width", "96", NULL), HADAL_OK);
    assert_int_equal(hadal_scene_set(scene, "image.height", "64", NULL), HADAL_OK);
    return scene;
}

static void assert_same(const struct work *work, const struct work *alone)
{
    assert_int_equal(work->status, HADAL_OK);
    assert_int_equal(alone->status, HADAL_OK);
    assert_true(alone->counts[MIDDLE] > 0 && alone->counts[MIDDLE] != alone->counts[MIDDLE + 1]);
    assert_memory_equal(work->counts, alone->counts, sizeof alone->counts);
    assert_memory_equal(work->rgb, alone->rgb, sizeof alone->rgb);
}

static void renders_run_at_once(void **state)
{
    (void)state;
    hadal_scene *const deep = small_scene("0", "1", "1e2000");
    hadal_scene *const shallow = small_scene("-0.75", "0.1", "20");
    static struct work works[5];
    const char *const names[] = {"a", "b", "c", "deep", "shallow"};
    for (size_t i = 0; i < 5; i++)
        works[i] = (struct work){.scene = i % 2 ? deep : shallow, .name = names[i]};

    /* Together first, so that anything set up on first use is raced for. Two share a scene. */
    pthread_t threads[3];
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, run, &works[i]), 0);
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);
    run(&works[3]);
    run(&works[4]);

    assert_same(&works[0], &works[4]);
    assert_same(&works[1], &works[3]);
    assert_same(&works[2], &works[4]);
    hadal_scene_free(deep);
    hadal_scene_free(shallow);
}

int main(void)
{
    const struct CMUnitTest tests[] = {scratch_test(renders_run_at_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
