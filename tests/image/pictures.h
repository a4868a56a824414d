/* Random pictures, and the steps that write and load them. */
#ifndef HADAL_TESTS_IMAGE_PICTURES_H
#define HADAL_TESTS_IMAGE_PICTURES_H

#include "../support/scratch.h"

#include "base/error.h"
#include "base/random.h"
#include "image/reader.h"
#include "image/writer.h"

enum {
    WIDTH = 157,
    HEIGHT = 45,
    PIXELS = WIDTH * HEIGHT
};

#define SCENE "title = \"caf\xC3\xA9\"\n"

struct picture {
    struct image_header header;
    struct samples samples;
    int64_t memory[3 * PIXELS];
    struct rgb colours[PIXELS];
    uint32_t codes[PIXELS];
};

static inline struct picture *picture_new(int64_t iterations)
{
    struct picture *picture = test_calloc(1, sizeof *picture);
    picture->header = (struct image_header){
        .width = WIDTH, .height = HEIGHT, .scene = SCENE, .iterations = iterations};
    picture->samples = samples_in(picture->memory, CHANNELS_OF_SAMPLE, PIXELS);
    uint64_t seed = 1;
    for (size_t i = 0; i < PIXELS; i++) {
        picture->codes[i] = random_next(&seed) & 0xFFFFFF;
        picture->colours[i] = rgb_from_codes(picture->codes[i]);
        const struct sample sample = {
            i == 1 ? iterations : (int64_t)(random_next(&seed) % (uint64_t)iterations),
            (float)(random_next(&seed) % 1024) / 1024, (float)(random_unit(&seed) * 0.99),
            (float)random_unit(&seed) - 0.5F, (float)random_unit(&seed) * 100};
        samples_set(&picture->samples, i,
                    i % 7 ? sample : (struct sample){.count = SAMPLE_UNDECIDED});
    }
    return picture;
}

static inline struct image_writer *picture_begin(const struct picture *picture, const char *path)
{
    struct image_writer *writer;
    assert_int_equal(image_writer_open(path, &writer, NULL), HADAL_OK);
    assert_int_equal(image_writer_begin(writer, &picture->header, NULL), HADAL_OK);
    image_writer_skip_flush(writer);
    return writer;
}

static inline void picture_put(const struct picture *picture, struct image_writer *writer,
                               uint32_t y, uint32_t rows)
{
    const size_t start = (size_t)y * WIDTH;
    const struct samples band = samples_from(&picture->samples, start);
    double counts[PIXELS];
    for (size_t i = 0; i < (size_t)rows * WIDTH; i++)
        counts[i] = samples_smooth(&band, i);
    assert_int_equal(image_writer_format(writer) == IMAGE_NPY
                         ? image_writer_put_counts(writer, y, rows, counts, NULL)
                         : image_writer_put(writer, y, rows, &band, picture->colours + start, NULL),
                     HADAL_OK);
}

static inline void picture_save(const struct picture *picture, const char *path, bool upward)
{
    static const uint32_t cuts[] = {0, 1, 17, 32, HEIGHT};
    struct image_writer *writer = picture_begin(picture, path);
    for (size_t i = 0; i < 4; i++) {
        const size_t band = upward ? 3 - i : i;
        picture_put(picture, writer, cuts[band], cuts[band + 1] - cuts[band]);
    }
    assert_int_equal(image_writer_commit(writer, NULL), HADAL_OK);
}

static inline struct buffer file_load(const char *path)
{
    struct stat status;
    struct buffer bytes = {0};
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    assert_int_equal(stat(path, &status), 0);
    const size_t size = (size_t)status.st_size;
    assert_int_equal(fread(buffer_extend(&bytes, size), 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return bytes;
}

static inline void assert_order_is_unseen(const struct picture *picture, const char *path)
{
    picture_save(picture, path, false);
    struct buffer downward = file_load(path);
    picture_save(picture, path, true);
    struct buffer upward = file_load(path);
    assert_int_equal(downward.size, upward.size);
    assert_memory_equal(downward.data, upward.data, upward.size);
    buffer_clear(&downward);
    buffer_clear(&upward);
}

static inline void assert_carries(const struct buffer *file, const char *scene)
{
    struct buffer text = {0};
    uint32_t width, height;
    assert_int_equal(image_read_scene(file->data, file->size, "x", &text, &width, &height, NULL),
                     HADAL_OK);
    assert_string_equal(text.data, scene);
    assert_int_equal(width, WIDTH);
    assert_int_equal(height, HEIGHT);
    buffer_clear(&text);
}

#endif
