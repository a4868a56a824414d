/* Balls with their centres in MPFR. See docs/mathematics.md, (9.4). */
#ifndef HADAL_ORACLE_BIG_BALL_H
#define HADAL_ORACLE_BIG_BALL_H

#include "base/formula.h"
#include "oracle/ball.h"

#include <mpfr.h>

struct big_ball {
    mpfr_t re, im;
    struct magnitude size; /* at least that of the centre */
    struct magnitude radius;
    mpfr_t spare[4];
};

/* It starts as exactly 0. The precision is 64 bits or more. */
void big_ball_init(struct big_ball *a, mpfr_prec_t precision);
void big_ball_clear(struct big_ball *a);

static inline mpfr_prec_t big_ball_precision(const struct big_ball *a)
{
    return mpfr_get_prec(a->re);
}

/* Each of these changes `a` in place, and rounds to its precision. */
void big_ball_set_precision(struct big_ball *a, mpfr_prec_t precision);
void big_ball_set(struct big_ball *a, const struct big_ball *b);
void big_ball_set_doubles(struct big_ball *a, double re, double im);
bool big_ball_set_decimals(struct big_ball *a, const char *re, const char *im);
void big_ball_mul(struct big_ball *a, const struct big_ball *b);
void big_ball_power(struct big_ball *a, uint32_t power);
void big_ball_times(struct big_ball *a, double re, double im);
void big_ball_shift(struct big_ball *a, int64_t octaves);
void big_ball_apply(struct big_ball *a, const struct formula_word *word);

/* These also return the result in doubles. */
struct ball big_ball_add(struct big_ball *a, const struct big_ball *b);
struct ball big_ball_sub(struct big_ball *a, const struct big_ball *b);

struct ball big_ball_round(const struct big_ball *a);

/* The coordinate that a word absx or absy folds, as a ball on the real axis. */
struct ball big_ball_coordinate(const struct big_ball *a, enum formula_op fold);

/* Whether the centre is further than `radius` from 0. `*certain` is whether the same holds of the
 * whole ball. */
bool big_ball_beyond(struct big_ball *a, double radius, bool *certain);

#endif
