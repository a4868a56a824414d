/* The view in Kalles Fraktaler's files.
 *
 * Its matrix is diag(1, g) S(a) Rot(r) diag(1, -1), where S(a) stretches along the angle a and
 * g = -1 if ImagPointsUp. Since S(a) Rot(r) = Rot(r) S(a - r), that is our matrix with
 *     rotate = g r,  stretch_angle = g (a - r),  mirror = (g > 0). */
#include <inttypes.h>
#include <math.h>

#include "base/real_text.h"
#include "scene/formats/kalles.h"
#include "scene/scene.h"

static hadal_status read_place(struct document *document, hadal_scene *scene)
{
    TRY(foreign_copy(document, "Re", scene, KEY_REAL));
    TRY(foreign_copy(document, "Im", scene, KEY_IMAG));
    TRY(foreign_copy(document, "Zoom", scene, KEY_ZOOM));
    const bool real = scene->values[KEY_REAL], imag = scene->values[KEY_IMAG],
               zoom = scene->values[KEY_ZOOM];
    if (real != imag || real != zoom)
        SCENE_NOTE(scene, "warning: %s: part of the location is missing, so hadal takes%s%s%s",
                   document->origin, real ? "" : " Re: 0", imag ? "" : " Im: 0",
                   zoom ? "" : " Zoom: 1");
    return foreign_copy(document, "Iterations", scene, KEY_ITERATIONS);
}

static hadal_status read_transform(struct document *document, bool points_up, hadal_scene *scene)
{
    double rotate = 0, angle = 0, amount = 0, old_rotate = 0, old_ratio = 360;
    TRY(document_take_number(document, "RotateAngle", &rotate));
    TRY(document_take_number(document, "StretchAngle", &angle));
    TRY(document_take_number(document, "StretchAmount", &amount));
    TRY(document_take_number(document, "Rotate", &old_rotate));
    TRY(document_take_number(document, "Ratio", &old_ratio));
    if (old_rotate != 0 || old_ratio != 360)
        SCENE_NOTE(scene,
                   "warning: %s: ignored the obsolete keys Rotate and Ratio, so the picture may be "
                   "turned or stretched differently",
                   document->origin);
    const double g = points_up ? -1 : 1;
    TRY(scene_store(scene, KEY_MIRROR, points_up ? "false" : "true", document->error));
    TRY(foreign_store(document, "RotateAngle", scene, KEY_ROTATE, g * rotate));
    TRY(foreign_store(document, "StretchAmount", scene, KEY_STRETCH, foreign_stretch(amount)));
    return foreign_store(document, "StretchAngle", scene, KEY_STRETCH_ANGLE,
                         amount == 0 ? 0 : g * (angle - rotate));
}

static hadal_status kalles_read(struct document *document, hadal_scene *scene)
{
    bool points_up = false;
    TRY(document_take_switch(document, "ImagPointsUp", &points_up));
    foreign_announce(document, scene,
                     document->colours_only ? ""
                     : points_up            ? ", with the imaginary axis pointing up"
                                            : ", with the imaginary axis pointing down");
    if (document->colours_only)
        return kalles_read_colours(document, scene);
    if (document->strip)
        TRY(document_take_switch(document, "ExponentialMap", &document->strip->is_strip));
    else
        TRY(foreign_require(document, "ExponentialMap", 0, "an exponential map"));
    TRY(kalles_read_formula(document, scene));
    TRY(read_place(document, scene));
    TRY(read_transform(document, points_up, scene));
    return kalles_read_colours(document, scene);
}

void kalles_write_number(const char *key, double value, struct buffer *text)
{
    buffer_printf(text, "%s: ", key);
    real_to_text(value == 0 ? 0 : value, text);
    buffer_append_text(text, "\r\n");
}

static hadal_status kalles_write(const hadal_scene *scene, struct buffer *text, hadal_error *error)
{
    buffer_printf(text, "Re: %s\r\nIm: %s\r\nZoom: %s\r\nIterations: %" PRId64 "\r\n",
                  scene_value(scene, KEY_REAL), scene_value(scene, KEY_IMAG),
                  scene_value(scene, KEY_ZOOM), foreign_iterations(scene));
    TRY(foreign_write_formula(scene, kalles_write_formula, text, error));
    const double g = scene_switch(scene, KEY_MIRROR) ? 1 : -1;
    const double rotate = fmod(scene_number(scene, KEY_ROTATE), 360);
    const double angle = fmod(scene_number(scene, KEY_STRETCH_ANGLE), 360);
    const double amount = log2(scene_number(scene, KEY_STRETCH));
    kalles_write_number("ImagPointsUp", g < 0, text);
    kalles_write_number("RotateAngle", g * rotate, text);
    kalles_write_number("StretchAngle", amount == 0 ? 0 : g * (angle + rotate), text);
    kalles_write_number("StretchAmount", amount, text);
    kalles_write_colours(scene, text);
    return text->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

/* The reader of pasted locations tells this format, and makes its fields. */
const struct format kalles_format = {
    .name = "Kalles Fraktaler",
    .extension = ".kfr",
    .read = kalles_read,
    .write = kalles_write,
    .respelt = RESPELT_KEYS "colour.palette colour.blend colour.slopes colour.light",
};
