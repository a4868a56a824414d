/* Part of hadal.h. */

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
 * finding and no failure: ask for HADAL_FINDING_WRONG. The last phase is "verify". */
HADAL_API hadal_status hadal_verify_run(hadal_verify *verify, hadal_job *job, hadal_error *error);

typedef enum hadal_finding {
    HADAL_FINDING_PIXELS, /* in the image */
    HADAL_FINDING_CHECKED,
    HADAL_FINDING_WRONG,
    HADAL_FINDING_UNRESOLVED,
    HADAL_FINDING_COUNTS_COMPARED, /* pixels far enough from the set for a count to be expected */
    HADAL_FINDING_COUNTS_RIGHT_SHARE, /* of those, from 0 to 1; 1 if there are none */
    HADAL_FINDING_TOLERANCE,          /* in pixels */
    /* In pixels; infinite for a pixel on the wrong side of escaped / not escaped. */
    HADAL_FINDING_WORST_DISPLACEMENT,
    HADAL_FINDING_WORST_X,
    HADAL_FINDING_WORST_Y,
    HADAL_FINDING_WORST_COUNT, /* smooth; infinite if it did not escape */
    HADAL_FINDING_WORST_MPFR_COUNT,
    HADAL_FINDING_UNIFORM_CHECKED,
    HADAL_FINDING_UNIFORM_WRONG,
    HADAL_FINDING_WRONG_SHARE_BOUND, /* of the whole image, with 95% confidence */
    HADAL_FINDING_ITERATIONS,        /* the limit, also where it was automatic */
    HADAL_FINDING_PRECISION,         /* the most bits that a pixel needed */
    HADAL_FINDING_REFERENCES,        /* this and the next are 0 for stored data */
    HADAL_FINDING_REPAIRED_PIXELS,
    HADAL_FINDING_RENDER_SECONDS,
    HADAL_FINDING_CHECK_SECONDS
} hadal_finding;

/* A figure from the last run; 0 before any, or for an unknown finding. */
HADAL_API double hadal_verify_finding(const hadal_verify *verify, hadal_finding finding);
