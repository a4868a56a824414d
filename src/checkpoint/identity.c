#include "checkpoint/identity.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "colour/style.h"
#include "scene/decimal.h"
#include "scene/scene.h"

#include <string.h>

/* Change it when the same keys come to give other colours. */
#define COLOURING_VERSION "0.1.0"

/* Stored fingerprints cover these keys, in this order. Any other counts only when it is set. */
static const char *const first_colour_keys[] = {
    "method", "smooth",      "transfer", "period", "density",    "offset", "palette",
    "blend",  "inside",      "outside",  "edges",  "edge_width", "relief", "light",
    "slopes", "slope_power", "bits",     "dither", NULL};

bool identity_same_number(const char *ours, const char *theirs)
{
    if (!ours || !theirs)
        return ours == theirs;
    struct buffer a = {0}, b = {0};
    const bool same = decimal_tidy(ours, &a, NULL) == HADAL_OK &&
                      decimal_tidy(theirs, &b, NULL) == HADAL_OK && !a.failed && !b.failed &&
                      decimal_equal(a.data, b.data);
    buffer_clear(&a);
    buffer_clear(&b);
    return same;
}

const char *identity_difference(const hadal_scene *ours, const hadal_scene *theirs)
{
    static const struct {
        const char *keys, *name;
    } parts[] = {{"view.real view.imag", "centre"},
                 {"image.width image.height", "size"},
                 {"view.zoom", "zoom"},
                 {"view.iterations", "iteration limit"},
                 {"view.escape_radius", "escape radius"},
                 {"view", "rotation, mirror or stretch"},
                 {"formula", "formula"},
                 {"image.samples", "number of samples"}};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!scene_same_keys(ours, theirs, parts[i].keys))
            return parts[i].name;
    return NULL;
}

static void append_value(const struct colour_style *style, const char *key, struct buffer *text)
{
    bool is_text = false;
    buffer_append_text(text, "\n");
    colour_style_get(style, key, text, &is_text);
}

static bool is_first_colour_key(const char *key)
{
    for (size_t i = 0; first_colour_keys[i]; i++)
        if (strcmp(key, first_colour_keys[i]) == 0)
            return true;
    return false;
}

static void append_unless_standard(const struct colour_style *style,
                                   const struct colour_style *standard, const char *key,
                                   struct buffer *text)
{
    struct buffer value = {0}, standard_value = {0};
    append_value(style, key, &value);
    append_value(standard, key, &standard_value);
    if (value.failed || standard_value.failed)
        text->failed = true;
    else if (strcmp(value.data, standard_value.data) != 0)
        buffer_printf(text, "\n%s%s", key, value.data);
    buffer_clear(&value);
    buffer_clear(&standard_value);
}

hadal_status identity_colouring(const hadal_scene *scene, bool adaptive, uint64_t *fingerprint,
                                hadal_error *error)
{
    struct colour_style *standard = NULL;
    TRY(colour_style_new(&standard, error));
    struct buffer text = {0};
    buffer_printf(&text, COLOURING_VERSION " %d", adaptive);
    for (size_t i = 0; first_colour_keys[i]; i++)
        append_value(scene_colour(scene), first_colour_keys[i], &text);
    for (size_t i = 0; colour_style_key(i); i++)
        if (!is_first_colour_key(colour_style_key(i)))
            append_unless_standard(scene_colour(scene), standard, colour_style_key(i), &text);
    colour_style_free(standard);

    uint64_t hash = 0;
    for (size_t i = 0; i < text.size; i++) {
        hash ^= (uint8_t)text.data[i];
        hash = random_next(&hash);
    }
    *fingerprint = hash | 1;
    const bool failed = text.failed;
    buffer_clear(&text);
    return failed ? FAIL_MEMORY(error) : HADAL_OK;
}
