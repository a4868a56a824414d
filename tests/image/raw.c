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

static void exr_keeps_further_planes_and_their_survey(void **state)
{
    (void)state;
    struct picture *picture = picture_new(1000);
    struct samples copy;
    const size_t size = PIXELS * samples_bytes(CHANNELS_ALL);
    const struct samples all = samples_in(test_calloc(1, size), CHANNELS_ALL, PIXELS);
    for (size_t i = 0; i < PIXELS; i++) {
        samples_set(&all, i, samples_get(&picture->samples, i));
        for (enum plane plane = PLANE_STRIPE; plane < PLANES; plane++)
            all.planes[plane][i] = (i + plane) % 5 ? (float)(i % 16 + plane) / 64 : NAN;
    }
    picture->samples = all;
    picture->header.channels = CHANNELS_ALL;
    picture->header.survey = &all;
    picture->header.survey_count = 100;
    assert_int_equal(samples_new(&copy, CHANNELS_ALL, PIXELS, NULL), HADAL_OK);
    for (int bare = 0; bare < 2; bare++) {
        struct raw_reader *reader;
        picture->header.uncompressed = picture->header.without_colours = bare;
        picture_save(picture, "a.exr", false);
        assert_int_equal(read_all("a.exr", &reader, &copy), HADAL_OK);
        const struct raw_facts *facts = raw_reader_facts(reader);
        assert_int_equal(facts->channels, CHANNELS_ALL);
        assert_int_equal(facts->survey_count, 100);
        assert_memory_equal(facts->survey.planes[PLANES - 1], all.planes[PLANES - 1], 400);
        for (enum plane plane = 0; plane < PLANES; plane++)
            for (size_t i = 0; i < PIXELS; i++)
                assert_true(isnan(all.planes[plane][i])
                                ? isnan(copy.planes[plane][i])
                                : copy.planes[plane][i] == all.planes[plane][i]);
        raw_reader_free(reader);
    }
    samples_free(&copy);
    test_free(all.counts);
    test_free(picture);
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
        scratch_test(exr_keeps_further_planes_and_their_survey),
#else
        scratch_test(exr_is_refused_by_name),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
