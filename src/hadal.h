/* libhadal: deep zooms into the Mandelbrot set.
 *
 * These rules hold for every function unless its comment says otherwise.
 *
 * Ownership.  What a _new, _load, _parse or _copy function gives you is yours, and goes to the
 *             matching _free, which accepts NULL. Arguments are borrowed for the call. A returned
 *             `const char *` belongs to the object it came from and lasts until that changes.
 * Errors.     A function that can fail returns a hadal_status and describes the cause in `error`,
 *             which may be NULL. The library never prints, exits or aborts.
 * Threads.    There is no global state. Any number of threads may use an object through const
 *             pointers; other calls on one object must not overlap.
 * Growth.     Enums gain members at their end, so expect values that you do not know. */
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
    HADAL_OK,
    HADAL_FAILED,     /* while running: disk, memory, a missing program */
    HADAL_BAD_INPUT,  /* a scene, file or argument that cannot be used */
    HADAL_INTERRUPTED /* cancelled by the caller */
} hadal_status;

typedef struct hadal_error hadal_error;

/* Returns NULL when memory runs out. */
HADAL_API hadal_error *hadal_error_new(void);
HADAL_API void hadal_error_free(hadal_error *error);

/* The cause of the last failure, as one sentence for a person; "" if there was none. */
HADAL_API const char *hadal_error_message(const hadal_error *error);

/* ---- How to compute ------------------------------------------------------------------------ */

typedef enum hadal_isa {
    HADAL_ISA_AUTO, /* the widest that this CPU has */
    HADAL_ISA_SCALAR,
    HADAL_ISA_AVX2,
    HADAL_ISA_AVX512,
    HADAL_ISA_NEON
} hadal_isa;

typedef enum hadal_orbit {
    HADAL_ORBIT_AUTO, /* fixed point, with only the bits that each step needs */
    HADAL_ORBIT_MPFR
} hadal_orbit;

typedef enum hadal_glitches {
    HADAL_GLITCHES_REBASE,
    HADAL_GLITCHES_REREFERENCE,
    HADAL_GLITCHES_IGNORE /* gives wrong pixels, to show what a glitch is */
} hadal_glitches;

typedef enum hadal_method {
    HADAL_METHOD_PERTURBATION,
    HADAL_METHOD_MPFR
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

/* The file's name without folder or extension; "hadal" if the scene came from no file. */
HADAL_API const char *hadal_scene_name(const hadal_scene *scene);

/* What a person should hear about the reading of this scene, a line each; NULL past the last. */
HADAL_API const char *hadal_scene_note(const hadal_scene *scene, size_t index);

/* clang-format off */
#include "scene/public.h"
#include "render/public.h"
#include "colour/public.h"
#include "verify/public.h"
#include "find/public.h"
#include "video/public.h"
#include "live/public.h"
#include "cluster/public.h"
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
