/* A lap is a stretch of the orbit from one close return to 0 to a later one. Deep orbits run the
 * same laps many times, from slightly different starts, and a lap's end is an analytic function of
 * the square of its start. After enough samples of that, interpolation gives the end at full
 * precision, and the points on the way need only a few bits. Section 2 of docs/mathematics.md.
 *
 * No lap crosses the end of a segment. Errors and sizes are base-2 logarithms. */
#ifndef HADAL_ENGINE_ORBIT_LAPS_H
#define HADAL_ENGINE_ORBIT_LAPS_H

#include "base/cdouble.h"
#include "engine/orbit/interpolant.h"

/* Steps keep this many bits more, so that samples are better than what is asked of a shortcut. */
#define LAPS_GUARD_BITS 12

/* A point with a higher exponent is no return. */
#define RETURN_EXPONENT (-6)

#define SHORTEST_LAP 48
#define RETURN_LEVELS 80
#define RECENT_LAPS 127
#define MOST_LAP_KINDS 48

struct orbit;

/* A return that later laps may start from. */
struct lap_start {
    int64_t n, depth;
    double error; /* since then, in steps' allowances */
    double cost;  /* since then, in about nanoseconds */
};

struct recent_lap {
    int64_t length, end;
};

/* What is known of the current segment. Checkpoints hold these bytes. */
struct recent_returns {
    int64_t latest[RETURN_LEVELS];       /* of those at each level of depth or deeper */
    struct recent_lap laps[RECENT_LAPS]; /* by a hash of their lengths */
    int64_t booked;                      /* the point up to which the starts' accounts go */
    uint64_t count;
    struct lap_start starts[RETURN_LEVELS]; /* each later and shallower than the last */
};

struct lap_kind {
    int64_t length;
    double gain;            /* |dZ/dZ_1| at the end of the first such lap */
    double loss;            /* the most of |dZ/dZ_1| / |Z| before that */
    struct interpolant end; /* its nodes are labelled with the index at which their laps ended */
};

struct laps {
    struct recent_returns recent;
    struct mp_complex squares[RETURN_LEVELS]; /* of the starts */
    struct lap_kind kinds[MOST_LAP_KINDS];
    size_t kind_count;
};

/* NULL when memory runs out. */
struct laps *laps_new(void);
void laps_free(struct laps *laps);
uint64_t laps_bytes(const struct laps *laps); /* of its nodes; accepts NULL */

/* Four to an octave of depth, which is minus the exponent of a return. */
size_t laps_level(int64_t depth);

/* For a new segment, whose first point follows Z_n. */
void laps_forget_returns(struct laps *laps, int64_t n);

/* Takes a return Z_n, made with so many bits, and says whether it is worth recording. */
bool laps_notice(struct laps *laps, int64_t n, int64_t exponent, int64_t bits);

/* Records the orbit's last point, which is `z`, as the end of some laps and the start of others. A
 * step there may err by 2^-bits. False if memory runs out. */
bool laps_record(struct laps *laps, const struct orbit *orbit, const struct mp_complex *z,
                 int64_t bits);

static inline bool laps_start_at(const struct laps *laps, int64_t n)
{
    return laps->recent.count > 0 && laps->recent.starts[laps->recent.count - 1].n == n;
}

struct shortcut {
    const struct lap_kind *kind;
    struct distances distances;
    double cost;
    bool close; /* to the first lap of its kind, from which its points follow in doubles */
    struct cdouble offset; /* then, of its first point from that lap's */
};

/* At a start: whether there is a lap, of at most `longest` steps, that is known well enough
 * and is cheaper to interpolate. The first step from it may err by 2^-bits. */
bool laps_offer(const struct laps *laps, const struct orbit *orbit, int64_t longest, int64_t bits,
                struct shortcut *shortcut);

/* Gives the end of that lap, unless it would be worse than steps that may err by 2^-bits there. */
bool laps_take(struct laps *laps, const struct shortcut *shortcut, int64_t bits,
               struct mp_complex *end);

/* Adds a node from a checkpoint, and takes over its numbers. A new kind is the next in number. The
 * orbit has the lap's points. False if memory runs out. */
bool laps_adopt(struct laps *laps, const struct orbit *orbit, size_t kind, int64_t length,
                struct node node);

/* The bits that give a lap's points to a double's precision, before they taper. */
static inline int64_t lap_bits(int64_t length, double loss)
{
    return (int64_t)loss + exponent_of((double)length) + 57;
}

#endif
