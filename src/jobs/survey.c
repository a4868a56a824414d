#include "jobs/survey.h"

#include "base/macros.h"
#include "base/work_queue.h"
#include "jobs/run.h"
#include "jobs/tile.h"

#include <stdlib.h>

static hadal_status allocate(struct survey *survey, hadal_error *error)
{
    if (survey->width > 0) {
        survey->pixels = malloc(SURVEY_MAX * sizeof *survey->pixels);
        if (!survey->pixels)
            return FAIL_MEMORY(error);
        survey->count = survey_pixels(survey->width, survey->height, survey->pixels);
    }
    return samples_new(&survey->samples, survey->channels, survey->count, error);
}

void survey_clear(struct survey *survey)
{
    free(survey->pixels);
    survey->pixels = NULL;
    samples_free(&survey->samples);
}

static uint64_t pieces_of(const struct survey *survey)
{
    return (survey->count + survey->piece - 1) / survey->piece;
}

/* A piece travels as a tile of one row, whose x is its place in the survey. */
static struct tile piece_of(const struct survey *survey, uint64_t number)
{
    const size_t first = (size_t)number * survey->piece;
    return (struct tile){.area = {.x = (uint32_t)first,
                                  .width = (uint32_t)MIN(survey->count - first, survey->piece),
                                  .height = 1},
                         .samples = samples_from(&survey->samples, first),
                         .measures = survey->measures};
}

static hadal_status take_piece(void *context, uint32_t thread, uint64_t number, hadal_error *error)
{
    const struct survey *survey = context;
    const struct area area = piece_of(survey, number).area;
    return survey->source(survey, thread, area.x, area.width, error);
}

hadal_status survey_take(struct survey *survey, uint32_t threads, const atomic_bool *stop,
                         hadal_error *error)
{
    TRY(allocate(survey, error));
    struct work_queue queue = {WORK_QUEUE_INIT,   .threads = threads, .items = pieces_of(survey),
                               .context = survey, .task = take_piece, .stop = stop};
    return work_queue_run(&queue, error);
}

static hadal_status compute_piece(void *context, struct worker *worker, uint64_t number,
                                  hadal_error *error)
{
    return take_piece(context, worker->index, number, error);
}

/* Checkpoints hold an image's pieces as tiles, and others as records. */
static void pack_piece(void *context, struct worker *worker, uint64_t number, struct buffer *bytes)
{
    (void)worker;
    const struct survey *survey = context;
    const struct tile piece = piece_of(survey, number);
    if (survey->pixels)
        tile_pack(&piece, bytes);
    else
        samples_pack(&piece.samples, piece.area.width, survey->channels | CHANNELS_OF_SAMPLE,
                     bytes);
}

static hadal_status unpack_piece(void *context, struct worker *worker, uint64_t number,
                                 const struct buffer *bytes, bool *stale, hadal_error *error)
{
    (void)worker, (void)error;
    const struct survey *survey = context;
    struct tile piece = piece_of(survey, number);
    *stale = false;
    const bool sound = survey->pixels ? tile_unpack(&piece, bytes)
                                      : samples_unpack(&piece.samples, piece.area.width,
                                                       survey->channels | CHANNELS_OF_SAMPLE,
                                                       bytes->data, bytes->size);
    return sound ? HADAL_OK : HADAL_BAD_INPUT;
}

hadal_status survey_take_in_run(struct survey *survey, struct run *run, hadal_error *error)
{
    TRY(allocate(survey, error));
    survey->measures = tile_measures(&run->measures);
    struct buffer *shared = &run->survey_bytes;
    if (run->follower && samples_unpack(&survey->samples, survey->count, survey->channels,
                                        shared->data, shared->size))
        return HADAL_OK;
    const struct pass pass = {.name = "survey",
                              .phase = "survey",
                              .tiles = pieces_of(survey),
                              .window = pieces_of(survey),
                              .keep_seconds =
                                  tile_keep_seconds(survey->piece, survey->channels, false),
                              .context = survey,
                              .compute = compute_piece,
                              .pack = pack_piece,
                              .unpack = unpack_piece};
    TRY(run_pass(run, &pass, error));
    if (run->job->remote)
        samples_pack(&survey->samples, survey->count, survey->channels, shared);
    return shared->failed ? FAIL_MEMORY(error) : HADAL_OK;
}
