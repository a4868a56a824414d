/* Whatever we deflate, zlib inflates to the same bytes. */
#include "../support/test.h"

#include "base/random.h"
#include "image/deflate.h"

#include <string.h>
#include <zlib.h>

/* Returns the deflated size. */
static size_t assert_round_trip(const uint8_t *bytes, size_t size)
{
    struct buffer blocks = {0};
    deflate_piece(bytes, size, &blocks);
    const size_t deflated = blocks.size;
    deflate_piece(bytes, size, &blocks);
    buffer_append(&blocks, "\3\0", 2); /* an empty last block */

    uint8_t *back = test_malloc(2 * size + 1);
    z_stream zlib = {.next_in = (Bytef *)blocks.data,
                     .avail_in = (uInt)blocks.size,
                     .next_out = back,
                     .avail_out = (uInt)(2 * size + 1)};
    assert_int_equal(inflateInit2(&zlib, -15), Z_OK);
    assert_int_equal(inflate(&zlib, Z_FINISH), Z_STREAM_END);
    assert_int_equal(zlib.total_out, 2 * size);
    assert_int_equal(zlib.avail_in, 0);
    assert_memory_equal(back, bytes, size);
    assert_memory_equal(back + size, bytes, size);
    inflateEnd(&zlib);
    test_free(back);
    buffer_clear(&blocks);
    return deflated;
}

static void random_mixes_of_noise_and_runs(void **state)
{
    uint8_t *bytes = *state;
    for (uint64_t trial = 0; trial < 400; trial++) {
        uint64_t seed = trial;
        const size_t size = trial < 40 ? trial + 1 : 1 + random_next(&seed) % DEFLATE_PIECE_MAX;
        const uint64_t values = 1 + random_next(&seed) % 256, noise = UINT64_C(1) << trial % 12;
        memset(bytes, 0, size);
        for (size_t at = 0; at < size; at++) {
            bytes[at] = (uint8_t)(random_next(&seed) % values);
            at += random_next(&seed) % noise ? 0 : random_next(&seed) % 600;
        }
        assert_round_trip(bytes, size);
    }
}

static void a_stream_stores_its_noise_and_codes_the_rest(void **state)
{
    (void)state;
    static const size_t parts[] = {70000, 1, 3000, 200000, 255, 9000};
    static const uint64_t values[] = {256, 256, 4, 1, 256, 256};
    struct buffer bytes = {0}, stream = {0};
    uint64_t seed = 1;
    for (size_t part = 0; part < 6; part++)
        for (size_t i = 0; i < parts[part]; i++)
            buffer_append(&bytes, &(uint8_t){(uint8_t)(255 - random_next(&seed) % values[part])},
                          1);
    deflate_stream((const uint8_t *)bytes.data, parts, 6, &stream);
    assert_in_range(stream.size, 80000, 82000);
    assert_memory_equal(stream.data + 7, bytes.data, 60000);
    uLongf size = bytes.size;
    uint8_t *back = test_malloc(size);
    assert_int_equal(uncompress(back, &size, (const Bytef *)stream.data, stream.size), Z_OK);
    assert_int_equal(size, bytes.size);
    assert_memory_equal(back, bytes.data, size);
    test_free(back);
    buffer_clear(&bytes);
    buffer_clear(&stream);
}

/* Fibonacci counts make the deepest tree, far past the longest code that deflate allows. */
static void skewed_counts(void **state)
{
    uint8_t *bytes = *state;
    size_t size = 0;
    for (size_t count = 1, before = 1, value = 1; size + count <= DEFLATE_PIECE_MAX; value++) {
        memset(bytes + size, (int)value, count);
        size += count;
        count += before;
        before = count - before;
    }
    assert_round_trip(bytes, size);
}

static void zeros_shrink_and_noise_hardly_grows(void **state)
{
    uint8_t *bytes = *state;
    memset(bytes, 0, DEFLATE_PIECE_MAX);
    assert_true(assert_round_trip(bytes, DEFLATE_PIECE_MAX) < DEFLATE_PIECE_MAX / 100);
    uint64_t seed = 1;
    for (size_t at = 0; at < DEFLATE_PIECE_MAX; at++)
        bytes[at] = (uint8_t)random_next(&seed);
    assert_true(assert_round_trip(bytes, DEFLATE_PIECE_MAX) < DEFLATE_PIECE_MAX + 300);
}

int main(void)
{
    static uint8_t bytes[DEFLATE_PIECE_MAX];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stream_stores_its_noise_and_codes_the_rest),
        cmocka_unit_test_prestate(random_mixes_of_noise_and_runs, bytes),
        cmocka_unit_test_prestate(skewed_counts, bytes),
        cmocka_unit_test_prestate(zeros_shrink_and_noise_hardly_grows, bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
