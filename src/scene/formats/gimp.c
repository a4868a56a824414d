/* GIMP's .ggr gradients: segments, each with two colours, a middle and a way to blend. */
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "base/real_text.h"
#include "colour/palette.h"
#include "scene/formats/foreign.h"
#include "scene/text.h"

/* Stops that blend in straight lines follow a curved segment in up to this many pieces. */
#define PIECES_MAX 32

/* The numbers on a segment's line. Each colour is red, green, blue and an opacity that is not used.
 */
enum segment_column {
    LEFT,
    MIDDLE,
    RIGHT,
    FIRST_COLOUR,
    SECOND_COLOUR = 7,
    CURVE = 11,
    SPACE,
    COLUMNS
};
enum curve {
    CURVE_LINEAR,
    CURVE_POWER,
    CURVE_SINE,
    CURVE_RISING,
    CURVE_FALLING,
    CURVE_STEP
};
enum space {
    SPACE_RGB,
    SPACE_HUE_RISING,
    SPACE_HUE_FALLING
};

static bool read_numbers(const char *line, double *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        line = text_skip_blanks(line);
        const size_t size = strcspn(line, " \t\n");
        if (!real_from_text(line, size, numbers + i))
            return false;
        line += size;
    }
    return true;
}

static bool is_sound(const double *segment, double least)
{
    bool sound = segment[LEFT] >= least - 1e-5 && segment[RIGHT] >= segment[LEFT] &&
                 segment[CURVE] >= 0 && segment[CURVE] <= CURVE_STEP && segment[SPACE] >= 0 &&
                 segment[SPACE] <= SPACE_HUE_FALLING;
    for (size_t i = 0; i < CURVE; i++)
        sound &= segment[i] >= -1e-5 && segment[i] <= 1 + 1e-5;
    return sound;
}

/* The second colour's weight. `even` is the share of the way, with the middle moved to 1/2. */
static double weight_at(enum curve curve, double even, double share, double middle)
{
    switch (curve) {
    case CURVE_POWER:
        return pow(share, log(0.5) / log(middle));
    case CURVE_SINE:
        return 0.5 - 0.5 * cos(M_PI * even);
    case CURVE_RISING:
        return sqrt(1 - (1 - even) * (1 - even));
    case CURVE_FALLING:
        return 1 - sqrt(1 - even * even);
    default:
        return even;
    }
}

/* With the hue in sixths of a turn. */
static void to_hsv(const double *rgb, double *hsv)
{
    const size_t top = rgb[0] >= rgb[1] && rgb[0] >= rgb[2] ? 0 : rgb[1] >= rgb[2] ? 1 : 2;
    const double range = rgb[top] - fmin(rgb[0], fmin(rgb[1], rgb[2]));
    hsv[0] =
        range > 0
            ? fmod(2.0 * (double)top + (rgb[(top + 1) % 3] - rgb[(top + 2) % 3]) / range + 6, 6)
            : 0;
    hsv[1] = range > 0 && rgb[top] > 0 ? range / rgb[top] : 0;
    hsv[2] = rgb[top];
}

static uint32_t colour_at(const double *segment, double weight)
{
    const enum space space = (enum space)segment[SPACE];
    double first[3], second[3], mixed[3];
    memcpy(first, segment + FIRST_COLOUR, sizeof first);
    memcpy(second, segment + SECOND_COLOUR, sizeof second);
    if (space != SPACE_RGB) {
        to_hsv(segment + FIRST_COLOUR, first);
        to_hsv(segment + SECOND_COLOUR, second);
        if (space == SPACE_HUE_RISING ? second[0] <= first[0] : second[0] >= first[0])
            second[0] += space == SPACE_HUE_RISING ? 6 : -6;
    }
    for (size_t i = 0; i < 3; i++)
        mixed[i] = first[i] + weight * (second[i] - first[i]);
    uint32_t codes = 0;
    for (size_t i = 0; i < 3; i++) {
        const double sector = fmod(mixed[0] + 17 - 2.0 * (double)i, 6);
        const double value =
            space == SPACE_RGB
                ? mixed[i]
                : mixed[2] * (1 - mixed[1] * fmax(0, fmin(1, fmin(sector, 4 - sector))));
        codes = codes << 8 | (uint32_t)lround(255 * fmax(0, fmin(1, value)));
    }
    return codes;
}

struct gradient {
    struct buffer stops;
    double place; /* of the last stop */
    uint32_t codes;
};

static void add_stop(struct gradient *gradient, uint32_t codes, double place)
{
    place = fmin(1, fmax(gradient->place, round(place * 1e6) / 1e6));
    if (gradient->stops.size == 0 || codes != gradient->codes || place != gradient->place)
        foreign_append_stop(&gradient->stops, codes, place);
    gradient->place = place;
    gradient->codes = codes;
}

static void add_segment(struct gradient *gradient, const double *segment, size_t most_pieces)
{
    const enum curve curve = (enum curve)segment[CURVE];
    const double length = segment[RIGHT] - segment[LEFT];
    const double middle =
        length > 0 ? fmax(1e-6, fmin(1 - 1e-6, (segment[MIDDLE] - segment[LEFT]) / length)) : 0.5;
    if (curve == CURVE_STEP && most_pieces >= 3) {
        static const enum segment_column places[] = {LEFT, MIDDLE, MIDDLE, RIGHT};
        for (size_t i = 0; i < COUNT_OF(places); i++)
            add_stop(gradient, colour_at(segment, i >= 2), segment[places[i]]);
        return;
    }
    const bool straight = curve == CURVE_LINEAR && (enum space)segment[SPACE] == SPACE_RGB;
    const size_t wanted = !straight ? PIECES_MAX : fabs(middle - 0.5) < 1e-3 ? 1 : 2;
    const size_t pieces = MIN(wanted, most_pieces);
    for (size_t i = 0; i <= pieces; i++) {
        const double even = (double)i / (double)pieces;
        const double share = even < 0.5 ? 2 * even * middle : 1 - 2 * (1 - even) * (1 - middle);
        add_stop(gradient, colour_at(segment, weight_at(curve, even, share, middle)),
                 segment[LEFT] + share * length);
    }
}

static hadal_status read_segments(struct document *document, struct gradient *gradient)
{
    const char *text = text_next_line(document->text);
    size_t line = 2;
    if (strncmp(text, "Name:", 5) == 0) {
        text = text_next_line(text);
        line++;
    }
    double count, segment[COLUMNS];
    if (!read_numbers(text, &count, 1) || count < 1 || count > PALETTE_STOPS_MAX / 2.0)
        return FAIL_AT_LINE(document, line, "expected the number of segments, from 1 to %d",
                            PALETTE_STOPS_MAX / 2);
    for (size_t i = 1; i <= (size_t)count; i++) {
        text = text_next_line(text);
        if (!read_numbers(text, segment, COLUMNS) || !is_sound(segment, gradient->place))
            return FAIL_AT_LINE(document, line + i,
                                "expected a segment: three places in order and two colours, from 0 "
                                "to 1, then the blend and the colour space");
        add_segment(gradient, segment, PALETTE_STOPS_MAX / (size_t)count - 1);
    }
    return HADAL_OK;
}

static hadal_status gimp_read(struct document *document, hadal_scene *scene)
{
    foreign_announce(document, scene, "");
    struct gradient gradient = {0};
    hadal_status status = read_segments(document, &gradient);
    if (status == HADAL_OK)
        status = scene_set_buffer(scene, "colour.palette", &gradient.stops, document->error);
    buffer_clear(&gradient.stops);
    TRY(status);
    return scene_set(scene, "colour.blend", "srgb", document->error);
}

static bool gimp_recognises(const struct document *document)
{
    return strncmp(document->text, "GIMP Gradient", strlen("GIMP Gradient")) == 0;
}

const struct format gimp_format = {
    .name = "GIMP gradient",
    .stops_only = true,
    .recognises = gimp_recognises,
    .read = gimp_read,
};
