#include "engine/skip/bla.h"

#include "base/error.h"

#include <stdlib.h>

#define LEAST_SHIFT 4

/* A multiple of every page size. */
#define BLOCK_UNIT ((size_t)1 << 16)

/* In level 0, which keeps a tree under 32 MiB. Fixed, since results must not depend on memory. */
#define MOST_SKIPS (1 << 18)

static struct floatexp lesser(struct floatexp a, struct floatexp b)
{
    return floatexp_smaller(a, b) ? a : b;
}

/* `first`, then `second`, whose reach the delta must be within when it gets there (3.8). */
static struct bla join(const struct bla *first, const struct bla *second, struct floatexp radius)
{
    const struct floatexp moved = floatexp_mul(cfloatexp_abs(first->b), radius);
    struct floatexp reach = floatexp_make(0, 0);
    if (first->reach.mantissa > 0 && floatexp_smaller(moved, second->reach))
        reach = lesser(first->reach,
                       floatexp_div(floatexp_add(second->reach, floatexp_scale(moved, -1)),
                                    cfloatexp_abs(first->a)));
    return (struct bla){cfloatexp_mul(second->a, first->a),
                        cfloatexp_add(cfloatexp_mul(second->a, first->b), second->b), reach};
}

/* The step drops delta^2 beside 2 Z delta, and must not pass over an escape. */
static struct bla single_step(const struct orbit *orbit, int64_t n, double error)
{
    const struct cfloatexp z = orbit_value(orbit, n);
    const struct floatexp margin = orbit_margin(orbit, n);
    const struct floatexp reach = margin.mantissa > 0
                                      ? lesser(floatexp_scale(cfloatexp_abs(z), error), margin)
                                      : floatexp_make(0, 0);
    return (struct bla){cfloatexp_twice(z), cfloatexp_make(1, 0, 0), reach};
}

static struct bla shortest_skip(const struct orbit *orbit, const struct bla_tree *tree, int64_t k,
                                struct floatexp radius)
{
    const int64_t first = 1 + (k << tree->shift), steps = INT64_C(1) << tree->shift;
    struct bla skip = single_step(orbit, first, tree->error);
    for (int64_t i = 1; i < steps && skip.reach.mantissa > 0; i++) {
        const struct bla step = single_step(orbit, first + i, tree->error);
        skip = join(&skip, &step, radius);
    }
    return skip;
}

hadal_status bla_tree_new(const struct orbit *orbit, int64_t length, struct floatexp radius,
                          int64_t tolerance, uint64_t memory, const atomic_bool *stop,
                          struct bla_tree **tree, hadal_error *error)
{
    int32_t shift = LEAST_SHIFT;
    while (length >> shift > MOST_SKIPS)
        shift++;
    const int64_t count = (length - 1) >> shift;
    struct bla_tree *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct bla_tree){.shift = shift, .count = count, .error = power_of_two(tolerance)};
    const size_t size = ((size_t)(2 * count) * sizeof(struct bla) / BLOCK_UNIT + 1) * BLOCK_UNIT;
    hadal_status status = spill_init(&made->spill, memory, orbit->spill.folder, error);
    if (status == HADAL_OK)
        status = spill_take(&made->spill, size, &made->block, error);
    if (status != HADAL_OK) {
        bla_tree_free(made);
        return status;
    }
    struct bla *skips = made->level[0] = made->block.bytes;
    for (int64_t k = 0; k < count; k++) {
        if (stop && atomic_load(stop)) {
            bla_tree_free(made);
            return FAIL_INTERRUPTED(error);
        }
        skips[k] = shortest_skip(orbit, made, k, radius);
        orbit_trim_behind(orbit, 1 + (k << shift));
    }
    for (int32_t l = 0; count >> l > 0; l++) {
        made->level[l + 1] = made->level[l] + (count >> l);
        for (int64_t k = 0; k < count >> (l + 1); k++)
            made->level[l + 1][k] =
                join(&made->level[l][2 * k], &made->level[l][2 * k + 1], radius);
    }
    *tree = made;
    return HADAL_OK;
}

void bla_tree_free(struct bla_tree *tree)
{
    if (!tree)
        return;
    block_release(&tree->block);
    spill_clear(&tree->spill);
    free(tree);
}
