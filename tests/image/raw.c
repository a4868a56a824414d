/* Raw data comes back from EXR and NPY as it went in. */
#include "config.h"

#include "pictures.h"

#include "base/output_file.h"
#include "base/view.h"

/* Reads in two bands, the lower first. */
static hadal_status read_all(const char *path, struct raw_reader **reader,
                             const struct samples *samples)
{
    TRY(raw_reader_open(path, reader, NULL));
    if (raw_reader_facts(*reader)->width != WIDTH || raw_reader_facts(*reader)->height != HEIGHT)
        return HADAL_BAD_INPUT;
    const struct samples lower = samples_from(samples, (size_t)7 * WIDTH);
    TRY(raw_reader_get(*reader, 7, HEIGHT - 7, &lower, NULL));
    return raw_reader_get(*reader, 0, 7, samples, NULL);
}

static void assert_refused_when_cut_short(const char *path)
{
    struct picture *copy = picture_new(1);
    struct buffer file = file_load(path);
    for (size_t size = file.size - 1; size > 0; size /= 2) {
        struct raw_reader *reader;
        assert_int_equal(truncate(path, (off_t)size), 0);
        assert_int_equal(read_all(path, &reader, &copy->samples), HADAL_BAD_INPUT);
        raw_reader_free(reader);
    }
    buffer_clear(&file);
    test_free(copy);
}

static void npy_keeps_smooth_counts(void **state)
{
    (void)state;
    struct picture *picture = picture_new(INT64_C(1) << 40), *copy = picture_new(1);
    struct raw_reader *reader;
    assert_order_is_unseen(picture, "a.npy");
    assert_int_equal(read_all("a.npy", &reader, &copy->samples), HADAL_OK);
    assert_int_equal(raw_reader_facts(reader)->channels, CHANNEL_SMOOTH);
    for (size_t i = 0; i < PIXELS; i++)
        assert_true(samples_smooth(&copy->samples, i) == samples_smooth(&picture->samples, i));
    raw_reader_free(reader);
    assert_refused_when_cut_short("a.npy");
    test_free(picture);
    test_free(copy);
}

static void npy_refuses_other_arrays(void **state)
{
    (void)state;
    static const char *const changes[][2] = {
        {"'<f8'", "'<f4'"}, {"False", "True "}, {"157), ", "15, 1)"}, {"(45", "( 0"}};
    struct picture *picture = picture_new(1000);
    picture_save(picture, "a.npy", false);
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        struct raw_reader *reader;
        struct buffer file = file_load("a.npy");
        memcpy(strstr(file.data + 10, changes[i][0]), changes[i][1], strlen(changes[i][1]));
        assert_int_equal(output_file_save("b.npy", file.data, file.size, NULL), HADAL_OK);
        assert_int_equal(raw_reader_open("b.npy", &reader, NULL), HADAL_BAD_INPUT);
        buffer_clear(&file);
    }
    test_free(picture);
}

#ifdef HAVE_OPENEXR
static void exr_keeps_every_sample(void **state)
{
    (void)state;
    /* The middle two are the last limit that fits one channel, and the first that takes two. */
    static const int64_t limits[] = {1000, UINT32_MAX - 1025, UINT32_MAX - 1024, ITERATIONS_MAX};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        struct picture *picture = picture_new(limits[i]), *copy = picture_new(1);
        picture->header.survey = &picture->samples;
        picture->header.survey_count = 100;
        assert_order_is_unseen(picture, "a.exr");

        struct raw_reader *reader;
        assert_int_equal(read_all("a.exr", &reader, &copy->samples), HADAL_OK);
        assert_memory_equal(copy->memory, picture->memory, sizeof copy->memory);
        const struct raw_facts *facts = raw_reader_facts(reader);
        assert_int_equal(facts->channels, CHANNELS_OF_SAMPLE);
        assert_string_equal(facts->scene, SCENE);
        assert_int_equal(facts->survey_count, 100);
        samples_copy(&copy->samples, 0, &facts->survey, 0, 100);
        assert_memory_equal(copy->memory, picture->memory, sizeof copy->memory);
        raw_reader_free(reader);

        struct buffer file = file_load("a.exr");
        assert_carries(&file, SCENE);
        buffer_clear(&file);
        test_free(picture);
        test_free(copy);
    }
    assert_refused_when_cut_short("a.exr");
}
#else
static void exr_is_refused_by_name(void **state)
{
    (void)state;
    struct image_writer *writer;
    hadal_error error;
    assert_int_equal(image_writer_open("a.exr", &writer, &error), HADAL_BAD_INPUT);
    assert_non_null(strstr(error.message, "without OpenEXR"));
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(npy_keeps_smooth_counts),
        scratch_test(npy_refuses_other_arrays),
#ifdef HAVE_OPENEXR
        scratch_test(exr_keeps_every_sample),
#else
        scratch_test(exr_is_refused_by_name),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
