/* A tile is a few whole rows of one keyframe, and tiles run from the outermost inward. A keyframe
 * appears whole or not at all, so those in the folder are never computed again; the checkpoint only
 * has to keep tiles that were slow. */
#include "jobs/video/keyframe_writer.h"

#include "base/macros.h"
#include "image/decoder.h"
#include "image/writer.h"
#include "jobs/tile.h"
#include "jobs/video/film_colours.h"
#include "jobs/video/frame_files.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    TILE_SAMPLES = 4 * ENGINE_BATCH,
    TILES_AHEAD_PER_THREAD = 8,
    SAMPLES_PER_PIXEL = 4 /* halfway to a frame's corner, at the least width */
};

/* Above the first frame, for a later film of another shape. */
#define SPARE_HEIGHT 0.3

struct keyframe_writer {
    struct run *run;
    const hadal_scene *scene;
    const struct keyframe_layout *layout;
    const char *folder;
    uint32_t tile_rows, tiles; /* of a keyframe */
    size_t window;
    char *present; /* for each keyframe, whether it was there at the start */
    struct octave_engines *engines;
    struct position *directions; /* of the columns */
    struct strip_batch *batches; /* for each worker, as is the next */
    struct samples *computed;

    /* The leader's alone. Tile n waits in place n % window. */
    struct samples waiting;
    struct survey still;
    struct image_writer *file;
    struct buffer name, path, text, foreign_text;
    uint64_t written, undecided, skipped;
};

struct keyframe_layout keyframe_layout_for(const hadal_scene *scene, const struct camera *camera,
                                           double corner, channel_mask channels)
{
    const struct view view = scene_view(scene);
    const uint32_t samples = (scene_samples(scene) + SAMPLES_PER_PIXEL - 1) / SAMPLES_PER_PIXEL;
    const uint32_t width = strip_make(corner * sqrt(samples), 0, 0).columns;
    const double bottom = camera->lowest + log(STRIP_LEAST_RADIUS / corner);
    const double octaves = (camera->highest + camera->reach + SPARE_HEIGHT - bottom) / M_LN2;
    return (struct keyframe_layout){.width = width,
                                    .height = (uint32_t)lround(width * M_LN2 / (2 * M_PI)),
                                    .count = (uint32_t)ceil(octaves),
                                    .channels = channels,
                                    .log_radius = log_corner_of(&view) + bottom + M_LN2,
                                    .matrix = matrix_of_view(&view),
                                    .unskew = camera->unskew,
                                    .log_corner = log_corner_of(&view)};
}

static size_t tile_samples(const struct keyframe_writer *writer)
{
    return (size_t)writer->tile_rows * writer->layout->width;
}

struct place {
    uint32_t keyframe, top, rows;
    size_t count; /* of samples; 0 if the keyframe is present */
};

static struct place place_of(const struct keyframe_writer *writer, uint64_t tile)
{
    const struct keyframe_layout *const layout = writer->layout;
    const uint32_t keyframe = layout->count - 1 - (uint32_t)(tile / writer->tiles);
    const uint32_t top = (uint32_t)(tile % writer->tiles) * writer->tile_rows;
    const uint32_t rows = MIN(layout->height - top, writer->tile_rows);
    return (struct place){keyframe, top, rows,
                          writer->present[keyframe] ? 0 : (size_t)rows * layout->width};
}

/* As Fraktaler 3 has them: in the keyframe's own pixels, along its rows and columns. */
static void convert_distances(const struct keyframe_layout *layout, const struct strip_batch *batch)
{
    const float across = (float)(layout->width / (2 * M_PI)), out = (float)(layout->height / M_LN2);
    float *const *const planes = batch->samples.planes;
    for (size_t i = 0; i < batch->count; i++) {
        const float u = planes[PLANE_DISTANCE_U][i], v = planes[PLANE_DISTANCE_V][i];
        const float cosine = (float)batch->directions[i].u, sine = (float)batch->directions[i].v;
        planes[PLANE_DISTANCE_U][i] = across * (v * cosine - u * sine);
        planes[PLANE_DISTANCE_V][i] = out * (u * cosine + v * sine);
    }
    for (size_t i = 0; planes[PLANE_INTERIOR_DISTANCE] && i < batch->count; i++)
        planes[PLANE_INTERIOR_DISTANCE][i] *= out;
}

static hadal_status compute(void *context, struct worker *worker, uint64_t tile, hadal_error *error)
{
    const struct keyframe_writer *const writer = context;
    const struct keyframe_layout *const layout = writer->layout;
    const struct place place = place_of(writer, tile);
    const double step = M_LN2 / layout->height;
    struct strip_batch *const batch = &writer->batches[worker->index];
    batch->top =
        layout->log_radius - layout->log_corner + M_LN2 * place.keyframe - step * place.top;
    for (size_t done = 0, x = 0, y = 0; done < place.count; done += batch->count) {
        for (batch->count = 0; batch->count < MIN(place.count - done, ENGINE_BATCH);) {
            strip_batch_add(batch, batch->top - step * ((double)y + 0.5), writer->directions[x]);
            x = x + 1 < layout->width ? x + 1 : 0;
            y += x == 0;
        }
        batch->samples = samples_from(&writer->computed[worker->index], done);
        TRY(octave_engines_iterate(writer->engines, worker, batch, error));
        convert_distances(layout, batch);
    }
    return HADAL_OK;
}

static void pack(void *context, struct worker *worker, uint64_t tile, struct buffer *bytes)
{
    const struct keyframe_writer *const writer = context;
    samples_pack(&writer->computed[worker->index], place_of(writer, tile).count,
                 writer->layout->channels, bytes);
}

static hadal_status unpack(void *context, struct worker *worker, uint64_t tile,
                           const struct buffer *bytes, bool *stale, hadal_error *error)
{
    const struct keyframe_writer *const writer = context;
    const size_t count = place_of(writer, tile).count;
    *stale = false;
    if (count == 0 || samples_unpack(&writer->computed[worker->index], count,
                                     writer->layout->channels, bytes->data, bytes->size))
        return HADAL_OK;
    return FAIL(error, HADAL_BAD_INPUT, "a tile of a keyframe is damaged");
}

static hadal_status place_tile(void *context, struct worker *worker, uint64_t tile,
                               hadal_error *error)
{
    (void)error;
    const struct keyframe_writer *const writer = context;
    samples_copy(&writer->waiting, tile % writer->window * tile_samples(writer),
                 &writer->computed[worker->index], 0, place_of(writer, tile).count);
    return HADAL_OK;
}

static hadal_status name_keyframe(struct keyframe_writer *writer, uint32_t keyframe,
                                  hadal_error *error)
{
    writer->path.size = 0;
    buffer_printf(&writer->path, "%s/%s.%08" PRIu32 ".exr", writer->folder, writer->name.data,
                  keyframe);
    return writer->path.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

/* The keyframe's own scene, for hadal and in Fraktaler 3's terms. `scene` is a copy to change. */
static hadal_status describe(struct keyframe_writer *writer, uint32_t keyframe, hadal_scene *scene,
                             hadal_error *error)
{
    const struct keyframe_layout *const layout = writer->layout;
    char *text = NULL;
    TRY(hadal_scene_get(scene, "view.zoom", &text, error));
    const struct view film = scene_view(scene);
    writer->text.size = writer->foreign_text.size = 0;
    const struct zoom_text rounded =
        zoom_text(log(4.0 / film.height) - M_LN2 * floatexp_log2(film.spacing), 9);
    keyframe_heading(layout, &film, strlen(text) < sizeof rounded.text ? text : rounded.text,
                     &writer->text);
    hadal_free(text);

    char width[16], height[16];
    snprintf(width, sizeof width, "%" PRIu32, layout->width);
    snprintf(height, sizeof height, "%" PRIu32, layout->height);
    const double log_zoom = log(2 * hypot(layout->width, layout->height) / layout->height) -
                            layout->log_radius - M_LN2 * keyframe;
    TRY(hadal_scene_set(scene, "image.width", width, error));
    TRY(hadal_scene_set(scene, "image.height", height, error));
    TRY(hadal_scene_set(scene, "view.zoom", zoom_text(log_zoom, 9).text, error));
    TRY(hadal_scene_text(scene, &text, error));
    buffer_append_text(&writer->text, text);
    hadal_free(text);
    buffer_printf(&writer->foreign_text,
                  "transform.exponential_map = true\ntransform.vertical_flip = true\n"
                  "render.zoom_out_sequence = true\nrender.frame_count = %" PRIu32 "\n",
                  layout->count);
    /* Its format cannot say every formula. */
    if (hadal_scene_export(scene, "keyframe.f3.toml", &text, NULL, NULL) == HADAL_OK) {
        buffer_append_text(&writer->foreign_text, text);
        hadal_free(text);
    } else {
        buffer_clear(&writer->foreign_text);
    }
    return writer->text.failed || writer->foreign_text.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

static hadal_status begin_keyframe(struct keyframe_writer *writer, uint32_t keyframe,
                                   hadal_error *error)
{
    hadal_scene *scene;
    TRY(hadal_scene_copy(writer->run->render->scene, &scene, error));
    /* Of the setters' values, a later film needs only where the keyframes start. */
    const char *const from = video_text(scene_video(writer->scene), VIDEO_FROM);
    hadal_status status = hadal_scene_set(scene, "video.from", from ? from : "auto", error);
    if (status == HADAL_OK)
        status = describe(writer, keyframe, scene, error);
    hadal_scene_free(scene);
    TRY(status);
    TRY(name_keyframe(writer, keyframe, error));
    TRY(image_writer_open(writer->path.data, &writer->file, error));
    const struct image_header header = {.width = writer->layout->width,
                                        .height = writer->layout->height,
                                        .scene = writer->text.data,
                                        .iterations = octave_engines_limit(writer->run),
                                        .survey = &writer->still.samples,
                                        .survey_count = keyframe == 0 ? writer->still.count : 0,
                                        .channels = writer->layout->channels,
                                        .without_colours = true,
                                        .uncompressed = true,
                                        .foreign_key =
                                            writer->foreign_text.data ? "Fraktaler3" : NULL,
                                        .foreign_text = writer->foreign_text.data};
    return image_writer_begin(writer->file, &header, error);
}

static hadal_status consume(void *context, uint64_t tile, hadal_error *error)
{
    struct keyframe_writer *const writer = context;
    const struct place place = place_of(writer, tile);
    writer->skipped += place.count == 0;
    if (place.count == 0)
        return HADAL_OK;
    if (place.top == 0)
        TRY(begin_keyframe(writer, place.keyframe, error));
    const struct samples samples =
        samples_from(&writer->waiting, tile % writer->window * tile_samples(writer));
    /* The inner keyframes are a few pixels of any frame. */
    if (writer->layout->log_radius + M_LN2 * (place.keyframe + 3) > writer->layout->log_corner) {
        writer->written += place.count;
        for (size_t i = 0; i < place.count; i++)
            writer->undecided += samples.counts[i] == SAMPLE_UNDECIDED;
    }
    TRY(image_writer_put(writer->file, place.top, place.rows, &samples, NULL, error));
    if (place.top + place.rows < writer->layout->height)
        return HADAL_OK;
    struct image_writer *const file = writer->file;
    writer->file = NULL;
    TRY(image_writer_commit(file, error));
    return keyframe_seal(writer->path.data, error);
}

/* One of this zoom's is kept if it is sound, and made again if not. Any other is refused. */
static hadal_status examine(struct keyframe_writer *writer, const char *path, hadal_error *error)
{
    const char *const name = strrchr(path, '/') + 1;
    const size_t length = strlen(name), stem = length > 13 ? length - 13 : 0;
    if (writer->name.size == 0)
        buffer_append(&writer->name, name, stem);
    const uint64_t number = strtoull(name + stem + 1, NULL, 10);
    if (!writer->name.failed && stem > 0)
        TRY(name_keyframe(writer, (uint32_t)number, error));
    if (!writer->path.data || strcmp(writer->path.data, path) != 0 ||
        number >= writer->layout->count)
        return FAIL(error, HADAL_BAD_INPUT, "%s belongs to another zoom", path);
    struct keyframe keyframe;
    hadal_status status = HADAL_OK;
    if (keyframe_open(path, &keyframe, NULL) == HADAL_OK) {
        status =
            keyframe_check_match(&keyframe, path, writer->scene, writer->layout, number, error);
        if (status == HADAL_OK &&
            !scene_same_keys(keyframe.scene, writer->scene, "view.iterations"))
            status = FAIL(error, HADAL_BAD_INPUT, "%s has another iteration limit", path);
        writer->present[number] =
            (char)(status == HADAL_OK && keyframe_check_whole(&keyframe, path, NULL) == HADAL_OK);
    } else if (keyframe.reader) {
        status = FAIL(error, HADAL_BAD_INPUT, "%s is no keyframe", path);
    }
    keyframe_clear(&keyframe);
    if (status == HADAL_OK && writer->present[number])
        return keyframe_seal(path, error); /* a kill may have come just before that */
    if (status == HADAL_OK)
        job_say(writer->run->job, HADAL_MESSAGE_WARNING, "%s is damaged, and will be made again",
                path);
    return status;
}

static hadal_status examine_folder(struct keyframe_writer *writer, hadal_error *error)
{
    struct keyframes found = {0};
    hadal_status status = keyframes_list(writer->folder, &found, error);
    for (size_t i = 0; status == HADAL_OK && i < found.path_count; i++) {
        job_progress(writer->run->job, "checking", (double)i / (double)found.path_count);
        status = atomic_load(&writer->run->job->stop) ? FAIL_INTERRUPTED(error)
                                                      : examine(writer, found.paths[i], error);
    }
    if (status == HADAL_BAD_INPUT && found.path_count > 0)
        error_describe(error, "%s; remove the keyframes there, or name another folder",
                       error ? error->message : "");
    keyframes_clear(&found);
    if (writer->name.size == 0)
        buffer_printf(&writer->name, "%.200s",
                      hadal_scene_name(writer->scene) +
                          strspn(hadal_scene_name(writer->scene), "."));
    return status == HADAL_OK && writer->name.failed ? FAIL_MEMORY(error) : status;
}

static hadal_status check_room(const struct keyframe_writer *writer, hadal_error *error)
{
    const struct keyframe_layout *const layout = writer->layout;
    uint32_t missing = 0;
    for (uint32_t i = 0; i < layout->count; i++)
        missing += !writer->present[i];
    /* A count takes 4 bytes in a file, and 8 in memory. */
    const double each =
        (double)layout->width * layout->height * (double)(samples_bytes(layout->channels) - 4);
    const double mebibytes = ceil(missing * (each + 4096 + 16.0 * layout->height) / (1 << 20));
    struct statvfs disk;
    const double room = statvfs(writer->folder, &disk) == 0
                            ? floor((double)disk.f_bavail * (double)disk.f_frsize / (1 << 20))
                            : INFINITY;
    if (mebibytes > room)
        return FAIL(
            error, HADAL_FAILED,
            "not enough disk: the keyframes would take %.0f MiB in %s, and only %.0f MiB is free",
            mebibytes, writer->folder, room);
    job_say(writer->run->job, HADAL_MESSAGE_NOTE,
            "%" PRIu32 " of %" PRIu32 " keyframes of %" PRIu32 "x%" PRIu32
            " are to be made, and need %.0f MiB of disk in %s",
            missing, layout->count, layout->width, layout->height, mebibytes, writer->folder);
    return HADAL_OK;
}

hadal_status keyframe_writer_open(struct run *run, const hadal_scene *scene,
                                  const struct keyframe_layout *layout, const char *folder,
                                  struct keyframe_writer **writer, hadal_error *error)
{
    struct keyframe_writer *const made = *writer = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    if (layout->width > IMAGE_SIDE_MAX)
        return FAIL(error, HADAL_BAD_INPUT,
                    "keyframes would be %" PRIu32
                    " wide, and the limit is %d; ask for a smaller size or fewer samples",
                    layout->width, IMAGE_SIDE_MAX);
    *made = (struct keyframe_writer){run, scene, layout, folder,
                                     .tile_rows =
                                         MIN(MAX(TILE_SAMPLES / layout->width, 1), layout->height)};
    made->tiles = (layout->height + made->tile_rows - 1) / made->tile_rows;
    made->window = run->follower ? 1 : (size_t)TILES_AHEAD_PER_THREAD * run->all_threads;
    TRY(run_reserve(run,
                    (made->window + run->threads) * tile_samples(made) *
                            samples_bytes(layout->channels) +
                        run->threads * sizeof *made->batches,
                    "keyframes of this size", error));
    made->present = calloc(layout->count, 1);
    made->directions = calloc(layout->width, sizeof *made->directions);
    made->batches = calloc(run->threads, sizeof *made->batches);
    made->computed = calloc(run->threads, sizeof *made->computed);
    if (!made->present || !made->directions || !made->batches || !made->computed)
        return FAIL_MEMORY(error);
    for (size_t x = 0; x < layout->width; x++) {
        const double angle = 2 * M_PI * ((double)x + 0.5) / layout->width;
        made->directions[x] = (struct position){cos(angle), sin(angle)};
    }
    for (uint32_t i = 0; i < run->threads; i++)
        TRY(samples_new(&made->computed[i], layout->channels, tile_samples(made), error));
    if (run->follower)
        return HADAL_OK;
    TRY(samples_new(&made->waiting, layout->channels, made->window * tile_samples(made), error));
    buffer_printf(&made->path, "%s/keyframe.exr", folder);
    TRY(made->path.failed ? FAIL_MEMORY(error) : frame_files_make_room(made->path.data, error));
    TRY(image_writer_open(made->path.data, &made->file, error)); /* a build may lack EXR */
    image_writer_discard(made->file);
    made->file = NULL;
    made->path.size = 0;
    TRY(examine_folder(made, error));
    return check_room(made, error);
}

void keyframe_writer_free(struct keyframe_writer *writer)
{
    if (!writer)
        return;
    image_writer_discard(writer->file);
    octave_engines_free(writer->engines);
    for (uint32_t i = 0; writer->computed && i < writer->run->threads; i++)
        samples_free(&writer->computed[i]);
    samples_free(&writer->waiting);
    survey_clear(&writer->still);
    buffer_clear(&writer->name);
    buffer_clear(&writer->path);
    buffer_clear(&writer->text);
    buffer_clear(&writer->foreign_text);
    free(writer->present);
    free(writer->directions);
    free(writer->batches);
    free(writer->computed);
    free(writer);
}

hadal_status keyframe_writer_plan(struct keyframe_writer *writer, struct pass *pass,
                                  hadal_error *error)
{
    struct run *const run = writer->run;
    const struct keyframe_layout *const layout = writer->layout;
    const struct distance_unit radii = {.slope_of_length =
                                            film_distance_unit(writer->scene).slope_of_length};
    TRY(octave_engines_new(run, &layout->unskew, radii, &writer->engines, error));
    /* In place of a survey, the other ranks learn which keyframes to leave out. */
    struct buffer *const shared = &run->survey_bytes;
    if (run->follower && shared->size == layout->count)
        memcpy(writer->present, shared->data, layout->count);
    if (!run->follower) {
        buffer_append(shared, writer->present, layout->count);
        TRY(shared->failed ? FAIL_MEMORY(error)
                           : film_survey_still(run, layout->channels, &writer->still, error));
    }
    *pass = (struct pass){.name = "tile",
                          .phase = "keyframes",
                          .tiles = (uint64_t)layout->count * writer->tiles,
                          .window = writer->window,
                          .keep_seconds =
                              10 * tile_keep_seconds(tile_samples(writer), layout->channels, false),
                          .context = writer,
                          .compute = compute,
                          .pack = pack,
                          .unpack = unpack,
                          .place = place_tile,
                          .consume = consume};
    return HADAL_OK;
}

uint64_t keyframe_writer_finish(const struct keyframe_writer *writer)
{
    double *const facts = writer->run->render->facts;
    facts[HADAL_FACT_UNDECIDED_PIXELS] = (double)writer->undecided;
    facts[HADAL_FACT_RESUMED_TILES] =
        fmax(facts[HADAL_FACT_RESUMED_TILES], (double)writer->skipped);
    return writer->written;
}

void keyframe_writer_remove(struct keyframe_writer *writer)
{
    for (uint32_t i = 0; writer->name.data && i < writer->layout->count; i++)
        if (name_keyframe(writer, i, NULL) == HADAL_OK)
            unlink(writer->path.data);
    rmdir(writer->folder);
}
