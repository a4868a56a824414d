#include "colour/quantity.h"

#define NEARNESS_CAP 1024.0 /* as in Kalles Fraktaler */

/* With this period, any few whole numbers get colours that are well apart. */
#define GOLDEN_PERIOD 2.618033988749895

static const struct quantity quantities[] = {
    [METHOD_COUNT] = {"counts", CHANNEL_SMOOTH, .repeats = true},
    [METHOD_DISTANCE] = {"distances", CHANNEL_DISTANCE, .transfer = TRANSFER_LINEAR, .period = 1},
    [METHOD_MEMBERSHIP] = {"counts", CHANNEL_SMOOTH, .transfer = TRANSFER_LINEAR, .period = 1},
    [METHOD_NEARNESS] = {"distances", CHANNEL_DISTANCE, .repeats = true},
    [METHOD_MIXED] = {"distances", CHANNEL_DISTANCE, .repeats = true, .transfer = TRANSFER_SQRT},
    [METHOD_SOLID] = {"counts", CHANNEL_SMOOTH, false, true, TRANSFER_LINEAR, 1},
    [METHOD_ANGLE] = {"angles", CHANNEL_ANGLE, false, true, TRANSFER_LINEAR, 1},
    [METHOD_STRIPE] = {"stripe averages", CHANNEL_STRIPE, .transfer = TRANSFER_LINEAR},
    [METHOD_TRIANGLE] = {"triangle averages", CHANNEL_TRIANGLE, .transfer = TRANSFER_LINEAR},
    [METHOD_CURVATURE] = {"curvature averages", CHANNEL_CURVATURE, .transfer = TRANSFER_LINEAR},
    [METHOD_TRAP_POINT] = {"point traps", CHANNEL_TRAP_POINT, .transfer = TRANSFER_SQRT},
    [METHOD_TRAP_LINE] = {"line traps", CHANNEL_TRAP_LINE, .transfer = TRANSFER_SQRT},
    [METHOD_TRAP_CIRCLE] = {"circle traps", CHANNEL_TRAP_CIRCLE, .transfer = TRANSFER_SQRT},
    [METHOD_TRAP_CROSS] = {"cross traps", CHANNEL_TRAP_CROSS, .transfer = TRANSFER_SQRT},
    [METHOD_PERIOD] = {"periods", CHANNEL_PERIOD, true, true, TRANSFER_LINEAR, GOLDEN_PERIOD},
    [METHOD_MULTIPLIER] = {"multipliers", CHANNEL_MULTIPLIER, true, false, TRANSFER_LINEAR, 1},
    [METHOD_MULTIPLIER_ANGLE] = {"multipliers", CHANNEL_MULTIPLIER, true, true, TRANSFER_LINEAR, 1},
    [METHOD_INTERIOR_DISTANCE] = {"interior distances", CHANNEL_INTERIOR_DISTANCE, true,
                                  .transfer = TRANSFER_SQRT},
};

const struct quantity *quantity_of(enum method method)
{
    return &quantities[method];
}

bool quantity_follows_distance(enum method method)
{
    return !(quantities[method].channels & ~(CHANNEL_SMOOTH | CHANNEL_DISTANCE));
}

struct gauge gauge_of(const struct layer_style *layer, uint32_t width)
{
    return (struct gauge){
        .method = layer->method,
        .transfer = layer->method == METHOD_MIXED ? TRANSFER_SQRT : layer->transfer,
        .smooth = layer->smooth,
        .width = width,
        .mixed_limit = isnan(layer->period) ? 1 : pow(layer->period / NEARNESS_CAP, 2),
    };
}

/* Without the bounds of the block's own. */
static inline double distance_at(const struct block *block, size_t i)
{
    const double u = block->planes[PLANE_DISTANCE_U][i], v = block->planes[PLANE_DISTANCE_V][i];
    return sqrt(u * u + v * v);
}

static inline void read_nearness(const struct gauge *gauge, const struct block *block,
                                 double *values)
{
    const double unit = gauge->width / NEARNESS_WIDTH, added = gauge->transfer == TRANSFER_LOG;
    const double cap = gauge->transfer == TRANSFER_LINEAR ? NEARNESS_CAP
                       : gauge->transfer == TRANSFER_SQRT ? NEARNESS_CAP * NEARNESS_CAP
                                                          : INFINITY;
    VECTOR_FOR(i, block->count) {
        const double distance = distance_at(block, i);
        const double nearness = unit / (distance > 1e-30 ? distance : 1e-30);
        values[i] = added + (nearness < cap ? nearness : cap);
    }
}

static inline void read_values(const struct gauge *gauge, const struct block *block, double *values)
{
    const struct quantity *quantity = &quantities[gauge->method];
    const size_t count = block->count;
    const double *counts = gauge->smooth ? block->smooth : block->whole;
    /* The first plane of the channel, and the second if it has two. */
    const float(*plane)[BLOCK] = &block->planes[__builtin_ctz(quantity->channels)];
    switch (gauge->method) {
    case METHOD_COUNT:
        VECTOR_FOR(i, count)
            values[i] = counts[i];
        break;
    case METHOD_DISTANCE:
        VECTOR_FOR(i, count) {
            const double widths = distance_at(block, i) / gauge->line_width;
            values[i] = 1 / (1 + widths * widths);
        }
        break;
    case METHOD_MEMBERSHIP:
    case METHOD_SOLID:
        VECTOR_FOR(i, count)
            values[i] = gauge->method == METHOD_SOLID ? 0 : 1 - block->escaped[i];
        return;
    case METHOD_NEARNESS:
        read_nearness(gauge, block, values);
        break;
    case METHOD_MIXED:
        read_nearness(gauge, block, values);
        /* Under the square root that this method goes with, the plain count. */
        for (size_t i = 0; i < count; i++)
            values[i] = values[i] <= gauge->mixed_limit ? values[i] : counts[i] * counts[i];
        break;
    case METHOD_PERIOD:
        VECTOR_FOR(i, count)
            values[i] = block->planes[PLANE_PERIOD_HIGH][i] * PERIOD_SPLIT +
                        block->planes[PLANE_PERIOD_LOW][i];
        break;
    case METHOD_MULTIPLIER:
        VECTOR_FOR(i, count)
            values[i] = sqrtf(plane[0][i] * plane[0][i] + plane[1][i] * plane[1][i]);
        break;
    case METHOD_MULTIPLIER_ANGLE:
        VECTOR_FOR(i, count)
            values[i] = 0.5F + turns_of(-plane[0][i], -plane[1][i]);
        break;
    default: {
        const double unit = gauge->method == METHOD_INTERIOR_DISTANCE ? 1000 / gauge->width : 1;
        VECTOR_FOR(i, count)
            values[i] = unit * plane[0][i];
    }
    }
    const double other_side = quantity->is_interior;
    VECTOR_FOR(i, count) {
        const double value = values[i];
        values[i] = block->escaped[i] == other_side ? NAN : value;
    }
}

VECTORISED(read_values, (const struct gauge *gauge, const struct block *block, double *values),
           (gauge, block, values))

void gauge_read(const struct gauge *gauge, const struct block *block, double values[BLOCK])
{
    read_values_vectorised(gauge, block, values);
}

void quantity_slopes(const struct measures *measures, const struct samples *samples,
                     const struct samples *right, const struct samples *up, size_t count)
{
    const struct gauge gauge = {.method = measures->sloped, .width = SLOPE_WIDTH};
    const bool wraps = gauge.method == METHOD_ANGLE || gauge.method == METHOD_MULTIPLIER_ANGLE;
    const struct samples *const sets[] = {right, up, samples};
    struct block block;
    double values[3][BLOCK];
    for (size_t first = 0; first < count; first += BLOCK) {
        for (size_t set = 0; set < 3; set++) {
            block_load(&block, sets[set], first, count, quantities[gauge.method].channels);
            gauge_read(&gauge, &block, values[set]);
        }
        for (size_t axis = 0; axis < 2; axis++) {
            for (size_t i = 0; i < block.count; i++) {
                const double rise = values[axis][i] - values[2][i];
                const double slope = (wraps ? off_whole(rise) : rise) / SLOPE_STEP;
                samples->planes[PLANE_SLOPE_U + axis][first + i] =
                    fabs(slope) < 1e15 ? (float)slope : 0;
            }
        }
    }
}
