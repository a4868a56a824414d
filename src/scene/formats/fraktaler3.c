/* Fraktaler 3's files. Its transform is ours, but that a reflection also reverses the rotation. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/real_text.h"
#include "scene/decimal.h"
#include "scene/formats/fraktaler3.h"
#include "scene/scene.h"

#define TUNING_TABLES "bailout reference algorithm opencl newton render"

static bool fraktaler_recognises(const struct document *document)
{
    return !document_find_among(document, "view Re") &&
           document_find_among(document, "program location transform formula " TUNING_TABLES);
}

static hadal_status read_projection(struct document *document, hadal_scene *scene)
{
    static const char key[] = "transform.exponential_map";
    struct strip_facts facts = {0};
    TRY(document_take_switch(document, key, &facts.is_strip));
    TRY(document_take_switch(document, "transform.vertical_flip", &facts.flipped));
    if (document->strip)
        *document->strip = facts;
    else if (facts.is_strip && !document->colours_only)
        return foreign_refuse(document, document_find(document, key), "an exponential map");
    if (!facts.flipped || facts.is_strip)
        return HADAL_OK;
    return scene_store(scene, KEY_MIRROR, scene_switch(scene, KEY_MIRROR) ? "false" : "true",
                       document->error);
}

static hadal_status read_view(struct document *document, hadal_scene *scene)
{
    TRY(scene_store(scene, KEY_ITERATIONS, "1024", document->error));
    TRY(foreign_copy(document, "location.real", scene, KEY_REAL));
    TRY(foreign_copy(document, "location.imag", scene, KEY_IMAG));
    TRY(foreign_copy(document, "location.zoom", scene, KEY_ZOOM));
    TRY(foreign_copy(document, "bailout.iterations", scene, KEY_ITERATIONS));
    double radius = 625;
    TRY(document_take_number(document, "bailout.escape_radius", &radius));
    if (radius < 2)
        SCENE_NOTE(scene, "warning: %s: hadal raises the escape radius to its least, 2",
                   document->origin);
    TRY(foreign_store(document, "bailout.escape_radius", scene, KEY_ESCAPE_RADIUS,
                      fmax(radius, 2)));
    TRY(foreign_copy(document, "transform.reflect", scene, KEY_MIRROR));
    TRY(foreign_copy(document, "transform.stretch_angle", scene, KEY_STRETCH_ANGLE));
    double rotate = 0, amount = 0;
    TRY(document_take_number(document, "transform.rotate", &rotate));
    TRY(document_take_number(document, "transform.stretch_amount", &amount));
    TRY(foreign_store(document, "transform.rotate", scene, KEY_ROTATE,
                      scene_switch(scene, KEY_MIRROR) ? -rotate : rotate));
    return foreign_store(document, "transform.stretch_amount", scene, KEY_STRETCH,
                         foreign_stretch(amount / 100));
}

static hadal_status take_count(struct document *document, const char *key, int64_t least,
                               int64_t *count)
{
    const struct field *field;
    TRY(document_take(document, key, &field));
    if (!field)
        return HADAL_OK;
    return document_locate(
        document, field,
        decimal_read_whole(field->value, least, INT32_MAX, count, document->error));
}

static hadal_status read_image(struct document *document, hadal_scene *scene)
{
    int64_t width = 1024, height = 576, subsampling = 1, subframes = 1;
    TRY(take_count(document, "image.width", 1, &width));
    TRY(take_count(document, "image.height", 1, &height));
    TRY(take_count(document, "image.subsampling", 1, &subsampling));
    TRY(take_count(document, "image.subframes", 0, &subframes));
    width = width > subsampling ? width / subsampling : 1;
    height = height > subsampling ? height / subsampling : 1;
    TRY(foreign_store(document, "image.width", scene, KEY_WIDTH, (double)width));
    TRY(foreign_store(document, "image.height", scene, KEY_HEIGHT, (double)height));
    return foreign_store(document, "image.subframes", scene, KEY_SAMPLES,
                         subframes > 0 ? (double)subframes : 1);
}

static hadal_status fraktaler_read(struct document *document, hadal_scene *scene)
{
    foreign_announce(document, scene, "");
    if (!document->colours_only)
        TRY(fraktaler_read_formula(document, scene));
    TRY(read_view(document, scene));
    TRY(read_projection(document, scene));
    TRY(read_image(document, scene));
    foreign_warn_of_rest(document, scene, "colour color postprocessing",
                         "program version formula image.dpi " TUNING_TABLES);
    return HADAL_OK;
}

/* Always with a point or an exponent, so that it is a TOML float and not an integer. */
static void write_float(const char *key, double value, struct buffer *text)
{
    buffer_printf(text, "%s = ", key);
    const size_t start = text->size;
    real_to_text(value == 0 ? 0 : value, text);
    buffer_append_text(text, text->failed || strpbrk(text->data + start, ".e") ? "\n" : ".0\n");
}

static hadal_status fraktaler_write(const hadal_scene *scene, struct buffer *text,
                                    hadal_error *error)
{
    static const char *const limits[] = {"iterations", "maximum_reference_iterations",
                                         "maximum_perturb_iterations", "maximum_bla_steps"};
    buffer_printf(text,
                  "program = \"fraktaler-3\"\nversion = \"2.1\"\n"
                  "location.real = \"%s\"\nlocation.imag = \"%s\"\nlocation.zoom = \"%s\"\n",
                  scene_value(scene, KEY_REAL), scene_value(scene, KEY_IMAG),
                  scene_value(scene, KEY_ZOOM));
    /* Left out, the three maxima would take low defaults that spoil a deep image. */
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++)
        buffer_printf(text, "bailout.%s = %" PRId64 "\n", limits[i], foreign_iterations(scene));
    write_float("bailout.escape_radius", scene_number(scene, KEY_ESCAPE_RADIUS), text);
    buffer_printf(text, "image.width = %s\nimage.height = %s\nimage.subframes = %s\n",
                  scene_value(scene, KEY_WIDTH), scene_value(scene, KEY_HEIGHT),
                  scene_value(scene, KEY_SAMPLES));
    buffer_printf(text, "transform.reflect = %s\n", scene_value(scene, KEY_MIRROR));
    const double rotate = scene_number(scene, KEY_ROTATE);
    write_float("transform.rotate", scene_switch(scene, KEY_MIRROR) ? -rotate : rotate, text);
    write_float("transform.stretch_angle", scene_number(scene, KEY_STRETCH_ANGLE), text);
    write_float("transform.stretch_amount", 100 * log2(scene_number(scene, KEY_STRETCH)), text);
    return foreign_write_formula(scene, fraktaler_write_formula, text, error);
}

const struct format fraktaler_format = {
    .name = "Fraktaler 3",
    .extension = ".f3.toml",
    .is_toml = true,
    .recognises = fraktaler_recognises,
    .read = fraktaler_read,
    .write = fraktaler_write,
    .respelt = RESPELT_KEYS,
};
