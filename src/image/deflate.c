/* On our pictures a search for matches finds next to nothing, and even libdeflate's quickest level
 * takes four to six times as long as this: one Huffman code for each piece, and runs of one byte as
 * the only matches. */
#include "image/deflate.h"

#include "base/macros.h"
#include "base/vector_math.h"

#include <endian.h>
#include <string.h>

#define END_OF_BLOCK 256
#define SYMBOLS 286
#define LENGTH_MAX 14 /* bits in a code, so that four fit in a word beside a partial byte */
#define WORD 8        /* bytes; runs are whole words */
#define RUN_MAX 256

struct code {
    uint16_t bits[SYMBOLS]; /* in the order that they are sent */
    uint8_t lengths[SYMBOLS];
};

struct bit_writer {
    uint8_t *next;
    uint64_t pending;
    unsigned count;
};

static inline void put(struct bit_writer *writer, uint64_t bits, unsigned count)
{
    writer->pending |= bits << writer->count;
    writer->count += count;
}

/* Stores a whole word, and moves past the bytes of it that are complete. */
static inline void flush(struct bit_writer *writer)
{
    const uint64_t word = htole64(writer->pending);
    memcpy(writer->next, &word, sizeof word);
    writer->next += writer->count / 8;
    writer->pending >>= writer->count & ~7U;
    writer->count %= 8;
}

static inline void put_symbol(struct bit_writer *writer, const struct code *code, unsigned symbol)
{
    put(writer, code->bits[symbol], code->lengths[symbol]);
}

/* How many bytes from `at` on can be sent as copies of the byte before them. */
static inline unsigned run_at(const uint8_t *bytes, size_t size, size_t at)
{
    unsigned run = 0;
    for (uint64_t word; run < RUN_MAX && at + run + WORD <= size; run += WORD) {
        memcpy(&word, bytes + at + run, sizeof word);
        if (at == 0 || word != bytes[at - 1] * UINT64_C(0x0101010101010101))
            break;
    }
    return run;
}

static inline unsigned run_extra_bits(unsigned run)
{
    return run <= 10 ? 0 : 29 - (unsigned)__builtin_clz(run - 3);
}

static inline unsigned run_symbol(unsigned run)
{
    return 257 + 4 * run_extra_bits(run) + ((run - 3) >> run_extra_bits(run));
}

static void count_symbols(const uint8_t *bytes, size_t size, uint32_t counts[SYMBOLS])
{
    /* Neighbours are often equal, and would wait for each other in one table. */
    uint32_t literals[4][256] = {{0}};
    size_t at = 0;
    while (at + WORD <= size) {
        const unsigned run = run_at(bytes, size, at);
        if (run > 0) {
            counts[run_symbol(run)]++;
            at += run;
            continue;
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < WORD; i++)
            literals[i % 4][bytes[at++]]++;
    }
    while (at < size)
        literals[0][bytes[at++]]++;
    for (size_t i = 0; i < 256; i++)
        counts[i] = literals[0][i] + literals[1][i] + literals[2][i] + literals[3][i];
    counts[END_OF_BLOCK] = 1;
}

static void put_symbols(struct bit_writer *destination, const struct code *code,
                        const uint8_t *bytes, size_t size)
{
    struct bit_writer writer = *destination; /* a copy can stay in registers */
    size_t at = 0;
    while (at + WORD <= size) {
        const unsigned run = run_at(bytes, size, at);
        if (run > 0) {
            const unsigned extra = run_extra_bits(run);
            put_symbol(&writer, code, run_symbol(run));
            put(&writer, (run - 3) & ((1U << extra) - 1),
                extra + 1); /* and 0 for a distance of 1 */
            flush(&writer);
            at += run;
            continue;
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < WORD; i++) {
            put_symbol(&writer, code, bytes[at++]);
            if (i % 4 == 3)
                flush(&writer);
        }
    }
    for (; at <= size; at++) {
        put_symbol(&writer, code, at < size ? bytes[at] : END_OF_BLOCK);
        flush(&writer);
    }
    *destination = writer;
}

/* A symbol in the low 9 bits and its count above them, so that leaves sort by count. */
#define LEAF_BITS 9

/* By count, 6 bits at a time. Leaves of one count stay in order. */
static void sort_leaves(uint32_t *leaves, size_t count)
{
    uint32_t sorted[SYMBOLS];
    for (unsigned shift = LEAF_BITS; DEFLATE_PIECE_MAX >> (shift - LEAF_BITS); shift += 6) {
        uint16_t starts[65] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(leaves[i] >> shift & 63) + 1]++;
        if (starts[1] == count)
            continue;
        for (size_t i = 1; i < 64; i++)
            starts[i] += starts[i - 1];
        for (size_t i = 0; i < count; i++)
            sorted[starts[leaves[i] >> shift & 63]++] = leaves[i];
        memcpy(leaves, sorted, count * sizeof *leaves);
    }
}

/* Huffman's method with two queues, on sorted leaves whose counts are raised to `least`. Returns
 * whether every code is short enough. */
static bool find_lengths(const uint32_t *leaves, size_t count, uint32_t least, uint8_t *lengths)
{
    uint32_t weights[2 * SYMBOLS] = {0};
    size_t parents[2 * SYMBOLS] = {0}, leaf = 0, branch = count;
    for (size_t i = 0; i < count; i++)
        weights[i] = leaves[i] >> LEAF_BITS > least ? leaves[i] >> LEAF_BITS : least;
    const size_t root = 2 * count - 2;
    for (size_t node = count; node <= root; node++) {
        for (int child = 0; child < 2; child++) {
            const bool take_leaf =
                leaf < count && (branch == node || weights[leaf] <= weights[branch]);
            const size_t lightest = take_leaf ? leaf++ : branch++;
            weights[node] += weights[lightest];
            parents[lightest] = node;
        }
    }
    uint8_t depths[2 * SYMBOLS] = {0};
    for (size_t node = root; node-- > 0;) {
        depths[node] = (uint8_t)(depths[parents[node]] + 1);
        if (depths[node] > LENGTH_MAX)
            return false;
        if (node < count)
            lengths[leaves[node] & ((1U << LEAF_BITS) - 1)] = depths[node];
    }
    return true;
}

static uint16_t reversed(unsigned bits, unsigned count)
{
    bits = (bits & 0x5555) << 1 | (bits >> 1 & 0x5555);
    bits = (bits & 0x3333) << 2 | (bits >> 2 & 0x3333);
    bits = (bits & 0x0F0F) << 4 | (bits >> 4 & 0x0F0F);
    return (uint16_t)(__builtin_bswap16((uint16_t)bits) >> (16 - count));
}

static void build_code(const uint32_t counts[SYMBOLS], struct code *code)
{
    uint32_t leaves[SYMBOLS];
    size_t count = 0;
    for (uint32_t symbol = 0; symbol < SYMBOLS; symbol++)
        if (counts[symbol] > 0)
            leaves[count++] = counts[symbol] << LEAF_BITS | symbol;
    sort_leaves(leaves, count);
    for (uint32_t least = 2; !find_lengths(leaves, count, least, code->lengths);)
        least *= 2;

    /* The canonical code: by length, and then by symbol. */
    unsigned next[LENGTH_MAX + 2] = {0};
    for (size_t symbol = 0; symbol < SYMBOLS; symbol++)
        next[code->lengths[symbol] + 1] += code->lengths[symbol] > 0;
    for (size_t length = 2; length <= LENGTH_MAX; length++)
        next[length] = 2 * (next[length - 1] + next[length]);
    for (size_t symbol = 0; symbol < SYMBOLS; symbol++)
        code->bits[symbol] = reversed(next[code->lengths[symbol]]++, code->lengths[symbol]);
}

/* The code's lengths go out in four bits each, and then those of two one-bit distances. */
static void put_header(struct bit_writer *writer, const struct code *code)
{
    put(writer, 2 << 1, 3); /* not the last block, and with its own code */
    put(writer, SYMBOLS - 257, 5);
    put(writer, 2 - 1, 5);
    put(writer, 19 - 4, 4);
    for (int i = 0; i < 19; i++) {
        put(writer, i < 3 ? 0 : 4, 3); /* the first three are for repeats, which are not used */
        flush(writer);
    }
    for (size_t symbol = 0; symbol < SYMBOLS + 2; symbol++) {
        put(writer, reversed(symbol < SYMBOLS ? code->lengths[symbol] : 1, 4), 4);
        flush(writer);
    }
}

void deflate_piece(const uint8_t *bytes, size_t size, struct buffer *blocks)
{
    uint32_t counts[SYMBOLS] = {0};
    struct code code = {0};
    count_symbols(bytes, size, counts);
    build_code(counts, &code);

    /* The header and the ending take under 200 bytes, and a run at most 6 bits beside its code. */
    size_t bits = 0;
    for (size_t symbol = 0; symbol < SYMBOLS; symbol++)
        bits += (size_t)counts[symbol] * (code.lengths[symbol] + (symbol > END_OF_BLOCK ? 6U : 0));
    struct bit_writer writer = {.next = buffer_extend(blocks, bits / 8 + 200)};
    if (!writer.next)
        return;
    put_header(&writer, &code);
    put_symbols(&writer, &code, bytes, size);

    /* An empty stored block reaches the next whole byte. */
    put(&writer, 0, 3);
    put(&writer, 0, -writer.count % 8);
    put(&writer, 0xFFFF0000, 32);
    flush(&writer);
    *writer.next = '\0';
    blocks->size = (size_t)(writer.next - (uint8_t *)blocks->data);
}

#define ADLER_MODULUS 65521
#define ADLER_ROUNDS 4096 /* of VECTOR_GROUP bytes, before a lane's sum of sums could overflow */

/* Adler-32 is a sum of the bytes and a sum of those sums. Each lane keeps both for its own bytes.
 */
static inline void add_to_checksum(uint32_t *checksum, const uint8_t *bytes, size_t size)
{
    uint64_t sum = *checksum & 0xFFFF, sums = *checksum >> 16;
    while (size >= VECTOR_GROUP) {
        const size_t rounds = MIN(size / VECTOR_GROUP, ADLER_ROUNDS);
        uint32_t lane_sum[VECTOR_GROUP] = {0}, lane_sums[VECTOR_GROUP] = {0};
        for (size_t round = 0; round < rounds; round++, bytes += VECTOR_GROUP)
            VECTOR_FOR(i, VECTOR_GROUP)
                lane_sums[i] += lane_sum[i] += bytes[i];
        sums += sum * rounds * VECTOR_GROUP;
        for (size_t i = 0; i < VECTOR_GROUP; i++) {
            sum += lane_sum[i];
            sums += (uint64_t)lane_sums[i] * VECTOR_GROUP - i * lane_sum[i];
        }
        sum %= ADLER_MODULUS;
        sums %= ADLER_MODULUS;
        size -= rounds * VECTOR_GROUP;
    }
    for (size_t i = 0; i < size; i++)
        sums += sum += bytes[i];
    *checksum = (uint32_t)(sums % ADLER_MODULUS << 16 | sum % ADLER_MODULUS);
}

VECTORISED(add_to_checksum, (uint32_t * checksum, const uint8_t *bytes, size_t size),
           (checksum, bytes, size))

uint32_t deflate_checksum(uint32_t checksum, const uint8_t *bytes, size_t size)
{
    add_to_checksum_vectorised(&checksum, bytes, size);
    return checksum;
}

/* Of 128 random bytes, about 101 are distinct. With 85 or more, a code would save under a tenth. */
static bool looks_like_noise(const uint8_t *bytes, size_t size)
{
    if (size < 256)
        return false;
    uint8_t seen[256] = {0}, distinct = 0;
    const size_t stride = (size / 128 - 1) | 1; /* odd, to meet every byte of a number */
    for (size_t i = 0; i < 128; i++)
        seen[bytes[i * stride]] = 1;
    for (size_t i = 0; i < sizeof seen; i++)
        distinct += seen[i];
    return distinct >= 85;
}

static void put_blocks(const uint8_t *bytes, size_t size, bool stored, struct buffer *stream)
{
    for (size_t piece; size > 0; bytes += piece, size -= piece) {
        piece = MIN(size, UINT16_MAX);
        if (!stored) {
            deflate_piece(bytes, piece, stream);
            continue;
        }
        const uint32_t lengths = htole32((uint32_t)(piece | ~piece << 16));
        buffer_append(stream, "", 1);
        buffer_append(stream, &lengths, sizeof lengths);
        buffer_append(stream, bytes, piece);
    }
}

void deflate_stream(const uint8_t *bytes, const size_t *parts, size_t count, struct buffer *stream)
{
    buffer_append(stream, ZLIB_OPENING, 2);
    size_t start = 0, end = 0;
    bool stored = false;
    for (size_t i = 0; i < count; end += parts[i++]) {
        if (looks_like_noise(bytes + end, parts[i]) == stored)
            continue;
        put_blocks(bytes + start, end - start, stored, stream);
        start = end;
        stored = !stored;
    }
    put_blocks(bytes + start, end - start, stored, stream);
    const uint32_t checksum = htobe32(deflate_checksum(1, bytes, end));
    buffer_append(stream, DEFLATE_LAST_BLOCK, 2);
    buffer_append(stream, &checksum, sizeof checksum);
}
