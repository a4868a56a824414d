/* Each kind of trouble scores every pixel. The image is cut into cells, and only the best of each
 * cell is kept, so that one large fault or one odd corner does not fill the whole list. */
#include "jobs/verify/claim.h"

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"

#include <stdlib.h>

enum {
    MOST_CELLS = 16384,
    LEAST_CELL_SIDE = 4,
    SUSPECTS_PER_KIND = 512
};

/* Higher is more suspect. */
typedef double scorer(const struct claim *claim, int64_t x, int64_t y);
#define INNOCENT (-INFINITY)

static const int64_t directions[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};

/* NaN outside the image, which then loses every comparison. */
static double count_at(const struct claim *claim, int64_t x, int64_t y)
{
    if (x < 0 || y < 0 || x >= claim->view.width || y >= claim->view.height)
        return NAN;
    return claim->counts[y * claim->view.width + x];
}

static double count_along(const struct claim *claim, int64_t x, int64_t y, size_t direction,
                          int64_t steps)
{
    return count_at(claim, x + steps * directions[direction][0],
                    y + steps * directions[direction][1]);
}

/* Pixels whose deltas were rounded away all get one count. */
static double flat_blob(const struct claim *claim, int64_t x, int64_t y)
{
    const double count = count_at(claim, x, y);
    if (isinf(count))
        return INNOCENT;
    double spread = 0;
    for (size_t i = 0; i < 4; i++) {
        const double change = fabs(count_along(claim, x, y, i, 1) - count);
        spread = change > spread ? change : spread;
    }
    return -spread;
}

/* A pixel that breaks from a smooth slope beside it: a stray, or the edge of a faulty patch. */
static double spike(const struct claim *claim, int64_t x, int64_t y)
{
    const double count = count_at(claim, x, y);
    if (!isfinite(count))
        return isnan(count) ? INFINITY : INNOCENT;
    double worst = INNOCENT;
    for (size_t i = 0; i < 4; i++) {
        const double near = count_along(claim, x, y, i, 1);
        const double middle = count_along(claim, x, y, i, 2);
        const double slope = fabs(near - middle) + fabs(middle - count_along(claim, x, y, i, 3));
        const double surprise = fabs(count - near) / slope;
        if (slope > 0 && surprise > worst)
            worst = surprise;
    }
    return worst;
}

/* Counts climb towards the set, so a black pixel beside a low count may be falsely black. */
static double black_rim(const struct claim *claim, int64_t x, int64_t y)
{
    if (!isinf(count_at(claim, x, y)))
        return INNOCENT;
    double lowest = INFINITY;
    for (size_t i = 0; i < 4; i++)
        lowest = fmin(lowest, count_along(claim, x, y, i, 1));
    return -lowest;
}

static double high_count(const struct claim *claim, int64_t x, int64_t y)
{
    const double count = count_at(claim, x, y);
    return isfinite(count) ? count : INNOCENT;
}

static double much_rebased(const struct claim *claim, int64_t x, int64_t y)
{
    const uint32_t rebases = claim->rebases ? claim->rebases[y * claim->view.width + x] : 0;
    return rebases > 0 ? (double)rebases : INNOCENT;
}

/* Skipping is stretched furthest there. */
static double corner(const struct claim *claim, int64_t x, int64_t y)
{
    const bool side = x == 0 || x + 1 == claim->view.width;
    return side && (y == 0 || y + 1 == claim->view.height) ? 0 : INNOCENT;
}

/* Deltas are smallest there, and the first to underflow. */
static double beside_reference(const struct claim *claim, int64_t x, int64_t y)
{
    const struct position position = view_position(&claim->view, (double)x, (double)y);
    const double u = position.u - claim->reference.u, v = position.v - claim->reference.v;
    return u * u + v * v < 64 ? -(u * u + v * v) : INNOCENT;
}

/* Blobs come twice: they are the classic glitch, and some of a blob's pixels are unresolved. */
static const struct kind {
    scorer *score;
    bool seeks_cost; /* its best pixels are the slowest to check */
} kinds[] = {{flat_blob, false}, {high_count, true},       {much_rebased, true},
             {corner, false},    {spike, false},           {flat_blob, false},
             {black_rim, false}, {beside_reference, false}};
#define KINDS COUNT_OF(kinds)

struct suspect_pixel {
    double score;
    uint64_t luck; /* settles ties */
    uint64_t pixel;
};

static int best_first(const void *left, const void *right)
{
    const struct suspect_pixel *a = left, *b = right;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    return (a->luck < b->luck) - (a->luck > b->luck);
}

static uint64_t cells_along(uint32_t length, uint64_t side)
{
    return (length + side - 1) / side;
}

/* Fills `best` with one candidate for each cell, the innocent ones last. */
static void rank(const struct claim *claim, const struct kind *kind, double affordable,
                 uint64_t *random, struct suspect_pixel best[MOST_CELLS])
{
    const uint32_t width = claim->view.width, height = claim->view.height;
    uint64_t side = LEAST_CELL_SIDE;
    while (cells_along(width, side) * cells_along(height, side) > MOST_CELLS)
        side++;
    for (size_t i = 0; i < MOST_CELLS; i++)
        best[i] = (struct suspect_pixel){.score = INNOCENT};
    for (uint32_t y = 0; y < height; y++) {
        struct suspect_pixel *row = &best[y / side * cells_along(width, side)];
        for (uint32_t x = 0; x < width; x++) {
            if (kind->seeks_cost &&
                fmin(count_at(claim, x, y), (double)claim->view.iterations) > affordable)
                continue;
            const struct suspect_pixel here = {kind->score(claim, x, y), random_next(random),
                                               (uint64_t)y * width + x};
            if (best_first(&here, &row[x / side]) < 0)
                row[x / side] = here;
        }
    }
    qsort(best, MOST_CELLS, sizeof *best, best_first);
}

hadal_status suspects_find(const struct claim *claim, double affordable, uint64_t seed,
                           uint64_t **pixels, size_t *count, hadal_error *error)
{
    struct suspect_pixel(*ranked)[MOST_CELLS] = malloc(KINDS * sizeof *ranked);
    uint64_t *list = malloc(KINDS * SUSPECTS_PER_KIND * sizeof *list);
    if (!ranked || !list) {
        free(ranked);
        free(list);
        return FAIL_MEMORY(error);
    }
    for (size_t kind = 0; kind < KINDS; kind++)
        rank(claim, &kinds[kind], affordable, &seed, ranked[kind]);
    *count = 0;
    for (size_t place = 0; place < SUSPECTS_PER_KIND; place++)
        for (size_t kind = 0; kind < KINDS; kind++)
            if (ranked[kind][place].score > INNOCENT)
                list[(*count)++] = ranked[kind][place].pixel;
    free(ranked);
    *pixels = list;
    return HADAL_OK;
}
