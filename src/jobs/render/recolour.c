/* Colouring stored raw data, without iterating. */
#include "base/clock.h"
#include "base/error.h"
#include "base/parallel.h"
#include "colour/colourer.h"
#include "image/reader.h"
#include "image/writer.h"
#include "jobs/job.h"
#include "scene/scene.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BAND_ROWS 64u
#define BAND_PIXELS (1u << 20) /* fewer rows for an image so wide that they would pass this */

struct hadal_data {
    struct raw_reader *reader;
    hadal_scene *scene;
    bool has_scene;          /* if not, `scene` holds only the size and the default colours */
    hadal_error scene_error; /* why the file's scene was of no use, if so */
    char path[];
};

static hadal_status set_number(hadal_scene *scene, const char *key, uint32_t number,
                               hadal_error *error)
{
    char text[16];
    (void)snprintf(text, sizeof text, "%" PRIu32, number);
    return hadal_scene_set(scene, key, text, error);
}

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
    TRY(set_number(data->scene, "image.width", facts->width, error));
    return set_number(data->scene, "image.height", facts->height, error);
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
    atomic_uint next_row;
    atomic_int status; /* the first failure, which alone may write to `error` */
    hadal_error *error;
};

/* Shading that was left to us is dropped where the data cannot give it. */
static bool is_idle_shading(const struct recolouring *work, const char *key, const char *value)
{
    return !work->facts->distances && strcmp(value, "auto") == 0 &&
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
    if (!work->facts->distances && colour_style_needs_distances(scene_colour(work->scene)))
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s holds no distances, which these colours need; an .exr from hadal does",
                    work->data->path);
    if (work->facts->scene && !work->data->has_scene)
        job_say(work->job, HADAL_MESSAGE_WARNING, "the picture will carry no scene: %s",
                work->data->scene_error.message);
    if (scene_samples(work->scene) > 1)
        job_say(work->job, HADAL_MESSAGE_NOTE,
                "raw data has one sample a pixel; for anti-aliasing, render the new picture with "
                "--samples");
    return set_number(work->scene, "image.samples", 1, error);
}

/* For a file that stores no survey. `survey` has room for a row of the image after its own. */
static hadal_status take_survey(const struct recolouring *work, struct sample *survey,
                                size_t *count, hadal_error *error)
{
    struct pixel pixels[SURVEY_MAX];
    struct sample *row = survey + SURVEY_MAX;
    *count = survey_pixels(work->facts->width, work->facts->height, pixels);
    for (size_t i = 0; i < *count; i++) {
        if (work->job->stop)
            return FAIL_INTERRUPTED(error);
        if (i == 0 || pixels[i].y != pixels[i - 1].y)
            TRY(raw_reader_get(work->data->reader, pixels[i].y, 1, row, error));
        survey[i] = row[pixels[i].x];
    }
    return HADAL_OK;
}

static hadal_status make_colourer(struct recolouring *work, hadal_error *error)
{
    const struct raw_facts *facts = work->facts;
    const struct colour_style *style = scene_colour(work->scene);
    if (facts->survey || !colour_style_needs_survey(style))
        return colourer_new(style, facts->width, facts->survey, facts->survey_count,
                            &work->colourer, error);
    struct sample *survey = calloc(SURVEY_MAX + facts->width, sizeof *survey);
    if (!survey)
        return FAIL_MEMORY(error);
    size_t count;
    hadal_status status = take_survey(work, survey, &count, error);
    if (status == HADAL_OK)
        status = colourer_new(style, facts->width, survey, count, &work->colourer, error);
    free(survey);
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

static hadal_status colour_bands(struct recolouring *work, uint32_t thread, struct sample *samples,
                                 struct rgb *colours, hadal_error *error)
{
    if (!samples || !colours)
        return FAIL_MEMORY(error);
    const uint32_t height = work->facts->height;
    while (work->status == HADAL_OK) {
        const uint32_t y = atomic_fetch_add(&work->next_row, work->band_rows);
        if (y >= height)
            break;
        if (thread == 0)
            job_progress(work->job, "colour", (double)y / height);
        if (work->job->stop)
            return FAIL_INTERRUPTED(error);
        const uint32_t rows = height - y < work->band_rows ? height - y : work->band_rows;
        TRY(raw_reader_get(work->data->reader, y, rows, samples, error));
        colourer_apply(work->colourer, samples, (size_t)rows * work->facts->width, colours);
        TRY(image_writer_put(work->writer, y, rows, samples, colours, error));
    }
    return HADAL_OK;
}

static void run_thread(void *context, uint32_t thread)
{
    struct recolouring *work = context;
    const size_t pixels = (size_t)work->band_rows * work->facts->width;
    struct sample *samples = calloc(pixels, sizeof *samples);
    struct rgb *colours = calloc(pixels, sizeof *colours);
    hadal_error error;
    const hadal_status status = colour_bands(work, thread, samples, colours, &error);
    int none = HADAL_OK;
    if (status != HADAL_OK && atomic_compare_exchange_strong(&work->status, &none, (int)status))
        error_describe(work->error, "%s", error.message);
    free(samples);
    free(colours);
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
    const uint32_t fitting = BAND_PIXELS / work->facts->width;
    work->band_rows = fitting < BAND_ROWS ? fitting : BAND_ROWS;
    const uint32_t bands = (work->facts->height - 1) / work->band_rows + 1;
    const uint32_t threads = job_threads(work->job);
    parallel_run(threads < bands ? threads : bands, run_thread, work);
    TRY((hadal_status)work->status);

    struct image_writer *writer = work->writer;
    work->writer = NULL;
    if (clock_seconds() - started < 1)
        image_writer_skip_flush(writer);
    return image_writer_commit(writer, error);
}

hadal_status hadal_data_colour(const hadal_data *data, const hadal_scene *colours, const char *path,
                               hadal_job *job, hadal_error *error)
{
    struct recolouring work = {
        .data = data, .facts = raw_reader_facts(data->reader), .job = job, .error = error};
    const hadal_status status = recolour(&work, colours, path, error);
    image_writer_discard(work.writer);
    colourer_free(work.colourer);
    hadal_scene_free(work.scene);
    return status;
}
