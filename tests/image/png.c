/* Our PNG files, as libpng reads them. */
#include "pictures.h"

#include "base/output_file.h"

#include <png.h>

/* Fails on any warning, such as a wrong checksum. */
static void complain(png_structp png, png_const_charp message)
{
    (void)png;
    fail_msg("libpng: %s", message);
}

static void assert_decodes_to(const struct buffer *file, const uint32_t *codes, int bits)
{
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, complain, complain);
    png_infop info = png_create_info_struct(png);
    FILE *stream = fmemopen(file->data, file->size, "rb");
    png_init_io(png, stream);
    png_read_png(png, info, PNG_TRANSFORM_IDENTITY, NULL);
    assert_int_equal(png_get_bit_depth(png, info), bits);
    assert_true(png_get_valid(png, info, PNG_INFO_sRGB));
    png_bytepp rows = png_get_rows(png, info);
    const size_t repeats = (size_t)bits / 8; /* a 16-bit code that is exact in 8 is a byte twice */
    for (size_t i = 0; i < PIXELS; i++)
        for (size_t byte = 0; byte < 3 * repeats; byte++)
            assert_int_equal(rows[i / WIDTH][i % WIDTH * 3 * repeats + byte],
                             codes[i] >> (16 - byte / repeats * 8) & 255);
    png_destroy_read_struct(&png, &info, NULL);
    assert_int_equal(fclose(stream), 0);
}

static void keeps_exact_colours_and_the_scene(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    struct colour_style *style;
    assert_int_equal(colour_style_new(&style, NULL), HADAL_OK);
    picture->header.style = style;
    for (int bits = 8; bits <= 16; bits += 8) {
        assert_int_equal(colour_style_set(style, "bits", bits == 8 ? "8" : "16", NULL), HADAL_OK);
        assert_order_is_unseen(picture, "a.PNG");
        struct buffer file = file_load("a.PNG");
        assert_decodes_to(&file, picture->codes, bits);
        assert_carries(&file, SCENE);
        buffer_clear(&file);
    }
    colour_style_free(style);
    test_free(picture);
}

static void bytes_do_not_depend_on_threads(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    struct buffer one = {0}, three = {0};
    assert_int_equal(image_encode_png(&picture->header, picture->colours, 1, &one, NULL), HADAL_OK);
    assert_int_equal(image_encode_png(&picture->header, picture->colours, 3, &three, NULL),
                     HADAL_OK);
    assert_int_equal(one.size, three.size);
    assert_memory_equal(one.data, three.data, one.size);
    assert_decodes_to(&one, picture->codes, 8);
    buffer_clear(&one);
    buffer_clear(&three);
    test_free(picture);
}

static void finds_a_compressed_comment_after_the_pixels(void **state)
{
    (void)state;
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, complain, complain);
    png_infop info = png_create_info_struct(png);
    FILE *stream = fopen("other.png", "wb");
    png_init_io(png, stream);
    png_set_IHDR(png, info, WIDTH, HEIGHT, 8, PNG_COLOR_TYPE_GRAY, 0, 0, 0);
    png_write_info(png, info);
    const png_byte row[WIDTH] = {0};
    for (int y = 0; y < HEIGHT; y++)
        png_write_row(png, row);
    png_set_text(png, info, &(png_text){.key = "Comment", .text = "Re: 0\r\n"}, 1);
    png_write_end(png, info);
    png_destroy_write_struct(&png, &info);
    assert_int_equal(fclose(stream), 0);

    struct buffer file = file_load("other.png");
    assert_carries(&file, "Re: 0\r\n");
    assert_true(png_file_is_whole("other.png"));
    assert_int_equal(png_file_author("other.png"), PNG_BY_OTHER);
    buffer_clear(&file);
}

static void refuses_a_picture_that_is_bare_or_cut_short(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    struct buffer file = {0}, text = {0};
    uint32_t width, height;
    hadal_error error;
    picture->header.scene = NULL;
    assert_int_equal(image_encode_png(&picture->header, picture->colours, 1, &file, NULL),
                     HADAL_OK);
    for (size_t size = file.size; size > 8; size /= 2) {
        assert_int_equal(image_read_scene(file.data, size, "x.png", &text, &width, &height, &error),
                         HADAL_BAD_INPUT);
        assert_non_null(strstr(error.message, size == file.size ? "no scene" : "cut short"));
    }
    buffer_clear(&file);
    test_free(picture);
}

static void leaves_no_file_when_a_band_is_missing(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    struct image_writer *writer = picture_begin(picture, "gap.png");
    picture_put(picture, writer, 1, HEIGHT - 1);
    assert_int_equal(image_writer_commit(writer, NULL), HADAL_FAILED);
    assert_int_equal(access("gap.png", F_OK), -1);
    assert_int_equal(image_writer_open("picture.gif", &writer, NULL), HADAL_BAD_INPUT);
    test_free(picture);
}

static void tells_our_own_whole_picture(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    picture->header.scene = NULL;
    assert_false(png_file_is_whole("a.png"));
    assert_int_equal(png_file_author("a.png"), PNG_BY_NOBODY);
    assert_int_equal(png_file_author("."), PNG_BY_OTHER);
    picture_save(picture, "a.png", false);
    assert_true(png_file_is_whole("a.png"));
    assert_int_equal(png_file_author("a.png"), PNG_BY_HADAL);

    struct buffer file = file_load("a.png");
    for (size_t size = file.size - 1; size > 0; size /= 2) {
        assert_int_equal(truncate("a.png", (off_t)size), 0);
        assert_false(png_file_is_whole("a.png"));
    }
    memset(file.data + file.size / 2, 0, 16); /* as a power cut may leave it */
    assert_int_equal(output_file_save("a.png", file.data, file.size, NULL), HADAL_OK);
    assert_false(png_file_is_whole("a.png"));
    buffer_clear(&file);
    test_free(picture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(tells_our_own_whole_picture),
        scratch_test(keeps_exact_colours_and_the_scene),
        cmocka_unit_test(bytes_do_not_depend_on_threads),
        scratch_test(finds_a_compressed_comment_after_the_pixels),
        cmocka_unit_test(refuses_a_picture_that_is_bare_or_cut_short),
        scratch_test(leaves_no_file_when_a_band_is_missing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
