/* libhadal: deep zooms into the Mandelbrot set.
 *
 * These rules hold for every function unless its comment says otherwise.
 *
 * Ownership.  What a _new, _load, _parse or _copy function gives you is yours, and goes to the
 *             matching _free, which accepts NULL. Arguments are borrowed for the call. A returned
 *             `const char *` belongs to the object it came from and lasts until that changes.
 * Errors.     A function that can fail returns a hadal_status and describes the cause in `error`,
 *             which may be NULL. The library never prints or exits, with one exception: GMP, which
 *             holds its long numbers, aborts the process if it cannot allocate one.
 * Threads.    There is no global state. Any number of threads may use an object through const
 *             pointers; other calls on one object must not overlap.
 * Pixels.     Positions count in pixels from the top left, and whole values are the centres of
 *             pixels, as in an array. Only hadal_scene_move counts from the image's corner, where
 *             the same point is half a pixel more in x and y.
 * Growth.     An enum's values never change, but it may gain some that you do not know. */
#ifndef HADAL_H
#define HADAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define HADAL_API __attribute__((visibility("default")))
#else
#define HADAL_API
#endif

/* The release, such as "0.1.0". The text is static. */
HADAL_API const char *hadal_version(void);

/* Releases text that the library allocated for the caller. */
HADAL_API void hadal_free(void *text);

/* ---- Errors -------------------------------------------------------------------------------- */

typedef enum hadal_status {
    HADAL_OK = 0,
    HADAL_FAILED = 1,     /* while running: disk, memory, a missing program */
    HADAL_BAD_INPUT = 2,  /* a scene, file or argument that cannot be used */
    HADAL_INTERRUPTED = 3 /* cancelled by the caller */
} hadal_status;

typedef struct hadal_error hadal_error;

/* Returns NULL when memory runs out. */
HADAL_API hadal_error *hadal_error_new(void);
HADAL_API void hadal_error_free(hadal_error *error);

/* The cause of the last failure, as one sentence for a person; "" if there was none. */
HADAL_API const char *hadal_error_message(const hadal_error *error);

/* ---- How to compute ------------------------------------------------------------------------ */

typedef enum hadal_isa {
    HADAL_ISA_AUTO = 0, /* the widest that this CPU has */
    HADAL_ISA_SCALAR = 1,
    HADAL_ISA_AVX2 = 2,
    HADAL_ISA_AVX512 = 3,
    HADAL_ISA_NEON = 4
} hadal_isa;

typedef enum hadal_orbit {
    HADAL_ORBIT_AUTO = 0, /* fixed point, with only the bits that each step needs */
    HADAL_ORBIT_MPFR = 1
} hadal_orbit;

typedef enum hadal_glitches {
    HADAL_GLITCHES_REBASE = 0,
    HADAL_GLITCHES_REREFERENCE = 1,
    HADAL_GLITCHES_IGNORE = 2 /* gives wrong pixels, to show what a glitch is */
} hadal_glitches;

typedef enum hadal_method {
    HADAL_METHOD_PERTURBATION = 0,
    HADAL_METHOD_MPFR = 1
} hadal_method;

/* The name that --isa takes, such as "avx2"; NULL for an unknown value. The text is static. */
HADAL_API const char *hadal_isa_name(hadal_isa isa);

/* Whether this build can use `isa` on this CPU. */
HADAL_API bool hadal_isa_available(hadal_isa isa);

/* ---- Scenes -------------------------------------------------------------------------------- */

typedef struct hadal_scene hadal_scene;

/* Opens a scene by path or by name, in any supported format, told by its content. */
HADAL_API hadal_status hadal_scene_load(const char *path_or_name, hadal_scene **scene,
                                        hadal_error *error);

/* The same from memory. Messages call the source `origin`. Never opens a file. */
HADAL_API hadal_status hadal_scene_parse(const void *bytes, size_t size, const char *origin,
                                         hadal_scene **scene, hadal_error *error);

/* The same two for a file of several entries, as Fractint and Ultra Fractal write. `entry` is a
 * name or a number from 1; NULL means the first that can be used. A file without entries ignores
 * it. */
HADAL_API hadal_status hadal_scene_load_entry(const char *path_or_name, const char *entry,
                                              hadal_scene **scene, hadal_error *error);
HADAL_API hadal_status hadal_scene_parse_entry(const void *bytes, size_t size, const char *origin,
                                               const char *entry, hadal_scene **scene,
                                               hadal_error *error);

/* The names of the entries in the file that the scene came from; NULL past the last. */
HADAL_API const char *hadal_scene_entry(const hadal_scene *scene, size_t index);

/* A scene from decimal numbers, with every other key at its default. */
HADAL_API hadal_status hadal_scene_new(const char *real, const char *imag, const char *zoom,
                                       hadal_scene **scene, hadal_error *error);
HADAL_API hadal_status hadal_scene_copy(const hadal_scene *scene, hadal_scene **copy,
                                        hadal_error *error);
HADAL_API void hadal_scene_free(hadal_scene *scene);

/* Sets a key such as "view.zoom" or "colour.palette". A failure leaves the scene as it was. */
HADAL_API hadal_status hadal_scene_set(hadal_scene *scene, const char *key, const char *value,
                                       hadal_error *error);

/* A key's value, in the form that hadal_scene_set takes. Pass `*value` to hadal_free. */
HADAL_API hadal_status hadal_scene_get(const hadal_scene *scene, const char *key, char **value,
                                       hadal_error *error);

/* The whole scene as a hadal scene file. Pass `*text` to hadal_free. */
HADAL_API hadal_status hadal_scene_text(const hadal_scene *scene, char **text, hadal_error *error);

/* The same in the format that a name such as "a.kfr" ends in. See hadal_scene_save. */
HADAL_API hadal_status hadal_scene_export(const hadal_scene *scene, const char *name, char **text,
                                          char **dropped, hadal_error *error);

/* The file's name without folder or extension; "hadal" if the scene came from no file. */
HADAL_API const char *hadal_scene_name(const hadal_scene *scene);

/* What a person should hear about the reading of this scene, a line each; NULL past the last. */
HADAL_API const char *hadal_scene_note(const hadal_scene *scene, size_t index);

/* The format that the scene was read from, such as "hadal" or "Fraktaler 3". The text is static. */
HADAL_API const char *hadal_scene_format(const hadal_scene *scene);

/* Copies the name of a key, such as "view.real", to `key`; 64 bytes hold any. Every scene has
 * these keys. Returns false past the last. */
HADAL_API bool hadal_scene_key(size_t index, char *key, size_t size);

/* The same for all the keys of this scene, in the order of a scene file. They include those of
 * [video], and of its layers, such as "colour.layer.2.opacity". */
HADAL_API bool hadal_scene_own_key(const hadal_scene *scene, size_t index, char *key, size_t size);

/* The words that a key takes, with ", " between them, or NULL if it takes other values. Static. */
HADAL_API const char *hadal_scene_key_choices(const char *key);

/* The names that "formula.map" takes, and the map that each stands for; NULL past the last. */
HADAL_API const char *hadal_formula_name(size_t index);
HADAL_API const char *hadal_formula_map(size_t index);

/* Takes the colours from a file: a .map, .kfp, .ugr, .ggr or rust-fractal palette, or any
 * scene or picture. It may add notes. A failure leaves the scene as it was. */
HADAL_API hadal_status hadal_scene_load_palette(hadal_scene *scene, const char *path,
                                                hadal_error *error);

/* The same from memory. Messages call the source `origin`, whose extension tells a .map. */
HADAL_API hadal_status hadal_scene_parse_palette(hadal_scene *scene, const void *bytes, size_t size,
                                                 const char *origin, hadal_error *error);

/* The same two with an entry, as for hadal_scene_load_entry. */
HADAL_API hadal_status hadal_scene_load_palette_entry(hadal_scene *scene, const char *path,
                                                      const char *entry, hadal_error *error);
HADAL_API hadal_status hadal_scene_parse_palette_entry(hadal_scene *scene, const void *bytes,
                                                       size_t size, const char *origin,
                                                       const char *entry, hadal_error *error);

/* Whether the centre has far fewer decimal places than the zoom needs, which explains a picture
 * that comes out flat. Sets both counts either way. */
HADAL_API bool hadal_scene_lacks_digits(const hadal_scene *scene, uint64_t *given,
                                        uint64_t *needed);

/* Writes the file whole or not at all, in the format that its extension names: .toml, .f3.toml or
 * .kfr. Unless `dropped` is NULL, `*dropped` lists the keys that the format cannot hold, with
 * commas between, or is NULL if there are none. Pass it to hadal_free. */
HADAL_API hadal_status hadal_scene_save(const hadal_scene *scene, const char *path, char **dropped,
                                        hadal_error *error);

/* The scenes that open by name, sorted by name. */
typedef struct hadal_catalogue hadal_catalogue;

HADAL_API hadal_status hadal_catalogue_new(hadal_catalogue **catalogue, hadal_error *error);
HADAL_API void hadal_catalogue_free(hadal_catalogue *catalogue);

/* Both give NULL past the last. */
HADAL_API const char *hadal_catalogue_name(const hadal_catalogue *catalogue, size_t index);
HADAL_API const char *hadal_catalogue_path(const hadal_catalogue *catalogue, size_t index);

/* ---- Jobs ---------------------------------------------------------------------------------- */

/* How a piece of long work runs: its method, its share of the machine, its checkpoint, whom it
 * reports to and whether it has been cancelled. A job serves one piece of work at a time. */
typedef struct hadal_job hadal_job;

/* Returns NULL when memory runs out. */
HADAL_API hadal_job *hadal_job_new(void);
HADAL_API void hadal_job_free(hadal_job *job);

/* A new job with the same method and share of the machine, or NULL when memory runs out. */
HADAL_API hadal_job *hadal_job_copy(const hadal_job *job);

/* Each setting starts at its enum's first member, false or 0. A value that cannot be used is
 * refused when the work starts. */
HADAL_API void hadal_job_set_isa(hadal_job *job, hadal_isa isa);
HADAL_API void hadal_job_set_orbit(hadal_job *job, hadal_orbit orbit);
HADAL_API void hadal_job_set_glitches(hadal_job *job, hadal_glitches glitches);
HADAL_API void hadal_job_set_method(hadal_job *job, hadal_method method);
HADAL_API void hadal_job_set_exact(hadal_job *job, bool exact);

#define HADAL_MAX_THREADS 4096

/* 0 means all the cores that the process may use, and all the memory that is free. */
HADAL_API void hadal_job_set_threads(hadal_job *job, uint32_t threads);
HADAL_API void hadal_job_set_memory(hadal_job *job, uint64_t bytes);

/* Work that writes a file and outlasts the interval, 30 seconds unless set, keeps its progress in
 * OUTPUT.checkpoint until it is done. The same work started again goes on from there. An interval
 * of 0 turns checkpoints off. */
HADAL_API void hadal_job_set_checkpoint_interval(hadal_job *job, double seconds);

/* Names the checkpoint instead. It is then made at once, and stays when the work is done. */
HADAL_API hadal_status hadal_job_set_checkpoint(hadal_job *job, const char *path,
                                                hadal_error *error);

/* Discards whatever is in the checkpoint's place, where it would be resumed or refused. */
HADAL_API void hadal_job_set_restart(hadal_job *job, bool restart);

/* Keeps the reference orbit in this file, for later renders, checks and videos of the same place:
 * at any size or colouring, and at shallower zooms. An orbit there that does not serve is extended
 * or replaced, with a note. Any other file is refused. NULL, the default, keeps none. */
HADAL_API hadal_status hadal_job_set_keep_orbit(hadal_job *job, const char *path,
                                                hadal_error *error);

/* After work that did not finish: the checkpoint that it can go on from, or NULL. */
HADAL_API const char *hadal_job_saved_checkpoint(const hadal_job *job);

/* `phase` is a word such as "orbit" or "tiles", and `share` runs from 0 to 1 within it. */
typedef void hadal_progress_callback(void *context, const char *phase, double share);

typedef enum hadal_message {
    HADAL_MESSAGE_NOTE = 0,
    HADAL_MESSAGE_WARNING = 1
} hadal_message;

/* `text` is one line for a person. It may quote the user's own text, unfiltered. */
typedef void hadal_message_callback(void *context, hadal_message kind, const char *text);

/* Callbacks may be NULL. They run on the thread that started the work, progress up to some fifty
 * times a second, and may call hadal_job_cancel. */
HADAL_API void hadal_job_on_progress(hadal_job *job, hadal_progress_callback *callback,
                                     void *context);
HADAL_API void hadal_job_on_message(hadal_job *job, hadal_message_callback *callback,
                                    void *context);

/* Makes the job's work, now and later, save its checkpoint and return HADAL_INTERRUPTED. Safe on
 * any thread at any time, and in a signal handler. */
HADAL_API void hadal_job_cancel(hadal_job *job);

/* ---- Channels and arrays ------------------------------------------------------------------- */

/* The numbers that iterating gives for a point; docs/library.md defines them. Lengths are in
 * pixels, and angles in turns anticlockwise from 0 to 1. A point that has no such number gets NaN.
 */
typedef enum hadal_channel {
    HADAL_CHANNEL_COUNT = 0, /* smooth; infinity if the point did not escape */
    HADAL_CHANNEL_STATE = 1, /* a hadal_state */
    HADAL_CHANNEL_DISTANCE = 2,
    HADAL_CHANNEL_NORMAL = 3, /* the direction away from the set, in the picture */
    HADAL_CHANNEL_ANGLE = 4,  /* of the first iterate that escaped */
    HADAL_CHANNEL_STRIPE = 5,
    HADAL_CHANNEL_TRIANGLE = 6,
    HADAL_CHANNEL_CURVATURE = 7,
    HADAL_CHANNEL_TRAP_POINT = 8,
    HADAL_CHANNEL_TRAP_LINE = 9,
    HADAL_CHANNEL_TRAP_CIRCLE = 10,
    HADAL_CHANNEL_TRAP_CROSS = 11,
    HADAL_CHANNEL_PERIOD = 12,     /* this and the rest are of the attracting cycle, inside */
    HADAL_CHANNEL_MULTIPLIER = 13, /* its modulus */
    HADAL_CHANNEL_MULTIPLIER_ANGLE = 14,
    HADAL_CHANNEL_INTERIOR_DISTANCE = 15
} hadal_channel;

typedef enum hadal_state {
    HADAL_STATE_ESCAPED = 0,
    HADAL_STATE_INSIDE = 1,
    HADAL_STATE_UNDECIDED = 2 /* reached the iteration limit */
} hadal_state;

/* Such as "trap-point"; NULL past the last. The text is static. */
HADAL_API const char *hadal_channel_name(hadal_channel channel);

/* A set of your own arrays, with one element for each point, or three for a colour. An image's
 * rows go from the top, with no padding. It holds only the pointers, which may be NULL. A
 * `capacity` is in elements, and work that would pass it is refused. */
typedef struct hadal_arrays hadal_arrays;

/* Returns NULL when memory runs out. */
HADAL_API hadal_arrays *hadal_arrays_new(void);
HADAL_API void hadal_arrays_free(hadal_arrays *arrays);
HADAL_API hadal_status hadal_arrays_set(hadal_arrays *arrays, hadal_channel channel, double *values,
                                        size_t capacity, hadal_error *error);

/* Colour as sRGB's codes, and as linear light from 0 to 1 with the same primaries. */
HADAL_API void hadal_arrays_set_rgb(hadal_arrays *arrays, uint8_t *rgb, size_t capacity);
HADAL_API void hadal_arrays_set_linear(hadal_arrays *arrays, float *linear, size_t capacity);

/* ---- Rendering ----------------------------------------------------------------------------- */

/* One picture: a scene, where it goes and, once it has run, the facts about it. */
typedef struct hadal_render hadal_render;

/* Copies the scene. */
HADAL_API hadal_status hadal_render_new(const hadal_scene *scene, hadal_render **render,
                                        hadal_error *error);

/* The render that a checkpoint belongs to. Gives `job` that checkpoint and the settings that the
 * results depend on. Unless outputs are added, the render writes those of its first run. */
HADAL_API hadal_status hadal_render_load(const char *checkpoint, hadal_job *job,
                                         hadal_render **render, hadal_error *error);
HADAL_API void hadal_render_free(hadal_render *render);

/* The extension picks the format: .png, .npy or .exr. The file appears whole or not at all. */
HADAL_API hadal_status hadal_render_add_output(hadal_render *render, const char *path,
                                               hadal_error *error);

/* Outputs in memory, which must last until the run ends. Rows go from the top, with no padding.
 * `counts` gets each pixel's smooth count, or infinity; `rgb` three bytes of sRGB for each. The
 * run refuses a `capacity`, in elements, that is too small for the image. */
HADAL_API void hadal_render_set_counts(hadal_render *render, double *counts, size_t capacity);
HADAL_API void hadal_render_set_rgb(hadal_render *render, uint8_t *rgb, size_t capacity);

/* Replaces all the outputs in memory. It copies the set, whose arrays must last until the run ends.
 * Channels are those of the pixels' centres, and colours are anti-aliased. */
HADAL_API void hadal_render_set_arrays(hadal_render *render, const hadal_arrays *arrays);

/* Puts the channel in every .npy, in place of the count, and adds it to every .exr. With a .npy
 * the run refuses more than one. */
HADAL_API hadal_status hadal_render_add_channel(hadal_render *render, hadal_channel channel,
                                                hadal_error *error);

/* A picture's tile, whose top left pixel is (x, y), is now final in the outputs in memory. Each is
 * told once, row by row, on the thread that runs the render. */
typedef void hadal_tile_callback(void *context, uint32_t x, uint32_t y, uint32_t width,
                                 uint32_t height);
HADAL_API void hadal_render_on_tile(hadal_render *render, hadal_tile_callback *callback,
                                    void *context);

/* Computes the picture and writes every output. Renders with separate jobs may run at once. */
HADAL_API hadal_status hadal_render_run(hadal_render *render, hadal_job *job, hadal_error *error);

/* Both belong to the render. Outputs are absolute paths; NULL past the last. */
HADAL_API const hadal_scene *hadal_render_scene(const hadal_render *render);
HADAL_API const char *hadal_render_output(const hadal_render *render, size_t index);

typedef enum hadal_fact {
    HADAL_FACT_WIDTH = 0,
    HADAL_FACT_HEIGHT = 1,
    HADAL_FACT_ISA = 2, /* a hadal_isa */
    HADAL_FACT_THREADS = 3,
    HADAL_FACT_ITERATIONS = 4, /* the limit, also where it was automatic */
    HADAL_FACT_PRECISION = 5,  /* of the orbit, in bits */
    HADAL_FACT_ORBIT_LENGTH = 6,
    HADAL_FACT_ORBIT_BYTES = 7, /* of memory, with the tables */
    HADAL_FACT_TILES = 8,
    HADAL_FACT_SAMPLES = 9, /* points iterated by this process */
    HADAL_FACT_UNDECIDED_PIXELS = 10,
    HADAL_FACT_REBASES = 11,
    HADAL_FACT_SKIPPED_SHARE = 12, /* of iterations, from 0 to 1 */
    HADAL_FACT_REFERENCES = 13,
    HADAL_FACT_REPAIRED_PIXELS = 14,
    HADAL_FACT_RESUMED_TILES = 15,
    HADAL_FACT_RESUMED_ORBIT_ITERATIONS = 16,
    HADAL_FACT_ORBIT_SECONDS = 17,
    HADAL_FACT_TABLE_SECONDS = 18,
    HADAL_FACT_TILE_SECONDS = 19,   /* with the colouring and writing that overlap them */
    HADAL_FACT_OUTPUT_SECONDS = 20, /* after the last tile */
    HADAL_FACT_TOTAL_SECONDS = 21,
    HADAL_FACT_FRAMES = 22, /* of a video */
    HADAL_FACT_RANKS = 23,  /* of a cluster; 0 without one */
    HADAL_FACT_REMOTE_TILES = 24,
    HADAL_FACT_LIMIT_SECONDS = 25 /* searching for an automatic limit */
} hadal_fact;

/* A figure from the last run; 0 before any, or for an unknown fact. */
HADAL_API double hadal_render_fact(const hadal_render *render, hadal_fact fact);

/* ---- Prepared views ------------------------------------------------------------------------ */

/* A scene with its reference orbit and tables ready, for iterating any points in it. Results are
 * within the tolerance of a render, and the same call always gives the same bytes. */
typedef struct hadal_view hadal_view;

/* Copies the scene, and takes the job's method. It keeps no link to the job, and no checkpoint. */
HADAL_API hadal_status hadal_view_new(const hadal_scene *scene, hadal_job *job, hadal_view **view,
                                      hadal_error *error);
HADAL_API void hadal_view_free(hadal_view *view);

/* Iterates the points (x[i], y[i]), which are in pixels as for hadal_find_set_pixel: (0, 0) is the
 * centre of the top left pixel. They may lie from -1 to the image's width and height. `job` gives
 * the threads, progress and cancellation; with NULL, the calling thread does the work. Colours are
 * those of a render with one sample and no dither. */
HADAL_API hadal_status hadal_view_iterate(const hadal_view *view, const double *x, const double *y,
                                          size_t count, const hadal_arrays *arrays, hadal_job *job,
                                          hadal_error *error);

/* The same for the centres of a rectangle of pixels, whose top left one is (x, y). */
HADAL_API hadal_status hadal_view_iterate_rectangle(const hadal_view *view, uint32_t x, uint32_t y,
                                                    uint32_t width, uint32_t height,
                                                    const hadal_arrays *arrays, hadal_job *job,
                                                    hadal_error *error);

/* The facts about the view, its limit and its orbit; 0 for the others. */
HADAL_API double hadal_view_fact(const hadal_view *view, hadal_fact fact);

/* Copies `count` iterates of the reference orbit, from number `first`; the last is number
 * HADAL_FACT_ORBIT_LENGTH. Each is (real + i imag) * 2^exponent. If `exponents` is NULL the parts
 * are plain doubles, and the smallest underflow to 0. */
HADAL_API hadal_status hadal_view_orbit(const hadal_view *view, uint64_t first, size_t count,
                                        double *real, double *imag, int64_t *exponents,
                                        hadal_error *error);

/* ---- Checkpoints --------------------------------------------------------------------------- */

/* What a checkpoint says about itself. Reading one never changes it. */
typedef struct hadal_checkpoint hadal_checkpoint;

/* Whether the file starts as our checkpoints do, of whatever format. */
HADAL_API bool hadal_is_checkpoint(const char *path);
HADAL_API hadal_status hadal_checkpoint_load(const char *path, hadal_checkpoint **checkpoint,
                                             hadal_error *error);
HADAL_API void hadal_checkpoint_free(hadal_checkpoint *checkpoint);

/* A property's text, or NULL if there is none. Every checkpoint has "format", "kind" (the command
 * that made it) and "scene"; docs/checkpoints.md lists the rest. */
HADAL_API const char *hadal_checkpoint_get(const hadal_checkpoint *checkpoint, const char *key);

/* ---- Colour -------------------------------------------------------------------------------- */

/* The names that "colour.palette" takes; NULL past the last. The text is static. */
HADAL_API const char *hadal_palette_name(size_t index);

/* Draws one cycle of a palette, given as a name or as stops, as `count` colours. `rgb` gets three
 * bytes of sRGB for each. */
HADAL_API hadal_status hadal_palette_swatch(const char *palette, uint8_t *rgb, size_t count,
                                            hadal_error *error);

/* A palette's stops with a place on each, as "#rrggbb@0 #rrggbbaa@0.25". `repeats` is as for the
 * key "colour.repeat". Free the text with hadal_free. */
HADAL_API hadal_status hadal_palette_stops(const char *palette, bool repeats, char **stops,
                                           hadal_error *error);

/* The names that "colour.look" takes, and a few words on each; NULL past the last. The text is
 * static. Setting that key replaces the scene's colour keys and layers with the look's. */
HADAL_API const char *hadal_look_name(size_t index);
HADAL_API const char *hadal_look_summary(size_t index);

/* Whether the palette of a layer with this method repeats when its "repeat" is "auto". */
HADAL_API bool hadal_method_repeats(const char *method);

/* Replaces the colouring's automatic choices with the numbers that they come to for this view and
 * size, so that the colours stay put when those change. It iterates a survey, if one is needed. */
HADAL_API hadal_status hadal_scene_freeze(hadal_scene *scene, hadal_job *job, hadal_error *error);

/* Raw data in a file: an EXR from hadal, Fraktaler 3 or Kalles Fraktaler, or an NPY of counts. */
typedef struct hadal_data hadal_data;

/* Raw data in your own arrays, which must outlast it. It needs the counts, and takes any other
 * channels. A distance without a normal points down the slope of the counts. */
HADAL_API hadal_status hadal_data_new(const hadal_arrays *arrays, uint32_t width, uint32_t height,
                                      hadal_data **data, hadal_error *error);

/* Reads the header, and keeps the file open. */
HADAL_API hadal_status hadal_data_load(const char *path, hadal_data **data, hadal_error *error);
HADAL_API void hadal_data_free(hadal_data *data);

/* The scene that the file carries, which belongs to `data`. For a file without one, a scene of its
 * size with the default colours. */
HADAL_API const hadal_scene *hadal_data_scene(const hadal_data *data);

HADAL_API bool hadal_data_has(const hadal_data *data, hadal_channel channel);

/* Shrinks the pictures that are made from the data, which anti-aliases them. The size must have the
 * data's shape, to within a pixel. */
HADAL_API hadal_status hadal_data_set_size(hadal_data *data, uint32_t width, uint32_t height,
                                           hadal_error *error);

/* Fills the arrays from the data. Their colours follow the "colour." keys of `colours`, or of the
 * data's own scene if that is NULL. Shrunk data gives only colours. */
HADAL_API hadal_status hadal_data_read(const hadal_data *data, const hadal_scene *colours,
                                       const hadal_arrays *arrays, hadal_job *job,
                                       hadal_error *error);

/* Writes the data as a PNG, without iterating. Takes the "colour." keys from `colours`, and nothing
 * else. The file appears whole or not at all. */
HADAL_API hadal_status hadal_data_colour(const hadal_data *data, const hadal_scene *colours,
                                         const char *path, hadal_job *job, hadal_error *error);

/* Whether the file is a PNG as hadal wrote it, which no other program has saved since. */
HADAL_API bool hadal_is_own_picture(const char *path);

/* ---- Verifying ----------------------------------------------------------------------------- */

/* A comparison of a picture's counts with full MPFR, and what it found. docs/accuracy.md defines
 * the measures. */
typedef struct hadal_verify hadal_verify;

/* Copies the scene. */
HADAL_API hadal_status hadal_verify_new(const hadal_scene *scene, hadal_verify **verify,
                                        hadal_error *error);
HADAL_API void hadal_verify_free(hadal_verify *verify);

#define HADAL_ALL_PIXELS UINT64_MAX

/* Checking goes on until both are reached, or no pixel is left. They start at 16 pixels and 10
 * seconds, which do not include the render. */
HADAL_API void hadal_verify_set_pixels(hadal_verify *verify, uint64_t pixels);
HADAL_API void hadal_verify_set_seconds(hadal_verify *verify, double seconds);

/* Picks another sample. It starts at 0. */
HADAL_API void hadal_verify_set_seed(hadal_verify *verify, uint64_t seed);

/* Proves every pixel in ball arithmetic, in place of checking a sample in MPFR. The pixels and the
 * seed then have no effect, and the seconds bound each kind of second try. The report is a map of
 * the verdicts. A proof streams in tiles, and can use a checkpoint and a cluster. */
HADAL_API void hadal_verify_set_prove(hadal_verify *verify, bool prove);

/* A proof has no output to keep its checkpoint beside. With this it uses PATH.checkpoint, unless
 * the job names one, and removes it when done. */
HADAL_API hadal_status hadal_verify_set_name(hadal_verify *verify, const char *path,
                                             hadal_error *error);

/* Checks a stored .npy or raw .exr of the scene's size, and renders nothing. */
HADAL_API hadal_status hadal_verify_set_data(hadal_verify *verify, const char *path,
                                             hadal_error *error);

/* Also writes a PNG with the checked pixels marked; with HADAL_ALL_PIXELS, the picture, MPFR's and
 * the map of errors side by side. */
HADAL_API hadal_status hadal_verify_set_report(hadal_verify *verify, const char *path,
                                               hadal_error *error);

/* Also keeps the render, as hadal_render_add_output does. Not together with stored data. */
HADAL_API hadal_status hadal_verify_add_output(hadal_verify *verify, const char *path,
                                               hadal_error *error);

/* Renders as the job says, and holds the result to the bound of the job's mode. Wrong pixels are a
 * finding and no failure: ask for HADAL_FINDING_WRONG. The last phase is "verify", or "prove". */
HADAL_API hadal_status hadal_verify_run(hadal_verify *verify, hadal_job *job, hadal_error *error);

typedef enum hadal_finding {
    HADAL_FINDING_PIXELS = 0, /* in the image */
    HADAL_FINDING_CHECKED = 1,
    HADAL_FINDING_WRONG = 2,
    HADAL_FINDING_UNRESOLVED = 3,
    HADAL_FINDING_COUNTS_COMPARED =
        4, /* pixels far enough from the set for a count to be expected */
    HADAL_FINDING_COUNTS_RIGHT_SHARE = 5, /* of those, from 0 to 1; 1 if there are none */
    HADAL_FINDING_TOLERANCE = 6,          /* in pixels */
    /* In pixels; infinite for a pixel on the wrong side of escaped / not escaped. */
    HADAL_FINDING_WORST_DISPLACEMENT = 7,
    HADAL_FINDING_WORST_X = 8,
    HADAL_FINDING_WORST_Y = 9,
    HADAL_FINDING_WORST_COUNT = 10, /* smooth; infinite if it did not escape */
    HADAL_FINDING_WORST_MPFR_COUNT = 11,
    HADAL_FINDING_UNIFORM_CHECKED = 12,
    HADAL_FINDING_UNIFORM_WRONG = 13,
    HADAL_FINDING_WRONG_SHARE_BOUND = 14, /* of the whole image, with 95% confidence */
    HADAL_FINDING_ITERATIONS = 15,        /* the limit, also where it was automatic */
    HADAL_FINDING_PRECISION = 16,         /* the most bits that a pixel needed */
    HADAL_FINDING_REFERENCES = 17,        /* this and the next are 0 for stored data */
    HADAL_FINDING_REPAIRED_PIXELS = 18,
    HADAL_FINDING_RENDER_SECONDS = 19,
    HADAL_FINDING_CHECK_SECONDS = 20,
    /* Of a proof. The first two, with WRONG and UNRESOLVED, add up to PIXELS. The share bound is
     * then certain, the worst pixel is among the wrong ones, and 4, 5, 12, 13 and 16 to 18 are 0.
     */
    HADAL_FINDING_PROVED = 21,
    HADAL_FINDING_UNDECIDED = 22,
    HADAL_FINDING_DISPUTED = 23, /* of those, the ones that MPFR had no time to confirm as wrong */
    HADAL_FINDING_RESUMED_TILES = 24,
    HADAL_FINDING_REMOTE_TILES = 25
} hadal_finding;

/* A figure from the last run; 0 before any, or for an unknown finding. */
HADAL_API double hadal_verify_finding(const hadal_verify *verify, hadal_finding finding);

/* ---- Finding minibrots --------------------------------------------------------------------- */

/* A search for the minibrot of lowest period in part of a view, under any formula, and once it has
 * run, its result. A Julia set has none, and its search is refused as HADAL_BAD_INPUT. */
typedef struct hadal_find hadal_find;

/* Copies the scene. */
HADAL_API hadal_status hadal_find_new(const hadal_scene *scene, hadal_find **find,
                                      hadal_error *error);
HADAL_API void hadal_find_free(hadal_find *find);

/* Where to look, in pixels from the top left; whole values are the centres of pixels. The default
 * is the image's centre. Values that cannot be used are refused when the search runs. */
HADAL_API void hadal_find_set_pixel(hadal_find *find, double x, double y);

/* In pixels. The default, 0, means half the image's height, or a twentieth once a pixel is set. */
HADAL_API void hadal_find_set_radius(hadal_find *find, double pixels);

/* Looks instead for the Misiurewicz point of least preperiod plus period, such as a spiral's
 * centre, with the digits for `zoom`, which its scene then has. NULL stands for the scene's own
 * zoom. */
HADAL_API hadal_status hadal_find_set_misiurewicz(hadal_find *find, const char *zoom,
                                                  hadal_error *error);

/* Makes the run save hadal_find_scene at this depth to `path`, and keep a checkpoint beside it. */
HADAL_API hadal_status hadal_find_set_output(hadal_find *find, const char *path, double depth,
                                             hadal_error *error);

/* Reports the phases "period", "narrowing" and "nucleus". If there is no minibrot, or Newton's
 * method does not converge, it returns HADAL_FAILED and writes nothing. */
HADAL_API hadal_status hadal_find_run(hadal_find *find, hadal_job *job, hadal_error *error);

/* The result of the last run; 0 or NULL if it found nothing. The texts are decimal numbers. The
 * nucleus is good to a billionth of the size. The whole set has size 1, and the minibrot is turned
 * from it anticlockwise by `angle` degrees. */
HADAL_API int64_t hadal_find_period(const hadal_find *find);
HADAL_API const char *hadal_find_real(const hadal_find *find);
HADAL_API const char *hadal_find_imag(const hadal_find *find);
HADAL_API const char *hadal_find_size(const hadal_find *find);
HADAL_API double hadal_find_angle(const hadal_find *find);

/* For a Misiurewicz point: z_(preperiod + period) = z_preperiod, and the multiplier is that
 * cycle's. The picture round it repeats once the zoom is repeat_zoom times as high and view.rotate
 * is repeat_turn degrees more. The texts are decimal numbers, and may be past the range of doubles.
 * After any other result these give 0 or NULL; after this one, hadal_find_size does. */
HADAL_API int64_t hadal_find_preperiod(const hadal_find *find);
HADAL_API const char *hadal_find_multiplier_real(const hadal_find *find);
HADAL_API const char *hadal_find_multiplier_imag(const hadal_find *find);
HADAL_API const char *hadal_find_repeat_zoom(const hadal_find *find);
HADAL_API double hadal_find_repeat_turn(const hadal_find *find);

/* Sets the view's stretch and rotation so that the patterns round its centre have their true shape.
 * It follows one orbit, and reports the phase "unskew". */
HADAL_API hadal_status hadal_scene_unskew(hadal_scene *scene, hadal_job *job, hadal_error *error);

/* A new scene centred on the minibrot, with the first one's image and colours. `depth` is the share
 * of the way there in log zoom: 0 keeps the zoom, and 1 frames the minibrot. */
HADAL_API hadal_status hadal_find_scene(const hadal_find *find, double depth, hadal_scene **scene,
                                        hadal_error *error);

/* ---- Zoom videos --------------------------------------------------------------------------- */

/* A render that flies down to the scene, which it copies. Run it, resume it and free it like any
 * other. Its outputs are video files (.mp4, .mov, .mkv, .webm), for which it runs the program
 * ffmpeg, and numbered PNGs such as "frames/%05d.png", whose folder it makes. Outputs in memory and
 * HADAL_METHOD_MPFR are refused. The scene's "video." keys direct the film; a setter below
 * overrides the key of its name. The phases are "orbit", "limit", "survey", "keyframes",
 * "checking" and "video". */
HADAL_API hadal_status hadal_zoom_new(const hadal_scene *scene, hadal_render **zoom,
                                      hadal_error *error);

/* The setters refuse a render that is no zoom, and a failure leaves the zoom as it was. */

/* The first frame's zoom, such as "1e10". Unless set, that frame holds the whole set. */
HADAL_API hadal_status hadal_zoom_set_from(hadal_render *zoom, const char *from,
                                           hadal_error *error);

/* Unless set, 30 frames a second, and two seconds for every three doublings of the zoom. */
HADAL_API hadal_status hadal_zoom_set_seconds(hadal_render *zoom, double seconds,
                                              hadal_error *error);
HADAL_API hadal_status hadal_zoom_set_fps(hadal_render *zoom, double fps, hadal_error *error);

/* Adds time on the last frame. */
HADAL_API hadal_status hadal_zoom_set_hold(hadal_render *zoom, double seconds, hadal_error *error);

/* How much time and space go into a video file. PNGs are lossless at every quality. */
typedef enum hadal_video_quality {
    HADAL_VIDEO_QUALITY_GOOD = 0,
    HADAL_VIDEO_QUALITY_DRAFT = 1,
    HADAL_VIDEO_QUALITY_BEST = 2
} hadal_video_quality;

HADAL_API hadal_status hadal_zoom_set_quality(hadal_render *zoom, hadal_video_quality quality,
                                              hadal_error *error);

typedef enum hadal_video_codec {
    HADAL_VIDEO_CODEC_AUTO = 0, /* VP9 in .webm, and otherwise H.264 */
    HADAL_VIDEO_CODEC_H264 = 1,
    HADAL_VIDEO_CODEC_HEVC = 2,
    HADAL_VIDEO_CODEC_AV1 = 3,
    HADAL_VIDEO_CODEC_VP9 = 4,
    HADAL_VIDEO_CODEC_PRORES = 5,
    HADAL_VIDEO_CODEC_FFV1 = 6
} hadal_video_codec;

/* The name that --codec takes, or NULL for an unknown value; and the extension, such as ".mov", of
 * a file that can hold it. The texts are static. */
HADAL_API const char *hadal_video_codec_name(hadal_video_codec codec);
HADAL_API const char *hadal_video_codec_extension(hadal_video_codec codec);

/* `bits` is 8 or 10, and 10 makes numbered PNGs 16-bit. `crf` replaces the quality's rate factor.
 * What a file's kind or codec cannot do is refused when the work starts. */
HADAL_API hadal_status hadal_zoom_set_codec(hadal_render *zoom, hadal_video_codec codec,
                                            hadal_error *error);
HADAL_API hadal_status hadal_zoom_set_bits(hadal_render *zoom, uint32_t bits, hadal_error *error);
HADAL_API hadal_status hadal_zoom_set_crf(hadal_render *zoom, uint32_t crf, hadal_error *error);

/* A sound track for the video files. It gives the film its length, unless that is set. */
HADAL_API hadal_status hadal_zoom_set_sound(hadal_render *zoom, const char *path,
                                            hadal_error *error);

/* Also writes a contact sheet of the film, as a PNG. With no other output that is quick, since only
 * its own small frames are computed. */
HADAL_API hadal_status hadal_zoom_set_sheet(hadal_render *zoom, const char *path,
                                            hadal_error *error);

/* Also keeps the way down in `folder`, as raw exponential-map keyframes. Those that are there
 * already are not computed again, and another zoom's are refused. */
HADAL_API hadal_status hadal_zoom_keep_keyframes(hadal_render *zoom, const char *folder,
                                                 hadal_error *error);

/* The scene that a folder of keyframes leads to: ours, Fraktaler 3's or Kalles Fraktaler's. */
HADAL_API hadal_status hadal_scene_load_keyframes(const char *folder, hadal_scene **scene,
                                                  hadal_error *error);

/* Films those keyframes, and iterates nothing. The zoom's scene must have their centre, formula and
 * escape radius. */
HADAL_API hadal_status hadal_zoom_use_keyframes(hadal_render *zoom, const char *folder,
                                                hadal_error *error);

/* Gets each finished frame, in order from number 0 and one call at a time, on any thread. `rgb` has
 * three 16-bit sRGB codes for each pixel, in rows from the top, and lasts for the call. Returning
 * false ends the run with HADAL_FAILED. A zoom with this callback needs no other output. */
typedef bool hadal_video_callback(void *context, uint64_t number, const uint16_t *rgb,
                                  uint32_t width, uint32_t height);
HADAL_API void hadal_zoom_on_frame(hadal_render *zoom, hadal_video_callback *callback,
                                   void *context);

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
    HADAL_LIVE_ORBIT = 0,
    HADAL_LIVE_PIXELS = 1,
    HADAL_LIVE_SMOOTHING =
        2, /* anti-aliasing, with the scene's samples or as many as memory allows */
    HADAL_LIVE_DONE = 3,
    HADAL_LIVE_STOPPED = 4 /* or given no scene yet */
} hadal_live_phase;

typedef enum hadal_frame_fact {
    HADAL_FRAME_TAG = 0,
    HADAL_FRAME_PICTURE = 1, /* rises whenever the picture changes */
    HADAL_FRAME_PHASE = 2,   /* a hadal_live_phase */
    HADAL_FRAME_SHARE = 3,   /* of the phase, from 0 to 1 */
    HADAL_FRAME_WIDTH = 4,   /* of the picture, in cells; 0 if there is none */
    HADAL_FRAME_HEIGHT = 5,
    HADAL_FRAME_STRIDE = 6,     /* cell (x, y) has the colour of pixel (x * stride, y * stride) */
    HADAL_FRAME_GRAIN = 7,      /* pixels between samples: up to twice the stride during a pass */
    HADAL_FRAME_ITERATIONS = 8, /* the limit; 0 until it is settled */
    HADAL_FRAME_SAMPLES = 9,    /* points iterated for this view */
    HADAL_FRAME_REUSED_ORBIT = 10,
    HADAL_FRAME_SECONDS = 11 /* of work on this view, without the smoothing */
} hadal_frame_fact;

/* 0 for an unknown fact. */
HADAL_API double hadal_frame_get(const hadal_frame *frame, hadal_frame_fact fact);

/* Three bytes of sRGB for each cell, in rows from the top; NULL if there is no picture. */
HADAL_API const uint8_t *hadal_frame_rgb(const hadal_frame *frame);

/* ---- Clusters ------------------------------------------------------------------------------ */

/* The processes that mpirun or srun started together. Rank 0 runs one render or zoom as it would
 * alone, and the others compute tiles for it. A process can join only once. */
typedef struct hadal_cluster hadal_cluster;

/* Every rank calls this before it starts any work. Outside a launcher, or as the only rank, it
 * loads nothing and gives NULL. Otherwise `job`, which must outlast the cluster, gets this rank's
 * share of its node's cores and memory, unless those are set. Fails if the build has no MPI.
 *
 * If mpirun bound the calling thread to some cores without being asked to, this frees it. */
HADAL_API hadal_status hadal_cluster_join(hadal_job *job, hadal_cluster **cluster,
                                          hadal_error *error);

/* From 0; also 0 for NULL. */
HADAL_API uint32_t hadal_cluster_rank(const hadal_cluster *cluster);

/* For every rank but 0: computes tiles until rank 0 leaves. Rank 0 is told of a failure in that
 * work and fails with it, so this fails only if it loses touch with rank 0, or is cancelled. */
HADAL_API hadal_status hadal_cluster_serve(hadal_cluster *cluster, hadal_error *error);

/* Frees the cluster, and on rank 0 lets the others go. Accepts NULL. After a failure or a
 * cancellation the process should exit, which has the launcher end any rank that is left. */
HADAL_API void hadal_cluster_leave(hadal_cluster *cluster);

#ifdef __cplusplus
}
#endif

#endif
