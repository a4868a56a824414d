/* The .par files of Fractint and Iterated Dynamics. Their frame is 4:3, whatever the screen. */
#include <string.h>

#include "base/floatexp_mpfr.h"
#include "base/macros.h"
#include "colour/palette.h"
#include "scene/decimal.h"
#include "scene/formats/entries.h"
#include "scene/scene.h"
#include "scene/text.h"

#define COLOURS_MAX 256
#define PLACES_MAX 1000100 /* enough for the deepest zoom */

static hadal_status read_formula(struct document *entry, hadal_scene *scene, bool *is_plain)
{
    const struct field *type;
    struct parts params, invert;
    TRY(document_take(entry, "type", &type));
    const char *name = type ? type->value : "mandel";
    *is_plain = text_same(name, "mandel");
    if (!key_is_among(name, "mandel mandel4 manzpower julia"))
        return text_same(name, "formula")
                   ? foreign_refuse(entry, type, "a formula in outside code")
                   : foreign_refuse(entry, type, "the type %s", text_excerpt(name).text);
    TRY(entries_take_parts(entry, "invert", 1, 3, &invert));
    if (parts_number(&invert, 0, 0) != 0)
        return foreign_refuse(entry, invert.field, "an inversion of the plane");
    const struct field *solid = document_find(entry, "3d");
    if (solid && text_lower(*solid->value) != 'n')
        return foreign_refuse(entry, solid, "a view in three dimensions");
    TRY(entries_take_parts(entry, "params", 1, PARTS_MAX, &params));
    if (text_same(name, "julia")) {
        if (!params.field)
            return FAIL_AT_FIELD(entry, type, "a Julia set needs its constant in params");
        TRY(scene_store(scene, KEY_JULIA, "true", entry->error));
        return parts_store_point(entry, &params, scene, KEY_JULIA_REAL);
    }
    if (parts_number(&params, 0, 0) != 0 || parts_number(&params, 1, 0) != 0)
        return foreign_refuse(entry, params.field, "orbits that do not start at 0");
    if (text_same(name, "manzpower"))
        return parts_store_power(entry, &params, 2, scene);
    return scene_store(scene, KEY_MAP, *is_plain ? "^2" : "^4", entry->error);
}

/* x/y/mag/xmag/rotation/skew, where the frame is 2 / mag high. */
static hadal_status read_centre_mag(const struct document *entry, const struct parts *parts,
                                    hadal_scene *scene)
{
    TRY(parts_store_point(entry, parts, scene, KEY_REAL));
    const double given = parts_number(parts, 3, 1), across = given == 0 ? 1 : given;
    const struct matrix sheared = {
        {{1 / across, tan(parts_number(parts, 5, 0) * (M_PI / 180))}, {0, 1}}};
    const double rotation = parts_number(parts, 4, 0);
    if (!isfinite(rotation))
        return FAIL_AT_FIELD(entry, parts->field, "the rotation is past every limit");
    TRY(document_locate(
        entry, parts->field,
        scene_set_matrix(scene, matrix_times(matrix_rotation(-rotation), sheared), entry->error)));
    return foreign_store_zoom(entry, parts->field, scene, parts->at[2], 2 * sqrt(fabs(across)));
}

enum corner_part {
    X_MIN,
    X_MAX,
    Y_MIN,
    Y_MAX,
    X_THIRD,
    Y_THIRD,
    CORNER_PARTS
};

static hadal_status store_corners(mpfr_t *at, int64_t places, hadal_scene *scene,
                                  struct buffer *text, hadal_error *error)
{
    /* The columns are 3/4 of the bottom edge, and the left edge. */
    static const enum corner_part edges[4][2] = {
        {X_MAX, X_THIRD}, {X_MIN, X_THIRD}, {Y_MIN, Y_THIRD}, {Y_MAX, Y_THIRD}};
    MPFR_DECL_INIT(number, 64);
    struct floatexp entries[4];
    int64_t exponent = FLOATEXP_ZERO;
    for (size_t i = 0; i < 4; i++) {
        mpfr_sub(number, at[edges[i][0]], at[edges[i][1]], MPFR_RNDN);
        entries[i] = floatexp_scale(floatexp_from_mpfr(number), i % 2 ? 1 : 0.75);
        exponent = MAX(exponent, entries[i].exponent);
    }
    struct matrix matrix;
    for (size_t i = 0; i < 4; i++)
        matrix.at[i / 2][i % 2] =
            entries[i].mantissa * power_of_two(entries[i].exponent - exponent);
    TRY(scene_set_matrix(scene, matrix, error));
    mpfr_set_d(number, 4 / sqrt(fabs(matrix_determinant(matrix))), MPFR_RNDN);
    mpfr_mul_2si(number, number, -exponent, MPFR_RNDN);
    decimal_from_mpfr(number, 15, text);
    TRY(scene_store_buffer(scene, KEY_ZOOM, text, error));
    for (size_t i = 0; i < 2; i++) {
        mpfr_add(at[2 * i], at[2 * i], at[2 * i + 1], MPFR_RNDN);
        mpfr_div_2ui(at[2 * i], at[2 * i], 1, MPFR_RNDN);
        decimal_fixed(at[2 * i], (uint64_t)places + 1, text);
        TRY(scene_store_buffer(scene, (enum key)(KEY_REAL + i), text, error));
    }
    return HADAL_OK;
}

static hadal_status read_corners(const struct document *entry, const struct parts *parts,
                                 hadal_scene *scene)
{
    if (parts->count == 5)
        return FAIL_AT_FIELD(entry, parts->field, "expected four or six numbers");
    int64_t places = 0;
    for (size_t i = 0; i < parts->count; i++) {
        places = MAX(places, decimal_places(parts->at[i]));
        if (decimal_compare_size(parts->at[i], 6) > 0 || places > PLACES_MAX)
            return FAIL_AT_FIELD(entry, parts->field,
                                 "a corner is past the limit of 1e6, or of %d decimal places",
                                 PLACES_MAX);
    }
    mpfr_t at[CORNER_PARTS];
    for (size_t i = 0; i < CORNER_PARTS; i++) {
        mpfr_init2(at[i], 4 * places + 128);
        mpfr_strtofr(at[i],
                     parts->at[i < parts->count ? i
                               : i == X_THIRD   ? X_MIN
                                                : Y_MIN],
                     NULL, 10, MPFR_RNDN);
    }
    struct buffer text = {0};
    const hadal_status status = store_corners(at, places, scene, &text, entry->error);
    for (size_t i = 0; i < CORNER_PARTS; i++)
        mpfr_clear(at[i]);
    return document_locate(entry, parts->field, status);
}

static hadal_status read_view(struct document *entry, hadal_scene *scene)
{
    bool is_plain;
    struct parts centre, corners;
    TRY(read_formula(entry, scene, &is_plain));
    TRY(scene_store(scene, KEY_WIDTH, "960", entry->error));
    TRY(scene_store(scene, KEY_HEIGHT, "720", entry->error));
    TRY(scene_store(scene, KEY_ITERATIONS, "150", entry->error));
    TRY(foreign_copy(entry, "maxiter", scene, KEY_ITERATIONS));
    TRY(entries_take_parts(entry, "center-mag", 3, 6, &centre));
    TRY(entries_take_parts(entry, "corners", 4, 6, &corners));
    if (centre.field && corners.field)
        return FAIL_AT_FIELD(entry, corners.field, "center-mag gives the view too; keep one");
    if (centre.field)
        return read_centre_mag(entry, &centre, scene);
    if (corners.field)
        return read_corners(entry, &corners, scene);
    TRY(scene_store(scene, KEY_REAL, is_plain ? "-0.5" : "0", entry->error));
    return scene_store_number(scene, KEY_ZOOM, 4.0 / 3, entry->error);
}

/* Three characters of six bits each, or #rrggbb. Gives the end, or NULL. */
static const char *read_colour(const char *text, uint32_t *codes)
{
    static const char levels[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
    if (*text == '#') {
        char word[8] = "";
        memcpy(word, text, strnlen(text, 7));
        return strlen(word) == 7 && colour_parse(word, 7, codes, NULL) == HADAL_OK ? text + 7
                                                                                   : NULL;
    }
    *codes = 0;
    for (size_t channel = 0; channel < 3; channel++, text++) {
        const char *level = *text ? strchr(levels, *text) : NULL;
        if (!level)
            return NULL;
        *codes = *codes << 8 | (uint32_t)(4 * (level - levels) + (level - levels) / 16);
    }
    return text;
}

/* "<n>" stands for n colours between its neighbours. Gives the count, or 0 for bad text. */
static size_t read_colour_list(const char *text, uint32_t colours[COLOURS_MAX])
{
    size_t count = 0;
    while (*text) {
        size_t between = 0;
        if (*text == '<' && count > 0) {
            while (*++text >= '0' && *text <= '9' && between < COLOURS_MAX)
                between = 10 * between + (size_t)(*text - '0');
            if (*text++ != '>')
                return 0;
        }
        const size_t last = count + between;
        if (last >= COLOURS_MAX || !(text = read_colour(text, colours + last)))
            return 0;
        for (size_t i = 0; i < between; i++) {
            const double share = (double)(i + 1) / (double)(between + 1);
            colours[count + i] = 0;
            for (uint32_t shift = 0; shift < 24; shift += 8)
                colours[count + i] |=
                    (uint32_t)lround((1 - share) * (colours[count - 1] >> shift & 255) +
                                     share * (colours[last] >> shift & 255))
                    << shift;
        }
        count = last + 1;
    }
    return count;
}

/* Each count has the next colour, in a cycle that leaves out colour 0. */
static hadal_status store_colours(const struct document *entry, const uint32_t *colours,
                                  size_t count, hadal_scene *scene, struct key_list *lost)
{
    const struct field *inside = document_find(entry, "inside"),
                       *logmap = document_find(entry, "logmap");
    struct buffer text = {0};
    int64_t index = 1;
    if (inside &&
        decimal_read_whole(inside->value, 0, (int64_t)count - 1, &index, NULL) != HADAL_OK)
        key_list_add(lost, "inside");
    else if ((size_t)index < count) {
        buffer_printf(&text, "#%06x", (unsigned)colours[index]);
        TRY(scene_set_buffer(scene, "colour.inside", &text, entry->error));
    }
    for (size_t i = count > 1; i < count; i++)
        buffer_printf(&text, "#%06x ", (unsigned)colours[i]);
    TRY(scene_set_buffer(scene, "colour.palette", &text, entry->error));
    TRY(scene_set(scene, "colour.blend", "none", entry->error));
    TRY(scene_set(scene, "colour.smooth", "false", entry->error));
    if (logmap && *logmap->value != '0' && text_lower(*logmap->value) != 'n')
        return scene_set(scene, "colour.transfer", "log", entry->error);
    TRY(scene_set(scene, "colour.transfer", "linear", entry->error));
    return scene_set_number(scene, "colour.period", (double)MAX(count - 1, 1u), entry->error);
}

static hadal_status read_colours(struct document *entry, hadal_scene *scene)
{
    struct key_list lost = {0};
    const struct field *field;
    TRY(document_take(entry, "colors", &field));
    if (field && *field->value == '@') {
        /* Old entries name maps that came with the program, so a missing one is no failure. */
        if (!entry->may_open_files || !text_ends_with(field->value, ".map") ||
            scene_load_palette_beside(scene, entry, field->value + 1) != HADAL_OK)
            key_list_add(&lost, field->value);
    } else if (field) {
        uint32_t colours[COLOURS_MAX];
        const size_t count = read_colour_list(field->value, colours);
        if (count == 0)
            key_list_add(&lost, "the damaged list in colors");
        else
            TRY(store_colours(entry, colours, count, scene, &lost));
    }
    for (size_t i = 0; i < entry->count; i++)
        if (key_is_among(entry->fields[i].key,
                         "outside decomp biomorph distest potential ranges bailoutest"))
            key_list_add(&lost, entry->fields[i].key);
    foreign_warn_of_colouring(entry, scene, &lost);
    return HADAL_OK;
}

static hadal_status read_entry(struct document *entry, hadal_scene *scene)
{
    if (!entry->colours_only)
        TRY(read_view(entry, scene));
    return read_colours(entry, scene);
}

static const struct entry_format entries = {"reset= type= center-mag= corners= colors=",
                                            read_entry};

static bool fractint_recognises(const struct document *document)
{
    return entries_recognise(document, &entries);
}

static hadal_status fractint_read(struct document *document, hadal_scene *scene)
{
    return entries_read(document, &entries, scene);
}

const struct format fractint_format = {
    .name = "Fractint",
    .extension = ".par",
    .recognises = fractint_recognises,
    .read = fractint_read,
};
