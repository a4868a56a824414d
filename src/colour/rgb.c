#include "colour/rgb.h"

#include <math.h>
#include <string.h>

/* Below this, the table gives way to the curve's straight foot. */
#define TABLE_START 0x1p-10F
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

static inline uint32_t bits_of(float x)
{
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline float encode(const struct srgb_table *table, float light)
{
    if (!(light >= TABLE_START))
        return light > 0 ? 12.92F * light : 0;
    const uint32_t place = bits_of(light < 1 ? light : 1) - bits_of(TABLE_START);
    const uint32_t piece = place >> PIECE_BITS, rest = place & ((1U << PIECE_BITS) - 1);
    return table->pieces[piece].start + table->pieces[piece].rise * (float)rest;
}

void srgb_encode_8(const struct srgb_table *table, const struct rgb *row, size_t width, uint32_t y,
                   bool dither, uint8_t *codes)
{
    /* Roberts's R2 sequence gives an even pattern with little low-frequency noise. It stops short
     * of half a code each way, which is what keeps exact colours exact. */
    const float spread = dither ? 0.98F * 0x1p-32F : 0;
    uint32_t noise = y * UINT32_C(0x91E10DA5);
    for (size_t x = 0; x < width; x++, codes += 3, noise += UINT32_C(0xC13FA9A9)) {
        const float rounding = 0.5F + spread * ((float)noise - 0x1p31F);
        codes[0] = (uint8_t)(255 * encode(table, row[x].r) + rounding);
        codes[1] = (uint8_t)(255 * encode(table, row[x].g) + rounding);
        codes[2] = (uint8_t)(255 * encode(table, row[x].b) + rounding);
    }
}

void srgb_encode_16(const struct srgb_table *table, const struct rgb *row, size_t width,
                    uint8_t *codes)
{
    for (size_t x = 0; x < width; x++) {
        const float lights[] = {row[x].r, row[x].g, row[x].b};
        for (size_t i = 0; i < 3; i++) {
            const uint32_t code = (uint32_t)lrintf(65535 * encode(table, lights[i]));
            *codes++ = (uint8_t)(code >> 8);
            *codes++ = (uint8_t)code;
        }
    }
}
