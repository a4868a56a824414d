/* Colours in linear light, and their conversion to the sRGB codes that files and screens take. */
#ifndef HADAL_COLOUR_RGB_H
#define HADAL_COLOUR_RGB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Linear light with sRGB's primaries, each in [0, 1]. Average colours in this form. */
struct rgb {
    float r, g, b;
};

static inline struct rgb rgb_mix(struct rgb from, struct rgb to, float share)
{
    return (struct rgb){from.r + share * (to.r - from.r), from.g + share * (to.g - from.g),
                        from.b + share * (to.b - from.b)};
}

/* sRGB's transfer curve and its inverse, on [0, 1]. */
double srgb_from_linear(double light);
double srgb_to_linear(double code);

/* `codes` is 0xRRGGBB. */
struct rgb rgb_from_codes(uint32_t codes);

/* The curve in straight pieces, 128 to each of 10 octaves: good to a third of a 16-bit code. */
#define SRGB_PIECES (10 * 128 + 1)
struct srgb_table {
    struct srgb_piece {
        float start, rise;
    } pieces[SRGB_PIECES];
};

void srgb_table_init(struct srgb_table *table);

/* Converts row `y` of an image to 3 bytes a pixel. The dither depends on the position alone, and
 * leaves a colour that has an exact code as it is. Light outside [0, 1] is clipped. */
void srgb_encode_8(const struct srgb_table *table, const struct rgb *row, size_t width, uint32_t y,
                   bool dither, uint8_t *codes);

/* The same to 6 bytes a pixel, high byte first. */
void srgb_encode_16(const struct srgb_table *table, const struct rgb *row, size_t width,
                    uint8_t *codes);

#endif
