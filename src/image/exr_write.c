/* Writing raw EXR. Each row is a chunk of its own, so bands may be cut anywhere. */
#include "image/decoder.h"
#include "image/encoder.h"
#include "image/exr.h"

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>

struct exr_output {
    exr_context_t context;
    const struct sink *sink;
    struct exr_layout layout;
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

static bool has_slot(const struct image_header *header, unsigned slot)
{
    const bool split = header->iterations + COUNT_BIAS >= UINT32_MAX;
    if (slot < PLANES)
        return (header->channels | CHANNELS_OF_SAMPLE) & PLANE_BIT(slot);
    return slot_is_whole(slot) ? split != (slot == SLOT_N) : !header->without_colours;
}

static exr_result_t add_channels(exr_context_t context, const struct image_header *header,
                                 struct exr_layout *layout)
{
    for (unsigned slot = 0; slot < SLOTS; slot++) {
        if (!has_slot(header, slot))
            continue;
        const exr_pixel_type_t type = slot_is_whole(slot) ? EXR_PIXEL_UINT
                                      : slot >= SLOT_R    ? EXR_PIXEL_HALF
                                                          : EXR_PIXEL_FLOAT;
        EXR_TRY(exr_add_channel(context, 0, slot_names[slot], type, EXR_PERCEPTUALLY_LOGARITHMIC, 1,
                                1));
    }
    const exr_attr_chlist_t *sorted;
    EXR_TRY(exr_get_channels(context, 0, &sorted));
    *layout = (struct exr_layout){.width = header->width, .compressed = !header->uncompressed};
    for (int i = 0; i < sorted->num_channels; i++)
        layout->slots[layout->count++] = slot_named(sorted->entries[i].name.str);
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
static size_t attribute_size(const char *name, const char *type, size_t size)
{
    return size > 0 ? strlen(name) + strlen(type) + 6 + size : 0;
}

static exr_result_t add_long_attributes(exr_context_t context, const char *scene,
                                        const struct buffer *survey, const struct buffer *full)
{
    if (survey->failed || full->failed)
        return EXR_ERR_OUT_OF_MEMORY;
    const size_t size = attribute_size(SCENE_KEY, "string", scene ? strlen(scene) : 0) +
                        attribute_size(SURVEY_KEY, SURVEY_TYPE, survey->size) +
                        attribute_size(FULL_SURVEY_KEY, FULL_SURVEY_TYPE, full->size);
    if (size > 0)
        EXR_TRY(add_ffmpeg_skip(context, size));
    if (scene && *scene)
        EXR_TRY(exr_attr_set_string(context, 0, SCENE_KEY, scene));
    if (survey->size > 0)
        EXR_TRY(exr_attr_set_user(context, 0, SURVEY_KEY, SURVEY_TYPE, (int32_t)survey->size,
                                  survey->data));
    if (full->size > 0)
        EXR_TRY(exr_attr_set_user(context, 0, FULL_SURVEY_KEY, FULL_SURVEY_TYPE,
                                  (int32_t)full->size, full->data));
    return EXR_ERR_SUCCESS;
}

static exr_result_t add_scene_and_survey(exr_context_t context, const struct image_header *header)
{
    const channel_mask channels = header->channels | CHANNELS_OF_SAMPLE;
    struct buffer survey = {0}, full = {0};
    if (header->survey_count > 0)
        samples_pack(header->survey, header->survey_count, CHANNELS_OF_SAMPLE, &survey);
    if (header->survey_count > 0 && channels != CHANNELS_OF_SAMPLE) {
        buffer_append(&full, &(uint32_t){htole32(channels)}, sizeof channels);
        samples_pack(header->survey, header->survey_count, channels, &full);
    }
    const exr_result_t result = add_long_attributes(context, header->scene, &survey, &full);
    buffer_clear(&survey);
    buffer_clear(&full);
    return result;
}

static exr_result_t write_header(struct exr_output *exr, const struct image_header *header)
{
    exr_context_initializer_t setup = EXR_DEFAULT_CONTEXT_INITIALIZER;
    setup.error_handler_fn = exr_keep_quiet;
    setup.user_data = exr;
    setup.write_fn = write_bytes;
    int part;
    EXR_TRY(exr_start_write(&exr->context, exr->sink->name, EXR_WRITE_FILE_DIRECTLY, &setup));
    EXR_TRY(exr_add_part(exr->context, NULL, EXR_STORAGE_SCANLINE, &part));
    EXR_TRY(exr_initialize_required_attr_simple(
        exr->context, part, (int32_t)header->width, (int32_t)header->height,
        header->uncompressed ? EXR_COMPRESSION_NONE : EXR_COMPRESSION_ZIPS));
    EXR_TRY(add_channels(exr->context, header, &exr->layout));
    EXR_TRY(add_iterations(exr->context, header->iterations));
    if (header->foreign_key)
        EXR_TRY(exr_attr_set_string(exr->context, part, header->foreign_key, header->foreign_text));
    EXR_TRY(add_scene_and_survey(exr->context, header));
    return exr_write_header(exr->context);
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    struct exr_output *exr = state;
    exr->sink = sink;
    return check_written(exr, write_header(exr, header), error);
}

static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    return exr_encode_rows(&((const struct exr_output *)state)->layout, band, bytes, error);
}

static hadal_status append(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error)
{
    struct exr_output *exr = state;
    struct row row = {.bytes = bytes->data};
    for (uint32_t line = y; line < y + rows; line++) {
        row = row_after(row);
        TRY(check_written(
            exr, exr_write_scanline_chunk(exr->context, 0, (int)line, row.bytes, row.size), error));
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
