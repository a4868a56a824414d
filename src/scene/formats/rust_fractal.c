/* rust-fractal's files: our view's keys with no table, and the imaginary axis pointing down. */
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "base/real_text.h"
#include "colour/palette.h"
#include "scene/formats/foreign.h"

static bool rust_fractal_recognises(const struct document *document)
{
    /* With another word for a part of the place, it is a pasted location. */
    const bool whole = document_find(document, "imag") && document_find(document, "zoom");
    return document_find_among(document, "real imag palette") && !document_find(document, "Re") &&
           (whole || !document_find_among(document, "imaginary im magnification magn radius"));
}

/* Turns "255 128 0" into "#ff8000". Of more colours than a palette holds, it keeps an even choice.
 */
static bool convert_colours(const char *list, struct buffer *stops)
{
    size_t count = 1;
    for (const char *at = list; *at; at++)
        count += *at == ' ';
    const size_t colours = count / 3, kept = MIN(colours, (size_t)PALETTE_STOPS_MAX);
    for (size_t i = 0; i < 3 * colours; i++) {
        const size_t size = strcspn(list, " ");
        double code;
        if (!real_from_text(list, size, &code) || code < 0 || code > 255 || code != floor(code))
            return false;
        if (i / 3 * kept % colours < kept)
            buffer_printf(stops, "%s%02x", i % 3 ? "" : " #", (unsigned)code);
        list += size + 1;
    }
    return count % 3 == 0;
}

static hadal_status read_colours(struct document *document, hadal_scene *scene)
{
    const struct field *field = document_find(document, "palette");
    if (!field)
        return HADAL_OK;
    document->fields[field - document->fields].taken = true;
    struct buffer stops = {0};
    if (!convert_colours(field->value, &stops)) {
        buffer_clear(&stops);
        return FAIL_AT_FIELD(document, field,
                             "expected red, green and blue from 0 to 255 for each colour");
    }
    TRY(document_locate(document, field,
                        scene_set_buffer(scene, "colour.palette", &stops, document->error)));
    double span = 100, offset = 0;
    TRY(document_take_number(document, "palette_iteration_span", &span));
    TRY(document_take_number(document, "palette_offset", &offset));
    TRY(scene_set(scene, "colour.transfer", "linear", document->error));
    TRY(scene_set_number(scene, "colour.offset", fmod(offset, 1), document->error));
    return document_locate(document, document_find(document, "palette_iteration_span"),
                           scene_set_number(scene, "colour.period", span, document->error));
}

static hadal_status rust_fractal_read(struct document *document, hadal_scene *scene)
{
    if (!document_find_among(document, "real imag zoom")) {
        foreign_announce(document, scene, "");
        return read_colours(document, scene);
    }
    /* Read as rust-fractal's, one of our own scenes would silently come out upside down. */
    for (const struct field *field = document->fields; field < document->fields + document->count;
         field++)
        if (field->kind == FIELD_TABLE ||
            key_is_among(field->key, "escape_radius mirror stretch stretch_angle"))
            return FAIL_AT_FIELD(document, field,
                                 "a rust-fractal file has no such key; if this is a hadal scene, "
                                 "put a line [view] above real, imag and zoom");
    foreign_announce(document, scene,
                     ", with the imaginary axis pointing down (a hadal scene has a [view] table)");
    static const char *const required[] = {"real", "imag", "zoom"};
    for (size_t i = 0; i < sizeof required / sizeof *required; i++) {
        if (!document_find(document, required[i]))
            return FAIL_AT_LINE(document, 1,
                                "%s is missing: a rust-fractal file needs real, imag and zoom, "
                                "and a hadal scene needs them under [view]",
                                required[i]);
        TRY(foreign_copy(document, required[i], scene, (enum key)(KEY_REAL + i)));
    }
    TRY(foreign_copy(document, "title", scene, KEY_TITLE));
    TRY(foreign_copy(document, "iterations", scene, KEY_ITERATIONS));
    TRY(foreign_copy(document, "rotate", scene, KEY_ROTATE));
    TRY(scene_store(scene, KEY_MIRROR, "true", document->error));
    TRY(read_colours(document, scene));
    foreign_warn_of_rest(document, scene,
                         "palette palette_offset palette_iteration_span iteration_division",
                         "approximation_order glitch_tolerance glitch_percentage probe_sampling "
                         "data_storage_interval valid_iteration_frame_multiplier "
                         "valid_iteration_probe_multiplier auto_adjust_iterations experimental");
    return HADAL_OK;
}

const struct format rust_fractal_format = {
    .name = "rust-fractal",
    .is_toml = true,
    .recognises = rust_fractal_recognises,
    .read = rust_fractal_read,
};
