#include "engine/orbit/laps.h"

#include "base/macros.h"
#include "engine/orbit/orbit.h"

#include <stdlib.h>

#define FEWEST_BITS 128

/* The nodes of all kinds may take this many bytes, and as many again for each bit of precision. */
#define MOST_BYTES (UINT64_C(1) << 20)
#define BYTES_PER_BIT 32

/* Laps are sampled if interpolating one is likely to take this share of the time. */
#define WORTH 0.5

/* A lap that recurs only after more than this many times its length seldom gets enough samples. */
#define MOST_RARITY 12

/* Equation (2.11). With less loss, no point of the lap is an extended one. */
#define CLOSE (-6)
#define CLOSE_MOST_LOSS 190

/* A shortcut cannot be interrupted. */
#define MOST_COST 3e8

/* Rough nanoseconds. They decide only which way is taken, and never depend on a clock. */
static double step_cost(double bits)
{
    return fmin(40 + 0.07 * bits + 6.2e-5 * bits * bits, fmax(6000, 0.65 * bits));
}

#define CLOSE_POINT_COST 8

static double term_cost(double bits)
{
    return 600 + 16 * pow(bits / 100, 1.55);
}

static double evaluation_cost(const struct interpolant *f, const struct distances *distances,
                              double error)
{
    int64_t bits[MOST_NODES];
    double cost = 0;
    for (size_t i = interpolant_precisions(f, distances, error, bits); i-- > 0;)
        cost += term_cost((double)bits[i]);
    return cost;
}

/* Before anything is known of a lap but the depth of its ends. The terms' bits fall evenly to 0. */
static double likely_cost(int64_t length, int64_t depth, int64_t bits)
{
    const double terms = (double)bits / (double)(2 * depth);
    return (double)length * step_cost((double)(64 + depth)) +
           (terms + 4) * term_cost(0.55 * (double)bits);
}

struct laps *laps_new(void)
{
    struct laps *laps = calloc(1, sizeof *laps);
    for (size_t i = 0; laps && i < RETURN_LEVELS; i++)
        mp_complex_init(&laps->squares[i]);
    return laps;
}

void laps_free(struct laps *laps)
{
    if (!laps)
        return;
    for (size_t i = 0; i < RETURN_LEVELS; i++)
        mp_complex_clear(&laps->squares[i]);
    for (size_t i = 0; i < laps->kind_count; i++)
        interpolant_clear(&laps->kinds[i].end);
    free(laps);
}

void laps_forget_returns(struct laps *laps, int64_t n)
{
    laps->recent = (struct recent_returns){.booked = n};
}

size_t laps_level(int64_t depth)
{
    const int64_t octave = exponent_of((double)depth);
    return (size_t)MIN(4 * (octave - 2) + (depth >> (octave - 2) & 3), RETURN_LEVELS - 1);
}

bool laps_notice(struct laps *laps, int64_t n, int64_t exponent, int64_t bits)
{
    if (exponent == FLOATEXP_ZERO || bits < FEWEST_BITS)
        return false;
    const size_t level = laps_level(-exponent);
    const int64_t length = n - laps->recent.latest[level];
    for (size_t i = 0; i <= level; i++)
        laps->recent.latest[i] = n;
    /* One that is too deep to pay for its own lap still starts shorter ones. */
    return length >= SHORTEST_LAP && (likely_cost(length, -exponent, bits) <
                                          WORTH * (double)length * step_cost((double)bits) ||
                                      -exponent > bits / 16);
}

static void book(struct recent_returns *recent, int64_t n, double error, double cost)
{
    for (size_t i = 0; i < recent->count; i++) {
        recent->starts[i].error += error;
        recent->starts[i].cost += cost;
    }
    recent->booked = n;
}

/* Equation (2.7), from the lap's end back to its start. */
static struct lap_kind measure_lap(const struct orbit *orbit, int64_t end, int64_t length)
{
    struct floatexp radius = {1, 0}, gain = {1, 0}, least = {1, INT32_MAX};
    for (int64_t n = end - 1; n > end - length; n--) {
        const struct floatexp size = cfloatexp_abs(orbit_value(orbit, n));
        const struct floatexp sum = floatexp_add(floatexp_mul(size, size), radius);
        const struct floatexp root =
            floatexp_make(sqrt(sum.mantissa * (double)(1 + (sum.exponent & 1))), sum.exponent >> 1);
        radius = floatexp_div(radius, floatexp_add(root, size));
        gain = floatexp_mul(gain, floatexp_scale(size, 2));
        const struct floatexp room = floatexp_mul(size, gain);
        least = floatexp_smaller(room, least) ? room : least;
        gain.exponent = MAX(gain.exponent, -INT32_MAX);
    }
    return (struct lap_kind){.length = length,
                             .gain = floatexp_log2(gain),
                             .loss = floatexp_log2(gain) - floatexp_log2(least) + 1,
                             .end.radius = floatexp_log2(radius) - 0.01};
}

uint64_t laps_bytes(const struct laps *laps)
{
    uint64_t bytes = 0;
    for (size_t i = 0; laps && i < laps->kind_count; i++)
        bytes += laps->kinds[i].end.bytes;
    return bytes;
}

bool laps_adopt(struct laps *laps, const struct orbit *orbit, size_t kind, int64_t length,
                struct node node)
{
    if (kind == laps->kind_count)
        laps->kinds[laps->kind_count++] = measure_lap(orbit, node.label, length);
    return interpolant_adopt(&laps->kinds[kind].end, node);
}

/* The kind to which the lap from `u` is to be added: a known one or a new one. NULL if its kind has
 * nodes enough, since more do not help where the samples' own errors are too large. */
static struct lap_kind *kind_for(struct laps *laps, const struct orbit *orbit, int64_t length,
                                 const struct mp_complex *u, double allowed,
                                 struct distances *distances)
{
    struct lap_kind *const end = laps->kinds + laps->kind_count;
    for (struct lap_kind *kind = laps->kinds; kind < end; kind++)
        if (kind->length == length && interpolant_locate(&kind->end, u, allowed, distances))
            return distances->truncation > allowed && kind->end.count < MOST_NODES ? kind : NULL;
    if (laps->kind_count == MOST_LAP_KINDS)
        return NULL;
    laps->kind_count++;
    *end = measure_lap(orbit, orbit->length, length);
    interpolant_locate(&end->end, u, allowed, distances);
    return end;
}

static bool is_worth_sampling(const struct lap_start *start, int64_t n, int64_t depth, int64_t bits)
{
    const int64_t length = n - start->n;
    return length >= SHORTEST_LAP && likely_cost(length, MIN(depth, start->depth), bits) <=
                                         fmin(WORTH * start->cost, MOST_COST);
}

/* Makes a sample of the lap from start i, if laps of its length are frequent. False if memory runs
 * out. */
static bool sample(struct laps *laps, const struct orbit *orbit, size_t i,
                   const struct mp_complex *z, int64_t bits)
{
    const struct lap_start *start = &laps->recent.starts[i];
    const int64_t length = orbit->length - start->n;
    struct recent_lap *seen = &laps->recent.laps[length % RECENT_LAPS];
    const bool frequent =
        seen->length == length && seen->end >= orbit->length - MOST_RARITY * length;
    *seen = (struct recent_lap){length, orbit->length};
    if (!frequent ||
        laps_bytes(laps) > MOST_BYTES + BYTES_PER_BIT * (uint64_t)orbit->settings.stepper.bits)
        return true;
    struct distances distances;
    struct lap_kind *kind = kind_for(laps, orbit, length, &laps->squares[i],
                                     log2((double)length) - (double)bits - 1, &distances);
    const double error = log2(start->error) - (double)bits;
    if (!kind)
        return true;
    distances.terms = kind->end.count;
    return evaluation_cost(&kind->end, &distances, error) > MOST_COST ||
           interpolant_add(&kind->end, &laps->squares[i], &distances, z, error, orbit->length);
}

/* To within 2^-bits. */
static void square(struct mp_complex *u, const struct mp_complex *z, int64_t depth, int64_t bits)
{
    const mpfr_prec_t precision = MAX(bits - 2 * depth, 0) + 32;
    struct mp_complex parts;
    mpfr_inits2(precision, parts.re, parts.im, (mpfr_ptr)NULL);
    mpfr_set_prec(u->re, precision);
    mpfr_set_prec(u->im, precision);
    mpfr_add(parts.re, z->re, z->im, MPFR_RNDN);
    mpfr_sub(parts.im, z->re, z->im, MPFR_RNDN);
    mpfr_mul(u->re, parts.re, parts.im, MPFR_RNDN);
    mpfr_mul(u->im, z->re, z->im, MPFR_RNDN);
    mpfr_mul_2ui(u->im, u->im, 1, MPFR_RNDN);
    mp_complex_clear(&parts);
}

/* A lap joins two returns when all those between them are shallower. */
bool laps_record(struct laps *laps, const struct orbit *orbit, const struct mp_complex *z,
                 int64_t bits)
{
    struct recent_returns *recent = &laps->recent;
    const int64_t n = orbit->length, depth = MAX(-orbit_value(orbit, n).exponent, -RETURN_EXPONENT);
    const double steps = (double)(n - recent->booked);
    book(recent, n, ldexp(steps, -LAPS_GUARD_BITS), steps * step_cost((double)bits));
    /* Of the laps that end here, the shortest that can be sampled tells all that the others would.
     * A shortcut tells nothing new. */
    for (bool wanted = steps > 0; recent->count > 0;) {
        if (wanted && is_worth_sampling(&recent->starts[recent->count - 1], n, depth, bits)) {
            wanted = false;
            if (!sample(laps, orbit, recent->count - 1, z, bits))
                return false;
        }
        const size_t level = laps_level(recent->starts[recent->count - 1].depth);
        recent->count -= level <= laps_level(depth);
        if (level >= laps_level(depth))
            break;
    }
    /* The first step from here needs the most bits: dZ/dC has just shrunk by 2 |Z|. */
    square(&laps->squares[recent->count], z, depth,
           MIN(bits + depth, orbit->settings.stepper.bits) + LAPS_GUARD_BITS);
    recent->starts[recent->count++] = (struct lap_start){.n = n, .depth = depth};
    return true;
}

static double shortcut_cost(const struct shortcut *shortcut, double error)
{
    const struct lap_kind *kind = shortcut->kind;
    const double point = shortcut->close ? CLOSE_POINT_COST : step_cost(64 + 0.6 * kind->loss);
    return (double)kind->length * point + evaluation_cost(&kind->end, &shortcut->distances, error);
}

bool laps_offer(const struct laps *laps, const struct orbit *orbit, int64_t longest, int64_t bits,
                struct shortcut *shortcut)
{
    const struct recent_returns *recent = &laps->recent;
    double best = 0.8 * step_cost((double)bits);
    shortcut->kind = NULL;
    for (const struct lap_kind *kind = laps->kinds; kind < laps->kinds + laps->kind_count; kind++) {
        struct shortcut other;
        other.kind = kind;
        const double allowed = log2((double)kind->length) - (double)bits +
                               fmax(kind->gain, (double)(bits - orbit->settings.stepper.bits));
        if (kind->length > longest || (shortcut->kind && shortcut->kind->length == kind->length) ||
            !interpolant_locate(&kind->end, &laps->squares[recent->count - 1],
                                allowed - LAPS_GUARD_BITS, &other.distances) ||
            other.distances.error > allowed - 1)
            continue;
        other.close = kind->loss < CLOSE_MOST_LOSS && orbit->settings.escape_radius >= 3 &&
                      other.distances.to[0] + kind->loss + log2((double)kind->length) < CLOSE;
        other.cost = shortcut_cost(&other, allowed - LAPS_GUARD_BITS);
        if (other.cost < fmin(best * (double)kind->length, MOST_COST)) {
            best = other.cost / (double)kind->length;
            *shortcut = other;
        }
    }
    if (shortcut->kind && shortcut->close)
        shortcut->offset =
            cdouble_from_floatexp(mp_complex_difference(&laps->squares[recent->count - 1],
                                                        &shortcut->kind->end.nodes[0].place),
                                  0);
    return shortcut->kind != NULL;
}

bool laps_take(struct laps *laps, const struct shortcut *shortcut, int64_t bits,
               struct mp_complex *end)
{
    struct recent_returns *recent = &laps->recent;
    const struct lap_kind *kind = shortcut->kind;
    const double length = (double)kind->length, rounding = ldexp(length, -LAPS_GUARD_BITS);
    const double error = exp2(shortcut->distances.error + (double)bits) + 2 * rounding;
    if (bits < FEWEST_BITS || !(error <= length))
        return false;
    interpolant_evaluate(&kind->end, &laps->squares[recent->count - 1], &shortcut->distances,
                         log2(rounding) - (double)bits, end);
    recent->laps[kind->length % RECENT_LAPS] =
        (struct recent_lap){kind->length, recent->booked + kind->length};
    book(recent, recent->booked + kind->length, error, shortcut->cost);
    return true;
}
