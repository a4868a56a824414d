/* The [video] table of a scene: its keys by name, as text. docs/video.md describes them. */
#ifndef HADAL_SCENE_VIDEO_KEYS_H
#define HADAL_SCENE_VIDEO_KEYS_H

#include "base/buffer.h"
#include "hadal.h"

enum video_key {
    VIDEO_SECONDS,
    VIDEO_FPS,
    VIDEO_HOLD,
    VIDEO_FROM,
    VIDEO_OPENING,
    VIDEO_EASE,
    VIDEO_PACE,
    VIDEO_COLOURS,
    VIDEO_BLUR,
    VIDEO_COUNTER,
    VIDEO_ZOOM, /* this and the rest are tracks: values at given times */
    VIDEO_ROTATE,
    VIDEO_OFFSET,
    VIDEO_DENSITY,
    VIDEO_LIGHT,
    VIDEO_KEYS
};

#define TRACK_MAX_CUES 1000

struct cue {
    double time;
    bool is_share; /* of the film's length, from 0 to 1, and not seconds */
    /* A zoom's or a density's natural logarithm. The zooms "start" and "end" are -inf and inf. */
    double value;
};

struct video_settings;

hadal_status video_settings_new(struct video_settings **settings, hadal_error *error);
hadal_status video_settings_copy(const struct video_settings *settings,
                                 struct video_settings **copy, hadal_error *error);
void video_settings_free(struct video_settings *settings);

/* The keys in the order to write them; false past the last. */
bool video_settings_key(const struct video_settings *settings, size_t index, char name[32],
                        bool *is_default);

/* Such as "steady, detail", or NULL if the key is no choice among words. */
const char *video_settings_choices(const char *key);

/* As colour_style_set and colour_style_get. "auto" restores any key's default. */
hadal_status video_settings_set(struct video_settings *settings, const char *key, const char *value,
                                hadal_error *error);
bool video_settings_get(const struct video_settings *settings, const char *key,
                        struct buffer *value, bool *is_text);

/* NULL while the key has its default. For a choice between two, that tells which it is. */
const char *video_text(const struct video_settings *settings, enum video_key key);

/* NaN for "auto". A zoom is given as its natural logarithm. */
double video_number(const struct video_settings *settings, enum video_key key);

/* Returns how many there are. */
size_t video_cues(const struct video_settings *settings, enum video_key key,
                  struct cue cues[TRACK_MAX_CUES]);

#endif
