#include "scene/formats/foreign.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/real_text.h"
#include "scene/decimal.h"
#include "scene/scene.h"
#include "scene/text.h"

void foreign_announce(const struct document *document, hadal_scene *scene, const char *remark)
{
    SCENE_NOTE(scene, "%s: read as %s %s file%s", document->origin,
               *scene->format->name == 'U' ? "an" : "a", scene->format->name, remark);
}

hadal_status foreign_copy(struct document *document, const char *theirs, hadal_scene *scene,
                          enum key ours)
{
    const struct field *field;
    TRY(document_take(document, theirs, &field));
    if (!field)
        return HADAL_OK;
    return document_locate(document, field,
                           scene_store(scene, ours, field->value, document->error));
}

hadal_status foreign_store(const struct document *document, const char *theirs, hadal_scene *scene,
                           enum key ours, double value)
{
    const hadal_status status = scene_store_number(scene, ours, value, document->error);
    if (status == HADAL_OK)
        return HADAL_OK;
    error_describe(document->error, "as %s, %s", key_name(ours),
                   hadal_error_message(document->error));
    const struct field *field = document_find(document, theirs);
    return document_locate(document, field ? field : document->fields, status);
}

hadal_status foreign_refuse(const struct document *document, const struct field *field,
                            const char *what, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, what);
    vsnprintf(text, sizeof text, what, arguments);
    va_end(arguments);
    return FAIL_AT_FIELD(document, field, "this file is for %s, and hadal cannot draw that", text);
}

hadal_status foreign_require(struct document *document, const char *key, double usual,
                             const char *what)
{
    double value = usual;
    TRY(document_take_number(document, key, &value));
    return value == usual ? HADAL_OK
                          : foreign_refuse(document, document_find(document, key), "%s", what);
}

hadal_status foreign_store_map(const struct document *document, const struct field *field,
                               hadal_scene *scene, struct buffer *map)
{
    return document_locate(document, field ? field : document->fields,
                           scene_store_buffer(scene, KEY_MAP, map, document->error));
}

hadal_status foreign_store_zoom(const struct document *document, const struct field *field,
                                hadal_scene *scene, const char *tidy, double factor)
{
    MPFR_DECL_INIT(zoom, 128);
    decimal_to_mpfr(zoom, tidy);
    mpfr_mul_d(zoom, zoom, factor, MPFR_RNDN);
    struct buffer text = {0};
    decimal_from_mpfr(zoom, 15, &text);
    return document_locate(document, field ? field : document->fields,
                           scene_store_buffer(scene, KEY_ZOOM, &text, document->error));
}

bool foreign_append_power(struct buffer *map, double power)
{
    if (power < 1 || power > FORMULA_MOST_DEGREE || power != floor(power))
        return false;
    unsigned rest = (unsigned)power;
    for (unsigned factor = FORMULA_MOST_POWER; factor > 1; factor--)
        for (; rest % factor == 0; rest /= factor)
            buffer_printf(map, "^%u ", factor);
    return rest == 1;
}

void foreign_append_factor(struct buffer *map, double re, double im)
{
    if (re == 1 && im == 0)
        return;
    buffer_append_text(map, "times(");
    real_to_text(re, map);
    buffer_append_text(map, ",");
    real_to_text(im, map);
    buffer_append_text(map, ") ");
}

void foreign_append_stop(struct buffer *stops, uint32_t codes, double place)
{
    buffer_printf(stops, " #%06x@", (unsigned)codes);
    real_to_text(place, stops);
}

hadal_status foreign_write_formula(const hadal_scene *scene, formula_writer *write,
                                   struct buffer *text, hadal_error *error)
{
    if (scene_switch(scene, KEY_JULIA))
        return FAIL(error, HADAL_BAD_INPUT, "a Julia set");
    const char *map = scene_value(scene, KEY_MAP);
    struct formula *formula = malloc(sizeof *formula);
    hadal_status status = formula ? formula_parse(map, formula, error) : FAIL_MEMORY(error);
    if (status == HADAL_OK)
        status = write(map, formula, text, error);
    free(formula);
    return status == HADAL_OK && text->failed ? FAIL_MEMORY(error) : status;
}

void key_list_add(struct key_list *list, const char *key)
{
    const size_t size = strlen(list->text);
    if (!text_ends_with(list->text, ", ..."))
        snprintf(list->text + size, sizeof list->text - size, "%s%s", size ? ", " : "",
                 size + 2 * sizeof(struct excerpt) < sizeof list->text ? text_excerpt(key).text
                                                                       : "...");
}

void foreign_warn_of_colouring(const struct document *document, hadal_scene *scene,
                               const struct key_list *keys)
{
    if (keys->text[0])
        SCENE_NOTE(scene, "warning: %s: the colours will differ, as hadal cannot reproduce %s",
                   document->origin, keys->text);
}

void foreign_warn_of_rest(const struct document *document, hadal_scene *scene,
                          const char *colouring, const char *tuning)
{
    struct key_list colours = {0}, unknown = {0};
    for (size_t i = 0; i < document->count; i++) {
        const struct field *field = &document->fields[i];
        if (!field->taken && field->kind != FIELD_TABLE && !key_is_among(field->key, tuning))
            key_list_add(key_is_among(field->key, colouring) ? &colours : &unknown, field->key);
    }
    foreign_warn_of_colouring(document, scene, &colours);
    if (unknown.text[0])
        SCENE_NOTE(scene, "warning: %s: ignored unknown keys: %s", document->origin, unknown.text);
}

double foreign_stretch(double octaves)
{
    const double scale = pow(10, 13 - floor(octaves * log10(2)));
    return round(exp2(octaves) * scale) / scale;
}

int64_t foreign_iterations(const hadal_scene *scene)
{
    const int64_t limit = scene_view(scene).iterations;
    if (limit != ITERATIONS_AUTO)
        return limit;
    const double decades =
        floatexp_log2(decimal_to_floatexp(scene_value(scene, KEY_ZOOM))) * log10(2);
    return 10000 * (int64_t)fmax(1, ceil(decades));
}
