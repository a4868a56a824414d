#include "jobs/verify/claim.h"

#include "base/error.h"
#include "base/macros.h"
#include "jobs/job.h"

#include <inttypes.h>

enum {
    BAND_ROWS = 32
};

hadal_status stored_open(const char *path, const struct view *view, struct raw_reader **reader,
                         hadal_error *error)
{
    TRY(raw_reader_open(path, reader, error));
    const struct raw_facts *facts = raw_reader_facts(*reader);
    if (facts->width == view->width && facts->height == view->height)
        return HADAL_OK;
    return FAIL(error, HADAL_BAD_INPUT,
                "%s: its size is %" PRIu32 "x%" PRIu32 " but the scene's is %" PRIu32 "x%" PRIu32
                "; verify at the size that was rendered",
                path, facts->width, facts->height, view->width, view->height);
}

hadal_status stored_read(const struct raw_reader *reader, double *counts, int64_t *highest,
                         hadal_error *error)
{
    const size_t width = raw_reader_facts(reader)->width;
    const uint32_t height = raw_reader_facts(reader)->height;
    struct samples band;
    TRY(samples_new(&band, CHANNEL_SMOOTH, width * BAND_ROWS, error));
    hadal_status status = HADAL_OK;
    for (uint32_t y = 0; y < height && status == HADAL_OK; y += BAND_ROWS) {
        const uint32_t rows = MIN(height - y, (uint32_t)BAND_ROWS);
        status = raw_reader_get(reader, y, rows, &band, error);
        for (size_t i = 0; i < rows * width && status == HADAL_OK; i++) {
            if (counts)
                counts[y * width + i] = samples_smooth(&band, i);
            *highest = MAX(*highest, band.counts[i]);
        }
    }
    samples_free(&band);
    return status;
}

static hadal_status show_progress(void *job, const char *phase, double share, hadal_error *error)
{
    (void)error;
    job_progress(job, phase, share);
    return HADAL_OK;
}

/* The data does not say what "auto" gave, so ask the engine again. */
static hadal_status settle_limit(const hadal_job *job, struct view *view, hadal_error *error)
{
    const struct engine_options options = job_engine_options(job);
    struct engine *engine;
    TRY(engine_new(view, &options, &engine, error));
    const hadal_status status = engine_prepare(engine, show_progress, (void *)job, error);
    view->iterations = engine_facts(engine).iterations;
    engine_free(engine);
    return status;
}

hadal_status stored_claim(const char *path, const hadal_job *job, struct claim *claim,
                          hadal_error *error)
{
    struct view *view = &claim->view;
    struct raw_reader *reader = NULL;
    int64_t highest = 0;
    hadal_status status = stored_open(path, view, &reader, error);
    if (status == HADAL_OK)
        status = stored_read(reader, claim->counts, &highest, error);
    raw_reader_free(reader);
    if (status != HADAL_OK || view->iterations != ITERATIONS_AUTO)
        return status;

    TRY(settle_limit(job, view, error));
    /* Another release or program may have gone further, which is no fault. */
    view->iterations = MAX(view->iterations, highest);
    return HADAL_OK;
}
