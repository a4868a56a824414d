/* Colouring stored raw data, without iterating. */
#include "base/clock.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "colour/colourer.h"
#include "image/reader.h"
#include "image/writer.h"
#include "jobs/job.h"
#include "jobs/survey.h"
#include "scene/keys.h"
#include "scene/scene.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BAND_ROWS 64u
#define SURVEY_PIECE 512u
#define BAND_PIXELS (1u << 20) /* fewer rows for an image so wide that they would pass this */

struct hadal_data {
    struct raw_reader *reader;
    hadal_scene *scene;
    bool has_scene;          /* if not, `scene` holds only the size and the default colours */
    hadal_error scene_error; /* why the file's scene was of no use, if so */
    char path[];
};

static hadal_status open_data(hadal_data *data, hadal_error *error)
{
    TRY(raw_reader_open(data->path, &data->reader, error));
    const struct raw_facts *facts = raw_reader_facts(data->reader);
    /* Counts from a formula that we cannot render are as good to colour as any. */
    data->has_scene =
        facts->scene && hadal_scene_parse(facts->scene, strlen(facts->scene), data->path,
                                          &data->scene, &data->scene_error) == HADAL_OK;
    if (!data->has_scene)
        TRY(hadal_scene_new("0", "0", "1", &data->scene, error));
    TRY(scene_store_number(data->scene, KEY_WIDTH, facts->width, error));
    return scene_store_number(data->scene, KEY_HEIGHT, facts->height, error);
}

hadal_status hadal_data_load(const char *path, hadal_data **data, hadal_error *error)
{
    const size_t path_size = strlen(path) + 1;
    *data = calloc(1, sizeof **data + path_size);
    if (!*data)
        return FAIL_MEMORY(error);
    memcpy((*data)->path, path, path_size);
    const hadal_status status = open_data(*data, error);
    if (status != HADAL_OK) {
        hadal_data_free(*data);
        *data = NULL;
    }
    return status;
}

void hadal_data_free(hadal_data *data)
{
    if (!data)
        return;
    raw_reader_free(data->reader);
    hadal_scene_free(data->scene);
    free(data);
}

const hadal_scene *hadal_data_scene(const hadal_data *data)
{
    return data->scene;
}

bool hadal_is_own_picture(const char *path)
{
    return png_file_author(path) == PNG_BY_HADAL;
}

struct recolouring {
    const hadal_data *data;
    const struct raw_facts *facts;
    hadal_job *job;
    hadal_scene *scene; /* the data's, with the new colours */
    struct colourer *colourer;
    struct image_writer *writer;
    uint32_t band_rows;
    struct work_queue queue;
};

/* Shading that was left to us is dropped where the data cannot give it. */
static bool is_idle_shading(const struct recolouring *work, const char *key, const char *value)
{
    return !(work->facts->channels & CHANNEL_DISTANCE) && strcmp(value, "auto") == 0 &&
           (strcmp(key, "edges") == 0 || strcmp(key, "relief") == 0);
}

static hadal_status take_colours(struct recolouring *work, const hadal_scene *colours,
                                 hadal_error *error)
{
    TRY(hadal_scene_copy(work->data->scene, &work->scene, error));
    for (size_t i = 0; colour_style_key(i); i++) {
        char key[64], *value;
        (void)snprintf(key, sizeof key, "colour.%s", colour_style_key(i));
        TRY(hadal_scene_get(colours, key, &value, error));
        const bool idle = is_idle_shading(work, colour_style_key(i), value);
        const hadal_status status = hadal_scene_set(work->scene, key, idle ? "0" : value, error);
        hadal_free(value);
        TRY(status);
    }
    if (colour_style_channels(scene_colour(work->scene)) & ~work->facts->channels &
        CHANNEL_DISTANCE)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s holds no distances, which these colours need; an .exr from hadal does",
                    work->data->path);
    if (work->facts->scene && !work->data->has_scene)
        job_say(work->job, HADAL_MESSAGE_WARNING, "the picture will carry no scene: %s",
                work->data->scene_error.message);
    if (scene_samples(work->scene) > 1)
        job_say(work->job, HADAL_MESSAGE_NOTE,
                "raw data has one sample a pixel; for anti-aliasing, render the new picture with "
                "the key image.samples");
    return hadal_scene_set(work->scene, "image.samples", "1", error);
}

/* For a file that stores no survey. */
static hadal_status read_survey(const struct survey *survey, uint32_t thread, size_t first,
                                size_t count, hadal_error *error)
{
    (void)thread;
    const struct recolouring *work = survey->context;
    const struct pixel *pixels = survey->pixels;
    struct samples row;
    TRY(samples_new(&row, survey->channels, survey->width, error));
    hadal_status status = HADAL_OK;
    for (size_t i = first; status == HADAL_OK && i < first + count; i++) {
        if (i == first || pixels[i].y != pixels[i - 1].y)
            status = raw_reader_get(work->data->reader, pixels[i].y, 1, &row, error);
        samples_copy(&survey->samples, i, &row, pixels[i].x, 1);
    }
    samples_free(&row);
    return status;
}

static hadal_status make_colourer(struct recolouring *work, hadal_error *error)
{
    const struct raw_facts *facts = work->facts;
    const struct colour_style *style = scene_colour(work->scene);
    if (facts->survey_count > 0 || !colour_style_needs_survey(style))
        return colourer_new(style, facts->width, &facts->survey, facts->survey_count, 0,
                            &work->colourer, error);
    struct survey survey = {.source = read_survey,
                            .context = work,
                            .channels = facts->channels,
                            .piece = SURVEY_PIECE,
                            .width = facts->width,
                            .height = facts->height};
    hadal_status status = survey_take(&survey, job_threads(work->job), &work->job->stop, error);
    if (status == HADAL_OK)
        status = colourer_new(style, facts->width, &survey.samples, survey.count, 0,
                              &work->colourer, error);
    survey_clear(&survey);
    return status;
}

static hadal_status begin_picture(struct recolouring *work, hadal_error *error)
{
    char *text = NULL;
    if (work->data->has_scene)
        TRY(hadal_scene_text(work->scene, &text, error));
    const struct image_header header = {.width = work->facts->width,
                                        .height = work->facts->height,
                                        .scene = text,
                                        .style = scene_colour(work->scene)};
    const hadal_status status = image_writer_begin(work->writer, &header, error);
    hadal_free(text);
    return status;
}

static hadal_status colour_band(void *context, uint32_t thread, uint64_t band, hadal_error *error)
{
    (void)thread;
    const struct recolouring *work = context;
    const uint32_t y = (uint32_t)band * work->band_rows;
    const uint32_t rows = MIN(work->facts->height - y, work->band_rows);
    const size_t pixels = (size_t)rows * work->facts->width;
    struct samples samples;
    TRY(samples_new(&samples, work->facts->channels, pixels, error));
    struct rgb *colours = malloc(pixels * sizeof *colours);
    hadal_status status =
        colours ? raw_reader_get(work->data->reader, y, rows, &samples, error) : FAIL_MEMORY(error);
    if (status == HADAL_OK) {
        colourer_apply(work->colourer, &samples, pixels, colours);
        status = image_writer_put(work->writer, y, rows, &samples, colours, error);
    }
    samples_free(&samples);
    free(colours);
    return status;
}

static hadal_status report(void *context, hadal_error *error)
{
    (void)error;
    struct recolouring *work = context;
    job_progress(work->job, "colour", (double)work->queue.finished / (double)work->queue.items);
    return HADAL_OK;
}

static hadal_status recolour(struct recolouring *work, const hadal_scene *colours, const char *path,
                             hadal_error *error)
{
    const double started = clock_seconds();
    enum image_format format;
    if (image_format_of_path(path, &format, NULL) != HADAL_OK || format != IMAGE_PNG)
        return FAIL(error, HADAL_BAD_INPUT, "cannot write %s: recolouring makes a .png", path);
    TRY(job_check(work->job, error));
    TRY(take_colours(work, colours, error));
    TRY(image_writer_open(path, &work->writer, error));
    TRY(make_colourer(work, error));
    TRY(begin_picture(work, error));
    work->band_rows = MIN(BAND_PIXELS / work->facts->width, BAND_ROWS);
    work->queue = (struct work_queue){WORK_QUEUE_INIT,
                                      .threads = job_threads(work->job),
                                      .items = (work->facts->height - 1) / work->band_rows + 1,
                                      .context = work,
                                      .task = colour_band,
                                      .stop = &work->job->stop,
                                      .tick = report};
    job_progress(work->job, "colour", 0);
    TRY(work_queue_run(&work->queue, error));

    struct image_writer *writer = work->writer;
    work->writer = NULL;
    if (clock_seconds() - started < 1)
        image_writer_skip_flush(writer);
    return image_writer_commit(writer, error);
}

hadal_status hadal_data_colour(const hadal_data *data, const hadal_scene *colours, const char *path,
                               hadal_job *job, hadal_error *error)
{
    struct recolouring work = {.data = data, .facts = raw_reader_facts(data->reader), .job = job};
    const hadal_status status = recolour(&work, colours, path, error);
    image_writer_discard(work.writer);
    colourer_free(work.colourer);
    hadal_scene_free(work.scene);
    return status;
}
