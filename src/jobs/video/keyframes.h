/* A folder of raw exponential-map keyframes: ours, Fraktaler 3's or Kalles Fraktaler's. Each is one
 * octave of the strip, and number 0 is the deepest. docs/formats.md gives the layouts. */
#ifndef HADAL_JOBS_VIDEO_KEYFRAMES_H
#define HADAL_JOBS_VIDEO_KEYFRAMES_H

#include "image/reader.h"
#include "jobs/job.h"
#include "jobs/video/strip.h"

/* What all the keyframes of a set share. */
struct keyframe_layout {
    uint32_t width, height, count;
    channel_mask channels;
    double log_radius;    /* of the deepest one's outer edge, in the plane of c */
    struct matrix matrix; /* from the strip's plane to c, as a view's */
    struct unskew unskew; /* with its heights above the corners of the film's own scene */
    double log_corner;    /* that scene's half diagonal in the plane of c; NaN in other programs' */
};

/* The natural logarithm of a view's half diagonal, in the plane of c. */
static inline double log_corner_of(const struct view *view)
{
    return M_LN2 * floatexp_log2(view->spacing) + log(0.5 * hypot(view->width, view->height));
}

struct keyframe {
    struct raw_reader *reader;
    hadal_scene *scene;            /* with the keyframe's own zoom and size */
    struct keyframe_layout layout; /* as if it were the deepest; the count is 0 if unknown */
    uint64_t first_number;
    bool by_kalles;       /* distances are along the axes of a flat picture */
    bool innermost_first; /* in the file */
    char film_zoom[64];   /* in ours, with the size: of the scene that they were made for */
    uint32_t film_width, film_height;
};

/* Reads the header. Clear it after a failure too. */
hadal_status keyframe_open(const char *path, struct keyframe *keyframe, hadal_error *error);
void keyframe_clear(struct keyframe *keyframe);

/* Those of its channels that were measured as the scene's colours would have them. */
channel_mask keyframe_channels_for(const struct keyframe *keyframe, const hadal_scene *scene);

/* Fails unless the keyframe shows `scene`'s place, `octaves` above `deepest`'s first keyframe. */
hadal_status keyframe_check_match(const struct keyframe *keyframe, const char *path,
                                  const hadal_scene *scene, const struct keyframe_layout *deepest,
                                  uint64_t octaves, hadal_error *error);

/* Reads all of it, or in ours the checksum, and names the file if it is damaged. */
hadal_status keyframe_check_whole(const struct keyframe *keyframe, const char *path,
                                  hadal_error *error);

/* The comment that opens the scene in one of ours. */
void keyframe_heading(const struct keyframe_layout *layout, const struct view *film,
                      const char *zoom, struct buffer *text);

/* Adds the checksum to one of ours that is complete, unless it has it. */
hadal_status keyframe_seal(const char *path, hadal_error *error);

struct keyframes {
    struct keyframe deepest;
    struct keyframe_layout layout;
    char **paths; /* by number */
    size_t path_count;
};

/* Lists the folder's EXR files in order, and gives HADAL_OK if there are none. */
hadal_status keyframes_list(const char *folder, struct keyframes *keyframes, hadal_error *error);

/* Also checks that none is missing, and reads the deepest one's header. Start from {0}, and clear
 * them after a failure too. */
hadal_status keyframes_open(const char *folder, struct keyframes *keyframes, hadal_error *error);
void keyframes_clear(struct keyframes *keyframes);

/* Checks every file, on the job's threads and with progress. */
hadal_status keyframes_check(const struct keyframes *keyframes, const hadal_job *job,
                             hadal_error *error);

#endif
