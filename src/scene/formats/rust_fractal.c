/* rust-fractal's files: our view's keys with no table, and the imaginary axis pointing down. */
#include "scene/formats/foreign.h"

static bool rust_fractal_recognises(const struct document *document)
{
    /* With another word for a part of the place, it is a pasted location. */
    const bool whole = document_find(document, "imag") && document_find(document, "zoom");
    return document_find_among(document, "real imag") && !document_find(document, "Re") &&
           (whole || !document_find_among(document, "imaginary im magnification magn radius"));
}

static hadal_status rust_fractal_read(struct document *document, hadal_scene *scene)
{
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
        TRY(foreign_copy(document, required[i], scene, KEY_REAL + i));
    }
    TRY(foreign_copy(document, "title", scene, KEY_TITLE));
    TRY(foreign_copy(document, "iterations", scene, KEY_ITERATIONS));
    TRY(foreign_copy(document, "rotate", scene, KEY_ROTATE));
    TRY(scene_store(scene, KEY_MIRROR, "true", document->error));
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
