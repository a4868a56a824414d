/* Reading raw EXR, ours and other programs'. */
#include "base/real_text.h"
#include "base/view.h"
#include "colour/colourer.h"
#include "image/decoder.h"
#include "image/exr.h"

#include <endian.h>
#include <stdlib.h>
#include <zlib.h>

struct exr_input {
    exr_context_t context;
    struct source source;
    exr_attr_box2i_t window;
    uint32_t width, height;
    int32_t chunk_rows;
    int64_t bias;
    bool has[CHANNEL_COUNT];
    struct buffer scene;
    struct sample *survey;
};

static int64_t read_bytes(exr_const_context_t context, void *source, void *bytes, uint64_t size,
                          uint64_t offset, exr_stream_error_func_ptr_t report)
{
    (void)context;
    (void)report;
    return source_read(source, offset, bytes, size);
}

static int64_t query_size(exr_const_context_t context, void *source)
{
    (void)context;
    return (int64_t)((const struct source *)source)->size;
}

static hadal_status check(const struct exr_input *exr, exr_result_t result, hadal_error *error)
{
    if (result == EXR_ERR_SUCCESS)
        return HADAL_OK;
    if (result == EXR_ERR_OUT_OF_MEMORY)
        return FAIL_MEMORY(error);
    return FAIL(error, HADAL_BAD_INPUT, "%s is damaged, or an EXR of a kind not supported: %s",
                exr->source.name, exr_get_default_error_message(result));
}

/* NULL unless the attribute is there and of that type. */
static const exr_attribute_t *attribute(const struct exr_input *exr, const char *name,
                                        exr_attribute_type_t type)
{
    const exr_attribute_t *found = NULL;
    const exr_result_t result = exr_get_attribute_by_name(exr->context, 0, name, &found);
    return result == EXR_ERR_SUCCESS && found->type == type ? found : NULL;
}

static hadal_status open_header(struct exr_input *exr, const struct source *source,
                                hadal_error *error)
{
    exr->source = *source;
    exr_context_initializer_t setup = EXR_DEFAULT_CONTEXT_INITIALIZER;
    setup.error_handler_fn = exr_keep_quiet;
    setup.user_data = &exr->source;
    setup.read_fn = read_bytes;
    setup.size_fn = query_size;
    TRY(check(exr, exr_start_read(&exr->context, "raw data", &setup), error));
    TRY(check(exr, exr_get_data_window(exr->context, 0, &exr->window), error));
    const int64_t width = (int64_t)exr->window.max.x - exr->window.min.x + 1;
    const int64_t height = (int64_t)exr->window.max.y - exr->window.min.y + 1;
    if (width < 1 || height < 1 || width > IMAGE_SIDE_MAX || height > IMAGE_SIDE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "%s: an image has from 1 to %d pixels a side",
                    source->name, IMAGE_SIDE_MAX);
    exr->width = (uint32_t)width;
    exr->height = (uint32_t)height;
    return HADAL_OK;
}

static void append_scene(const struct exr_input *exr, struct buffer *text)
{
    static const char *const keys[] = {SCENE_KEYS};
    const exr_attribute_t *found = NULL;
    for (size_t i = 0; !found && i < sizeof keys / sizeof *keys; i++)
        found = attribute(exr, keys[i], EXR_ATTR_STRING);
    if (found && found->string->length > 0)
        buffer_append(text, found->string->str, (size_t)found->string->length);
}

static void clear(void *state)
{
    struct exr_input *exr = state;
    exr_finish(&exr->context);
    buffer_clear(&exr->scene);
    free(exr->survey);
}

hadal_status exr_read_scene(const struct source *source, struct buffer *text, uint32_t *width,
                            uint32_t *height, hadal_error *error)
{
    struct exr_input exr = {0};
    const hadal_status status = open_header(&exr, source, error);
    if (status == HADAL_OK) {
        append_scene(&exr, text);
        *width = exr.width;
        *height = exr.height;
    }
    clear(&exr);
    return status;
}

static hadal_status find_channels(struct exr_input *exr, hadal_error *error)
{
    exr_storage_t storage;
    const exr_attr_chlist_t *list;
    TRY(check(exr, exr_get_storage(exr->context, 0, &storage), error));
    TRY(check(exr, exr_get_channels(exr->context, 0, &list), error));
    if (storage != EXR_STORAGE_SCANLINE)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s is a tiled or deep EXR; raw data comes in scan lines", exr->source.name);
    for (int i = 0; i < list->num_channels; i++) {
        const exr_attr_chlist_entry_t *entry = &list->entries[i];
        const enum channel channel = channel_named(entry->name.str);
        if (channel >= CHANNEL_R)
            continue;
        if (entry->x_sampling != 1 || entry->y_sampling != 1 ||
            (channel <= CHANNEL_N1) != (entry->pixel_type == EXR_PIXEL_UINT))
            return FAIL(error, HADAL_BAD_INPUT, "%s: channel %s must have %s for every pixel",
                        exr->source.name, channel_name(channel),
                        channel <= CHANNEL_N1 ? "a whole number" : "a float");
        exr->has[channel] = true;
    }
    if (!exr->has[CHANNEL_N] && !(exr->has[CHANNEL_N0] && exr->has[CHANNEL_N1]))
        return FAIL(error, HADAL_BAD_INPUT, "%s holds no raw data: it has no channel N of counts",
                    exr->source.name);
    return check(exr, exr_get_scanlines_per_chunk(exr->context, 0, &exr->chunk_rows), error);
}

static hadal_status find_bias(struct exr_input *exr, hadal_error *error)
{
    const exr_attribute_t *number = attribute(exr, BIAS_KEY, EXR_ATTR_INT);
    const exr_attribute_t *text = attribute(exr, BIAS_KEY, EXR_ATTR_STRING);
    double bias = number ? number->i : 0;
    if (text && !(real_from_text(text->string->str, (size_t)text->string->length, &bias) &&
                  fabs(bias) <= (double)ITERATIONS_MAX))
        return FAIL(error, HADAL_BAD_INPUT, "%s: " BIAS_KEY " is not a count", exr->source.name);
    exr->bias = (int64_t)bias;
    return HADAL_OK;
}

/* Other programs' floats can be anything. */
static struct sample make_sample(int64_t count, float fraction, float angle, float u, float v)
{
    if (count < 0)
        return (struct sample){.count = SAMPLE_UNDECIDED};
    const bool has_distance = !isnan(u) && !isnan(v);
    return (struct sample){.count = count,
                           .fraction = fraction > 1 ? 1 : (fraction > 0 ? fraction : 0),
                           .angle = angle >= 0 && angle < 1 ? angle : 0,
                           .distance_u = has_distance ? u : 0,
                           .distance_v = has_distance ? v : 0};
}

static hadal_status find_survey(struct exr_input *exr, struct raw_facts *facts, hadal_error *error)
{
    const exr_attribute_t *found = attribute(exr, SURVEY_KEY, EXR_ATTR_OPAQUE);
    if (!found || strcmp(found->type_name, SURVEY_TYPE) != 0)
        return HADAL_OK;
    const size_t size = (size_t)found->opaque->size, count = size / SURVEY_SAMPLE_SIZE;
    if (count == 0 || count > SURVEY_MAX || size % SURVEY_SAMPLE_SIZE != 0)
        return FAIL(error, HADAL_BAD_INPUT, "%s: " SURVEY_KEY " is damaged", exr->source.name);
    exr->survey = calloc(count, sizeof *exr->survey);
    if (!exr->survey)
        return FAIL_MEMORY(error);
    const char *bytes = found->opaque->packed_data;
    for (size_t i = 0; i < count; i++, bytes += SURVEY_SAMPLE_SIZE) {
        uint64_t whole;
        union cell cells[4];
        memcpy(&whole, bytes, sizeof whole);
        memcpy(cells, bytes + sizeof whole, sizeof cells);
        for (size_t j = 0; j < 4; j++)
            cells[j].whole = le32toh(cells[j].whole);
        exr->survey[i] = make_sample((int64_t)le64toh(whole), cells[0].real, cells[1].real,
                                     cells[2].real, cells[3].real);
    }
    facts->survey = exr->survey;
    facts->survey_count = count;
    return HADAL_OK;
}

static hadal_status open_exr(void *state, const struct source *source, struct raw_facts *facts,
                             hadal_error *error)
{
    struct exr_input *exr = state;
    TRY(open_header(exr, source, error));
    TRY(find_channels(exr, error));
    TRY(find_bias(exr, error));
    TRY(find_survey(exr, facts, error));
    append_scene(exr, &exr->scene);
    facts->width = exr->width;
    facts->height = exr->height;
    facts->distances = exr->has[CHANNEL_DEX] && exr->has[CHANNEL_DEY];
    facts->scene = exr->scene.data;
    return exr->scene.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

/* `cell` is the pixel's first channel; the others follow at steps of `plane`. */
static struct sample read_sample(const struct exr_input *exr, const union cell *cell, size_t plane)
{
    const bool narrow = exr->has[CHANNEL_N];
    const uint64_t stored =
        narrow ? cell[CHANNEL_N * plane].whole
               : (uint64_t)cell[CHANNEL_N1 * plane].whole << 32 | cell[CHANNEL_N0 * plane].whole;
    if (stored == 0 || stored >= (narrow ? UINT32_MAX : (uint64_t)INT64_MAX / 2))
        return (struct sample){.count = SAMPLE_UNDECIDED};
    const int64_t count = (int64_t)stored - exr->bias;
    return make_sample(count > 0 ? count : 0, cell[CHANNEL_NF * plane].real,
                       cell[CHANNEL_T * plane].real, cell[CHANNEL_DEX * plane].real,
                       -cell[CHANNEL_DEY * plane].real);
}

/* A chunk of its raw size should be raw, but hadal 0.1.0 and other users of OpenEXRCore left it
 * deflated if it deflated to just that size. zlib's checksum tells the two apart. */
static exr_result_t recover_chunk(exr_decode_pipeline_t *pipeline)
{
    const size_t size = (size_t)pipeline->chunk.unpacked_size;
    uint8_t *const raw = pipeline->unpacked_buffer, *const differences = malloc(size);
    if (!differences)
        return EXR_ERR_OUT_OF_MEMORY;
    uLongf made = size;
    uLong used = size;
    const int result = uncompress2(differences, &made, pipeline->packed_buffer, &used);
    if (result == Z_OK && made == size && used == size) {
        /* The even bytes come first, then the odd ones, each less the one before and plus 128. */
        const size_t half = (size + 1) / 2;
        uint8_t byte = 128;
        for (size_t i = 0; i < size; i++) {
            byte = (uint8_t)(byte + differences[i] - 128);
            raw[i < half ? 2 * i : 2 * (i - half) + 1] = byte;
        }
    } else {
        memmove(raw, pipeline->packed_buffer, size);
    }
    free(differences);
    return result == Z_MEM_ERROR ? EXR_ERR_OUT_OF_MEMORY : EXR_ERR_SUCCESS;
}

static exr_result_t decode_chunk(const struct exr_input *exr, uint32_t y,
                                 exr_decode_pipeline_t *pipeline, union cell *planes, size_t plane)
{
    exr_chunk_info_t chunk;
    EXR_TRY(exr_read_scanline_chunk_info(exr->context, 0, exr->window.min.y + (int)y, &chunk));
    EXR_TRY(pipeline->channels ? exr_decoding_update(exr->context, 0, &chunk, pipeline)
                               : exr_decoding_initialize(exr->context, 0, &chunk, pipeline));
    for (int16_t i = 0; i < pipeline->channel_count; i++) {
        exr_coding_channel_info_t *info = &pipeline->channels[i];
        const enum channel channel = channel_named(info->channel_name);
        if (channel < CHANNEL_R) {
            channel_lay_out(info, channel);
            info->decode_to_ptr = (uint8_t *)(planes + channel * plane);
        }
    }
    EXR_TRY(exr_decoding_choose_default_routines(exr->context, 0, pipeline));
    if (chunk.packed_size == chunk.unpacked_size &&
        (chunk.compression == EXR_COMPRESSION_ZIPS || chunk.compression == EXR_COMPRESSION_ZIP))
        pipeline->decompress_fn = recover_chunk;
    return exr_decoding_run(exr->context, 0, pipeline);
}

static hadal_status get(const void *state, uint32_t y, uint32_t rows, struct sample *samples,
                        hadal_error *error)
{
    const struct exr_input *exr = state;
    const uint32_t chunk_rows = (uint32_t)exr->chunk_rows;
    const size_t plane = (size_t)chunk_rows * exr->width;
    union cell *planes = calloc(plane, CHANNEL_R * sizeof *planes);
    if (!planes)
        return FAIL_MEMORY(error);
    exr_decode_pipeline_t pipeline = EXR_DECODE_PIPELINE_INITIALIZER;
    exr_result_t result = EXR_ERR_SUCCESS;
    for (uint32_t row = y; row < y + rows && result == EXR_ERR_SUCCESS; row++) {
        if (row == y || row % chunk_rows == 0)
            result = decode_chunk(exr, row - row % chunk_rows, &pipeline, planes, plane);
        const union cell *cells = planes + (size_t)(row % chunk_rows) * exr->width;
        for (uint32_t x = 0; x < exr->width; x++)
            *samples++ = read_sample(exr, cells + x, plane);
    }
    exr_decoding_destroy(exr->context, &pipeline);
    free(planes);
    return check(exr, result, error);
}

const struct decoder exr_decoder = {
    .state_size = sizeof(struct exr_input), .open = open_exr, .get = get, .clear = clear};
