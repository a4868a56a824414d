/* The kernel's steps a second on one core, beside a bare loop's. Usage: bench/steps SCENE...
 *
 * A step is one plain iteration or one leap, so a scene of many leaps shows a low share of the bare
 * loop's rate, and a high rate of iterations. */
#include "bare.h"
#include "base/clock.h"
#include "base/error.h"
#include "base/isa.h"
#include "engine/engine.h"
#include "scene/scene.h"

#include <stdio.h>

#define TILE 64
#define TRIES 3

static double bare_rate(hadal_isa isa)
{
    double (*loop)(int64_t, double *) = ISA_VARIANT(isa, bare);
    double best = 0, result = 0;
    for (int attempt = 0; attempt < TRIES; attempt++) {
        const double start = clock_seconds(), steps = loop(10000000, &result);
        best = fmax(best, steps / (clock_seconds() - start));
    }
    return best;
}

static hadal_status iterate_tiles(const struct view *view, const struct engine *engine,
                                  struct engine_worker *worker, struct engine_tally *tally,
                                  double *seconds, hadal_error *error)
{
    static struct position positions[TILE * TILE];
    static int64_t counts[TILE * TILE];
    static float fractions[TILE * TILE];
    const struct samples samples = {CHANNEL_SMOOTH, counts, {fractions}};
    for (uint32_t top = 0; top < view->height; top += TILE) {
        for (uint32_t left = 0; left < view->width; left += TILE) {
            size_t count = 0;
            for (uint32_t y = top; y < top + TILE && y < view->height; y++)
                for (uint32_t x = left; x < left + TILE && x < view->width; x++)
                    positions[count++] = view_position(view, x, y);
            const double start = clock_seconds();
            TRY(engine_iterate(engine, worker, positions, count, &samples, NULL, tally, error));
            *seconds += clock_seconds() - start;
        }
    }
    return HADAL_OK;
}

static hadal_status measure(const hadal_scene *scene, hadal_isa isa, double bare,
                            struct engine_worker *worker, hadal_error *error)
{
    const struct view view = scene_view(scene);
    const struct engine_options options = {.isa = isa, .threads = 1, .memory = UINT64_C(1) << 32};
    struct engine *engine = NULL;
    TRY(engine_new(&view, &options, &engine, error));
    hadal_status status = engine_prepare(engine, NULL, NULL, error);
    struct engine_tally tally = {0};
    double best = INFINITY;
    for (int attempt = 0; attempt < TRIES && status == HADAL_OK; attempt++) {
        double seconds = 0;
        tally = (struct engine_tally){0};
        status = iterate_tiles(&view, engine, worker, &tally, &seconds, error);
        best = fmin(best, seconds);
    }
    engine_free(engine);
    TRY(status);
    const double pixels = (double)view.width * view.height;
    printf("%-22s %-7s %9.0f %12.1f %10.2f %8.2f %6.1f%%\n", hadal_scene_name(scene),
           hadal_isa_name(isa), 1e9 * best / pixels, tally.steps / pixels,
           1e-9 * tally.steps / best, 1e-9 * bare, 100 * tally.steps / best / bare);
    return HADAL_OK;
}

static hadal_status measure_all(char **names, struct engine_worker *worker, hadal_error *error)
{
    printf("%-22s %-7s %9s %12s %10s %8s %7s\n", "scene", "isa", "ns/pixel", "steps/pixel",
           "Gsteps/s", "bare", "share");
    for (hadal_isa isa = HADAL_ISA_SCALAR; hadal_isa_name(isa); isa++) {
        if (!hadal_isa_available(isa))
            continue;
        const double bare = bare_rate(isa);
        for (char **name = names; *name; name++) {
            hadal_scene *scene = NULL;
            TRY(hadal_scene_load(*name, &scene, error));
            const hadal_status status = measure(scene, isa, bare, worker, error);
            hadal_scene_free(scene);
            TRY(status);
        }
    }
    return HADAL_OK;
}

int main(int argc, char **argv)
{
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    hadal_error error = {"usage: bench/steps SCENE..."};
    struct engine_worker *worker = NULL;
    const bool done = argc > 1 && engine_worker_new(&worker, &error) == HADAL_OK &&
                      measure_all(argv + 1, worker, &error) == HADAL_OK;
    engine_worker_free(worker);
    if (!done)
        (void)fprintf(stderr, "%s\n", error.message);
    return !done;
}
