#include "checkpoint/identity.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"
#include "colour/style.h"
#include "scene/decimal.h"
#include "scene/scene.h"

#include <stdio.h>
#include <string.h>

/* Change it when the same keys come to give other colours. */
#define COLOURING_VERSION "0.1.0"

/* Stored fingerprints cover these keys. Any other counts only when it is set, or is a layer's. */
static const char first_colour_keys[] =
    " method smooth transfer period density offset palette blend inside outside edges edge_width"
    " relief light slopes slope_power bits dither ";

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

hadal_status identity_colouring(const hadal_scene *scene, bool adaptive, uint64_t *fingerprint,
                                hadal_error *error)
{
    hadal_scene *standard = NULL;
    TRY(hadal_scene_new("0", "0", "1", &standard, error));
    struct buffer text = {0};
    buffer_printf(&text, COLOURING_VERSION " %d", adaptive);
    struct colour_key entry;
    for (size_t i = 0; colour_style_key_of(scene_colour(scene), i, &entry); i++) {
        const char *key = entry.name;
        char word[sizeof entry.name + 2], name[sizeof entry.name + 8];
        snprintf(word, sizeof word, " %s ", key);
        snprintf(name, sizeof name, "colour.%s", key);
        const bool always = strstr(first_colour_keys, word) != NULL;
        if (always || !colour_style_key(i) || !scene_same_keys(scene, standard, name)) {
            bool is_text = false;
            buffer_printf(&text, "\n%s", always ? "" : word);
            colour_style_get(scene_colour(scene), key, &text, &is_text);
        }
    }
    hadal_scene_free(standard);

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
