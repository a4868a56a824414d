/* Whether a smooth count is right, by the measures of docs/accuracy.md. */
#ifndef HADAL_ORACLE_JUDGE_H
#define HADAL_ORACLE_JUDGE_H

#include "oracle/oracle.h"

/* What a mode promises. */
struct accuracy {
    double tolerance;   /* the largest displacement, in pixels */
    double rounding;    /* the error in a smooth count that is put down to rounding */
    double count_floor; /* the distance in pixels beyond which counts are expected to be right */
};

struct accuracy accuracy_for(const struct view *view, bool exact_mode);

enum verdict {
    VERDICT_RIGHT,
    VERDICT_UNRESOLVED, /* MPFR's own answer changes as much within the tolerance */
    VERDICT_WRONG,
    VERDICT_UNDECIDED /* only by an enclosure, which holds right values and wrong ones */
};

struct judgement {
    enum verdict verdict;
    bool at_limit;       /* MPFR reached the iteration limit */
    bool count_right;    /* within a half */
    double displacement; /* 0 if unresolved; infinite on the wrong side of escaped / not escaped */
    double truth;        /* MPFR's smooth count; infinite if the point did not escape */
    double distance;     /* from the set, in pixels */
    int64_t precision;   /* the bits that MPFR needed */
};

/* By the distance estimate alone. `claim` is a smooth count, infinite for "did not escape". */
struct judgement judge_by_estimate(const struct accuracy *bound, const struct oracle_point *truth,
                                   double claim);

/* Iterates the point and judges by the estimate. Before it calls the claim wrong it makes sure,
 * from up to four more points, that MPFR's answer does not move as much within the tolerance. */
hadal_status judge_point(const struct oracle *oracle, const struct accuracy *bound,
                         struct position position, double claim, struct judgement *judgement,
                         hadal_error *error);

/* The same for a point that has been iterated. */
hadal_status judge_iterated(const struct oracle *oracle, const struct accuracy *bound,
                            struct position position, const struct oracle_point *truth,
                            double claim, struct judgement *judgement, hadal_error *error);

/* Right or wrong only if every value in the enclosure is. */
enum verdict judge_enclosure(const struct accuracy *bound, const struct enclosure *enclosure,
                             double claim);

#endif
