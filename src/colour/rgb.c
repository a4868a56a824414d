#include "colour/rgb.h"

#include "base/macros.h"
#include "base/vector_math.h"

/* Below this, the table gives way to the curve's straight foot. */
#define TABLE_START 0x1p-10F
#define RUN 256       /* pixels that are converted together */
#define PIECE_BITS 16 /* of a float, below those that pick the piece */

double srgb_from_linear(double light)
{
    return light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
}

double srgb_to_linear(double code)
{
    return code <= 0.04045 ? code / 12.92 : pow((code + 0.055) / 1.055, 2.4);
}

struct rgb rgb_from_codes(uint32_t codes)
{
    return (struct rgb){(float)srgb_to_linear((codes >> 16 & 255) / 255.0),
                        (float)srgb_to_linear((codes >> 8 & 255) / 255.0),
                        (float)srgb_to_linear((codes & 255) / 255.0)};
}

void srgb_table_init(struct srgb_table *table)
{
    double start = srgb_from_linear(TABLE_START);
    for (int i = 1; i <= SRGB_PIECES; i++) {
        const double end = srgb_from_linear(ldexp(TABLE_START * (1 + i % 128 / 128.0), i / 128));
        table->pieces[i - 1].start = (float)start;
        table->pieces[i - 1].rise = (float)ldexp(end - start, -PIECE_BITS);
        start = end;
    }
}

/* Gives the sRGB value, from 0 to 1, of each channel of up to RUN pixels. */
static inline void encode(const struct srgb_table *table, const struct rgb *pixels, size_t count,
                          float *values)
{
    uint32_t places[3 * RUN];
    struct srgb_piece pieces[3 * RUN];
    struct rgb room[RUN];
    const float *lights = vector_padded(pixels, count, sizeof *pixels, room);
    const size_t size = 3 * count;
    VECTOR_FOR(i, size)
        places[i] = bits_of_float(clamp(lights[i], TABLE_START, 1)) - bits_of_float(TABLE_START);
    VECTOR_FOR(i, size)
        pieces[i] = table->pieces[places[i] >> PIECE_BITS];
    VECTOR_FOR(i, size) {
        const float rest = (float)(int32_t)(places[i] & ((1U << PIECE_BITS) - 1));
        const float curve = pieces[i].start + pieces[i].rise * rest;
        values[i] = lights[i] >= TABLE_START ? curve : 12.92F * clamp(lights[i], 0, 1);
    }
}

/* Roberts's R2 sequence gives an even pattern with little low-frequency noise. It stops short of
 * half a code each way, which is what keeps exact colours exact. */
static inline void encode_8(const struct srgb_table *table, const struct rgb *row, size_t width,
                            uint32_t y, bool dither, uint8_t *codes)
{
    const float spread = dither ? 0.98F * 0x1p-32F : 0;
    for (size_t x = 0; x < width; x += RUN) {
        const size_t count = MIN(width - x, RUN);
        float values[3 * RUN], roundings[3 * RUN];
        uint8_t bytes[3 * RUN];
        encode(table, row + x, count, values);
        VECTOR_FOR(i, count) {
            const uint32_t noise =
                y * UINT32_C(0x91E10DA5) + (uint32_t)(x + i) * UINT32_C(0xC13FA9A9);
            roundings[3 * i] = roundings[3 * i + 1] = roundings[3 * i + 2] =
                0.5F + spread * ((float)noise - 0x1p31F);
        }
        VECTOR_FOR(i, 3 * count)
            bytes[i] = (uint8_t)(int32_t)(255 * values[i] + roundings[i]);
        memcpy(codes + 3 * x, bytes, 3 * count);
    }
}

VECTORISED(encode_8,
           (const struct srgb_table *table, const struct rgb *row, size_t width, uint32_t y,
            bool dither, uint8_t *codes),
           (table, row, width, y, dither, codes))

void srgb_encode_8(const struct srgb_table *table, const struct rgb *row, size_t width, uint32_t y,
                   bool dither, uint8_t *codes)
{
    encode_8_vectorised(table, row, width, y, dither, codes);
}

static inline void encode_16(const struct srgb_table *table, const struct rgb *row, size_t width,
                             uint8_t *codes)
{
    for (size_t x = 0; x < width; x += RUN) {
        const size_t count = MIN(width - x, RUN);
        float values[3 * RUN];
        uint8_t bytes[6 * RUN];
        encode(table, row + x, count, values);
        VECTOR_FOR(i, 3 * count) {
            /* The sum rounds the code to a whole number, in its low bits. */
            const uint32_t code = bits_of_float(65535 * values[i] + 0x1p23F);
            bytes[2 * i] = (uint8_t)(code >> 8);
            bytes[2 * i + 1] = (uint8_t)code;
        }
        memcpy(codes + 6 * x, bytes, 6 * count);
    }
}

VECTORISED(encode_16,
           (const struct srgb_table *table, const struct rgb *row, size_t width, uint8_t *codes),
           (table, row, width, codes))

void srgb_encode_16(const struct srgb_table *table, const struct rgb *row, size_t width,
                    uint8_t *codes)
{
    encode_16_vectorised(table, row, width, codes);
}
