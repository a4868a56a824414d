/* The loops of pixels.h. The includer defines LANES, which is 4 or 8, LANES_TARGET and PIXEL_LOOPS.
 */
#include "jobs/video/pixels.h"

#include "base/macros.h"

#include <math.h>
#include <stdalign.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
#define INLINED LANES_TARGET static inline /* or it is slow to compile */
#else
#define INLINED LANES_TARGET __attribute__((always_inline)) static inline
#endif

typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t integers __attribute__((vector_size(4 * LANES)));
typedef uint32_t cells __attribute__((vector_size(4 * LANES)));
typedef uint32_t four_cells __attribute__((vector_size(16), aligned(4)));

#if LANES == 8
#define LANE_NUMBERS                                                                               \
    {                                                                                              \
        0, 1, 2, 3, 4, 5, 6, 7                                                                     \
    }
#define REVERSED(x) __builtin_shufflevector(x, x, 7, 6, 5, 4, 3, 2, 1, 0)
/* Picks within each group of four lanes: 0 to 3 from x, 4 to 7 from y. */
#define FROM(i) ((i) + ((i)&4))
#define SHUFFLE_FOURS(x, y, a, b, c, d)                                                            \
    __builtin_shufflevector(x, y, FROM(a), FROM(b), FROM(c), FROM(d), FROM(a) + 4, FROM(b) + 4,    \
                            FROM(c) + 4, FROM(d) + 4)
#else
#define LANE_NUMBERS                                                                               \
    {                                                                                              \
        0, 1, 2, 3                                                                                 \
    }
#define REVERSED(x) __builtin_shufflevector(x, x, 3, 2, 1, 0)
#define SHUFFLE_FOURS __builtin_shufflevector
#endif

#define SPARSE_SAMPLES 5.0F /* in a pixel, or fewer */

struct light {
    floats r, g, b;
};

INLINED floats load(const float *from)
{
    floats x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINED void store(float *to, floats x)
{
    memcpy(to, &x, sizeof x);
}

INLINED floats all(float x)
{
    return x - (floats){0};
}

#if LANES == 8
#define lesser _mm256_min_ps
#define greater _mm256_max_ps
#define root _mm256_sqrt_ps
#define mad _mm256_fmadd_ps
#define choose(mask, yes, no) _mm256_blendv_ps(no, yes, (floats)(mask))
#define mask_bits(mask) (unsigned)_mm256_movemask_ps((floats)(mask))
#define join_halves(low, high) (cells) _mm256_set_m128i((__m128i)(high), (__m128i)(low))
#else
INLINED floats choose(integers mask, floats yes, floats no)
{
    return (floats)((mask & (integers)yes) | (~mask & (integers)no));
}

INLINED floats mad(floats a, floats b, floats c)
{
    return a * b + c;
}

INLINED floats lesser(floats a, floats b)
{
    return choose(a < b, a, b);
}

INLINED floats greater(floats a, floats b)
{
    return choose(a > b, a, b);
}

INLINED floats root(floats x)
{
    return (floats){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}

INLINED unsigned mask_bits(integers mask)
{
    return (unsigned)((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8));
}
#endif

INLINED floats clamp(floats x, float least, float most)
{
    return lesser(greater(x, all(least)), all(most));
}

INLINED integers whole(floats x)
{
    return __builtin_convertvector(x, integers);
}

INLINED floats real(integers x)
{
    return __builtin_convertvector(x, floats);
}

/* The lowest power's coefficient comes first. */
INLINED floats polynomial(floats x, const float *coefficients, size_t count)
{
    floats sum = all(coefficients[count - 1]);
#pragma GCC unroll 8
    for (size_t i = count - 1; i > 0; i--)
        sum = mad(sum, x, all(coefficients[i - 1]));
    return sum;
}

#define POLYNOMIAL(x, ...)                                                                         \
    polynomial(x, (const float[]){__VA_ARGS__}, sizeof((float[]){__VA_ARGS__}) / sizeof(float))

/* ---- Making codes ---- */

/* sRGB's curve, by a fit in the square root. It is within 3e-6 if `fine`, and otherwise within a
 * twentieth of an 8-bit code. */
INLINED floats srgb(floats light, bool fine)
{
    light = clamp(light, 0, 1);
    const floats t = root(light) - 0.53125F;
    const floats curve =
        fine ? POLYNOMIAL(t * t, 0.567778086F, -0.152434292F, -0.160901142F, 0.811907273F,
                          -10.011576F, 43.5100813F, -82.1494859F) +
                   t * POLYNOMIAL(t * t, 0.976876998F, 0.116032412F, 0.0123013742F, 1.88589543F,
                                  -9.13823824F, 23.4566832F)
             : POLYNOMIAL(t, 0.567899139F, 0.978170505F, -0.165008461F, 0.0733956631F,
                          0.0657239742F, 0.398036486F, -0.947300041F);
    return choose(light > 0.0031308F, curve, 12.92F * light);
}

/* One group of one row, in codes. Short stages overlap better than one long one. */
LANES_TARGET static void find_codes(const struct frame *frame, size_t place,
                                    const struct code_format *format, float values[3][PIXELS_GROUP])
{
    const float unit = (float)(1U << (format->bits - 8)), most = 256 * unit - 1;
    const bool fine = format->bits > 8 || format->rgb; /* or else the codec is a lossy one */
    floats curved[3][PIXELS_GROUP / LANES];
    for (size_t k = 0; k < 3; k++) {
        const float *const light = frame->planes[k] + place;
        for (size_t i = 0; fine && i < PIXELS_GROUP / LANES; i++)
            curved[k][i] = srgb(load(light + i * LANES), true);
        for (size_t i = 0; !fine && i < PIXELS_GROUP / LANES; i++)
            curved[k][i] = srgb(load(light + i * LANES), false);
    }
    for (size_t i = 0; format->rgb && i < PIXELS_GROUP / LANES; i++)
        for (size_t k = 0; k < 3; k++)
            store(values[k] + i * LANES, curved[(k + 1) % 3][i] * most);
    for (size_t i = 0; !format->rgb && i < PIXELS_GROUP / LANES; i++) {
        const floats r = curved[0][i], g = curved[1][i], b = curved[2][i];
        const floats luma = mad(r, all(0.2126F), mad(g, all(0.7152F), 0.0722F * b));
        store(values[0] + i * LANES, mad(luma, all(219 * unit), all(16 * unit)));
        store(values[1] + i * LANES, mad(b - luma, all(224 / 1.8556F * unit), all(128 * unit)));
        store(values[2] + i * LANES, mad(r - luma, all(224 / 1.5748F * unit), all(128 * unit)));
    }
}

INLINED void put_codes(const float values[PIXELS_GROUP], size_t count, size_t bytes, uint8_t *out)
{
    if (bytes == 1) {
        uint8_t codes[PIXELS_GROUP];
        for (size_t x = 0; x < PIXELS_GROUP; x++)
            codes[x] = (uint8_t)(int32_t)(values[x] + 0.5F);
        memcpy(out, codes, count);
    } else {
        uint16_t codes[PIXELS_GROUP];
        for (size_t x = 0; x < PIXELS_GROUP; x++)
            codes[x] = (uint16_t)(int32_t)(values[x] + 0.5F);
        memcpy(out, codes, 2 * count);
    }
}

/* Up to a group of pixels from (x, y), in two rows if there are two. Their light is at `place`. */
LANES_TARGET static void encode_group(const struct frame *light, size_t place,
                                      const struct coded_frame *coded, size_t x, size_t y,
                                      size_t count)
{
    const struct code_format *const format = &coded->format;
    const size_t bytes = code_bytes(format), rows = y + 1 < coded->height ? 2 : 1;
    float values[2][3][PIXELS_GROUP], halved[PIXELS_GROUP] = {0};
    for (size_t row = 0; row < rows; row++)
        find_codes(light, place + row * light->pitch, format, values[row]);
    uint8_t *plane = coded->codes;
    for (size_t k = 0; k < 3; k++) {
        const bool narrow = k > 0 && format->half_width, low = k > 0 && format->half_height;
        const size_t width = coded->width >> narrow;
        for (size_t row = 0; row < rows >> low; row++) {
            const float *const upper = values[row][k], *const lower = values[row + low][k];
            for (size_t i = 0; narrow && i < PIXELS_GROUP / 2; i++)
                halved[i] =
                    0.25F * (upper[2 * i] + upper[2 * i + 1] + (lower[2 * i] + lower[2 * i + 1]));
            put_codes(narrow ? halved : upper, count >> narrow, bytes,
                      plane + (((y >> low) + row) * width + (x >> narrow)) * bytes);
        }
        plane += width * (coded->height >> low) * bytes;
    }
}

LANES_TARGET static void encode(const struct frame *frame, uint32_t y,
                                const struct coded_frame *coded)
{
    for (size_t x = 0; x < frame->width; x += PIXELS_GROUP)
        encode_group(frame, y * frame->pitch + x, coded, x, y,
                     MIN(frame->width - x, (size_t)PIXELS_GROUP));
}

/* ---- From a pixel to its place in the strip ---- */

/* The series of atanh, on a mantissa within a factor of the square root of 2 of 1. */
INLINED floats logarithm(floats x)
{
    const integers exponent = ((integers)x - (integers)all((float)M_SQRT1_2)) >> 23;
    const floats mantissa = (floats)((cells)x - ((cells)exponent << 23));
    const floats s = (mantissa - 1) / (mantissa + 1), z = s * s;
    return mad(s, POLYNOMIAL(z, 2, 2.0F / 3, 0.4F, 2.0F / 7), real(exponent) * (float)M_LN2);
}

/* For x within 4 of 0. */
INLINED floats exponential(floats x)
{
    x *= 1.0F / 16;
    floats e = POLYNOMIAL(x, 1, 1, 0.5F, 1.0F / 6, 1.0F / 24, 1.0F / 120);
    for (int i = 0; i < 4; i++)
        e *= e;
    return e;
}

/* The angle of (x, y) in turns, from 0 to 1, by the series of atan within a sixteenth of a turn. */
INLINED floats turns(floats x, floats y)
{
    const floats width = greater(x, -x), height = greater(y, -y);
    const floats small = lesser(width, height), large = greater(width, height) + 1e-30F;
    const integers diagonal = small > 0.41421356F * large;
    const floats t =
        choose(diagonal, small - large, small) / choose(diagonal, small + large, large);
    const floats z = t * t;
    const floats series = POLYNOMIAL(z, 1, -1.0F / 3, 0.2F, -1.0F / 7, 1.0F / 9, -1.0F / 11);
    floats angle = t * series * (float)(0.5 / M_PI) + choose(diagonal, all(0.125F), all(0));
    angle = choose(height > width, 0.25F - angle, angle);
    angle = choose(x < 0, 0.5F - angle, angle);
    return choose(y < 0, 1 - angle, angle);
}

/* Where the strip undoes a stretch, a point's row depends on the stretch at that very row. Newton's
 * method finds it, and (x, y), which lie along the stretch's axes, become that row's own. */
INLINED void unskew(const struct projection *p, floats *x, floats *y)
{
    const float own = fminf(fmaxf(0, p->unskew_from), p->unskew_to);
    floats height = 0.5F * logarithm(*x * *x + *y * *y + 1e-30F), u = *x, v = *y;
    for (int i = 0; i < 4; i++) {
        const floats within = clamp(height, p->unskew_from, p->unskew_to);
        const floats stretch = exponential(clamp(p->unskew_slope * (within - own), -4, 4));
        u = *x * stretch;
        v = *y / stretch;
        const floats square = u * u + v * v + 1e-30F;
        const floats slope = choose(within == height, all(p->unskew_slope), all(0));
        height += (0.5F * logarithm(square) - height) / (1 - slope * (u * u - v * v) / square);
    }
    *x = u;
    *y = v;
}

/* Where the 4 by 4 cells of some pixels lie. */
struct footprints {
    const strip_cell *first[2][LANES]; /* of the pixels, and of those opposite them */
    cells pitch;
    floats across, down; /* how far past the second cell the pixel's centre is */
    floats b;            /* of the cubic */
};

/* Of some pixels, in the strip's plane. */
struct polar {
    floats height, turn;
    floats blur; /* the variance wanted, over the squared radius */
    integers level;
};

/* Mitchell and Netravali's cubics with B + 2C = 1 have a variance of B / 3 at every phase. Each
 * pixel takes the B that brings its whole blur to a variance that the level has no say in, which is
 * why the circles where the level changes do not show. Past 1.5, a cubic lets the finest stripes
 * through again. */
INLINED floats choose_b(floats blur, const struct level_window *window)
{
    return clamp(mad(blur, all(3 / (window->cell * window->cell)), all(-3 * window->variance)),
                 -0.5F, 1.5F);
}

INLINED void find_height(const struct projection *p, floats x, floats y, struct polar *at)
{
    const floats square = mad(x, x, mad(y, y, all(1e-30F)));
    at->height = greater(0.5F * logarithm(square), all(p->least_height));
    at->level = whole(
        clamp((p->finest_height - at->height) * (float)M_LOG2E, 0, (float)p->level_count - 1));
    const float finest = p->levels[0].cell * p->levels[0].cell;
    const floats sparse = lesser(square * (SPARSE_SAMPLES * finest), all(1));
    at->blur = mad(sparse, all(p->sparse_variance - p->variance), all(p->variance)) / square;
}

/* As if all the pixels were at one level. */
INLINED void locate_in(const struct projection *p, const struct level_window *window,
                       const struct polar *polar, struct footprints *at)
{
    const floats row =
        clamp(mad(polar->height, all(-window->row_rate), all(window->row)), 1, window->last_row);
    /* One more, to stay above 0. */
    const floats column = mad(polar->turn, all(window->columns), all(0.5F));
    const integers y0 = whole(row), x0 = whole(column);
    integers slot = y0 + (int32_t)window->first_slot - 1;
    slot -= (slot >= (int32_t)window->slots) & (int32_t)window->slots;
    const int32_t half = (int32_t)window->columns / 2;
    const cells columns[2] = {(cells)x0, (cells)(x0 + half - ((x0 > half) & 2 * half))};
    const cells line = (cells)slot * (window->pitch / CELLS_IN_LINE) + window->line;
    for (size_t side = 0; side < 2; side++)
        for (size_t lane = 0; lane < LANES; lane++)
            at->first[side][lane] =
                p->cells + (size_t)line[lane] * CELLS_IN_LINE + columns[side][lane];
    at->pitch = (cells){0} + window->pitch;
    at->down = row - real(y0);
    at->across = column - real(x0);
    at->b = choose_b(polar->blur, window);
}

INLINED void locate(const struct projection *p, const struct polar *polar, struct footprints *at)
{
    const int32_t first = polar->level[0];
    locate_in(p, &p->levels[first], polar, at);
    /* Nearly always, the first lane's level is that of all. */
    for (unsigned left = mask_bits(polar->level != first); left;) {
        const int32_t number = polar->level[__builtin_ctz(left)];
        const integers mine = polar->level == number;
        struct footprints other;
        locate_in(p, &p->levels[number], polar, &other);
        for (unsigned lanes = mask_bits(mine); lanes; lanes &= lanes - 1) {
            const int lane = __builtin_ctz(lanes);
            at->first[0][lane] = other.first[0][lane];
            at->first[1][lane] = other.first[1][lane];
        }
        at->pitch = (cells)choose(mine, (floats)other.pitch, (floats)at->pitch);
        at->down = choose(mine, other.down, at->down);
        at->across = choose(mine, other.across, at->across);
        at->b = choose(mine, other.b, at->b);
        left &= ~mask_bits(mine);
    }
}

/* ---- Filtering ---- */

/* The weights of the cells at -1, 0, 1 and 2 for a point at t: Catmull and Rom's cubic, plus b
 * times the B-spline's difference from it. */
INLINED void cubic(floats t, floats b, floats weights[FILTER_TAPS])
{
    const floats s = 1 - t, bend = b * (1.0F / 6), half = -0.5F * s * t;
    weights[0] = s * mad(s * bend, mad(t, all(2), all(1)), half);
    weights[3] = t * mad(t * bend, mad(s, all(2), all(1)), half);
    weights[1] = mad(weights[0], all(-2), s + weights[3]);
    weights[2] = mad(weights[3], all(-2), t + weights[0]);
}

/* Green stays shifted, and `unscale` makes up for it. */
INLINED void add_light(struct light *sum, cells bits, floats weight)
{
    const floats r = real((integers)(bits & CELL_MAX));
    const floats g = real((integers)(bits & CELL_MAX << CELL_GREEN_SHIFT));
    const floats b = real((integers)(bits >> CELL_BLUE_SHIFT));
    sum->r = mad(r * r, weight, sum->r);
    sum->g = mad(g * g, weight, sum->g);
    sum->b = mad(b * b, weight, sum->b);
}

INLINED struct light unscale(struct light sum, float weight)
{
    const float green = (float)(CELL_MAX << CELL_GREEN_SHIFT);
    return (struct light){sum.r * (weight * (1.0F / (CELL_MAX * CELL_MAX))),
                          sum.g * (weight * (1 / (green * green))),
                          sum.b * (weight * (1.0F / (CELL_BLUE_MAX * CELL_BLUE_MAX)))};
}

/* The four corners weigh little, and are left out. Each gives its weight to its two neighbours on
 * the rim and takes it from the one inside, which keeps the sums of all rows and columns. */
INLINED void find_weights(const struct footprints *at, floats weights[FILTER_TAPS][FILTER_TAPS])
{
    floats across[FILTER_TAPS], down[FILTER_TAPS];
    cubic(at->across, at->b, across);
    cubic(at->down, at->b, down);
#pragma GCC unroll 4
    for (size_t corner = 0; corner < 4; corner++) {
        const size_t x = corner % 2 * 3, y = corner / 2 * 3;
        const size_t in_x = 1 + corner % 2, in_y = 1 + corner / 2;
        const floats own = down[y] * across[x];
        weights[y][in_x] = mad(down[y], across[in_x], own);
        weights[in_y][x] = mad(down[in_y], across[x], own);
        weights[in_y][in_x] = mad(down[in_y], across[in_x], -own);
    }
}

/* One row of the footprint of pixel i, and of pixel i + 4 if there is one. */
INLINED cells load_row(const strip_cell *const starts[LANES], const cells *pitch, size_t y,
                       size_t i)
{
    const four_cells low = *(const four_cells *)(starts[i] + y * (*pitch)[i]);
#if LANES == 8
    return join_halves(low, *(const four_cells *)(starts[i + 4] + y * (*pitch)[i + 4]));
#else
    return low;
#endif
}

INLINED struct light filter(const strip_cell *const starts[LANES], const cells *pitch,
                            floats weights[FILTER_TAPS][FILTER_TAPS])
{
    struct light sum = {0};
#pragma GCC unroll 4
    for (size_t y = 0; y < FILTER_TAPS; y++) {
        const cells a = load_row(starts, pitch, y, 0), b = load_row(starts, pitch, y, 1);
        const cells c = load_row(starts, pitch, y, 2), d = load_row(starts, pitch, y, 3);
        const cells ab01 = SHUFFLE_FOURS(a, b, 0, 4, 1, 5), ab23 = SHUFFLE_FOURS(a, b, 2, 6, 3, 7);
        const cells cd01 = SHUFFLE_FOURS(c, d, 0, 4, 1, 5), cd23 = SHUFFLE_FOURS(c, d, 2, 6, 3, 7);
        add_light(&sum, SHUFFLE_FOURS(ab01, cd01, 2, 3, 6, 7), weights[y][1]);
        add_light(&sum, SHUFFLE_FOURS(ab23, cd23, 0, 1, 4, 5), weights[y][2]);
        if (y == 1 || y == 2) {
            add_light(&sum, SHUFFLE_FOURS(ab01, cd01, 0, 1, 4, 5), weights[y][0]);
            add_light(&sum, SHUFFLE_FOURS(ab23, cd23, 2, 3, 6, 7), weights[y][3]);
        }
    }
    return sum;
}

INLINED void draw_side(const struct projection *p, const struct footprints *at, size_t side,
                       floats weights[FILTER_TAPS][FILTER_TAPS], bool one_level,
                       float *const planes[3], size_t place)
{
    const cells pitch = one_level ? (cells){0} + at->pitch[0] : at->pitch;
    const struct light light = unscale(filter(at->first[side], &pitch, weights), p->weight);
    const floats values[] = {light.r, light.g, light.b};
#pragma GCC unroll 3
    for (size_t k = 0; k < 3; k++) {
        const floats value = side ? REVERSED(values[k]) : values[k];
        store(planes[k] + place, p->adds ? value + load(planes[k] + place) : value);
    }
}

INLINED void draw_group(const struct projection *p, const struct footprints *at,
                        const struct frame *frame, size_t x, size_t y)
{
    floats weights[FILTER_TAPS][FILTER_TAPS];
    find_weights(at, weights);
    const bool one_level = mask_bits((integers)(at->pitch != at->pitch[0])) == 0;
    for (size_t side = 0; side <= p->paired; side++) {
        const size_t place = side
                                 ? (frame->height - 1 - y) * frame->pitch + frame->width - LANES - x
                                 : y * frame->pitch + x;
        if (one_level)
            draw_side(p, at, side, weights, true, frame->planes, place);
        else
            draw_side(p, at, side, weights, false, frame->planes, place);
    }
}

/* A lane at another level than the first gets a wrong guess, which does no harm. */
INLINED void prefetch(const struct footprints *at, size_t side)
{
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) {
        const strip_cell *const edge = at->first[side][lane] + lane % 2 * 3;
#pragma GCC unroll 4
        for (size_t row = 0; row < FILTER_TAPS; row++)
            __builtin_prefetch(edge + row * at->pitch[0]);
    }
}

/* In stages, whose rounds the CPU can overlap. */
INLINED void locate_row(const struct projection *p, const struct frame *frame, uint32_t left,
                        uint32_t y, uint32_t groups, struct footprints *row)
{
    floats u[PIXELS_GROUP / LANES], v[PIXELS_GROUP / LANES];
    struct polar polar[PIXELS_GROUP / LANES];
    for (uint32_t i = 0; i < groups; i++) {
        /* The padding repeats the last pixel, whose cells are known to be there. */
        const floats x =
            lesser((floats)LANE_NUMBERS + (float)(left + i * LANES), all((float)frame->width - 1));
        u[i] = x * p->right[0] + (p->origin[0] + (float)y * p->down[0]);
        v[i] = x * p->right[1] + (p->origin[1] + (float)y * p->down[1]);
    }
    for (uint32_t i = 0; p->unskew_slope > 0 && i < groups; i++)
        unskew(p, &u[i], &v[i]);
    for (uint32_t i = 0; i < groups; i++)
        find_height(p, u[i], v[i], &polar[i]);
    for (uint32_t i = 0; i < groups; i++) {
        const floats turn = turns(u[i], v[i]) + p->turn;
        polar[i].turn = turn - real(whole(turn));
    }
    for (uint32_t i = 0; i < groups; i++)
        locate(p, &polar[i], &row[i]);
}

/* A block that is drawn as codes keeps the light of only two rows and of those opposite them. They
 * make a little frame, which stays in the cache. */
INLINED void encode_pair(const struct projection *p, const struct frame *pair, uint32_t left,
                         uint32_t y)
{
    const struct coded_frame *const coded = p->coded;
    encode_group(pair, 0, coded, left, y, MIN(pair->width, coded->width - left));
    if (p->paired)
        encode_group(pair, 2 * pair->pitch, coded, coded->width - left - pair->width,
                     coded->height - 2 - y, pair->width);
}

/* A row's footprints are found a row ahead, so that their cells have time to reach the cache. */
LANES_TARGET static void draw(const struct projection *restrict p,
                              const struct frame *restrict frame, uint32_t left, uint32_t top,
                              uint32_t width, uint32_t height)
{
    struct footprints rows[2][PIXELS_GROUP / LANES];
    alignas(64) float light[3][4 * PIXELS_GROUP] = {0};
    const struct frame pair = {width, 4, PIXELS_GROUP, {light[0], light[1], light[2]}};
    const struct frame *const target = p->coded ? &pair : frame;
    for (uint32_t y = top; y <= top + height; y++) {
        if (y < top + height)
            locate_row(p, frame, left, y, width / LANES, rows[y % 2]);
        const size_t to_x = p->coded ? 0 : left, to_y = p->coded ? (y - 1) % 2 : y - 1;
        for (uint32_t i = 0; i < width / LANES; i++) {
            for (size_t side = 0; y < top + height && side <= p->paired; side++)
                prefetch(&rows[y % 2][i], side);
            if (y > top)
                draw_group(p, &rows[(y - 1) % 2][i], target, to_x + (size_t)i * LANES, to_y);
        }
        if (p->coded && y > top && y % 2 == 0)
            encode_pair(p, &pair, left, y - 2);
    }
}

/* ---- Making cells ---- */

INLINED cells root_code(floats light, float most, floats rounding)
{
    return (cells)whole(root(clamp(light, 0, 1)) * most + rounding);
}

LANES_TARGET static void pack(const struct rgb *colours, size_t count, uint32_t x, uint32_t y,
                              strip_cell *out)
{
    for (size_t i = 0; i < count; i += LANES) {
        struct rgb padded[LANES];
        const struct rgb *in = colours + i;
        if (count - i < LANES) {
            memset(padded, 0, sizeof padded);
            in = memcpy(padded, in, (count - i) * sizeof *in);
        }
#if LANES == 8
#define PRIMARY(c)                                                                                 \
    {                                                                                              \
        in[0].c, in[1].c, in[2].c, in[3].c, in[4].c, in[5].c, in[6].c, in[7].c                     \
    }
#else
#define PRIMARY(c)                                                                                 \
    {                                                                                              \
        in[0].c, in[1].c, in[2].c, in[3].c                                                         \
    }
#endif
        const struct light light = {PRIMARY(r), PRIMARY(g), PRIMARY(b)};
        /* Roberts's R2 sequence, short of a whole code so that black and white stay exact. */
        const cells noise =
            ((cells)LANE_NUMBERS + (x + (uint32_t)i)) * 0xC13FA9A9U + y * 0x91E10DA5U;
        const floats rounding = 0.5F + real((integers)noise) * (0.98F * 0x1p-32F);
        const cells bits = root_code(light.r, CELL_MAX, rounding) |
                           root_code(light.g, CELL_MAX, rounding) << CELL_GREEN_SHIFT |
                           root_code(light.b, CELL_BLUE_MAX, rounding) << CELL_BLUE_SHIFT;
        if (count - i < LANES)
            memcpy(out + i, &bits, (count - i) * sizeof *out);
        else
            memcpy(out + i, &bits, sizeof bits);
    }
}

LANES_TARGET static void sum_rows(const strip_cell *const rows[4], size_t count, float *sums,
                                  size_t pitch)
{
    for (size_t x = 0; x < count; x += LANES) {
        struct light sum = {0};
#pragma GCC unroll 4
        for (size_t y = 0; y < 4; y++) {
            cells bits;
            memcpy(&bits, rows[y] + x, sizeof bits);
            add_light(&sum, bits, all(y % 3 ? 3 : 1));
        }
        sum = unscale(sum, 1.0F / 8);
        store(sums + x, sum.r);
        store(sums + pitch + x, sum.g);
        store(sums + 2 * pitch + x, sum.b);
    }
}

const struct pixel_loops PIXEL_LOOPS = {draw, pack, sum_rows, encode};
