/* A view as the oracle reads it: the map, the centre with every digit, and each pixel's offset. */
#ifndef HADAL_ORACLE_PROBLEM_H
#define HADAL_ORACLE_PROBLEM_H

#include "base/view.h"
#include "oracle/big_ball.h"

#include <stdatomic.h>

/* Read-only once made. */
struct problem {
    struct view view; /* without its text; the limit is settled */
    struct formula formula;
    bool julia, classic, conformal;
    double log_radius, log_degrees[FORMULA_MOST_DEGREE + 1];
    uint32_t degree; /* the highest of any line */
    int64_t depth;   /* the bits that tell one pixel from the next */
    int64_t most_spare_bits;
    struct big_ball centre, constant; /* the second is a Julia set's c */
    struct ball axes[2];              /* the offsets of one pixel right, and of one up */
    struct magnitude reach;           /* no pixel's centre is further from the view's */
    double skew;             /* at least the ratio of a pixel's longest and shortest extents */
    const atomic_bool *stop; /* may be NULL */
};

hadal_status problem_new(const struct view *view, const atomic_bool *stop, struct problem **problem,
                         hadal_error *error);
void problem_free(struct problem *problem);

static inline bool problem_stopped(const struct problem *problem)
{
    return problem->stop && atomic_load_explicit(problem->stop, memory_order_relaxed);
}

/* A whole number of limbs, since the rest of the last is free. */
static inline mpfr_prec_t whole_limbs(int64_t bits)
{
    return (mpfr_prec_t)((bits + 63) / 64 * 64);
}

/* The point at this position: c, or a Julia set's z_0. */
void problem_place(const struct problem *problem, struct position position, struct big_ball *point);

/* Makes that point the centre. */
void problem_move(struct problem *problem, struct position position);

/* Where a linear map with these two columns takes a position. */
static inline struct ball columns_apply(const struct ball columns[2], struct position position)
{
    return ball_add(ball_scale(columns[0], position.u), ball_scale(columns[1], position.v));
}

/* The larger singular value of a matrix with these columns. */
struct size_range columns_norm(const struct ball columns[2]);

/* Takes the columns of a derivative through a word other than a power. `coordinate` is what the
 * word folds, if it does. */
void columns_pass(struct ball columns[2], const struct formula_word *word, struct ball coordinate);

static inline bool word_folds(const struct formula_word *word)
{
    return word->op == FORMULA_ABSX || word->op == FORMULA_ABSY;
}

/* Whether a fold or a negation is of x, and not of y. */
static inline bool word_is_across(const struct formula_word *word)
{
    return word->op == FORMULA_ABSX || word->op == FORMULA_NEGX;
}

#endif
