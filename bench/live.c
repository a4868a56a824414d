/* How soon a live view answers a move. Usage: bench/live SCENE...
 *
 * At 1280x720, each scene is zoomed out and back in by steps of a wheel's notch, about a point off
 * the centre. Most steps interrupt the anti-aliasing of the one before; some find it finished, and
 * so have the most memory to give back. */
#include "base/clock.h"
#include "base/error.h"
#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define STEPS 16

struct bench {
    hadal_scene *scene;
    hadal_live *live;
    hadal_frame *frame;
    hadal_error *error;
};

static int ascending(const void *first, const void *second)
{
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void print_times(const char *what, double seconds[STEPS])
{
    qsort(seconds, STEPS, sizeof *seconds, ascending);
    printf("  %-16s median %7.1f ms, worst %7.1f ms\n", what, 1e3 * seconds[STEPS / 2],
           1e3 * seconds[STEPS - 1]);
}

static hadal_status take_step(struct bench *bench, int step)
{
    const double factor = step < STEPS / 2 ? 1 / M_SQRT2 : M_SQRT2;
    TRY(hadal_scene_move(bench->scene, 700, 330, 700, 330, factor, 0, bench->error));
    return hadal_live_show(bench->live, bench->scene, 0, bench->error);
}

/* Reads until there is a picture with at most this many pixels between its samples. */
static hadal_status await_grain(struct bench *bench, double grain)
{
    do
        TRY(hadal_live_read(bench->live, bench->frame, 1, bench->error));
    while (!hadal_frame_rgb(bench->frame) ||
           hadal_frame_get(bench->frame, HADAL_FRAME_GRAIN) > grain);
    return HADAL_OK;
}

static hadal_status time_pictures(struct bench *bench, double *longest)
{
    double coarse[STEPS], sharp[STEPS], reused = 0;
    for (int step = 0; step < STEPS; step++) {
        const double start = clock_seconds();
        TRY(take_step(bench, step));
        TRY(await_grain(bench, INFINITY));
        coarse[step] = clock_seconds() - start;
        TRY(await_grain(bench, 1));
        sharp[step] = clock_seconds() - start;
        reused += hadal_frame_get(bench->frame, HADAL_FRAME_REUSED_ORBIT);
        while (step % 4 == 0 && hadal_frame_get(bench->frame, HADAL_FRAME_PHASE) < HADAL_LIVE_DONE)
            TRY(hadal_live_read(bench->live, bench->frame, 1, bench->error));
    }
    print_times("coarse picture", coarse);
    print_times("full resolution", sharp);
    printf("  orbit reused in %.0f of %d steps\n", reused, STEPS);
    *longest = sharp[STEPS - 1];
    return HADAL_OK;
}

/* The moments are spread over all phases, and crowd toward the short early ones. */
static hadal_status time_cancelling(struct bench *bench, double longest)
{
    double cancel[STEPS];
    uint64_t seed = 1;
    for (int step = 0; step < STEPS; step++) {
        TRY(take_step(bench, step));
        const double wait = 1.5 * longest * pow(random_unit(&seed), 3);
        nanosleep(&(struct timespec){(time_t)wait, (long)(1e9 * fmod(wait, 1))}, NULL);
        const double start = clock_seconds();
        hadal_live_stop(bench->live);
        cancel[step] = clock_seconds() - start;
    }
    print_times("cancel", cancel);
    return HADAL_OK;
}

static hadal_status measure(struct bench *bench, const hadal_job *job, const char *name)
{
    static const char *const keys[][2] = {{"image.width", "1280"},
                                          {"image.height", "720"},
                                          {"image.samples", "8"},
                                          {"view.iterations", "auto"}};
    TRY(hadal_scene_load(name, &bench->scene, bench->error));
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        TRY(hadal_scene_set(bench->scene, keys[i][0], keys[i][1], bench->error));
    TRY(hadal_live_new(job, &bench->live, bench->error));

    const double start = clock_seconds();
    TRY(hadal_live_show(bench->live, bench->scene, 0, bench->error));
    TRY(await_grain(bench, INFINITY));
    printf("%s\n  first picture of all    %7.1f ms\n", name, 1e3 * (clock_seconds() - start));
    double longest = 0;
    TRY(time_pictures(bench, &longest));
    return time_cancelling(bench, longest);
}

int main(int count, char **names)
{
    hadal_job *job = hadal_job_new();
    hadal_error *error = hadal_error_new();
    hadal_status status = HADAL_OK;
    if (count < 2)
        status = FAIL(error, HADAL_BAD_INPUT, "name one or more scenes");
    for (int i = 1; i < count && status == HADAL_OK; i++) {
        struct bench bench = {.frame = hadal_frame_new(), .error = error};
        if (job && bench.frame)
            status = measure(&bench, job, names[i]);
        else
            status = FAIL_MEMORY(error);
        hadal_live_free(bench.live);
        hadal_frame_free(bench.frame);
        hadal_scene_free(bench.scene);
    }
    if (status != HADAL_OK)
        fprintf(stderr, "bench/live: %s\n", error ? hadal_error_message(error) : "out of memory");
    hadal_error_free(error);
    hadal_job_free(job);
    return (int)status;
}
