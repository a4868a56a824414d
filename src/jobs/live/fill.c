/* Computing a field: the orbit, the survey, each pass in turn, and then the smoothing. */
#include "base/clock.h"
#include "base/parallel.h"
#include "jobs/live/live.h"
#include "jobs/live/smoothing.h"

#define SURVEY_BATCH 512

struct fill;

/* Does one piece of a round, and adds the points that it iterated to `*points`. */
typedef hadal_status piece_work(const struct fill *fill, struct live_worker *worker, size_t piece,
                                size_t *points, hadal_error *error);

struct fill {
    hadal_live *live;
    struct field *field;
    struct engine *engine;
    struct colourer *colourer; /* for the smoothing */
    double started;

    /* A round is a number of pieces that the threads share. */
    piece_work *work;
    struct field_pass *pass;
    size_t pieces;
    atomic_size_t next_piece;

    /* Under the live view's lock. */
    struct live_progress progress;
    size_t pieces_done;
    hadal_status status;
    hadal_error *error;
};

/* Under the lock. Once stopped, the live view's progress is that of a later field. */
static void publish(struct fill *fill, bool is_news)
{
    hadal_live *live = fill->live;
    if (atomic_load(&live->stop))
        return;
    if (fill->progress.phase != HADAL_LIVE_SMOOTHING)
        fill->progress.seconds = clock_seconds() - fill->started;
    live->progress = fill->progress;
    if (is_news) {
        live->news++;
        pthread_cond_broadcast(&live->changed);
    }
}

static hadal_status report_orbit(void *context, int64_t length, double share, hadal_error *error)
{
    (void)length, (void)error;
    struct fill *fill = context;
    pthread_mutex_lock(&fill->live->lock);
    fill->progress.share = share;
    publish(fill, false);
    pthread_mutex_unlock(&fill->live->lock);
    return HADAL_OK;
}

static hadal_status iterate(const struct fill *fill, struct live_worker *worker, size_t count,
                            struct sample *samples, size_t *points, hadal_error *error)
{
    if (!worker->engine)
        TRY(engine_worker_new(&worker->engine, error));
    struct engine_tally tally = {0};
    *points += count;
    return engine_iterate(fill->engine, worker->engine, worker->positions, count, samples, NULL,
                          &tally, error);
}

static hadal_status sample_survey(const struct fill *fill, struct live_worker *worker, size_t piece,
                                  size_t *points, hadal_error *error)
{
    struct field *field = fill->field;
    const size_t first = piece * SURVEY_BATCH;
    size_t count = 0;
    for (; count < SURVEY_BATCH && first + count < field->survey_count; count++) {
        const struct pixel pixel = field->survey_pixels[first + count];
        worker->positions[count] = view_position(&field->view, pixel.x, pixel.y);
    }
    return iterate(fill, worker, count, field->survey + first, points, error);
}

static bool is_new_cell(const struct fill *fill, uint32_t x, uint32_t y)
{
    return fill->pass == fill->field->passes || (x | y) % 2 == 1;
}

static hadal_status sample_tile(const struct fill *fill, struct live_worker *worker, size_t piece,
                                size_t *points, hadal_error *error)
{
    struct field_pass *pass = fill->pass;
    struct field_tile *tile = &pass->tiles[piece];
    size_t count = 0;
    for (uint32_t y = tile->y; y < tile->y + tile->height; y++) {
        for (uint32_t x = tile->x; x < tile->x + tile->width; x++) {
            if (is_new_cell(fill, x, y))
                worker->positions[count++] =
                    view_position(&fill->field->view, x * pass->stride, y * pass->stride);
        }
    }
    if (count > 0)
        TRY(iterate(fill, worker, count, worker->samples, points, error));
    const struct sample *next = worker->samples;
    for (uint32_t y = tile->y; y < tile->y + tile->height; y++) {
        for (uint32_t x = tile->x; x < tile->x + tile->width; x++) {
            if (is_new_cell(fill, x, y))
                *field_cell(fill->field, pass, x, y) = *next++;
        }
    }
    atomic_store(&tile->state, TILE_SAMPLED);
    atomic_fetch_add(&pass->sampled, 1);
    return HADAL_OK;
}

static hadal_status smooth_tile(const struct fill *fill, struct live_worker *worker, size_t piece,
                                size_t *points, hadal_error *error)
{
    struct field_tile *tile = &fill->pass->tiles[piece];
    smoothing_choose(fill->field, tile, fill->colourer);
    struct sample *extras = tile->extras;
    size_t cursor = 0, count;
    while ((count = smoothing_positions(fill->field, tile, &cursor, worker->positions)) > 0) {
        TRY(iterate(fill, worker, count, extras, points, error));
        extras += count;
    }
    if (extras > tile->extras)
        atomic_store(&tile->state, TILE_SMOOTHED);
    return HADAL_OK;
}

/* Under the lock. */
static void count_piece(struct fill *fill, size_t points)
{
    const struct field *field = fill->field;
    struct live_progress *progress = &fill->progress;
    fill->pieces_done++;
    progress->samples += (double)points;
    progress->share = progress->phase == HADAL_LIVE_SMOOTHING
                          ? (double)fill->pieces_done / (double)fill->pieces
                          : progress->samples / ((double)field->view.width * field->view.height +
                                                 (double)field->survey_count);
    publish(fill, fill->work == sample_tile && fill->pieces_done == fill->pieces);
}

static void work_on_pieces(void *context, uint32_t thread)
{
    struct fill *fill = context;
    hadal_live *live = fill->live;
    hadal_status status = HADAL_OK;
    for (size_t piece;
         status == HADAL_OK && (piece = atomic_fetch_add(&fill->next_piece, 1)) < fill->pieces;) {
        hadal_error error;
        size_t points = 0;
        if (atomic_load(&live->stop))
            status = FAIL_INTERRUPTED(&error);
        else
            status = fill->work(fill, &live->workers[thread], piece, &points, &error);
        pthread_mutex_lock(&live->lock);
        if (status == HADAL_OK) {
            count_piece(fill, points);
        } else if (fill->status == HADAL_OK) {
            fill->status = status;
            *fill->error = error;
        }
        status = fill->status;
        pthread_mutex_unlock(&live->lock);
    }
}

static hadal_status run_round(struct fill *fill, piece_work *work, size_t pieces)
{
    const uint32_t threads = fill->live->options.threads;
    fill->work = work;
    fill->pieces = pieces;
    fill->pieces_done = 0;
    atomic_store(&fill->next_piece, 0);
    parallel_run(pieces < threads ? (uint32_t)pieces : threads, work_on_pieces, fill);
    return fill->status;
}

/* On success the engine becomes the lender, and belongs to the live view. */
static hadal_status prepare_engine(struct fill *fill)
{
    hadal_live *live = fill->live;
    TRY(engine_new(&fill->field->view, &live->options, &fill->engine, fill->error));
    fill->progress.reused_orbit = live->lender && engine_borrow_orbit(fill->engine, live->lender);
    const hadal_status status = engine_prepare(fill->engine, report_orbit, fill, fill->error);
    engine_free(status == HADAL_OK ? live->lender : fill->engine);
    if (status == HADAL_OK)
        live->lender = fill->engine;
    return status;
}

static void begin_phase(struct fill *fill, hadal_live_phase phase)
{
    pthread_mutex_lock(&fill->live->lock);
    fill->progress.phase = phase;
    fill->progress.share = 0;
    publish(fill, false);
    pthread_mutex_unlock(&fill->live->lock);
}

static hadal_status smooth(struct fill *fill)
{
    hadal_live *live = fill->live;
    begin_phase(fill, HADAL_LIVE_SMOOTHING);
    pthread_mutex_lock(&live->lock);
    const hadal_status made =
        field_colourer(fill->field, live->style, &fill->colourer, fill->error);
    pthread_mutex_unlock(&live->lock);
    TRY(made);
    const hadal_status status = run_round(fill, smooth_tile, fill->pass->tile_count);
    colourer_free(fill->colourer);
    return status;
}

hadal_status live_fill(hadal_live *live, struct field *field, hadal_error *error)
{
    struct fill fill = {.live = live, .field = field, .started = clock_seconds(), .error = error};
    TRY(prepare_engine(&fill));
    fill.progress.iterations = engine_facts(fill.engine).iterations;
    begin_phase(&fill, HADAL_LIVE_PIXELS);
    TRY(run_round(&fill, sample_survey, (field->survey_count + SURVEY_BATCH - 1) / SURVEY_BATCH));
    for (size_t i = 0; i < field->pass_count; i++) {
        fill.pass = &field->passes[i];
        TRY(run_round(&fill, sample_tile, fill.pass->tile_count));
    }
    return field->samples_per_pixel > 1 ? smooth(&fill) : HADAL_OK;
}
