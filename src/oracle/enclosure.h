/* What is proved about one point, and the tests that conclude it from balls round its orbit. See
 * docs/mathematics.md, (9.11) to (9.13). */
#ifndef HADAL_ORACLE_ENCLOSURE_H
#define HADAL_ORACLE_ENCLOSURE_H

#include "oracle/problem.h"

enum fate {
    FATE_UNKNOWN, /* the ball grew until it lay across the escape circle */
    FATE_ESCAPES,
    FATE_STAYS /* within the escape radius, up to the limit */
};

struct interval {
    double low, high;
};

struct enclosure {
    enum fate fate;
    bool sensitive; /* to a move within the tolerance, by (9.12) */
    /* These three are for a point that escapes. The distance is in pixels. */
    int64_t count;
    struct interval fraction, distance;
};

/* A point's state after n iterations. */
struct ball_state {
    int64_t n;
    struct ball z;
    struct ball derivative[2]; /* in whatever form its iteration keeps it */
    struct size_range slope;   /* the larger singular value of dz by the position */
};

/* For a state whose z is wholly past the escape radius, for the first time. */
void enclose_escape(const struct problem *problem, const struct ball_state *state,
                    struct enclosure *enclosure);

/* The test of sensitivity compares a state with an earlier one, which is kept here. It has nothing
 * to do until the tolerance times the slope passes |z| times one of these. */
#define SENSITIVITY_FIRST_LOOK 4
#define SENSITIVITY_NEXT_LOOK 16

struct sensitivity {
    bool begun, proved;
    struct size_range size;
    struct magnitude rate; /* at least slope / |z| */
};

void sensitivity_see(struct sensitivity *sensitivity, const struct problem *problem,
                     double tolerance, const struct ball_state *state);

/* Follows a point from state to state. Start it with watch_start. */
struct point_watch {
    int64_t cycles_from; /* no cycle is sought before this n */
    struct sensitivity sensitivity;
    uint64_t seen, window; /* states since the mark was set, and until it moves */
    enum {
        WATCH_LOOKING, /* for a return to near the mark */
        WATCH_TRYING,  /* a wider ball, in the hope that it comes back inside itself */
        WATCH_WAITING  /* for the next mark */
    } stage;
    struct ball_state mark;
    struct ball trap; /* the wider ball */
};

/* `expected` is the smooth count that the point is thought to have. It steers only the effort. */
void watch_start(struct point_watch *watch, double expected);

/* Returns true with the enclosure, or false to go on from `state`, which it may have replaced. If
 * the iteration cannot go on from the state as it is, pass `lost`. */
bool watch_see(struct point_watch *watch, const struct problem *problem, double tolerance,
               bool lost, struct ball_state *state, struct enclosure *enclosure);

#endif
