#include "colour/block.h"

#include "base/macros.h"
#include "colour/colourer.h"

/* Counts are below 2^52, where this is exact. AVX2 has no such conversion of its own. */
static inline double double_of_count(int64_t count)
{
    const uint64_t bits = (uint64_t)(count > 0 ? count : 0) | UINT64_C(0x4330000000000000);
    double shifted;
    memcpy(&shifted, &bits, sizeof shifted);
    return shifted - 0x1p52;
}

static inline float bounded(float x)
{
    return clamp(x + 1e-15F, -1e15F, 1e15F);
}

static inline void derive(struct block *block)
{
    VECTOR_FOR(i, block->count) {
        block->whole[i] = double_of_count(block->counts[i]);
        block->smooth[i] = block->whole[i] + fraction_below_one(block->planes[PLANE_FRACTION][i]);
        block->escaped[i] = (float)(1 + (int32_t)(block->counts[i] >> 32 >> 31));
    }
    VECTOR_FOR(i, block->count) {
        const float u = block->u[i] = bounded(block->planes[PLANE_DISTANCE_U][i]);
        const float v = block->v[i] = bounded(block->planes[PLANE_DISTANCE_V][i]);
        block->distance[i] = sqrtf(u * u + v * v);
    }
}

VECTORISED(derive, (struct block * block), (block))

void block_load(struct block *block, const struct samples *samples, size_t first, size_t count,
                channel_mask channels)
{
    const size_t size = block->count = MIN(count - first, BLOCK), padding = -size % VECTOR_GROUP;
    memcpy(block->counts, samples->counts + first, size * sizeof *block->counts);
    memset(block->counts + size, 0, padding * sizeof *block->counts);
    for (enum plane plane = 0; plane < PLANES; plane++) {
        if (!((channels | CHANNEL_SMOOTH | CHANNEL_DISTANCE) & PLANE_BIT(plane)))
            continue;
        const size_t present = samples->planes[plane] ? size : 0;
        if (present)
            memcpy(block->planes[plane], samples->planes[plane] + first, size * sizeof(float));
        memset(block->planes[plane] + present, 0, (size + padding - present) * sizeof(float));
    }
    derive_vectorised(block);
}
