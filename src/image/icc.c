/* A display profile of ICC version 2.1, which every print service reads: three primaries, and one
 * curve for all of them. */
#include "image/icc.h"

#include "base/macros.h"
#include "colour/rgb.h"

#include <math.h>
#include <string.h>

#define HEADER_SIZE 128
#define TAGS 9
#define CURVE_POINTS 1024

static const double d50[3] = {0.9642, 1, 0.8249};

/* sRGB's primaries in XYZ, adapted to D50 by the Bradford transform. */
static const double primaries[3][3] = {
    {0.43607, 0.22249, 0.01392}, {0.38515, 0.71687, 0.09708}, {0.14298, 0.06064, 0.71390}};

static void store(char *at, size_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        at[i] = (char)(value >> 8 * (size - 1 - i));
}

static void store_xyz(char *at, const double xyz[3])
{
    for (size_t i = 0; i < 3; i++)
        store(at + 4 * i, (size_t)lround(65536 * xyz[i]), 4);
}

struct profile {
    char bytes[4096];
    size_t size, tags;
};

/* Lists data under each of the four-letter `names`, and returns the `size` bytes after its type. */
static char *add_tag(struct profile *profile, const char *names, const char *type, size_t size)
{
    for (; *names; names += 4) {
        char *entry = profile->bytes + HEADER_SIZE + 4 + 12 * profile->tags++;
        memcpy(entry, names, 4);
        store(entry + 4, profile->size, 4);
        store(entry + 8, 8 + size, 4);
    }
    char *data = memcpy(profile->bytes + profile->size, type, 4);
    profile->size += (8 + size + 3) / 4 * 4;
    return data + 8;
}

void icc_write_srgb(struct buffer *bytes)
{
    static const char name[] = "sRGB", rights[] = "No copyright";
    static const char *const primary_tags[] = {"rXYZ", "gXYZ", "bXYZ"};
    /* The version, the class, the two colour spaces, the date 2025-01-01 and the signature. */
    struct profile profile = {
        "\0\0\0\0\0\0\0\0\x02\x10\0\0mntrRGB XYZ \x07\xE9\0\1\0\1\0\0\0\0\0\0acsp",
        .size = HEADER_SIZE + 4 + 12 * TAGS};
    store_xyz(profile.bytes + 68, d50);

    /* The name in ASCII, then 78 bytes for its empty Unicode and Macintosh forms. */
    char *description = add_tag(&profile, "desc", "desc", 4 + sizeof name + 78);
    store(description, sizeof name, 4);
    memcpy(description + 4, name, sizeof name);
    memcpy(add_tag(&profile, "cprt", "text", sizeof rights), rights, sizeof rights);
    store_xyz(add_tag(&profile, "wtpt", "XYZ ", 12), d50);
    for (size_t i = 0; i < COUNT_OF(primaries); i++)
        store_xyz(add_tag(&profile, primary_tags[i], "XYZ ", 12), primaries[i]);
    char *curve = add_tag(&profile, "rTRCgTRCbTRC", "curv", 4 + 2 * CURVE_POINTS);
    store(curve, CURVE_POINTS, 4);
    for (size_t i = 0; i < CURVE_POINTS; i++)
        store(curve + 4 + 2 * i,
              (size_t)lround(65535 * srgb_to_linear((double)i / (CURVE_POINTS - 1))), 2);

    store(profile.bytes, profile.size, 4);
    store(profile.bytes + HEADER_SIZE, profile.tags, 4);
    buffer_append(bytes, profile.bytes, profile.size);
}
