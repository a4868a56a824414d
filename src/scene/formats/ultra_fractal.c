/* Ultra Fractal's .upr parameters, and its .ugr gradients. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "scene/decimal.h"
#include "scene/formats/entries.h"
#include "scene/text.h"

/* The places in one cycle of a gradient. */
#define CYCLE 400

/* Layers may differ in formula and place, so all but the lowest are left out. */
static void keep_first_layer(struct document *entry, hadal_scene *scene)
{
    size_t layers = 0, kept = 0;
    for (size_t i = 0; i < entry->count; i++) {
        layers +=
            entry->fields[i].kind == FIELD_TABLE && text_same(entry->fields[i].key, "mapping");
        if (layers < 2)
            kept++;
        else
            free(entry->fields[i].value);
    }
    entry->count = kept;
    if (layers > 1)
        SCENE_NOTE(scene, "warning: %s: hadal draws only the first of this entry's %zu layers",
                   entry->origin, layers);
}

static hadal_status read_formula(struct document *entry, hadal_scene *scene)
{
    const struct field *file, *name;
    TRY(document_take(entry, "formula.filename", &file));
    TRY(document_take(entry, "formula.entry", &name));
    if (!file || !name)
        return FAIL_AT_FIELD(entry, document_find(entry, "mapping"), "this layer names no formula");
    const bool is_julia = key_is_among(name->value, "Julia FastJulia");
    if (!text_same(file->value, "Standard.ufm") ||
        !(is_julia || key_is_among(name->value, "Mandelbrot FastMandel")))
        return foreign_refuse(entry, name, "the formula %s in %s, which is outside code",
                              text_excerpt(name->value).text, text_excerpt(file->value).text);
    struct parts power, point;
    TRY(entries_take_parts(entry, "formula.p_power", 1, 2, &power));
    TRY(parts_store_power(entry, &power, 0, scene));
    TRY(entries_take_parts(entry, is_julia ? "formula.p_seed" : "formula.p_start", 1, 2, &point));
    if (!is_julia)
        return parts_number(&point, 0, 0) != 0 || parts_number(&point, 1, 0) != 0
                   ? foreign_refuse(entry, point.field, "orbits that do not start at 0")
                   : HADAL_OK;
    if (!point.field)
        return FAIL_AT_FIELD(entry, name, "a Julia set needs its constant in p_seed");
    TRY(scene_store(scene, KEY_JULIA, "true", entry->error));
    return parts_store_point(entry, &point, scene, KEY_JULIA_REAL);
}

static hadal_status read_view(struct document *entry, hadal_scene *scene)
{
    TRY(foreign_require(entry, "mapping.stretch", 1, "a stretch of unknown geometry"));
    TRY(foreign_require(entry, "mapping.skew", 0, "a skew of unknown geometry"));
    TRY(foreign_require(entry, "mapping.transforms", 0, "a transformation of the plane"));
    TRY(read_formula(entry, scene));
    TRY(scene_store(scene, KEY_WIDTH, "640", entry->error));
    TRY(scene_store(scene, KEY_HEIGHT, "480", entry->error));
    TRY(foreign_copy(entry, "fractal.width", scene, KEY_WIDTH));
    TRY(foreign_copy(entry, "fractal.height", scene, KEY_HEIGHT));
    TRY(foreign_copy(entry, "fractal.title", scene, KEY_TITLE));
    TRY(foreign_copy(entry, "formula.maxiter", scene, KEY_ITERATIONS));
    TRY(foreign_copy(entry, "mapping.angle", scene, KEY_ROTATE));
    struct parts centre, size;
    TRY(entries_take_parts(entry, "mapping.center", 2, 2, &centre));
    TRY(parts_store_point(entry, &centre, scene, KEY_REAL));
    TRY(entries_take_parts(entry, "mapping.magn", 1, 1, &size));
    /* At a magnification of 1 the view is at least 4 wide and 3 high. */
    const double high =
        fmax(3, 4 * scene_number(scene, KEY_HEIGHT) / scene_number(scene, KEY_WIDTH));
    return foreign_store_zoom(entry, size.field, scene, size.field ? size.at[0] : "1", 4 / high);
}

static hadal_status read_gradient(struct document *entry, hadal_scene *scene)
{
    int64_t colours[CYCLE], index = 0;
    for (size_t i = 0; i < CYCLE; i++)
        colours[i] = -1;
    for (const struct field *field = entry->fields; field < entry->fields + entry->count; field++) {
        hadal_status status = HADAL_OK;
        if (text_same(field->key, "gradient.index"))
            status = decimal_read_whole(field->value, -INT32_MAX, INT32_MAX, &index, entry->error);
        else if (text_same(field->key, "gradient.color"))
            status = decimal_read_whole(field->value, 0, UINT32_MAX,
                                        colours + (index % CYCLE + CYCLE) % CYCLE, entry->error);
        TRY(document_locate(entry, field, status));
    }
    struct buffer stops = {0};
    for (size_t i = 0; i < CYCLE; i++)
        if (colours[i] >= 0)
            foreign_append_stop(&stops,
                                (uint32_t)((colours[i] & 255) << 16 | (colours[i] & 0xFF00) |
                                           (colours[i] >> 16 & 255)),
                                (double)i / CYCLE);
    if (stops.size == 0 && !stops.failed)
        return document_find(entry, "mapping") && !entry->colours_only
                   ? HADAL_OK
                   : FAIL_AT_LINE(entry, entry->fields->line, "this entry holds no colours");
    TRY(scene_set_buffer(scene, "colour.palette", &stops, entry->error));
    /* The exact form of its spline is not published. Like it, a cosine leaves no corner at a stop.
     */
    const struct field *smooth = document_find(entry, "gradient.smooth");
    return scene_set(scene, "colour.blend",
                     smooth && text_same(smooth->value, "yes") ? "cosine" : "srgb", entry->error);
}

static hadal_status read_entry(struct document *entry, hadal_scene *scene)
{
    keep_first_layer(entry, scene);
    if (document_find(entry, "mapping") && !entry->colours_only)
        TRY(read_view(entry, scene));
    return read_gradient(entry, scene);
}

static const struct entry_format entries = {"mapping: gradient: ::", read_entry};

static bool ultra_fractal_recognises(const struct document *document)
{
    return entries_recognise(document, &entries);
}

static hadal_status ultra_fractal_read(struct document *document, hadal_scene *scene)
{
    return entries_read(document, &entries, scene);
}

const struct format ultra_fractal_format = {
    .name = "Ultra Fractal",
    .extension = ".upr",
    .stops_only = true,
    .recognises = ultra_fractal_recognises,
    .read = ultra_fractal_read,
};
