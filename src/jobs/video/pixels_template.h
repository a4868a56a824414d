/* The loops of pixels.h. The includer defines LANES, which is 4 or 8, LANES_TARGET and PIXEL_LOOPS.
 */
#include "jobs/video/pixels.h"

#include <math.h>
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
    cells first[2]; /* from the pyramid's start: of the pixels, and of those opposite them */
    cells pitch;
    floats across, down; /* how far past the second cell the pixel's centre is */
    floats b;            /* of the cubic */
};

/* Mitchell and Netravali's cubics with B + 2C = 1 have a variance of B / 3 at every phase. Each
 * pixel takes the B that brings its whole blur to a variance that the level has no say in, which is
 * why the circles where the level changes do not show. Past 1.5, a cubic lets the finest stripes
 * through again. */
INLINED floats choose_b(floats wanted, floats cell_squared, float variance)
{
    return clamp(3 * (wanted / cell_squared - variance), -0.5F, 1.5F);
}

INLINED void locate(const struct projection *p, floats x, floats y, struct footprints *at)
{
    if (p->unskew_slope > 0)
        unskew(p, &x, &y);
    const floats square = x * x + y * y + 1e-30F;
    const floats height = greater(0.5F * logarithm(square), all(p->least_height));
    floats turn = turns(x, y) + p->turn;
    turn -= real(whole(turn));
    const integers level =
        whole(clamp((p->finest_height - height) * (float)M_LOG2E, 0, (float)p->level_count - 1));

    const float finest = p->levels[0].cell * p->levels[0].cell;
    const floats sparse = lesser(square * (SPARSE_SAMPLES * finest), all(1));
    const floats wanted = p->variance + (p->sparse_variance - p->variance) * sparse;

    /* Nearly always, the first round settles every lane. */
    struct footprints found = {0};
    for (unsigned left = (1U << LANES) - 1; left;) {
        const int32_t number = level[__builtin_ctz(left)];
        const struct level_window *const window = &p->levels[number];
        const integers mine = level == number;
        const floats row = clamp(window->row - window->row_rate * height, 1, window->last_row);
        const floats column = turn * window->columns + 0.5F; /* one more, to stay above 0 */
        const integers y0 = whole(row), x0 = whole(column);
        integers slot = y0 + (int32_t)window->first_slot - 1;
        slot -= (slot >= (int32_t)window->slots) & (int32_t)window->slots;
        const cells first = (cells)slot * window->pitch + (cells)x0 + (window->start - 2);
        const int32_t half = (int32_t)window->columns / 2;
        found.first[0] |= (cells)mine & first;
        found.first[1] |= (cells)mine & (first + (cells)(half - ((x0 > half) & 2 * half)));
        found.pitch |= (cells)mine & window->pitch;
        found.down = choose(mine, row - real(y0), found.down);
        found.across = choose(mine, column - real(x0), found.across);
        found.b =
            choose(mine, choose_b(wanted, square * (window->cell * window->cell), window->variance),
                   found.b);
        left &= ~mask_bits(mine);
    }
    *at = found;
}

/* ---- Filtering ---- */

/* The weights of the cells at -1, 0, 1 and 2 for a point at t: Catmull and Rom's cubic, plus b
 * times the B-spline's difference from it. */
INLINED void cubic(floats t, floats b, floats weights[FILTER_TAPS])
{
    const floats s = 1 - t, bend = b * (1.0F / 6), half = -0.5F * s * t;
    const floats before = s * s * (1 + 2 * t) * bend, after = t * t * (1 + 2 * s) * bend;
    weights[0] = half * s + before;
    weights[3] = half * t + after;
    weights[1] = s - 2 * weights[0] + weights[3];
    weights[2] = t - 2 * weights[3] + weights[0];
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
    return (struct light){sum.r * (weight / (CELL_MAX * CELL_MAX)),
                          sum.g * (weight / (green * green)),
                          sum.b * (weight / (CELL_BLUE_MAX * CELL_BLUE_MAX))};
}

/* One row of the footprint of pixel i, and of pixel i + 4 if there is one. */
INLINED cells load_row(const strip_cell *pyramid, const uint32_t *starts, size_t i)
{
    const four_cells low = *(const four_cells *)(pyramid + starts[i]);
#if LANES == 8
    return join_halves(low, *(const four_cells *)(pyramid + starts[i + 4]));
#else
    return low;
#endif
}

INLINED struct light filter(const strip_cell *pyramid, cells first, cells pitch,
                            const floats *across, const floats *down)
{
    union {
        cells rows[FILTER_TAPS];
        uint32_t lanes[FILTER_TAPS][LANES];
    } starts = {{first, first + pitch, first + 2 * pitch, first + 3 * pitch}};
    struct light sum = {0};
    /* Unrolled, it runs out of registers. */
#pragma GCC unroll 1
    for (size_t y = 0; y < FILTER_TAPS; y++) {
        const cells a = load_row(pyramid, starts.lanes[y], 0),
                    b = load_row(pyramid, starts.lanes[y], 1);
        const cells c = load_row(pyramid, starts.lanes[y], 2),
                    d = load_row(pyramid, starts.lanes[y], 3);
        const cells ab01 = SHUFFLE_FOURS(a, b, 0, 4, 1, 5), ab23 = SHUFFLE_FOURS(a, b, 2, 6, 3, 7);
        const cells cd01 = SHUFFLE_FOURS(c, d, 0, 4, 1, 5), cd23 = SHUFFLE_FOURS(c, d, 2, 6, 3, 7);
        add_light(&sum, SHUFFLE_FOURS(ab01, cd01, 0, 1, 4, 5), down[y] * across[0]);
        add_light(&sum, SHUFFLE_FOURS(ab01, cd01, 2, 3, 6, 7), down[y] * across[1]);
        add_light(&sum, SHUFFLE_FOURS(ab23, cd23, 0, 1, 4, 5), down[y] * across[2]);
        add_light(&sum, SHUFFLE_FOURS(ab23, cd23, 2, 3, 6, 7), down[y] * across[3]);
    }
    return sum;
}

INLINED void prefetch(const strip_cell *pyramid, cells first, cells pitch)
{
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) {
        const strip_cell *const edge = pyramid + first[lane] + lane % 2 * 3;
#pragma GCC unroll 4
        for (size_t row = 0; row < FILTER_TAPS; row++)
            __builtin_prefetch(edge + row * pitch[lane]);
    }
}

INLINED void draw_group(const struct projection *p, const struct footprints *at,
                        const struct frame *frame, size_t x, size_t y)
{
    floats across[FILTER_TAPS], down[FILTER_TAPS];
    cubic(at->across, at->b, across);
    cubic(at->down, at->b, down);
    for (size_t side = 0; side <= p->paired; side++) {
        const struct light light =
            unscale(filter(p->cells, at->first[side], at->pitch, across, down), p->weight);
        const size_t place = side
                                 ? (frame->height - 1 - y) * frame->pitch + frame->width - LANES - x
                                 : y * frame->pitch + x;
        const floats values[] = {light.r, light.g, light.b};
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++) {
            const floats value = side ? REVERSED(values[k]) : values[k];
            store(frame->planes[k] + place,
                  p->adds ? value + load(frame->planes[k] + place) : value);
        }
    }
}

/* A row's footprints are found a row ahead, so that their cells have time to reach the cache. */
LANES_TARGET static void draw(const struct projection *p, const struct frame *frame, uint32_t left,
                              uint32_t top, uint32_t width, uint32_t height)
{
    struct footprints rows[2][PIXELS_GROUP / LANES];
    for (uint32_t y = top; y <= top + height; y++) {
        for (uint32_t i = 0; y < top + height && i < width / LANES; i++) {
            /* The padding repeats the last pixel, whose cells are known to be there. */
            const floats x = lesser((floats)LANE_NUMBERS + (float)(left + i * LANES),
                                    all((float)frame->width - 1));
            locate(p, x * p->right[0] + (p->origin[0] + (float)y * p->down[0]),
                   x * p->right[1] + (p->origin[1] + (float)y * p->down[1]), &rows[y % 2][i]);
        }
        for (uint32_t i = 0; i < width / LANES; i++) {
            const struct footprints *const next = &rows[y % 2][i];
            if (y < top + height)
                prefetch(p->cells, next->first[0], next->pitch);
            if (y < top + height && p->paired)
                prefetch(p->cells, next->first[1], next->pitch);
            if (y > top)
                draw_group(p, &rows[(y - 1) % 2][i], frame, left + (size_t)i * LANES, y - 1);
        }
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

/* ---- Making codes ---- */

/* sRGB's curve. Its power is smooth in the fourth root: this fit is within 4e-6. */
INLINED floats srgb(floats light)
{
    light = clamp(light, 0, 1);
    const floats q = root(root(light));
    const floats curve = POLYNOMIAL(q, -0.0597458942F, 0.142050376F, 1.35408223F, -0.823949795F,
                                    0.619060102F, -0.292796534F, 0.0612995172F);
    return choose(light > 0.0031308F, curve, 12.92F * light);
}

/* One group of one row, in codes. */
LANES_TARGET static void find_codes(const struct frame *frame, size_t place,
                                    const struct code_format *format, float values[3][PIXELS_GROUP])
{
    const float unit = (float)(1U << (format->bits - 8)), most = 256 * unit - 1;
    for (size_t x = 0; x < PIXELS_GROUP; x += LANES) {
        const floats r = srgb(load(frame->planes[0] + place + x));
        const floats g = srgb(load(frame->planes[1] + place + x));
        const floats b = srgb(load(frame->planes[2] + place + x));
        const floats luma = 0.2126F * r + 0.7152F * g + 0.0722F * b;
        store(values[0] + x, format->rgb ? g * most : (16 + 219 * luma) * unit);
        store(values[1] + x, format->rgb ? b * most : (128 + 224 / 1.8556F * (b - luma)) * unit);
        store(values[2] + x, format->rgb ? r * most : (128 + 224 / 1.5748F * (r - luma)) * unit);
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

LANES_TARGET static void encode(const struct frame *frame, uint32_t y,
                                const struct code_format *format, uint8_t *codes)
{
    const size_t bytes = code_bytes(format), rows = y + 1 < frame->height ? 2 : 1;
    for (size_t x = 0; x < frame->width; x += PIXELS_GROUP) {
        const size_t count = frame->width - x < PIXELS_GROUP ? frame->width - x : PIXELS_GROUP;
        float values[2][3][PIXELS_GROUP], halved[PIXELS_GROUP] = {0};
        for (size_t row = 0; row < rows; row++)
            find_codes(frame, (y + row) * frame->pitch + x, format, values[row]);
        uint8_t *plane = codes;
        for (size_t k = 0; k < 3; k++) {
            const bool narrow = k > 0 && format->half_width, low = k > 0 && format->half_height;
            const size_t width = frame->width >> narrow;
            for (size_t row = 0; row < rows >> low; row++) {
                const float *const upper = values[row][k], *const lower = values[row + low][k];
                for (size_t i = 0; narrow && i < PIXELS_GROUP / 2; i++)
                    halved[i] = 0.25F * (upper[2 * i] + upper[2 * i + 1] +
                                         (lower[2 * i] + lower[2 * i + 1]));
                put_codes(narrow ? halved : upper, count >> narrow, bytes,
                          plane + (((y >> low) + row) * width + (x >> narrow)) * bytes);
            }
            plane += width * (frame->height >> low) * bytes;
        }
    }
}

const struct pixel_loops PIXEL_LOOPS = {draw, pack, sum_rows, encode};
