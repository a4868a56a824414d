/* Reading a live view. The reader colours the raw data itself, tile by tile as that has changed,
 * so new colours never wait for the iteration, and nothing is coloured that nobody looks at. */
#include "base/clock.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "colour/settings.h"
#include "jobs/live/live.h"

#include <stdlib.h>

#define UNPAINTED UINT8_MAX
#define TILES_PER_THREAD 4 /* fewer are not worth a thread's start */

struct hadal_frame {
    uint64_t shows, news; /* as in the live view when last read */
    uint32_t tag;
    struct live_progress progress;
    struct grid *grid;
    struct colourer *colourer;
    struct srgb_table srgb;
    bool dither;

    uint64_t picture;
    const struct grid_pass *pass; /* of the picture; NULL if there is none */
    double grain;
    uint8_t *rgb;
    uint8_t *painted; /* the state that each tile had when it was painted, or UNPAINTED */
};

hadal_frame *hadal_frame_new(void)
{
    hadal_frame *frame = calloc(1, sizeof *frame);
    if (frame) {
        frame->progress.phase = HADAL_LIVE_STOPPED;
        srgb_table_init(&frame->srgb);
    }
    return frame;
}

void hadal_frame_free(hadal_frame *frame)
{
    if (!frame)
        return;
    grid_release(frame->grid);
    colourer_free(frame->colourer);
    free(frame->rgb);
    free(frame->painted);
    free(frame);
}

/* Until a tile is sampled, each cell borrows from the cell of the pass before that it lies in. */
static void colour_cells(const hadal_frame *frame, const struct grid_tile *tile, bool sampled,
                         struct rgb *colours)
{
    const uint32_t step = sampled ? 1 : 2;
    for (uint32_t y = 0; y < tile->area.height; y++) {
        struct rgb *row = colours + (size_t)y * tile->area.width;
        if (y % step != 0) {
            memcpy(row, row - tile->area.width, tile->area.width * sizeof *row);
            continue;
        }
        grid_colour_row(frame->grid, frame->pass, frame->colourer,
                        (struct pixel){tile->area.x, tile->area.y + y}, step,
                        (tile->area.width + step - 1) / step, row);
        for (uint32_t x = tile->area.width - 1; !sampled && x > 0; x--)
            row[x] = row[x / 2];
    }
}

static void paint_tile(const hadal_frame *frame, const struct grid_tile *tile,
                       enum tile_state state)
{
    struct rgb colours[TILE_PIXELS];
    colour_cells(frame, tile, state != TILE_EMPTY, colours);
    const size_t extras = state == TILE_SMOOTHED ? tile->extras->count : 0;
    for (size_t first = 0; first < extras; first += ENGINE_BATCH) {
        const struct samples samples =
            samples_from(&frame->grid->samples, tile->first_extra + first);
        extras_blend(tile->extras, frame->colourer, &samples, first,
                     MIN(extras - first, (size_t)ENGINE_BATCH), colours);
    }
    for (uint32_t y = 0; y < tile->area.height; y++) {
        const size_t first = (size_t)(tile->area.y + y) * frame->pass->width + tile->area.x;
        srgb_encode_8(&frame->srgb, colours + (size_t)y * tile->area.width, tile->area.width,
                      tile->area.y + y, frame->dither, frame->rgb + 3 * first);
    }
}

/* A full picture takes long enough to hold up the next view's first. A coarse one does not, and
 * during a drag may be all there is. */
static bool is_in_the_way(const hadal_frame *frame)
{
    return frame->pass->stride == 1 && atomic_load(&frame->grid->abandoned);
}

static hadal_status update_tile(void *context, uint32_t thread, uint64_t index, hadal_error *error)
{
    (void)thread, (void)error;
    hadal_frame *frame = context;
    const struct grid_tile *tile = &frame->pass->tiles[index];
    const enum tile_state state = atomic_load(&tile->state);
    if (frame->painted[index] != state && !is_in_the_way(frame))
        paint_tile(frame, tile, state);
    frame->painted[index] = (uint8_t)state;
    return HADAL_OK;
}

/* The last pass that is worth showing: it has a good part done, and something for the rest. */
static const struct grid_pass *finest_pass(const struct grid *grid)
{
    for (const struct grid_pass *pass = grid->passes + grid->pass_count - 1;; pass--) {
        const size_t sampled = atomic_load(&pass->sampled);
        if (pass == grid->passes)
            return sampled == pass->tile_count ? pass : NULL;
        if (sampled > pass->tile_count / 8)
            return pass;
    }
}

static bool start_picture(hadal_frame *frame, const struct grid_pass *pass)
{
    free(frame->rgb);
    free(frame->painted);
    frame->rgb = malloc((size_t)3 * pass->width * pass->height);
    frame->painted = malloc(pass->tile_count);
    frame->pass = frame->rgb && frame->painted ? pass : NULL;
    if (frame->pass)
        memset(frame->painted, UNPAINTED, pass->tile_count);
    return frame->pass != NULL;
}

/* From the states as painted, since the tiles themselves move on during the painting. */
static double painted_grain(const hadal_frame *frame)
{
    size_t empty = 0;
    for (size_t i = 0; i < frame->pass->tile_count; i++)
        empty += frame->painted[i] == TILE_EMPTY;
    return frame->pass->stride * (1 + (double)empty / (double)frame->pass->tile_count);
}

static hadal_status paint(hadal_frame *frame, const struct colour_style *style, uint32_t threads,
                          hadal_error *error)
{
    const struct grid_pass *pass = finest_pass(frame->grid);
    if (!pass)
        return HADAL_OK;
    if (!frame->colourer)
        TRY(grid_colourer(frame->grid, style, &frame->colourer, error));
    frame->dither = style->dither;
    if (pass != frame->pass && !start_picture(frame, pass))
        return FAIL_MEMORY(error);

    size_t changed = 0;
    for (size_t i = 0; i < pass->tile_count; i++)
        changed += frame->painted[i] != atomic_load(&pass->tiles[i].state);
    if (changed == 0)
        return HADAL_OK;
    const uint32_t useful = (uint32_t)MIN(1 + changed / TILES_PER_THREAD, threads);
    TRY(work_share(useful, pass->tile_count, update_tile, frame, error));
    frame->grain = painted_grain(frame);
    frame->picture++;
    if (is_in_the_way(frame))
        frame->pass = NULL;
    return HADAL_OK;
}

hadal_status hadal_live_read(hadal_live *live, hadal_frame *frame, double seconds,
                             hadal_error *error)
{
    struct colour_style *style = NULL;
    pthread_mutex_lock(&live->lock);
    const double end = clock_seconds() + fmin(fmax(seconds, 0), 1e6);
    while (live->news == frame->news && wait_until(&live->changed, &live->lock, end))
        ;
    struct grid *old = frame->grid;
    frame->grid = grid_share(live->grid);
    const bool outdated = frame->shows != live->shows || frame->grid != old;
    frame->shows = live->shows;
    frame->news = live->news;
    frame->tag = live->tag;
    frame->progress = live->progress;
    hadal_status status = live->status;
    if (status != HADAL_OK)
        error_describe(error, "%s", live->error.message);
    else if (live->style)
        status = colour_style_copy(live->style, &style, error);
    pthread_mutex_unlock(&live->lock);

    grid_release(old);
    if (outdated) {
        colourer_free(frame->colourer);
        frame->colourer = NULL;
        frame->pass = NULL;
    }
    if (style)
        status = paint(frame, style, live->options.threads, error);
    colour_style_free(style);
    return status;
}

double hadal_frame_get(const hadal_frame *frame, hadal_frame_fact fact)
{
    const struct grid_pass *pass = frame->pass;
    const double facts[] = {[HADAL_FRAME_TAG] = frame->tag,
                            [HADAL_FRAME_PICTURE] = (double)frame->picture,
                            [HADAL_FRAME_PHASE] = frame->progress.phase,
                            [HADAL_FRAME_SHARE] = frame->progress.share,
                            [HADAL_FRAME_WIDTH] = pass ? pass->width : 0,
                            [HADAL_FRAME_HEIGHT] = pass ? pass->height : 0,
                            [HADAL_FRAME_STRIDE] = pass ? pass->stride : 0,
                            [HADAL_FRAME_GRAIN] = pass ? frame->grain : 0,
                            [HADAL_FRAME_ITERATIONS] = (double)frame->progress.iterations,
                            [HADAL_FRAME_SAMPLES] = frame->progress.samples,
                            [HADAL_FRAME_REUSED_ORBIT] = frame->progress.reused_orbit,
                            [HADAL_FRAME_SECONDS] = frame->progress.seconds};
    return (size_t)fact < COUNT_OF(facts) ? facts[fact] : 0;
}

const uint8_t *hadal_frame_rgb(const hadal_frame *frame)
{
    return frame->pass ? frame->rgb : NULL;
}
