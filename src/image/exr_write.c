/* Writing raw EXR. Each row is a chunk of its own, so bands may be cut anywhere. */
#include "colour/colourer.h"
#include "image/decoder.h"
#include "image/encoder.h"
#include "image/exr.h"

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

struct exr_output {
    exr_context_t context;
    const struct sink *sink;
    uint32_t width;
    bool write_failed;
    hadal_error write_error;
};

static int64_t write_bytes(exr_const_context_t context, void *state, const void *bytes,
                           uint64_t size, uint64_t offset, exr_stream_error_func_ptr_t report)
{
    (void)context;
    (void)report;
    struct exr_output *exr = state;
    if (output_file_write_at(exr->sink->file, offset, bytes, size, &exr->write_error) == HADAL_OK)
        return (int64_t)size;
    exr->write_failed = true;
    return -1;
}

static hadal_status check(const struct exr_output *exr, exr_result_t result, hadal_error *error)
{
    if (result == EXR_ERR_SUCCESS)
        return HADAL_OK;
    return FAIL(error, HADAL_FAILED, "cannot write %s: %s", exr->sink->name,
                exr_get_default_error_message(result));
}

/* After a step that writes, where the system's reason says more than OpenEXR's. */
static hadal_status check_written(const struct exr_output *exr, exr_result_t result,
                                  hadal_error *error)
{
    if (exr->write_failed)
        return FAIL(error, HADAL_FAILED, "%s", exr->write_error.message);
    return check(exr, result, error);
}

static exr_result_t add_channels(exr_context_t context, int64_t iterations)
{
    const bool split = iterations + COUNT_BIAS >= UINT32_MAX;
    for (unsigned slot = 0; slot < SLOTS; slot++) {
        if (slot_is_whole(slot) && split == (slot == SLOT_N))
            continue;
        const exr_pixel_type_t type = slot_is_whole(slot) ? EXR_PIXEL_UINT
                                      : slot >= SLOT_R    ? EXR_PIXEL_HALF
                                                          : EXR_PIXEL_FLOAT;
        EXR_TRY(exr_add_channel(context, 0, slot_names[slot], type, EXR_PERCEPTUALLY_LOGARITHMIC, 1,
                                1));
    }
    return EXR_ERR_SUCCESS;
}

static exr_result_t add_iterations(exr_context_t context, int64_t iterations)
{
    EXR_TRY(exr_attr_set_int(context, 0, BIAS_KEY, COUNT_BIAS));
    if (iterations <= INT32_MAX)
        return exr_attr_set_int(context, 0, "Iterations", (int32_t)iterations);
    char text[24];
    (void)snprintf(text, sizeof text, "%" PRId64, iterations);
    return exr_attr_set_string(context, 0, "Iterations", text);
}

static exr_result_t add_survey(exr_context_t context, const struct samples *survey, size_t count)
{
    struct buffer bytes = {0};
    samples_pack(survey, count, CHANNELS_OF_SAMPLE, &bytes);
    const exr_result_t result = bytes.failed
                                    ? EXR_ERR_OUT_OF_MEMORY
                                    : exr_attr_set_user(context, 0, SURVEY_KEY, SURVEY_TYPE,
                                                        (int32_t)bytes.size, bytes.data);
    buffer_clear(&bytes);
    return result;
}

/* ffmpeg 5 reads only 255 bytes of an attribute that it does not know, takes the rest for further
 * attributes, and ends with a black picture. So after 255 bytes this one holds what looks like the
 * start of a preview, which ffmpeg does skip, as long as the `size` bytes of attributes that
 * follow. Its name sorts just before theirs. Other readers pass over it. */
static exr_result_t add_ffmpeg_skip(exr_context_t context, size_t size)
{
    enum {
        READ = 255
    };
    static const char opening[] = "preview\0preview";
    const uint32_t pixels = (uint32_t)(size + 3) / 4, padding = 4 * pixels - (uint32_t)size;
    const uint32_t numbers[] = {htole32(8 + 4 * pixels), htole32(pixels), htole32(1)};
    char bytes[READ + sizeof opening + sizeof numbers + 3] = {0};
    memcpy(bytes + READ, opening, sizeof opening);
    memcpy(bytes + READ + sizeof opening, numbers, sizeof numbers);
    return exr_attr_set_user(context, 0, "ffmpegSkip", "hadalPadding",
                             (int32_t)(sizeof bytes - 3 + padding), bytes);
}

/* An attribute is its name, its type, its size in 4 bytes, and its value. */
static exr_result_t add_long_attributes(exr_context_t context, const struct image_header *header)
{
    const size_t scene =
        header->scene ? sizeof SCENE_KEY + sizeof "string" + 4 + strlen(header->scene) : 0;
    const size_t survey = header->survey_count == 0
                              ? 0
                              : sizeof SURVEY_KEY + sizeof SURVEY_TYPE + 4 +
                                    header->survey_count * samples_bytes(CHANNELS_OF_SAMPLE);
    if (scene + survey > 0)
        EXR_TRY(add_ffmpeg_skip(context, scene + survey));
    if (scene > 0)
        EXR_TRY(exr_attr_set_string(context, 0, SCENE_KEY, header->scene));
    return survey > 0 ? add_survey(context, header->survey, header->survey_count) : EXR_ERR_SUCCESS;
}

static exr_result_t write_header(struct exr_output *exr, const struct image_header *header)
{
    exr_context_initializer_t setup = EXR_DEFAULT_CONTEXT_INITIALIZER;
    setup.error_handler_fn = exr_keep_quiet;
    setup.user_data = exr;
    setup.write_fn = write_bytes;
    setup.zip_level = 1; /* the floats' low bits are noise, which more effort does not shrink */
    int part;
    EXR_TRY(exr_start_write(&exr->context, exr->sink->name, EXR_WRITE_FILE_DIRECTLY, &setup));
    EXR_TRY(exr_add_part(exr->context, NULL, EXR_STORAGE_SCANLINE, &part));
    EXR_TRY(exr_initialize_required_attr_simple(exr->context, part, (int32_t)header->width,
                                                (int32_t)header->height, EXR_COMPRESSION_ZIPS));
    EXR_TRY(add_channels(exr->context, header->iterations));
    EXR_TRY(add_iterations(exr->context, header->iterations));
    EXR_TRY(add_long_attributes(exr->context, header));
    return exr_write_header(exr->context);
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    struct exr_output *exr = state;
    exr->sink = sink;
    exr->width = header->width;
    return check_written(exr, write_header(exr, header), error);
}

static void fill_cells(struct samples row, const struct rgb *colours, size_t width,
                       union cell *cells)
{
    for (enum plane plane = 0; plane < PLANES; plane++)
        for (size_t x = 0; x < width; x++)
            cells[plane * width + x].real = row.planes[plane][x] * plane_sign(plane);
    for (size_t x = 0; x < width; x++) {
        const uint64_t count =
            row.counts[x] >= 0 ? (uint64_t)row.counts[x] + COUNT_BIAS : UINT64_MAX;
        union cell *cell = cells + x;
        cell[SLOT_N * width].whole = cell[SLOT_N0 * width].whole = (uint32_t)count;
        cell[SLOT_N1 * width].whole = (uint32_t)(count >> 32);
        cell[PLANE_FRACTION * width].real = fraction_below_one(row.planes[PLANE_FRACTION][x]);
        cell[SLOT_R * width].real = colours[x].r;
        cell[SLOT_G * width].real = colours[x].g;
        cell[SLOT_B * width].real = colours[x].b;
    }
}

static exr_result_t never_wait(exr_encode_pipeline_t *pipeline)
{
    (void)pipeline;
    return EXR_ERR_SUCCESS;
}

/* Keeps a row, after its size, for `append`. Readers take a row of its raw size to be raw, but
 * OpenEXRCore, up to 3.3.5 at least, keeps deflated bytes of just that size. */
static exr_result_t keep_row(exr_encode_pipeline_t *pipeline)
{
    const bool shrank = pipeline->compressed_bytes < pipeline->packed_bytes;
    const size_t size = shrank ? pipeline->compressed_bytes : (size_t)pipeline->packed_bytes;
    buffer_append(pipeline->encoding_user_data, &size, sizeof size);
    buffer_append(pipeline->encoding_user_data,
                  shrank ? pipeline->compressed_buffer : pipeline->packed_buffer, size);
    return EXR_ERR_SUCCESS;
}

static exr_result_t compress_rows(const struct exr_output *exr, const struct band *band,
                                  exr_encode_pipeline_t *pipeline, union cell *cells,
                                  struct buffer *bytes)
{
    /* A row's bytes do not depend on its number, so the first row's pipeline serves them all. */
    exr_chunk_info_t chunk;
    EXR_TRY(exr_write_scanline_chunk_info(exr->context, 0, (int)band->y, &chunk));
    EXR_TRY(exr_encoding_initialize(exr->context, 0, &chunk, pipeline));
    for (int16_t i = 0; i < pipeline->channel_count; i++) {
        exr_coding_channel_info_t *info = &pipeline->channels[i];
        const unsigned slot = slot_named(info->channel_name);
        slot_lay_out(info, slot);
        info->encode_from_ptr = (const uint8_t *)(cells + (size_t)slot * exr->width);
    }
    EXR_TRY(exr_encoding_choose_default_routines(exr->context, 0, pipeline));
    pipeline->yield_until_ready_fn = never_wait;
    pipeline->write_fn = keep_row;
    pipeline->encoding_user_data = bytes;
    for (size_t start = 0; start < (size_t)band->rows * exr->width; start += exr->width) {
        fill_cells(samples_from(band->samples, start), band->colours + start, exr->width, cells);
        EXR_TRY(exr_encoding_run(exr->context, 0, pipeline));
    }
    return EXR_ERR_SUCCESS;
}

static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    const struct exr_output *exr = state;
    union cell *cells = calloc(exr->width, SLOTS * sizeof *cells);
    if (!cells)
        return FAIL_MEMORY(error);
    exr_encode_pipeline_t pipeline = EXR_ENCODE_PIPELINE_INITIALIZER;
    const exr_result_t result = compress_rows(exr, band, &pipeline, cells, bytes);
    exr_encoding_destroy(exr->context, &pipeline);
    free(cells);
    return check(exr, result, error);
}

static hadal_status append(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error)
{
    struct exr_output *exr = state;
    const char *next = bytes->data;
    for (uint32_t row = y; row < y + rows; row++) {
        size_t size;
        memcpy(&size, next, sizeof size);
        next += sizeof size;
        TRY(check_written(exr, exr_write_scanline_chunk(exr->context, 0, (int)row, next, size),
                          error));
        next += size;
    }
    return HADAL_OK;
}

static hadal_status finish(void *state, hadal_error *error)
{
    struct exr_output *exr = state;
    return check_written(exr, exr_finish(&exr->context), error);
}

static void clear(void *state)
{
    exr_finish(&((struct exr_output *)state)->context);
}

const struct encoder exr_encoder = {.state_size = sizeof(struct exr_output),
                                    .begin = begin,
                                    .encode = encode,
                                    .append = append,
                                    .finish = finish,
                                    .clear = clear};
