/* Reading raw EXR, ours and other programs'. */
#include "base/real_text.h"
#include "base/vector_math.h"
#include "base/view.h"
#include "colour/colourer.h"
#include "image/decoder.h"
#include "image/exr.h"

#include <endian.h>
#include <stdlib.h>
#include <zlib.h>

#define PIECE 256 /* pixels */

/* One channel of one pixel. */
union cell {
    uint32_t whole;
    float real;
};

struct exr_input {
    exr_context_t context;
    struct source source;
    int32_t top, chunk_rows;
    uint32_t width;
    int64_t bias;
    bool has[SLOTS];
    struct samples survey;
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
                                struct raw_facts *facts, hadal_error *error)
{
    exr_attr_box2i_t window;
    exr->source = *source;
    exr_context_initializer_t setup = EXR_DEFAULT_CONTEXT_INITIALIZER;
    setup.error_handler_fn = exr_keep_quiet;
    setup.user_data = &exr->source;
    setup.read_fn = read_bytes;
    setup.size_fn = query_size;
    TRY(check(exr, exr_start_read(&exr->context, "raw data", &setup), error));
    TRY(check(exr, exr_get_data_window(exr->context, 0, &window), error));
    const int64_t width = (int64_t)window.max.x - window.min.x + 1;
    const int64_t height = (int64_t)window.max.y - window.min.y + 1;
    if (width < 1 || height < 1 || width > IMAGE_SIDE_MAX || height > IMAGE_SIDE_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "%s: an image has from 1 to %d pixels a side",
                    source->name, IMAGE_SIDE_MAX);
    exr->top = window.min.y;
    facts->width = exr->width = (uint32_t)width;
    facts->height = (uint32_t)height;
    static const char *const keys[] = {SCENE_KEYS};
    const exr_attribute_t *scene = NULL;
    for (size_t i = 0; !scene && i < COUNT_OF(keys); i++)
        scene = attribute(exr, keys[i], EXR_ATTR_STRING);
    facts->scene = scene && scene->string->length > 0 ? scene->string->str : NULL;
    return HADAL_OK;
}

static hadal_status find_channels(struct exr_input *exr, struct raw_facts *facts,
                                  hadal_error *error)
{
    exr_storage_t storage;
    const exr_attr_chlist_t *list;
    TRY(check(exr, exr_get_storage(exr->context, 0, &storage), error));
    TRY(check(exr, exr_get_channels(exr->context, 0, &list), error));
    if (storage != EXR_STORAGE_SCANLINE)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s is a tiled or deep EXR; raw data comes in scan lines", exr->source.name);
    facts->channels = CHANNEL_SMOOTH;
    for (int i = 0; i < list->num_channels; i++) {
        const exr_attr_chlist_entry_t *entry = &list->entries[i];
        const unsigned slot = slot_named(entry->name.str);
        if (slot >= SLOT_R)
            continue;
        if (entry->x_sampling != 1 || entry->y_sampling != 1 ||
            slot_is_whole(slot) != (entry->pixel_type == EXR_PIXEL_UINT))
            return FAIL(error, HADAL_BAD_INPUT, "%s: channel %s must have %s for every pixel",
                        exr->source.name, slot_names[slot],
                        slot_is_whole(slot) ? "a whole number" : "a float");
        exr->has[slot] = true;
        facts->channels |= slot < PLANES ? PLANE_BIT(slot) : 0;
    }
    if (!exr->has[PLANE_DISTANCE_U] || !exr->has[PLANE_DISTANCE_V])
        facts->channels &= ~CHANNEL_DISTANCE;
    if (!exr->has[SLOT_N] && !(exr->has[SLOT_N0] && exr->has[SLOT_N1]))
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

/* NULL unless the attribute is there, of that type of ours. */
static const exr_attr_opaquedata_t *own_attribute(const struct exr_input *exr, const char *name,
                                                  const char *type)
{
    const exr_attribute_t *found = attribute(exr, name, EXR_ATTR_OPAQUE);
    return found && strcmp(found->type_name, type) == 0 ? found->opaque : NULL;
}

static hadal_status find_survey(struct exr_input *exr, struct raw_facts *facts, hadal_error *error)
{
    channel_mask layout = CHANNELS_OF_SAMPLE;
    const exr_attr_opaquedata_t *found = own_attribute(exr, FULL_SURVEY_KEY, FULL_SURVEY_TYPE);
    const size_t start = found && found->size >= (int32_t)sizeof layout ? sizeof layout : 0;
    if (start > 0) {
        memcpy(&layout, found->packed_data, sizeof layout);
        layout = le32toh(layout);
    } else {
        found = own_attribute(exr, SURVEY_KEY, SURVEY_TYPE);
    }
    /* A survey that does not match the planes is no use, and another can be taken from the rows. */
    if (!found || (facts->channels & ~layout) || layout >> PLANES)
        return HADAL_OK;
    const size_t size = (size_t)found->size - start;
    const size_t count = MIN(size / samples_bytes(layout), SURVEY_MAX);
    TRY(samples_new(&exr->survey, facts->channels, count, error));
    if (count == 0 || !samples_unpack(&exr->survey, count, layout,
                                      (const char *)found->packed_data + start, size))
        return FAIL(error, HADAL_BAD_INPUT, "%s: " SURVEY_KEY " is damaged", exr->source.name);
    facts->survey = exr->survey;
    facts->survey_count = count;
    return HADAL_OK;
}

static hadal_status open_exr(void *state, const struct source *source, bool wants_samples,
                             struct raw_facts *facts, hadal_error *error)
{
    TRY(open_header(state, source, facts, error));
    if (!wants_samples)
        return HADAL_OK;
    TRY(find_channels(state, facts, error));
    facts->rows_together = (uint32_t)((const struct exr_input *)state)->chunk_rows;
    TRY(find_bias(state, error));
    return find_survey(state, facts, error);
}

static void clear(void *state)
{
    struct exr_input *exr = state;
    exr_finish(&exr->context);
    samples_free(&exr->survey);
}

/* Where a row of each slot is, as `cells` plus so many times `stride`; -1 if the file has none. */
struct row_layout {
    int places[SLOTS];
    size_t stride; /* with room for VECTOR_FOR */
};

static inline void read_counts(const struct exr_input *exr, const union cell *low,
                               const union cell *high, size_t count, int64_t *counts)
{
    const int64_t bias = exr->bias, none = high ? INT64_MAX / 2 : UINT32_MAX;
    if (high)
        VECTOR_FOR(x, count)
            counts[x] = (int64_t)((uint64_t)high[x].whole << 32 | low[x].whole);
    else
        VECTOR_FOR(x, count)
            counts[x] = low[x].whole;
    VECTOR_FOR(x, count) {
        const int64_t stored = counts[x], unbiased = stored > bias ? stored - bias : 0;
        counts[x] = stored > 0 && stored < none ? unbiased : SAMPLE_UNDECIDED;
    }
}

/* Other programs' floats can be anything. Our further planes have NaN for no value, and some are
 * for points that did not escape. */
static inline void read_values(enum plane plane, const union cell *from, const int64_t *counts,
                               size_t count, float *values)
{
    const float sign = plane_sign(plane);
    VECTOR_FOR(x, count)
        values[x] = from[x].real * sign;
    if (!(PLANE_BIT(plane) & CHANNELS_OF_SAMPLE))
        return;
    if (plane == PLANE_FRACTION)
        VECTOR_FOR(x, count)
            values[x] = clamp(values[x], 0, 1);
    if (plane == PLANE_ANGLE)
        VECTOR_FOR(x, count)
            values[x] = values[x] >= 0 && values[x] < 1 ? values[x] : 0;
    VECTOR_FOR(x, count) {
        const float value = isnan(values[x]) ? 0 : values[x];
        values[x] = (int32_t)(counts[x] >> 32) >= 0 ? value : 0;
    }
}

static inline void read_row(const struct exr_input *exr, const struct row_layout *layout,
                            const union cell *cells, struct samples row)
{
    const union cell *slots[SLOTS];
    for (size_t first = 0; first < exr->width; first += PIECE) {
        const size_t count = MIN(exr->width - first, (size_t)PIECE);
        int64_t counts[PIECE];
        float values[PIECE];
        for (unsigned slot = 0; slot < SLOTS; slot++)
            slots[slot] = layout->places[slot] < 0
                              ? NULL
                              : cells + (size_t)layout->places[slot] * layout->stride + first;
        if (slots[SLOT_N])
            read_counts(exr, slots[SLOT_N], NULL, count, counts);
        else
            read_counts(exr, slots[SLOT_N0], slots[SLOT_N1], count, counts);
        memcpy(row.counts + first, counts, count * sizeof *counts);
        for (enum plane plane = 0; plane < PLANES; plane++) {
            if (!slots[plane] || !row.planes[plane])
                continue;
            read_values(plane, slots[plane], counts, count, values);
            memcpy(row.planes[plane] + first, values, count * sizeof *values);
        }
    }
}

VECTORISED(read_row,
           (const struct exr_input *exr, const struct row_layout *layout, const union cell *cells,
            struct samples row),
           (exr, layout, cells, row))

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
                                 exr_decode_pipeline_t *pipeline, const struct row_layout *layout,
                                 union cell *cells)
{
    exr_chunk_info_t chunk;
    EXR_TRY(exr_read_scanline_chunk_info(exr->context, 0, exr->top + (int)y, &chunk));
    EXR_TRY(pipeline->channels ? exr_decoding_update(exr->context, 0, &chunk, pipeline)
                               : exr_decoding_initialize(exr->context, 0, &chunk, pipeline));
    for (int16_t i = 0; i < pipeline->channel_count; i++) {
        exr_coding_channel_info_t *info = &pipeline->channels[i];
        const unsigned slot = slot_named(info->channel_name);
        if (slot < SLOTS && layout->places[slot] >= 0) {
            info->user_data_type = slot_is_whole(slot) ? EXR_PIXEL_UINT : EXR_PIXEL_FLOAT;
            info->user_bytes_per_element = sizeof *cells;
            info->user_pixel_stride = sizeof *cells;
            info->user_line_stride = info->width * (int32_t)sizeof *cells;
            info->decode_to_ptr =
                (uint8_t *)(cells + (size_t)layout->places[slot] * layout->stride);
        }
    }
    EXR_TRY(exr_decoding_choose_default_routines(exr->context, 0, pipeline));
    if (chunk.packed_size == chunk.unpacked_size &&
        (chunk.compression == EXR_COMPRESSION_ZIPS || chunk.compression == EXR_COMPRESSION_ZIP))
        pipeline->decompress_fn = recover_chunk;
    return exr_decoding_run(exr->context, 0, pipeline);
}

static hadal_status get(const void *state, uint32_t y, uint32_t rows, const struct samples *samples,
                        hadal_error *error)
{
    const struct exr_input *exr = state;
    const uint32_t chunk_rows = (uint32_t)exr->chunk_rows;
    struct row_layout layout = {.stride = (size_t)chunk_rows * exr->width + VECTOR_GROUP};
    int count = 0;
    for (unsigned slot = 0; slot < SLOTS; slot++)
        layout.places[slot] = exr->has[slot] ? count++ : -1;
    union cell *cells = calloc(layout.stride, (size_t)MAX(count, 1) * sizeof *cells);
    if (!cells)
        return FAIL_MEMORY(error);
    exr_decode_pipeline_t pipeline = EXR_DECODE_PIPELINE_INITIALIZER;
    exr_result_t result = EXR_ERR_SUCCESS;
    for (uint32_t row = y; row < y + rows && result == EXR_ERR_SUCCESS; row++) {
        if (row == y || row % chunk_rows == 0)
            result = decode_chunk(exr, row - row % chunk_rows, &pipeline, &layout, cells);
        read_row_vectorised(exr, &layout, cells + (size_t)(row % chunk_rows) * exr->width,
                            samples_from(samples, (size_t)(row - y) * exr->width));
    }
    exr_decoding_destroy(exr->context, &pipeline);
    free(cells);
    return check(exr, result, error);
}

const struct decoder exr_decoder = {
    .state_size = sizeof(struct exr_input), .open = open_exr, .get = get, .clear = clear};
