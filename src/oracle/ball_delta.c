#include "oracle/ball_delta.h"

#include "base/macros.h"

/* A fold's line further away than this many octaves counts as this far. */
#define FURTHEST_FOLD 500

/* At least the size of the ball's centre. */
static double box_of(const struct ball_delta *delta, size_t part)
{
    return fabs(delta->re[part]) + fabs(delta->im[part]);
}

struct ball_delta ball_delta_of(struct ball delta, const struct ball columns[2])
{
    const struct ball parts[DELTA_BALLS] = {delta, columns[0], columns[1]};
    const int64_t widest = MAX(columns[0].exponent, columns[1].exponent);
    /* The floor on the radii must not make something that is as small as 0. */
    struct ball_delta made = {.unit = MAX(MAX(delta.exponent, widest), EXPONENT_OF_ZERO / 1024)};
    for (size_t i = 0; i < DELTA_BALLS; i++) {
        const double scale = two_to(parts[i].exponent - made.unit);
        made.re[i] = parts[i].re * scale;
        made.im[i] = parts[i].im * scale;
        made.radius[i] = parts[i].radius * scale * UPWARD + UNDERFLOW;
    }
    return made;
}

/* Also rounds the radii up. */
static void rescale(struct ball_delta *delta)
{
    double top = 0;
    for (size_t i = 0; i < DELTA_BALLS; i++) {
        delta->radius[i] += UNDERFLOW;
        top = larger_of(top, box_of(delta, i) + delta->radius[i]);
    }
    const int64_t shift = binade(top);
    const double scale = two_to(-shift);
    delta->unit += shift;
    for (size_t i = 0; i < DELTA_BALLS; i++) {
        delta->re[i] *= scale;
        delta->im[i] *= scale;
        delta->radius[i] = delta->radius[i] * scale * UPWARD + UNDERFLOW;
    }
}

struct factor {
    double re, im;
};

static struct factor product(struct factor a, struct factor b)
{
    return (struct factor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* The radius grows by `gain`, and by `doubt` times the centre's size. */
static void multiply(struct ball_delta *delta, size_t part, struct factor by, double gain,
                     double doubt)
{
    const struct factor result = product((struct factor){delta->re[part], delta->im[part]}, by);
    delta->radius[part] = gain * delta->radius[part] + doubt * box_of(delta, part);
    delta->re[part] = result.re;
    delta->im[part] = result.im;
}

/* The reference Z and the centre of z = Z + delta, in units that suit the larger. */
struct sum {
    struct factor reference, z;
    double doubt;  /* of both */
    double length; /* of z */
    double scale;  /* from the delta's units */
    int64_t unit;
};

/* The delta itself is below twice 2 to this power. */
static int64_t exponent_of_delta(const struct ball_delta *delta)
{
    return delta->unit + binade(box_of(delta, DELTA_ITSELF) + delta->radius[DELTA_ITSELF]);
}

static inline struct sum sum_of(const struct ball_delta *delta, struct ball reference)
{
    const int64_t own = exponent_of_delta(delta);
    struct sum sum = {.unit = reference.exponent > own ? reference.exponent : own};
    const double p = two_to(reference.exponent - sum.unit);
    /* Kept clear of subnormals, which are slow. */
    sum.scale = delta->unit - sum.unit < -420 ? 0 : two_to(delta->unit - sum.unit);
    sum.reference = (struct factor){reference.re * p, reference.im * p};
    sum.z = (struct factor){sum.reference.re + delta->re[DELTA_ITSELF] * sum.scale,
                            sum.reference.im + delta->im[DELTA_ITSELF] * sum.scale};
    sum.length = sqrt(sum.z.re * sum.z.re + sum.z.im * sum.z.im);
    sum.doubt = reference.radius * p + ROUNDOFF * sum.length + UNDERFLOW;
    return sum;
}

/* (Z + delta)^p - Z^p is delta times a sum of p products of p - 1 factors, each Z or z. */
static void raise_delta(struct ball_delta *delta, struct ball reference, uint32_t power)
{
    const struct sum at = sum_of(delta, reference);
    const double p = power, doubt = at.doubt + delta->radius[DELTA_ITSELF] * at.scale;
    const double size = (at.length + doubt) * UPWARD;
    const double widest =
        larger_of(size, fabs(at.reference.re) + fabs(at.reference.im) + at.doubt) * UPWARD;
    struct factor sum = {at.reference.re + at.z.re, at.reference.im + at.z.im};
    struct factor lower = at.reference, slope = {p * at.z.re, p * at.z.im};
    double sizes = p, widths = p; /* p times the power p - 2 of those two */
    for (uint32_t i = 2; i < power; i++) {
        lower = product(lower, at.reference);
        sum = product(sum, at.z);
        sum = (struct factor){sum.re + lower.re, sum.im + lower.im};
        slope = product(slope, at.z);
        sizes *= size;
        widths *= widest;
    }
    multiply(delta, DELTA_ITSELF, sum, sizes * size,
             widths * (p - 1) * (at.doubt + 4 * ROUNDOFF * widest));
    for (size_t i = DELTA_BY_U; i <= DELTA_BY_V; i++)
        multiply(delta, i, slope, sizes * size,
                 sizes * ((p - 1) * doubt + 3 * p * ROUNDOFF * size));
    delta->unit += at.unit * (power - 1);
    rescale(delta);
}

static void times(struct ball_delta *delta, struct ball by)
{
    const double length = ball_length(by);
    for (size_t i = 0; i < DELTA_BALLS; i++)
        multiply(delta, i, (struct factor){by.re, by.im}, length + by.radius,
                 by.radius + 3 * ROUNDOFF * length);
    delta->unit += by.exponent;
    rescale(delta);
}

/* Takes the delta's part x to |X + x| - |X|, by cases. That moves by no more than x does, and by no
 * more than twice what X does. */
static void fold(struct ball_delta *delta, double parts[DELTA_BALLS], struct ball reference)
{
    const int64_t shift = reference.exponent - delta->unit;
    const double scale = two_to(MIN(shift, FURTHEST_FOLD));
    const double at = reference.re * scale, doubt = reference.radius * scale + UNDERFLOW;
    const double x = parts[DELTA_ITSELF], radius = delta->radius[DELTA_ITSELF], sum = at + x;
    const bool clear = fabs(sum) * DOWNWARD > (doubt + radius) * UPWARD;
    const double side = copysign(1, sum), reference_side = copysign(1, at);
    for (size_t i = 0; i < DELTA_BALLS; i++)
        parts[i] *= side;
    if (clear && side == reference_side && fabs(at) > doubt)
        return;
    if (side != reference_side)
        parts[DELTA_ITSELF] = side * (2 * at + x);
    const double moved = 2 * MIN(shift > FURTHEST_FOLD ? INFINITY : doubt, fabs(x) + radius);
    delta->radius[DELTA_ITSELF] = (radius + moved + ROUNDOFF * fabs(x)) * UPWARD;
    /* On the fold's line, either side's derivative may hold. */
    for (size_t i = DELTA_BY_U; i <= DELTA_BY_V && !clear; i++)
        delta->radius[i] = (delta->radius[i] + 2 * fabs(parts[i])) * UPWARD;
}

static void add(struct ball_delta *delta, const struct ball_delta *offset)
{
    /* The radii have just been rounded up by more than so small an offset. */
    if (offset->unit < delta->unit - 460)
        return;
    const int64_t unit = MAX(delta->unit, offset->unit);
    const double p = two_to(delta->unit - unit), q = two_to(offset->unit - unit);
    delta->unit = unit;
    for (size_t i = 0; i < DELTA_BALLS; i++) {
        delta->re[i] = delta->re[i] * p + offset->re[i] * q;
        delta->im[i] = delta->im[i] * p + offset->im[i] * q;
        delta->radius[i] =
            (delta->radius[i] * p + offset->radius[i] * q + ROUNDOFF * box_of(delta, i)) * UPWARD +
            UNDERFLOW;
    }
}

void ball_delta_step(struct ball_delta *delta, const struct formula_line *line,
                     const struct ball *stages, const struct ball_delta *offset)
{
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        double *parts = word_is_across(word) ? delta->re : delta->im;
        if (word->op == FORMULA_POWER)
            raise_delta(delta, *stages++, word->power);
        else if (word->op == FORMULA_TIMES)
            times(delta, ball_of_doubles(word->re, word->im));
        else if (word_folds(word))
            fold(delta, parts, *stages++);
        else
            for (size_t i = 0; i < DELTA_BALLS; i++)
                parts[i] = -parts[i];
    }
    if (offset)
        add(delta, offset);
}

bool ball_delta_strays(const struct ball_delta *delta, struct ball reference, double escape_radius)
{
    /* No ball reaches as far as five of its units. */
    if (exponent_of_delta(delta) < reference.exponent - 1 &&
        reference.exponent + 3 <= binade(escape_radius))
        return false;
    const struct sum at = sum_of(delta, reference);
    const double re = delta->re[DELTA_ITSELF] * at.scale, im = delta->im[DELTA_ITSELF] * at.scale;
    const double size = (at.length + at.doubt + delta->radius[DELTA_ITSELF] * at.scale) * UPWARD;
    return at.length * at.length < re * re + im * im || size * two_to(at.unit) > escape_radius;
}
