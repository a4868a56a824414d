#include "scene/video_keys.h"

#include "base/error.h"
#include "base/real_text.h"
#include "scene/decimal.h"

#include <stdlib.h>
#include <string.h>

#define SEPARATORS " \t\r\n"
#define LEAST_LOG_ZOOM (-6.000001 * M_LN10)
#define MOST_LOG_ZOOM (1000000.000001 * M_LN10)

enum video_key_kind {
    KIND_NUMBER,
    KIND_FRACTION, /* a number, or one such as 30000/1001 */
    KIND_FACTOR,   /* a number that is used by its logarithm */
    KIND_ZOOM,
    KIND_CHOICE
};

static const struct spec {
    const char *name, *standard;
    enum video_key_kind kind;
    double least, most;
    const char *other, *choices;
} specs[VIDEO_KEYS] = {
#define CHOICE(first, second) first, KIND_CHOICE, 0, 0, second, first ", " second
#define RANGE(kind, least, most) kind, least, most, NULL, NULL
    [VIDEO_SECONDS] = {"seconds", "auto", RANGE(KIND_NUMBER, 0.001, 1e9)},
    [VIDEO_FPS] = {"fps", "30", RANGE(KIND_FRACTION, 0.01, 1000)},
    [VIDEO_HOLD] = {"hold", "0", RANGE(KIND_NUMBER, 0, 1e9)},
    [VIDEO_FROM] = {"from", "auto", RANGE(KIND_ZOOM, 0, 0)},
    [VIDEO_OPENING] = {"opening", CHOICE("upright", "fixed")},
    [VIDEO_EASE] = {"ease", "3", RANGE(KIND_NUMBER, 0, 1e9)},
    [VIDEO_PACE] = {"pace", CHOICE("steady", "detail")},
    [VIDEO_COLOURS] = {"colours", CHOICE("descent", "still")},
    [VIDEO_BLUR] = {"blur", "0", RANGE(KIND_NUMBER, 0, 1)},
    [VIDEO_COUNTER] = {"counter", CHOICE("false", "true")},
    [VIDEO_ZOOM] = {"zoom", "auto", RANGE(KIND_ZOOM, 0, 0)},
    [VIDEO_ROTATE] = {"rotate", "auto", RANGE(KIND_NUMBER, -1e9, 1e9)},
    [VIDEO_OFFSET] = {"offset", "auto", RANGE(KIND_NUMBER, -1e6, 1e6)},
    [VIDEO_DENSITY] = {"density", "auto", RANGE(KIND_FACTOR, 1e-6, 1e6)},
    [VIDEO_LIGHT] = {"light", "auto", RANGE(KIND_NUMBER, -1e9, 1e9)},
};

struct video_settings {
    char *values[VIDEO_KEYS]; /* checked; NULL for the default */
};

hadal_status video_settings_new(struct video_settings **settings, hadal_error *error)
{
    *settings = calloc(1, sizeof **settings);
    return *settings ? HADAL_OK : FAIL_MEMORY(error);
}

hadal_status video_settings_copy(const struct video_settings *settings,
                                 struct video_settings **copy, hadal_error *error)
{
    struct video_settings *made;
    TRY(video_settings_new(&made, error));
    for (size_t i = 0; i < VIDEO_KEYS; i++) {
        if (settings->values[i] && !(made->values[i] = strdup(settings->values[i]))) {
            video_settings_free(made);
            return FAIL_MEMORY(error);
        }
    }
    *copy = made;
    return HADAL_OK;
}

void video_settings_free(struct video_settings *settings)
{
    for (size_t i = 0; settings && i < VIDEO_KEYS; i++)
        free(settings->values[i]);
    free(settings);
}

static bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && same_letters(text, word, length);
}

/* Digits and an exponent are read apart, since the whole may be beyond a double. */
static bool read_log_zoom(const char *text, size_t length, double *value)
{
    size_t digits = 0;
    while (digits < length && text[digits] != 'e' && text[digits] != 'E')
        digits++;
    double mantissa, exponent = 0;
    if (!real_from_text(text, digits, &mantissa) ||
        (digits < length && !real_from_text(text + digits + 1, length - digits - 1, &exponent)))
        return false;
    *value = log(mantissa) + exponent * M_LN10;
    return exponent == floor(exponent) && *value >= LEAST_LOG_ZOOM && *value <= MOST_LOG_ZOOM;
}

static hadal_status read_value(const struct spec *spec, const char *text, size_t length,
                               double *value, hadal_error *error)
{
    const int shown = length < 40 ? (int)length : 40;
    if (spec->kind == KIND_ZOOM) {
        if (read_log_zoom(text, length, value))
            return HADAL_OK;
        return FAIL(error, HADAL_BAD_INPUT, "expected a zoom from 1e-6 to 1e1000000, not \"%.*s\"",
                    shown, text);
    }
    const char *const slash = spec->kind == KIND_FRACTION ? memchr(text, '/', length) : NULL;
    const size_t upper = slash ? (size_t)(slash - text) : length;
    double lower = 1;
    if (!real_from_text(text, upper, value) ||
        (slash && !real_from_text(slash + 1, length - upper - 1, &lower)) ||
        !(*value / lower >= spec->least && *value / lower <= spec->most))
        return FAIL(error, HADAL_BAD_INPUT, "expected a number from %g to %g, not \"%.*s\"",
                    spec->least, spec->most, shown, text);
    *value = spec->kind == KIND_FACTOR ? log(*value) : *value / lower;
    return HADAL_OK;
}

static hadal_status read_cue(const struct spec *spec, const char *text, size_t length,
                             struct cue *cue, hadal_error *error)
{
    const char *const colon = memchr(text, ':', length);
    const size_t before = colon ? (size_t)(colon - text) : 0;
    cue->is_share = before > 0 && colon[-1] == '%';
    if (!real_from_text(text, before - cue->is_share, &cue->time) || cue->time < 0 ||
        cue->time > (cue->is_share ? 100 : 1e9))
        return FAIL(error, HADAL_BAD_INPUT,
                    "expected TIME:VALUE, with a time such as 2.5 (seconds) or 50%%, not \"%.*s\"",
                    length < 40 ? (int)length : 40, text);
    cue->time /= cue->is_share ? 100 : 1;
    text += before + 1;
    length -= before + 1;
    const bool start = is_word(text, length, "start");
    if (spec->kind != KIND_ZOOM || !(start || is_word(text, length, "end")))
        return read_value(spec, text, length, &cue->value, error);
    cue->value = start ? -INFINITY : INFINITY;
    return HADAL_OK;
}

/* `cues` may be NULL. `tidy`, unless NULL, gets the cues with one space between. */
static hadal_status read_track(const struct spec *spec, const char *text, struct cue *cues,
                               size_t *count, struct buffer *tidy, hadal_error *error)
{
    double last_times[2] = {-1, -1};
    for (*count = 0; *(text += strspn(text, SEPARATORS ",")); ++*count) {
        const size_t length = strcspn(text, SEPARATORS ",");
        struct cue cue;
        TRY(read_cue(spec, text, length, &cue, error));
        if (*count == TRACK_MAX_CUES)
            return FAIL(error, HADAL_BAD_INPUT, "the limit is %d times", TRACK_MAX_CUES);
        if (cue.time <= last_times[cue.is_share])
            return FAIL(error, HADAL_BAD_INPUT, "times must rise, and that of \"%.*s\" does not",
                        length < 40 ? (int)length : 40, text);
        last_times[cue.is_share] = cue.time;
        if (cues)
            cues[*count] = cue;
        if (tidy)
            buffer_printf(tidy, "%s%.*s", *count ? " " : "", (int)length, text);
        text += length;
    }
    return HADAL_OK;
}

/* Leaves `tidy` empty for the default. */
static hadal_status check_value(enum video_key key, const char *value, struct buffer *tidy,
                                hadal_error *error)
{
    const struct spec *const spec = &specs[key];
    const size_t length = strlen(value);
    size_t count;
    double number;
    if (is_word(value, length, "auto") || is_word(value, length, spec->standard))
        return HADAL_OK;
    if (key >= VIDEO_ZOOM)
        return read_track(spec, value, NULL, &count, tidy, error);
    if (spec->kind == KIND_CHOICE) {
        if (!is_word(value, length, spec->other))
            return FAIL(error, HADAL_BAD_INPUT, "expected %s or %s, not \"%.40s\"", spec->standard,
                        spec->other, value);
        buffer_append_text(tidy, spec->other);
    } else if (spec->kind == KIND_ZOOM) {
        TRY(decimal_tidy(value, tidy, error));
        return tidy->failed ? HADAL_OK : read_value(spec, tidy->data, tidy->size, &number, error);
    } else {
        TRY(read_value(spec, value, length, &number, error));
        if (strchr(value, '/'))
            buffer_append_text(tidy, value);
        else
            real_to_text(number, tidy);
    }
    return HADAL_OK;
}

/* VIDEO_KEYS if there is none. */
static enum video_key key_named(const char *name)
{
    enum video_key key = 0;
    while (key < VIDEO_KEYS && strcmp(specs[key].name, name) != 0)
        key++;
    return strcmp(name, "colors") == 0 ? VIDEO_COLOURS : key;
}

hadal_status video_settings_set(struct video_settings *settings, const char *key, const char *value,
                                hadal_error *error)
{
    const enum video_key found = key_named(key);
    if (found == VIDEO_KEYS)
        return FAIL(error, HADAL_BAD_INPUT, "there is no such key");
    struct buffer tidy = {0};
    hadal_status status = check_value(found, value, &tidy, error);
    if (status == HADAL_OK && tidy.failed)
        status = FAIL_MEMORY(error);
    if (status != HADAL_OK) {
        buffer_clear(&tidy);
        return status;
    }
    free(settings->values[found]);
    settings->values[found] = tidy.data;
    return HADAL_OK;
}

static const char *value_of(const struct video_settings *settings, enum video_key key)
{
    return settings->values[key] ? settings->values[key] : specs[key].standard;
}

bool video_settings_get(const struct video_settings *settings, const char *key,
                        struct buffer *value, bool *is_text)
{
    const enum video_key found = key_named(key);
    if (found == VIDEO_KEYS)
        return false;
    const char *const text = value_of(settings, found);
    buffer_append_text(value, text);
    double number;
    *is_text = found != VIDEO_COUNTER &&
               (found == VIDEO_FROM || !real_from_text(text, strlen(text), &number));
    return true;
}

bool video_settings_key(const struct video_settings *settings, size_t index, char name[32],
                        bool *is_default)
{
    if (index >= VIDEO_KEYS)
        return false;
    memcpy(name, specs[index].name, strlen(specs[index].name) + 1);
    *is_default = !settings->values[index];
    return true;
}

const char *video_settings_choices(const char *key)
{
    return key_named(key) == VIDEO_KEYS ? NULL : specs[key_named(key)].choices;
}

const char *video_text(const struct video_settings *settings, enum video_key key)
{
    return settings->values[key];
}

double video_number(const struct video_settings *settings, enum video_key key)
{
    const char *const text = value_of(settings, key);
    double number;
    return read_value(&specs[key], text, strlen(text), &number, NULL) == HADAL_OK ? number : NAN;
}

size_t video_cues(const struct video_settings *settings, enum video_key key,
                  struct cue cues[TRACK_MAX_CUES])
{
    size_t count = 0;
    if (settings->values[key])
        (void)read_track(&specs[key], settings->values[key], cues, &count, NULL, NULL);
    return count;
}
