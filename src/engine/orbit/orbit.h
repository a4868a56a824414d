/* The reference orbit Z_0 = 0, Z_(n+1) = Z_n^2 + C: computed at high precision, kept as doubles.
 * It may follow another formula, and start from another Z_0. */
#ifndef HADAL_ENGINE_ORBIT_ORBIT_H
#define HADAL_ENGINE_ORBIT_ORBIT_H

#include "base/buffer.h"
#include "base/cdouble.h"
#include "engine/orbit/arithmetic/stepper.h"
#include "engine/orbit/spill.h"

#include <pthread.h>
#include <stdatomic.h>

#define SEGMENT_SHIFT 18
#define SEGMENT_POINTS (INT64_C(1) << SEGMENT_SHIFT)

struct orbit_settings {
    struct stepper_options stepper;     /* the orbit copies the formula; `phase` is that of Z_0 */
    mpfr_srcptr start_real, start_imag; /* Z_0, which is copied; NULL for 0 */
    /* An error at step n equals a move of C by error / |dZ_n/dC|, so later steps need fewer bits.
     * That holds for a pixel only while its derivative follows the orbit's. */
    bool tapered;
    double escape_radius;
    uint64_t memory;
    const char *spill_folder;
};

/* A point that two doubles describe too roughly: it is very near 0, the escape circle or a fold, or
 * huge. Its pair
 * has NaN for `re`, and its place among the segment's extended points for `im`. */
struct extended_point {
    struct cfloatexp z;
    struct floatexp excess; /* |Z|^2 - R^2 */
};

struct orbit_segment {
    struct spill_block points;     /* segment i starts at Z_(i * SEGMENT_POINTS + 1) */
    struct buffer extended_points; /* of struct extended_point */
    struct buffer folds;           /* `most_folds` of struct floatexp for each extended point */
    mpfr_t real, imag;             /* the last point in full; stale while the stepper holds it */
    struct cfloatexp dz_dc; /* there; for another formula or start, log2 of the gain so far */
};

/* Only this folder writes the fields. They are in the open so that reading a point is inlined. */
struct orbit {
    mpfr_t real, imag; /* C */
    mpfr_t start_real, start_imag;
    struct formula *formula; /* NULL for z^2 + c from 0 */
    uint32_t most_folds;     /* in any of its lines */
    double leaving_norm;
    struct orbit_settings settings; /* they point to the copies above */
    int64_t length;                 /* the last n */
    bool escaped;                   /* |Z_length|^2 > leaving_norm, so there is no next point */
    struct orbit_segment *segments;
    size_t segment_count;
    struct spill spill;
    struct stepper *stepper; /* NULL while paused */
    struct laps *laps;       /* NULL if every step is taken at full precision */
    int64_t interpolated;    /* points that were not */
    atomic_int owners;
    /* Held while memory moves. Whoever holds it may read old points as the orbit grows. */
    pthread_mutex_t moving;
};

/* Copies C. */
hadal_status orbit_new(mpfr_srcptr real, mpfr_srcptr imag, const struct orbit_settings *settings,
                       struct orbit **orbit, hadal_error *error);

/* Adds an owner. An orbit with several does not change, and goes when the last one frees it. */
struct orbit *orbit_share(struct orbit *orbit);
void orbit_free(struct orbit *orbit);

/* Adds points toward `length`: at least one unless the orbit has escaped, and no more than take
 * some tens of microseconds, or than make one lap. */
hadal_status orbit_grow(struct orbit *orbit, int64_t length, hadal_error *error);

/* Brings the last segment's point in full up to date. Only on the thread that grows the orbit. */
void orbit_save_state(const struct orbit *orbit);

/* Lets go of what only stepping needs. The next step takes it up again, and no bit changes. */
void orbit_pause(struct orbit *orbit);

/* Gives back the memory that the parts on disk have taken since they were last read. */
void orbit_trim(const struct orbit *orbit);

/* Appends an empty segment. The last one must be full, and paused. */
hadal_status orbit_add_segment(struct orbit *orbit, hadal_error *error);

/* Has the system map the pages of points to come, from Z_n on, which takes it longer than a short
 * step takes. Returns the n that it reached. */
int64_t orbit_map_ahead(const struct orbit *orbit, int64_t n);

/* In memory. */
uint64_t orbit_bytes(const struct orbit *orbit);

/* Below this, in both parts, a point is extended. Its square is still far from underflow. */
#define ORBIT_TINY 0x1p-200

static inline const struct orbit_segment *orbit_segment_of(const struct orbit *orbit, int64_t n)
{
    return &orbit->segments[(n - 1) >> SEGMENT_SHIFT];
}

/* How many points lie side by side in memory from Z_n on, up to Z_last. */
static inline int64_t orbit_stretch(int64_t n, int64_t last)
{
    const int64_t in_segment = SEGMENT_POINTS - ((n - 1) & (SEGMENT_POINTS - 1));
    return in_segment < last - n + 1 ? in_segment : last - n + 1;
}

/* For a pass along the orbit: orbit_trim for the segment before Z_n, if that starts a new one. */
static inline void orbit_trim_behind(const struct orbit *orbit, int64_t n)
{
    if (n > 1 && (n - 1) % SEGMENT_POINTS == 0)
        block_evict(&orbit_segment_of(orbit, n - 1)->points);
}

/* For n from 1 to the length. */
static inline const struct cdouble *orbit_point(const struct orbit *orbit, int64_t n)
{
    const struct cdouble *points = orbit_segment_of(orbit, n)->points.bytes;
    return &points[(n - 1) & (SEGMENT_POINTS - 1)];
}

/* NULL unless the point is extended. */
static inline const struct extended_point *orbit_extended_point(const struct orbit *orbit,
                                                                int64_t n)
{
    const struct cdouble *point = orbit_point(orbit, n);
    if (!isnan(point->re))
        return NULL;
    const void *extended_points = orbit_segment_of(orbit, n)->extended_points.data;
    return (const struct extended_point *)extended_points + (size_t)point->im;
}

static inline struct cfloatexp orbit_value(const struct orbit *orbit, int64_t n)
{
    const struct extended_point *extended = orbit_extended_point(orbit, n);
    const struct cdouble *point = orbit_point(orbit, n);
    return extended ? extended->z : cfloatexp_make(point->re, point->im, 0);
}

/* The arguments of the folds in the line that Z_n goes into, to their full relative precision; or
 * NULL where Z_n as doubles gives them to within ten bits of that. */
static inline const struct floatexp *orbit_folds(const struct orbit *orbit, int64_t n)
{
    const struct cdouble *point = orbit_point(orbit, n);
    if (!isnan(point->re) || orbit->most_folds == 0)
        return NULL;
    const void *folds = orbit_segment_of(orbit, n)->folds.data;
    return (const struct floatexp *)folds + (size_t)point->im * orbit->most_folds;
}

/* R - |Z_n|, or a little less: how far a pixel may be from Z_n without having escaped. */
static inline struct floatexp orbit_margin(const struct orbit *orbit, int64_t n)
{
    const struct extended_point *extended = orbit_extended_point(orbit, n);
    const struct cdouble *point = orbit_point(orbit, n);
    const double radius = orbit->settings.escape_radius;
    if (extended)
        return floatexp_scale(extended->excess, -0.499 / radius);
    return floatexp_make(radius - sqrt(point->re * point->re + point->im * point->im), 0);
}

#endif
