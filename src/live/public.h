/* Part of hadal.h. */

/* ---- Moving a view ------------------------------------------------------------------------- */

/* Pans, zooms and turns a scene, at any depth: what lay at (from_x, from_y) comes to lie at
 * (to_x, to_y), larger by `factor` and turned anticlockwise by `degrees`. Points are in pixels from
 * the image's top left corner, so its centre is (width / 2, height / 2). However often a scene is
 * zoomed in about one point, that point does not drift. A failure leaves the scene as it was. */
HADAL_API hadal_status hadal_scene_move(hadal_scene *scene, double from_x, double from_y,
                                        double to_x, double to_y, double factor, double degrees,
                                        hadal_error *error);

/* ---- Live views ---------------------------------------------------------------------------- */

/* A picture that is computed in the background from coarse to fine, for a program that lets people
 * move around. It is within the tolerance of a render, but not the same bytes. Calls on one live
 * view may overlap, apart from hadal_live_free. */
typedef struct hadal_live hadal_live;

/* It holds 24 bytes for each pixel, and up to 1 GiB for anti-aliasing. */
#define HADAL_LIVE_MAX_PIXELS (1 << 24)

/* Takes the job's instruction set, orbit, glitches, mode, threads and memory, and keeps no link. */
HADAL_API hadal_status hadal_live_new(const hadal_job *job, hadal_live **live, hadal_error *error);
HADAL_API void hadal_live_free(hadal_live *live);

/* Copies the scene and returns at once. Work on the last one is cancelled, and its reference orbit
 * reused if that serves. If only the colouring differs, nothing is iterated again. `tag` is yours,
 * and comes back with the frames of this scene. */
HADAL_API hadal_status hadal_live_show(hadal_live *live, const hadal_scene *scene, uint32_t tag,
                                       hadal_error *error);

/* Cancels the work and waits until it has ended. Showing the scene again starts it anew. */
HADAL_API void hadal_live_stop(hadal_live *live);

/* One reader's copy of a live view's picture, with its progress. */
typedef struct hadal_frame hadal_frame;

/* Returns NULL when memory runs out. */
HADAL_API hadal_frame *hadal_frame_new(void);
HADAL_API void hadal_frame_free(hadal_frame *frame);

/* Waits up to `seconds` for a finished pass or new colours that `frame` lacks, then brings it up to
 * date with all that has been computed. Fails if the work on the scene has failed. */
HADAL_API hadal_status hadal_live_read(hadal_live *live, hadal_frame *frame, double seconds,
                                       hadal_error *error);

typedef enum hadal_live_phase {
    HADAL_LIVE_ORBIT,
    HADAL_LIVE_PIXELS,
    HADAL_LIVE_SMOOTHING, /* anti-aliasing, with the scene's samples or as many as memory allows */
    HADAL_LIVE_DONE,
    HADAL_LIVE_STOPPED /* or given no scene yet */
} hadal_live_phase;

typedef enum hadal_frame_fact {
    HADAL_FRAME_TAG,
    HADAL_FRAME_PICTURE, /* rises whenever the picture changes */
    HADAL_FRAME_PHASE,   /* a hadal_live_phase */
    HADAL_FRAME_SHARE,   /* of the phase, from 0 to 1 */
    HADAL_FRAME_WIDTH,   /* of the picture, in cells; 0 if there is none */
    HADAL_FRAME_HEIGHT,
    HADAL_FRAME_STRIDE,     /* cell (x, y) has the colour of pixel (x * stride, y * stride) */
    HADAL_FRAME_GRAIN,      /* pixels between samples: up to twice the stride during a pass */
    HADAL_FRAME_ITERATIONS, /* the limit; 0 until it is settled */
    HADAL_FRAME_SAMPLES,    /* points iterated for this view */
    HADAL_FRAME_REUSED_ORBIT,
    HADAL_FRAME_SECONDS /* of work on this view, without the smoothing */
} hadal_frame_fact;

/* 0 for an unknown fact. */
HADAL_API double hadal_frame_get(const hadal_frame *frame, hadal_frame_fact fact);

/* Three bytes of sRGB for each cell, in rows from the top; NULL if there is no picture. */
HADAL_API const uint8_t *hadal_frame_rgb(const hadal_frame *frame);
