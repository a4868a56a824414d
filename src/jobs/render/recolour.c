/* Colouring raw data, without iterating. */
#include "base/clock.h"
#include "base/macros.h"
#include "base/work_queue.h"
#include "colour/settings.h"
#include "image/writer.h"
#include "jobs/job.h"
#include "jobs/render/data.h"
#include "jobs/render/shrink.h"
#include "jobs/survey.h"
#include "scene/keys.h"
#include "scene/scene.h"

#include <stdlib.h>

#define BAND_ROWS 64u
#define SURVEY_PIECE 512u
#define BAND_PIXELS (1u << 20) /* fewer rows for an image so wide that they would pass this */
#define MOST_SAMPLES 4096

struct recolouring {
    const hadal_data *data;
    hadal_job *job;
    const hadal_arrays *arrays; /* that take the result; or NULL, and the file does */
    struct image_writer *writer;

    hadal_scene *scene; /* the data's, with the new colours and size */
    channel_mask channels;
    double scale; /* new pixels to one of the data's */
    struct colourer *colourer;
    struct srgb_table srgb;
    struct work_queue queue;
};

static uint32_t band_rows(uint32_t width)
{
    return MIN(BAND_PIXELS / width, BAND_ROWS);
}

static bool shrinks(const hadal_data *data)
{
    return data->width != data->facts.width || data->height != data->facts.height;
}

static hadal_status check_channels(const struct recolouring *work, hadal_error *error)
{
    const hadal_data *data = work->data;
    const struct colour_style *style = scene_colour(work->scene);
    const channel_mask lacking =
        colour_style_channels(style) & ~data->facts.channels & ~CHANNEL_SMOOTH;
    if (lacking && !(lacking & ~CHANNELS_OF_SAMPLE))
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s holds no %s, which these colours need; an .exr from hadal does", data->name,
                    colour_style_lacks(style, ~lacking));
    if (lacking)
        return FAIL(
            error, HADAL_BAD_INPUT,
            "%s holds no %s, which these colours need; render the .exr with these colours%s%s",
            data->name, colour_style_lacks(style, ~lacking),
            lacking & CHANNEL_SLOPE ? "" : ", or with hadal_render_add_channel ",
            lacking & CHANNEL_SLOPE ? "" : channel_name_for(lacking));
    const struct measures ours = colour_style_measures(style);
    const struct measures stored = colour_style_measures(scene_colour(data->scene));
    const char *changed = colour_style_lacks(style, measures_agreement(&ours, &stored));
    if (changed && data->has_scene)
        return FAIL(
            error, HADAL_BAD_INPUT,
            "the %s in %s were measured with other colour keys; render it again to change those",
            changed, data->name);
    return HADAL_OK;
}

static hadal_status take_colours(struct recolouring *work, const hadal_scene *colours,
                                 hadal_error *error)
{
    TRY(hadal_scene_copy(work->data->scene, &work->scene, error));
    struct colour_style *style = NULL;
    TRY(colour_style_copy(scene_colour(colours), &style, error));
    colour_style_free(work->scene->colour);
    work->scene->colour = style;
    /* Shading that was left to us is dropped where the data cannot give it. */
    if (!(work->data->facts.channels & CHANNEL_DISTANCE)) {
        style->edges = isnan(style->edges) ? 0 : style->edges;
        style->relief = isnan(style->relief) ? 0 : style->relief;
    }
    work->channels |= colour_style_channels(style);
    return check_channels(work, error);
}

/* The survey that the data stores, or else its own pixels. */
static hadal_status read_survey(const struct survey *survey, uint32_t thread, size_t first,
                                size_t count, hadal_error *error)
{
    (void)thread;
    const struct recolouring *work = survey->context;
    const struct samples *stored = &work->data->facts.survey;
    if (!survey->pixels) {
        samples_copy(&survey->samples, first, stored, first, count);
        return HADAL_OK;
    }
    const struct pixel *pixels = survey->pixels;
    struct samples row;
    TRY(samples_new(&row, survey->channels, survey->width, error));
    hadal_status status = HADAL_OK;
    for (size_t i = first; status == HADAL_OK && i < first + count; i++) {
        if (i == first || pixels[i].y != pixels[i - 1].y)
            status = data_get(work->data, pixels[i].y, 1, &row, error);
        samples_copy(&survey->samples, i, &row, pixels[i].x, 1);
    }
    samples_free(&row);
    return status;
}

static hadal_status make_colourer(struct recolouring *work, hadal_error *error)
{
    const struct raw_facts *facts = &work->data->facts;
    const struct colour_style *style = scene_colour(work->scene);
    const bool stored = facts->survey_count > 0 && !(work->channels & ~facts->survey.channels);
    const bool wanted = !stored && colour_style_needs_survey(style);
    struct survey survey = {.source = read_survey,
                            .context = work,
                            .channels = work->channels,
                            .piece = stored ? facts->survey_count : SURVEY_PIECE,
                            .width = wanted ? facts->width : 0,
                            .height = facts->height,
                            .count = stored ? facts->survey_count : 0};
    hadal_status status = survey_take(&survey, job_threads(work->job), &work->job->stop, error);
    if (status == HADAL_OK) {
        samples_rescale(&survey.samples, survey.count, work->scale);
        status = colourer_new(style, work->data->width, &survey.samples, survey.count, 0,
                              &work->colourer, error);
    }
    survey_clear(&survey);
    return status;
}

static hadal_status colour_rows(const struct recolouring *work, uint32_t y, uint32_t rows,
                                const struct samples *samples, struct rgb *colours,
                                hadal_error *error)
{
    const size_t width = work->data->facts.width, count = rows * width;
    TRY(data_get(work->data, y, rows, samples, error));
    if (work->arrays)
        arrays_put_samples(work->arrays, y * width, samples, 0, count);
    samples_rescale(samples, count, work->scale);
    if (work->colourer)
        colourer_apply(work->colourer, samples, count, colours);
    return HADAL_OK;
}

/* `samples` and `colours` have room for a band of the data. */
static hadal_status shrink_rows(const struct recolouring *work, uint32_t top, uint32_t bottom,
                                const struct samples *samples, struct rgb *colours,
                                struct rgb *sums, hadal_error *error)
{
    const hadal_data *data = work->data;
    const struct shrink shrink = {data->facts.width, data->facts.height, data->width, data->height};
    uint32_t y = 0, end = 0;
    shrink_rows_for(&shrink, top, bottom, &y, &end);
    while (y < end) {
        if (atomic_load(&work->job->stop))
            return FAIL_INTERRUPTED(error);
        const uint32_t rows = MIN(end - y, band_rows(shrink.from_width));
        TRY(colour_rows(work, y, rows, samples, colours, error));
        for (size_t row = 0; row < rows; row++)
            shrink_add_row(&shrink, colours + row * shrink.from_width, y++, top, bottom, sums);
    }
    return HADAL_OK;
}

static hadal_status put_band(const struct recolouring *work, uint32_t top,
                             const struct samples *samples, struct rgb *colours, struct rgb *band,
                             hadal_error *error)
{
    const size_t width = work->data->width;
    const uint32_t rows = MIN(work->data->height - top, band_rows(work->data->width));
    TRY(shrinks(work->data) ? shrink_rows(work, top, top + rows, samples, colours, band, error)
                            : colour_rows(work, top, rows, samples, band, error));
    if (work->writer)
        return image_writer_put(work->writer, top, rows, samples, band, error);
    for (uint32_t row = 0; row < rows; row++)
        arrays_put_colours(work->arrays, (top + row) * width, band + row * width, width,
                           &work->srgb, top + row, scene_colour(work->scene)->dither);
    return HADAL_OK;
}

static hadal_status colour_band(void *context, uint32_t thread, uint64_t number, hadal_error *error)
{
    (void)thread;
    const struct recolouring *work = context;
    const hadal_data *data = work->data;
    const size_t read = (size_t)band_rows(data->facts.width) * data->facts.width;
    const size_t made = (size_t)band_rows(data->width) * data->width;
    struct samples samples;
    TRY(samples_new(&samples, work->channels, read, error));
    struct rgb *band = calloc(made + shrinks(data) * read, sizeof *band);
    const hadal_status status = band ? put_band(work, (uint32_t)number * band_rows(data->width),
                                                &samples, band + made, band, error)
                                     : FAIL_MEMORY(error);
    samples_free(&samples);
    free(band);
    return status;
}

static hadal_status report(void *context, hadal_error *error)
{
    (void)error;
    struct recolouring *work = context;
    job_progress(work->job, "colour", (double)work->queue.finished / (double)work->queue.items);
    return HADAL_OK;
}

static hadal_status colour_bands(struct recolouring *work, hadal_error *error)
{
    work->queue =
        (struct work_queue){WORK_QUEUE_INIT,
                            .threads = job_threads(work->job),
                            .items = (work->data->height - 1) / band_rows(work->data->width) + 1,
                            .context = work,
                            .task = colour_band,
                            .stop = &work->job->stop,
                            .tick = report};
    job_progress(work->job, "colour", 0);
    return work_queue_run(&work->queue, error);
}

/* The picture's scene tells how it was made: each pixel is the mean of so many samples. */
static hadal_status begin_picture(struct recolouring *work, hadal_error *error)
{
    const hadal_data *data = work->data;
    if (data->facts.scene && !data->has_scene)
        job_say(work->job, HADAL_MESSAGE_WARNING, "the picture will carry no scene: %s",
                data->scene_error.message);
    if (scene_samples(work->scene) > 1 && !shrinks(data))
        job_say(work->job, HADAL_MESSAGE_NOTE,
                "raw data has one sample a pixel; for anti-aliasing, shrink larger data with "
                "hadal_data_set_size, or render the new picture with the key image.samples");
    const double samples = fmin(round(1 / (work->scale * work->scale)), MOST_SAMPLES);
    TRY(scene_store_number(work->scene, KEY_SAMPLES, samples, error));
    TRY(scene_store_number(work->scene, KEY_WIDTH, data->width, error));
    TRY(scene_store_number(work->scene, KEY_HEIGHT, data->height, error));
    char *text = NULL;
    if (data->has_scene)
        TRY(hadal_scene_text(work->scene, &text, error));
    const struct image_header header = {.width = data->width,
                                        .height = data->height,
                                        .scene = text,
                                        .style = scene_colour(work->scene)};
    const hadal_status status = image_writer_begin(work->writer, &header, error);
    hadal_free(text);
    return status;
}

static hadal_status write_file(struct recolouring *work, const hadal_scene *colours,
                               const char *path, hadal_error *error)
{
    const double started = clock_seconds();
    enum image_format format = IMAGE_UNKNOWN;
    TRY(image_format_of_path(path, &format, error));
    if (image_codec(format)->content != IMAGE_PICTURE)
        return FAIL(error, HADAL_BAD_INPUT,
                    "cannot write %s: recolouring makes a picture, such as a .png", path);
    TRY(image_format_check_size(format, path, work->data->width, work->data->height, error));
    TRY(take_colours(work, colours, error));
    TRY(image_writer_open(path, &work->writer, error));
    TRY(make_colourer(work, error));
    TRY(begin_picture(work, error));
    TRY(colour_bands(work, error));

    struct image_writer *writer = work->writer;
    work->writer = NULL;
    if (clock_seconds() - started < 1)
        image_writer_skip_flush(writer);
    return image_writer_commit(writer, error);
}

static hadal_status fill_arrays(struct recolouring *work, const hadal_scene *colours,
                                hadal_error *error)
{
    const hadal_data *data = work->data;
    const channel_mask planes = arrays_planes(work->arrays);
    if (planes && shrinks(data))
        return FAIL(error, HADAL_BAD_INPUT, "only colours can be shrunk, and not channels");
    if (planes & ~(data->facts.channels | CHANNEL_SMOOTH))
        return FAIL(error, HADAL_BAD_INPUT, "%s does not hold the channel %s", data->name,
                    channel_name_for(planes & ~data->facts.channels));
    TRY(arrays_check(work->arrays, (uint64_t)data->width * data->height, error));
    work->channels |= planes;
    if (!arrays_take_colours(work->arrays)) {
        TRY(hadal_scene_copy(data->scene, &work->scene, error));
        return colour_bands(work, error);
    }
    srgb_table_init(&work->srgb);
    TRY(take_colours(work, colours, error));
    TRY(make_colourer(work, error));
    return colour_bands(work, error);
}

static hadal_status recolour(const hadal_data *data, const hadal_scene *colours, const char *path,
                             const hadal_arrays *arrays, hadal_job *job, hadal_error *error)
{
    TRY(job_check(job, error));
    struct recolouring work = {.data = data,
                               .job = job,
                               .arrays = arrays,
                               .channels = CHANNEL_SMOOTH,
                               .scale = (double)data->height / data->facts.height};
    const hadal_status status =
        arrays ? fill_arrays(&work, colours, error) : write_file(&work, colours, path, error);
    image_writer_discard(work.writer);
    colourer_free(work.colourer);
    hadal_scene_free(work.scene);
    return status;
}

hadal_status hadal_data_colour(const hadal_data *data, const hadal_scene *colours, const char *path,
                               hadal_job *job, hadal_error *error)
{
    return recolour(data, colours, path, NULL, job, error);
}

hadal_status hadal_data_read(const hadal_data *data, const hadal_scene *colours,
                             const hadal_arrays *arrays, hadal_job *job, hadal_error *error)
{
    return recolour(data, colours ? colours : data->scene, NULL, arrays, job, error);
}
