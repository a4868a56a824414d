/* JPEG through libjpeg. The scene is in its comments, cut into pieces if it is long. */
#include "base/macros.h"
#include "colour/settings.h"
#include "image/decoder.h"
#include "image/encoder.h"
#include "image/icc.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

#define COMMENT_MAX 65533 /* bytes */

/* libjpeg reports a failure by a call that must not return. */
struct jpeg_failure {
    struct jpeg_error_mgr manager;
    jmp_buf jump;
    char message[JMSG_LENGTH_MAX];
};

static void on_error(j_common_ptr jpeg)
{
    struct jpeg_failure *trap = (struct jpeg_failure *)jpeg->err;
    jpeg->err->format_message(jpeg, trap->message);
    longjmp(trap->jump, 1);
}

static void on_warning(j_common_ptr jpeg)
{
    (void)jpeg;
}

static struct jpeg_error_mgr *trap_init(struct jpeg_failure *trap)
{
    jpeg_std_error(&trap->manager);
    trap->manager.error_exit = on_error;
    trap->manager.output_message = on_warning;
    return &trap->manager;
}

struct jpeg_output {
    struct jpeg_compress_struct jpeg;
    struct jpeg_failure trap;
    struct jpeg_destination_mgr destination;
    const struct sink *sink;
    uint32_t width;
    bool dither;
    hadal_status status; /* the first failure, after which libjpeg is left alone */
    hadal_error error;
    struct buffer profile;
    struct srgb_table table;
    JOCTET pending[1 << 16];
};

static void start_pending(j_compress_ptr jpeg)
{
    struct jpeg_output *output = jpeg->client_data;
    output->destination.next_output_byte = output->pending;
    output->destination.free_in_buffer = sizeof output->pending;
}

static void write_pending(j_compress_ptr jpeg)
{
    struct jpeg_output *output = jpeg->client_data;
    const size_t size = sizeof output->pending - output->destination.free_in_buffer;
    output->status = output_file_write(output->sink->file, output->pending, size, &output->error);
    if (output->status != HADAL_OK)
        longjmp(output->trap.jump, 1);
    start_pending(jpeg);
}

static boolean write_full(j_compress_ptr jpeg)
{
    jpeg->dest->free_in_buffer = 0;
    write_pending(jpeg);
    return TRUE;
}

static hadal_status fail(struct jpeg_output *output, hadal_error *error)
{
    if (output->status == HADAL_OK)
        output->status = FAIL(&output->error, HADAL_FAILED, "cannot write %s: %s",
                              output->sink->name, output->trap.message);
    return FAIL(error, output->status, "%s", output->error.message);
}

static void write_header(struct jpeg_output *output, const struct image_header *header)
{
    const struct colour_style *style = header->style;
    struct jpeg_compress_struct *jpeg = &output->jpeg;
    jpeg_create_compress(jpeg);
    jpeg->client_data = output;
    jpeg->dest = &output->destination;
    jpeg->image_width = header->width;
    jpeg->image_height = header->height;
    jpeg->input_components = 3;
    jpeg->in_color_space = JCS_RGB;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, style ? (int)style->quality : 95, TRUE);
    /* Colour at half the resolution would smear the filaments. */
    jpeg->comp_info[0].h_samp_factor = jpeg->comp_info[0].v_samp_factor = 1;
    if (style && !isnan(style->dpi)) {
        jpeg->density_unit = 1;
        jpeg->X_density = jpeg->Y_density = (UINT16)lround(style->dpi);
    }
    jpeg_start_compress(jpeg, TRUE);
    jpeg_write_icc_profile(jpeg, (const JOCTET *)output->profile.data,
                           (unsigned)output->profile.size);
    const size_t size = header->scene ? strlen(header->scene) : 0;
    for (size_t done = 0; done < size; done += COMMENT_MAX)
        jpeg_write_marker(jpeg, JPEG_COM, (const JOCTET *)header->scene + done,
                          (unsigned)MIN(size - done, COMMENT_MAX));
}

static hadal_status begin(void *state, const struct sink *sink, const struct image_header *header,
                          hadal_error *error)
{
    struct jpeg_output *output = state;
    output->sink = sink;
    output->width = header->width;
    output->dither = !header->style || header->style->dither;
    output->destination = (struct jpeg_destination_mgr){.init_destination = start_pending,
                                                        .empty_output_buffer = write_full,
                                                        .term_destination = write_pending};
    output->jpeg.err = trap_init(&output->trap);
    srgb_table_init(&output->table);
    icc_write_srgb(&output->profile);
    if (output->profile.failed)
        return FAIL_MEMORY(error);
    if (setjmp(output->trap.jump))
        return fail(output, error);
    write_header(output, header);
    return HADAL_OK;
}

static hadal_status encode(const void *state, const struct band *band, struct buffer *bytes,
                           hadal_error *error)
{
    const struct jpeg_output *output = state;
    const size_t width = output->width;
    uint8_t *codes = buffer_extend(bytes, 3 * width * band->rows);
    if (!codes)
        return FAIL_MEMORY(error);
    for (uint32_t i = 0; i < band->rows; i++)
        srgb_encode_8(&output->table, band->colours + i * width, width, band->y + i, output->dither,
                      codes + 3 * width * i);
    return HADAL_OK;
}

static void write_rows(struct jpeg_output *output, uint32_t rows, const struct buffer *bytes)
{
    for (size_t i = 0; i < rows; i++)
        jpeg_write_scanlines(&output->jpeg,
                             &(JSAMPROW){(JSAMPROW)bytes->data + 3 * i * output->width}, 1);
}

static hadal_status append(void *state, uint32_t y, uint32_t rows, const struct buffer *bytes,
                           hadal_error *error)
{
    (void)y;
    struct jpeg_output *output = state;
    if (output->status != HADAL_OK)
        return fail(output, error);
    if (setjmp(output->trap.jump))
        return fail(output, error);
    write_rows(output, rows, bytes);
    return HADAL_OK;
}

static hadal_status finish(void *state, hadal_error *error)
{
    struct jpeg_output *output = state;
    if (setjmp(output->trap.jump))
        return fail(output, error);
    jpeg_finish_compress(&output->jpeg);
    return HADAL_OK;
}

static void clear_output(void *state)
{
    struct jpeg_output *output = state;
    jpeg_destroy_compress(&output->jpeg);
    buffer_clear(&output->profile);
}

const struct encoder jpeg_encoder = {.state_size = sizeof(struct jpeg_output),
                                     .begin = begin,
                                     .encode = encode,
                                     .append = append,
                                     .finish = finish,
                                     .clear = clear_output};

struct jpeg_input {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_failure trap;
    struct buffer scene;
};

static hadal_status join_comments(struct jpeg_input *input, const char *name, hadal_error *error)
{
    for (jpeg_saved_marker_ptr marker = input->jpeg.marker_list; marker; marker = marker->next) {
        if (input->scene.size + marker->data_length > IMAGE_TEXT_MAX)
            return FAIL(error, HADAL_BAD_INPUT, "%s: scene text is limited to 16 MiB", name);
        buffer_append(&input->scene, marker->data, marker->data_length);
    }
    return input->scene.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

/* Without raw data to read, the source is always memory. */
static hadal_status open_jpeg(void *state, const struct source *source, bool wants_samples,
                              struct raw_facts *facts, hadal_error *error)
{
    (void)wants_samples;
    struct jpeg_input *input = state;
    input->jpeg.err = trap_init(&input->trap);
    if (setjmp(input->trap.jump))
        return FAIL(error, HADAL_BAD_INPUT, "%s is a damaged JPEG: %s", source->name,
                    input->trap.message);
    jpeg_create_decompress(&input->jpeg);
    jpeg_mem_src(&input->jpeg, source->bytes, (unsigned long)source->size);
    jpeg_save_markers(&input->jpeg, JPEG_COM, COMMENT_MAX);
    jpeg_read_header(&input->jpeg, TRUE);
    TRY(join_comments(input, source->name, error));
    facts->scene = input->scene.data;
    facts->width = input->jpeg.image_width;
    facts->height = input->jpeg.image_height;
    return HADAL_OK;
}

static void clear_input(void *state)
{
    struct jpeg_input *input = state;
    jpeg_destroy_decompress(&input->jpeg);
    buffer_clear(&input->scene);
}

const struct decoder jpeg_decoder = {
    .state_size = sizeof(struct jpeg_input), .open = open_jpeg, .clear = clear_input};
