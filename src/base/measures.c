#include "base/measures.h"

#include "base/iterates.h"
#include "base/macros.h"
#include "base/vector_math.h"

#include <string.h>

#define POINTS ITERATES_POINTS
#define TINY 1e-300
#define TRAP_FARTHEST 1e30

_Static_assert(MEASURES_LAST_MAX + 3 <= ITERATES_MOST, "curvature needs three more iterates");

uint32_t measures_depth(const struct measures *measures, channel_mask channels)
{
    if (channels & CHANNEL_CURVATURE)
        return measures->last + 3;
    return channels & CHANNELS_OF_ITERATES ? measures->last + 1 : 0;
}

channel_mask measures_agreement(const struct measures *a, const struct measures *b)
{
    channel_mask differing = a->last != b->last ? CHANNELS_OF_ITERATES : 0;
    if (a->stripes != b->stripes)
        differing |= CHANNEL_STRIPE;
    if (a->trap_real != b->trap_real || a->trap_imag != b->trap_imag)
        differing |= CHANNELS_OF_TRAPS;
    if (a->trap_radius != b->trap_radius)
        differing |= CHANNEL_TRAP_CIRCLE;
    if (a->trap_angle != b->trap_angle)
        differing |= CHANNEL_TRAP_LINE | CHANNEL_TRAP_CROSS;
    return ~(differing || a->sloped != b->sloped ? differing | CHANNEL_SLOPE : 0);
}

/* Row j of the iterates is z_(n-j). */
struct points {
    const struct measures *measures;
    const struct iterates *z;
    int32_t counts[POINTS]; /* n, or any number past the last row if it is larger */
    float fractions[POINTS];
};

static inline void stripe_terms(const struct points *points, uint32_t row, float *restrict terms)
{
    const double *re = points->z->re[row], *im = points->z->im[row];
    const float stripes = (float)points->measures->stripes;
    VECTOR_FOR(i, POINTS)
        terms[i] = 0.5F + 0.5F * sine_of_turns(stripes * turns_of(re[i], im[i]));
}

/* Where |z| lies between its bounds ||w| - |c|| and |w| + |c|, for z = w + c. */
static inline void triangle_terms(const struct points *points, uint32_t row, float *restrict terms)
{
    const struct iterates *z = points->z;
    const double *re = z->re[row], *im = z->im[row];
    VECTOR_FOR(i, POINTS) {
        const double c_re = z->c_re[i], c_im = z->c_im[i], w_re = re[i] - c_re, w_im = im[i] - c_im;
        const double size = sqrt(re[i] * re[i] + im[i] * im[i]);
        const double c = sqrt(c_re * c_re + c_im * c_im), w = sqrt(w_re * w_re + w_im * w_im);
        const double least = fabs(w - c), half_span = w < c ? w : c;
        /* For a large z, |z| - least would cancel, so it is taken from the difference of squares.
         */
        const double above = size > c ? w * c + w_re * c_re + w_im * c_im : size - least;
        const double term = above / (half_span * (size > c ? size + least : 2) + TINY);
        terms[i] = (float)(half_span > 0 ? term : 0.5);
    }
}

/* How sharply the orbit turns at z_(i-1), in half turns. */
static inline void curvature_terms(const struct points *points, uint32_t row, float *restrict terms)
{
    const double(*re)[POINTS] = points->z->re + row, (*im)[POINTS] = points->z->im + row;
    VECTOR_FOR(i, POINTS) {
        const double out_re = re[0][i] - re[1][i], out_im = im[0][i] - im[1][i];
        const double in_re = re[1][i] - re[2][i], in_im = im[1][i] - im[2][i];
        terms[i] =
            2 * fabsf(turns_of(out_re * in_re + out_im * in_im, out_im * in_re - out_re * in_im));
    }
}

/* (f t_n + t_(n-1) + ... + t_(n-K+1) + (1 - f) t_(n-K)) / K, with 1/2 for undefined terms. */
static inline void average(const struct points *points, enum plane plane, float *restrict values)
{
    const uint32_t last = points->measures->last;
    const int32_t first_defined = plane == PLANE_STRIPE ? 1 : 2;
    float terms[POINTS];
    memset(values, 0, POINTS * sizeof *values);
    for (uint32_t row = 0; row <= last; row++) {
        if (plane == PLANE_STRIPE)
            stripe_terms(points, row, terms);
        else if (plane == PLANE_TRIANGLE)
            triangle_terms(points, row, terms);
        else
            curvature_terms(points, row, terms);
        const float fixed = (float)(row > 0), rate = (float)((row == 0) - (row == last));
        VECTOR_FOR(i, POINTS) {
            const float term = terms[i];
            values[i] += (fixed + rate * points->fractions[i]) *
                         (points->counts[i] - (int32_t)row >= first_defined ? term : 0.5F);
        }
    }
    VECTOR_FOR(i, POINTS)
        values[i] = clamp(values[i] / (float)last, 0, 1);
}

static inline void trap_distances(const struct points *points, enum plane plane, uint32_t row,
                                  const double direction[2], double *restrict distances)
{
    const struct measures trap = *points->measures;
    const double *re = points->z->re[row], *im = points->z->im[row];
    if (plane == PLANE_TRAP_POINT || plane == PLANE_TRAP_CIRCLE) {
        const double radius = plane == PLANE_TRAP_CIRCLE ? trap.trap_radius : 0;
        VECTOR_FOR(i, POINTS) {
            const double x = re[i] - trap.trap_real, y = im[i] - trap.trap_imag;
            distances[i] = fabs(sqrt(x * x + y * y) - radius);
        }
        return;
    }
    const double no_crossbar = plane == PLANE_TRAP_LINE ? INFINITY : 0;
    VECTOR_FOR(i, POINTS) {
        const double x = re[i] - trap.trap_real, y = im[i] - trap.trap_imag;
        const double along = fabs(x * direction[0] + y * direction[1]) + no_crossbar;
        const double across = fabs(y * direction[0] - x * direction[1]);
        distances[i] = along < across ? along : across;
    }
}

/* f min(d_n, ..., d_(n-K+1)) + (1 - f) min(d_(n-1), ..., d_(n-K)), over iterates from z_1 on. */
static inline void trap(const struct points *points, enum plane plane, float *restrict values)
{
    const uint32_t last = points->measures->last;
    const double angle = points->measures->trap_angle * M_PI / 180;
    const double direction[] = {cos(angle), sin(angle)};
    double newer[POINTS], older[POINTS], distances[POINTS];
    VECTOR_FOR(i, POINTS)
        newer[i] = older[i] = TRAP_FARTHEST;
    for (uint32_t row = 0; row <= last; row++) {
        trap_distances(points, plane, row, direction, distances);
        VECTOR_FOR(i, POINTS) {
            const double distance = distances[i];
            distances[i] = (double)points->counts[i] > row ? distance : TRAP_FARTHEST;
        }
        if (row < last)
            VECTOR_FOR(i, POINTS)
                newer[i] = distances[i] < newer[i] ? distances[i] : newer[i];
        if (row > 0)
            VECTOR_FOR(i, POINTS)
                older[i] = distances[i] < older[i] ? distances[i] : older[i];
    }
    VECTOR_FOR(i, POINTS) {
        const float fraction = points->fractions[i], share = points->counts[i] > 1 ? fraction : 1;
        values[i] = share * (float)newer[i] + (1 - share) * (float)older[i];
    }
}

static inline void take(const struct points *points, const struct samples *samples)
{
    for (enum plane plane = 0; plane < PLANES; plane++) {
        if (!(samples->channels & CHANNELS_OF_ITERATES & PLANE_BIT(plane)))
            continue;
        float values[POINTS];
        if (PLANE_BIT(plane) & CHANNELS_OF_TRAPS)
            trap(points, plane, values);
        else
            average(points, plane, values);
        for (size_t i = 0; i < points->z->count; i++)
            samples->planes[plane][i] = points->counts[i] >= 0 ? values[i] : NAN;
    }
}

VECTORISED(take, (const struct points *points, const struct samples *samples), (points, samples))

void measures_take(const struct measures *measures, const struct iterates *iterates,
                   const struct samples *batch)
{
    const struct samples samples = samples_from(batch, iterates->first);
    struct points points = {.measures = measures, .z = iterates};
    for (size_t i = 0; i < iterates->count; i++) {
        points.counts[i] = (int32_t)MIN(samples.counts[i], INT32_MAX);
        points.fractions[i] = samples.planes[PLANE_FRACTION][i];
    }
    take_vectorised(&points, &samples);
}
