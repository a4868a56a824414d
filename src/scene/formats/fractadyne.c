/* Fractadyne's .fdn files: "key=value" lines, with the imaginary axis pointing up. */
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "scene/decimal.h"
#include "scene/formats/foreign.h"
#include "scene/text.h"

static bool fractadyne_recognises(const struct document *document)
{
    static const char mark[] = "app=Fractadyne";
    for (const char *line = document->text; *line; line = text_next_line(line))
        if (strncmp(text_skip_blanks(line), mark, strlen(mark)) == 0)
            return true;
    return false;
}

static hadal_status read_lines(struct document *document, struct buffer *value)
{
    size_t number = 1;
    for (const char *line = document->text; *line; line = text_next_line(line), number++) {
        const char *name = text_skip_blanks(line);
        const size_t size = strcspn(name, "= \n");
        char key[KEY_SIZE] = "";
        if (name[size] != '=' || size >= KEY_SIZE)
            continue;
        memcpy(key, name, size);
        const char *start = name + size + 1, *end = text_line_end(start);
        /* Mail may have wrapped a coordinate. */
        const char *wrapped_end =
            strstr(key, "center_") || strstr(key, "julia_c_") ? decimal_end(start, false) : end;
        value->size = 0;
        buffer_append(value, start, (size_t)((wrapped_end > end ? wrapped_end : end) - start));
        if (value->failed)
            return FAIL_MEMORY(document->error);
        text_trim_end(value, 0);
        TRY(document_add(document, FIELD_VALUE, key, value->data, number));
    }
    return HADAL_OK;
}

static hadal_status read_formula(struct document *document, hadal_scene *scene)
{
    static const char *const maps[][2] = {
        {"Mandelbrot", "^2"},  {"Multibrot 3", "^3"},       {"Multibrot 4", "^4"},
        {"Multibrot 5", "^5"}, {"Tricorn", "negy ^2"},      {"Burning Ship", "absx absy ^2"},
        {"Celtic", "^2 absx"}, {"Buffalo", "^2 absx absy"},
    };
    const struct field *field;
    TRY(document_take(document, "fractal", &field));
    size_t i = 0;
    while (field && i < COUNT_OF(maps) && !text_same(field->value, maps[i][0]))
        i++;
    if (i == COUNT_OF(maps))
        return foreign_refuse(document, field, "the formula %s", text_excerpt(field->value).text);
    TRY(scene_store(scene, KEY_MAP, maps[i][1], document->error));
    TRY(foreign_copy(document, "julia", scene, KEY_JULIA));
    if (!scene_switch(scene, KEY_JULIA))
        return HADAL_OK;
    TRY(foreign_copy(document, "julia_c_re", scene, KEY_JULIA_REAL));
    return foreign_copy(document, "julia_c_im", scene, KEY_JULIA_IMAG);
}

static bool is_whole(double pixels)
{
    return fabs(pixels - round(pixels)) < 0.01;
}

/* Its zoom is ours, but in older files a view at zoom 1 is 3 high. The size of a pixel tells them
 * apart if only one of the two heights is a whole number of pixels. Past doubles, it stands alone.
 */
static hadal_status read_zoom(struct document *document, hadal_scene *scene)
{
    const struct field *zoom;
    double log2_pixel = NAN, pixel = 0;
    TRY(document_take(document, "zoom", &zoom));
    TRY(document_take_number(document, "upp", &pixel));
    TRY(document_take_number(document, "upp_log2", &log2_pixel));
    if (isnan(log2_pixel) && pixel > 0)
        log2_pixel = log2(pixel);
    if (zoom && !text_same(zoom->value, "inf")) {
        TRY(foreign_copy(document, "zoom", scene, KEY_ZOOM));
        const double unit =
            exp2(-log2_pixel - floatexp_log2(decimal_to_floatexp(scene_value(scene, KEY_ZOOM))));
        if (is_whole(3 * unit) && !is_whole(4 * unit))
            return foreign_store_zoom(document, zoom, scene, scene_value(scene, KEY_ZOOM), 4.0 / 3);
        return HADAL_OK;
    }
    const struct field *size = document_find_among(document, "upp_log2 upp");
    if (!size || !(fabs(log2_pixel) < 1e8))
        return FAIL_AT_LINE(document, size ? size->line : 1,
                            "expected the view's size in zoom or upp_log2");
    MPFR_DECL_INIT(number, 64);
    mpfr_set_d(number, 2 - log2_pixel - log2(scene_number(scene, KEY_HEIGHT)), MPFR_RNDN);
    mpfr_exp2(number, number, MPFR_RNDN);
    struct buffer text = {0};
    decimal_from_mpfr(number, 12, &text);
    return document_locate(document, size,
                           scene_store_buffer(scene, KEY_ZOOM, &text, document->error));
}

static hadal_status fractadyne_read(struct document *document, hadal_scene *scene)
{
    struct buffer value = {0};
    const hadal_status status = read_lines(document, &value);
    buffer_clear(&value);
    TRY(status);
    foreign_announce(document, scene, "");
    TRY(foreign_require(document, "format_version", 1, "a later version of the format"));
    TRY(read_formula(document, scene));
    static const char *const centre[][2] = {{"center_re", "center_x"}, {"center_im", "center_y"}};
    for (size_t i = 0; i < 2; i++) {
        TRY(foreign_copy(document, centre[i][!document_find(document, centre[i][0])], scene,
                         (enum key)(KEY_REAL + i)));
        if (!scene->values[KEY_REAL + i])
            return FAIL_AT_LINE(document, 1, "%s is missing", centre[i][0]);
    }
    TRY(read_zoom(document, scene));
    TRY(foreign_copy(document, "notes", scene, KEY_TITLE));
    bool grows = false;
    TRY(document_take_switch(document, "auto_iter", &grows));
    return grows ? HADAL_OK : foreign_copy(document, "max_iter", scene, KEY_ITERATIONS);
}

const struct format fractadyne_format = {
    .name = "Fractadyne",
    .extension = ".fdn",
    .recognises = fractadyne_recognises,
    .read = fractadyne_read,
};
