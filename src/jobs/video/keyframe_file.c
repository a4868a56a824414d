/* One keyframe: what its header says, and whether it is sound. */
#include "jobs/video/keyframes.h"

#include "base/checksum.h"
#include "base/error.h"
#include "base/macros.h"
#include "base/real_text.h"
#include "checkpoint/identity.h"
#include "colour/style.h"
#include "scene/scene.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADING "# An exponential-map keyframe of hadal's:"

/* After the last row, where other readers do not look: this, and the CRC-32 of all before it. */
#define SEAL "hadal CRC-32 "
#define SEAL_BYTES (sizeof SEAL - 1 + 8)

#define LEAST_WIDTH 8
#define CHECK_ROWS 32         /* as many as any kind of EXR compresses together, bar one */
#define RADIUS_TOLERANCE 0.01 /* Kalles Fraktaler writes few digits of the zoom */

void keyframe_heading(const struct keyframe_layout *layout, const struct view *film,
                      const char *zoom, struct buffer *text)
{
    const double numbers[] = {layout->count,        film->width,         film->height,
                              layout->log_corner,   layout->unskew.axis, layout->unskew.slope,
                              layout->unskew.height};
    buffer_append_text(text, HEADING);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        buffer_append_text(text, " ");
        real_to_text(numbers[i], text);
    }
    buffer_printf(text, " %s\n", zoom);
}

static bool read_heading(const char *text, struct keyframe *keyframe)
{
    double n[7];
    text += sizeof HEADING - 1;
    for (size_t i = 0; i < COUNT_OF(n); i++) {
        const size_t length = *text == ' ' ? strcspn(++text, " \n") : 0;
        if (!real_from_text(text, length, &n[i]) || fabs(n[i]) > 1e7 || (i < 3 && n[i] < 1))
            return false;
        text += length;
    }
    keyframe->layout.count = (uint32_t)n[0];
    keyframe->film_width = (uint32_t)n[1];
    keyframe->film_height = (uint32_t)n[2];
    keyframe->layout.log_corner = n[3];
    keyframe->layout.unskew = (struct unskew){n[4], n[5], n[6], 0};
    const size_t length = *text == ' ' ? strcspn(++text, "\n") : 0;
    snprintf(keyframe->film_zoom, sizeof keyframe->film_zoom, "%.*s", (int)MIN(length, 63U), text);
    return length > 0 && fabs(n[4]) <= M_PI && n[5] >= 0 && n[5] <= 0.5 && n[6] >= 0;
}

/* A whole number among Fraktaler 3's keys, or 0. */
static uint32_t fraktaler_number(const char *text, const char *key)
{
    const char *const found = strstr(text, key);
    if (!found)
        return 0;
    const char *const value = found + strlen(key);
    return (uint32_t)MIN(strtoul(value + strspn(value, " \t="), NULL, 10), UINT32_MAX);
}

hadal_status keyframe_open(const char *path, struct keyframe *keyframe, hadal_error *error)
{
    *keyframe = (struct keyframe){.layout.log_corner = NAN};
    TRY(raw_reader_open(path, &keyframe->reader, error));
    const struct raw_facts *const facts = raw_reader_facts(keyframe->reader);
    if (!facts->scene)
        return FAIL(error, HADAL_BAD_INPUT, "%s does not say what it shows, so it is no keyframe",
                    path);
    struct strip_facts flags;
    TRY(scene_parse_strip(facts->scene, strlen(facts->scene), path, &keyframe->scene, &flags,
                          error));
    const bool ours = strncmp(facts->scene, HEADING, sizeof HEADING - 1) == 0;
    if (ours && !read_heading(facts->scene, keyframe))
        return FAIL(error, HADAL_BAD_INPUT, "%s is damaged: its heading cannot be read", path);
    if ((!ours && !flags.is_strip) || facts->width < LEAST_WIDTH)
        return FAIL(error, HADAL_BAD_INPUT, "%s is a flat picture, and no exponential-map keyframe",
                    path);

    const struct view view = scene_view(keyframe->scene);
    struct keyframe_layout *const layout = &keyframe->layout;
    layout->width = facts->width;
    layout->height = facts->height;
    layout->channels = facts->channels;
    layout->log_radius =
        M_LN2 * floatexp_log2(view.spacing) +
        log(0.5 * hypot(facts->width, facts->height) * view.height / facts->height);
    layout->matrix = matrix_of_view(&view);
    keyframe->by_kalles = strstr(hadal_scene_format(keyframe->scene), "Kalles") != NULL;
    if (keyframe->by_kalles) {
        /* It goes round the other way, and samples the corners of cells and not their centres. */
        layout->matrix = matrix_times(matrix_times(layout->matrix, matrix_diagonal(1, -1)),
                                      matrix_turn(-M_PI / facts->width));
        layout->log_radius += 0.5 * M_LN2 / facts->height;
    } else if (!ours) {
        keyframe->innermost_first = !flags.flipped;
        keyframe->first_number = fraktaler_number(facts->scene, "start_frame");
        layout->count = fraktaler_number(facts->scene, "frame_count");
    }
    return HADAL_OK;
}

void keyframe_clear(struct keyframe *keyframe)
{
    raw_reader_free(keyframe->reader);
    hadal_scene_free(keyframe->scene);
    *keyframe = (struct keyframe){0};
}

static const char *layout_difference(const struct keyframe_layout *a,
                                     const struct keyframe_layout *b, uint64_t octaves)
{
    if (a->width != b->width || a->height != b->height)
        return "size";
    if (!(fabs(a->log_radius - b->log_radius - M_LN2 * (double)octaves) <= RADIUS_TOLERANCE))
        return "zoom";
    const struct matrix between = matrix_times(matrix_inverse(a->matrix), b->matrix);
    if (fabs(between.at[0][0] - 1) + fabs(between.at[0][1]) + fabs(between.at[1][0]) > 1e-6 ||
        fabs(a->unskew.slope - b->unskew.slope) + fabs(a->unskew.height - b->unskew.height) > 1e-9)
        return "rotation, mirror or stretch";
    if (!isnan(a->log_corner) &&
        (a->count != b->count || !(fabs(a->log_corner - b->log_corner) < 1e-6)))
        return "depth";
    return NULL;
}

channel_mask keyframe_channels_for(const struct keyframe *keyframe, const hadal_scene *scene)
{
    const struct measures theirs = colour_style_measures(scene_colour(keyframe->scene));
    const struct measures ours = colour_style_measures(scene_colour(scene));
    return (keyframe->layout.channels & measures_agreement(&theirs, &ours)) | CHANNEL_SMOOTH;
}

hadal_status keyframe_check_match(const struct keyframe *keyframe, const char *path,
                                  const hadal_scene *scene, const struct keyframe_layout *deepest,
                                  uint64_t octaves, hadal_error *error)
{
    const char *difference = layout_difference(&keyframe->layout, deepest, octaves);
    if (deepest->channels & ~keyframe_channels_for(keyframe, scene))
        difference = "channels";
    if (!scene_same_keys(keyframe->scene, scene, "view.escape_radius formula"))
        difference = "formula or escape radius";
    if (!scene_same_keys(keyframe->scene, scene, "view.real view.imag"))
        difference = "centre";
    if (difference)
        return FAIL(error, HADAL_BAD_INPUT, "%s belongs to another zoom: it differs in its %s",
                    path, difference);
    return HADAL_OK;
}

/* The seal that the first `size` bytes call for. */
static bool find_seal(int file, off_t size, char seal[SEAL_BYTES + 1])
{
    uint8_t bytes[1 << 16];
    uint32_t crc = 0;
    for (off_t done = 0; done < size;) {
        const ssize_t got = pread(file, bytes, (size_t)MIN(size - done, (off_t)sizeof bytes), done);
        if (got <= 0)
            return false;
        crc = checksum_add(crc, bytes, (size_t)got);
        done += got;
    }
    snprintf(seal, SEAL_BYTES + 1, SEAL "%08" PRIx32, crc);
    return true;
}

/* Gives the size of what a seal covers, or 0 if the file has none. */
static off_t read_seal(int file, char seal[SEAL_BYTES])
{
    const off_t size = file < 0 ? 0 : lseek(file, 0, SEEK_END) - (off_t)SEAL_BYTES;
    return size > 0 && pread(file, seal, SEAL_BYTES, size) == SEAL_BYTES &&
                   memcmp(seal, SEAL, sizeof SEAL - 1) == 0
               ? size
               : 0;
}

hadal_status keyframe_seal(const char *path, hadal_error *error)
{
    const int file = open(path, O_RDWR | O_CLOEXEC);
    char seal[SEAL_BYTES + 1];
    const bool sealed = read_seal(file, seal) > 0 ||
                        (file >= 0 && find_seal(file, lseek(file, 0, SEEK_END), seal) &&
                         write(file, seal, SEAL_BYTES) == SEAL_BYTES);
    const int number = errno;
    if ((file >= 0 && close(file) != 0) || !sealed)
        return FAIL_ERRNO(error, sealed ? errno : number, "cannot write %s", path);
    return HADAL_OK;
}

hadal_status keyframe_check_whole(const struct keyframe *keyframe, const char *path,
                                  hadal_error *error)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    char stored[SEAL_BYTES], seal[SEAL_BYTES + 1];
    const off_t size = read_seal(file, stored);
    const bool sound =
        size > 0 && find_seal(file, size, seal) && memcmp(stored, seal, SEAL_BYTES) == 0;
    if (file >= 0)
        close(file);
    if (size > 0)
        return sound ? HADAL_OK
                     : FAIL(error, HADAL_BAD_INPUT, "%s is damaged: its checksum is wrong", path);

    const struct keyframe_layout *const layout = &keyframe->layout;
    struct samples rows = {0};
    hadal_status status =
        samples_new(&rows, CHANNEL_SMOOTH, (size_t)CHECK_ROWS * layout->width, error);
    for (uint32_t y = 0; y < layout->height && status == HADAL_OK; y += CHECK_ROWS)
        status =
            raw_reader_get(keyframe->reader, y, MIN(layout->height - y, CHECK_ROWS), &rows, error);
    samples_free(&rows);
    return status;
}
