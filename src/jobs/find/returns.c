#include "jobs/find/returns.h"

#include <inttypes.h>

#include "base/error.h"
#include "base/macros.h"
#include "base/random.h"

/* A cycle that an orbit falls on repels, so the disc's image is larger when it comes round again.
 * Earlier images are therefore looked for within this many times the latest's reach. */
#define REACHES 8

/* Below the reach, for the digits of a guess and for a thin ellipse. */
#define SPARE_BITS 96

struct visit {
    struct point z;
    struct disc disc;
    uint32_t sides[2]; /* its children in the tree: a treap, with a hash of n as the priority */
};

static struct visit *visit_at(const struct returns *returns, uint64_t n)
{
    return (struct visit *)(void *)returns->visits.data + (n - 1);
}

void returns_clear(struct returns *returns)
{
    for (size_t n = 1; n <= returns->visits.size / sizeof(struct visit); n++)
        point_clear(&visit_at(returns, n)->z);
    buffer_clear(&returns->visits);
}

static uint64_t priority_of(uint64_t n)
{
    return random_next(&n);
}

/* Gives the new root of the tree that was at `root`. */
static uint32_t insert(const struct returns *returns, uint32_t root, uint32_t n)
{
    if (root == 0)
        return n;
    struct visit *top = visit_at(returns, root);
    const bool side = mpfr_greater_p(visit_at(returns, n)->z.re, top->z.re);
    const uint32_t child = top->sides[side] = insert(returns, top->sides[side], n);
    if (priority_of(child) < priority_of(root))
        return root;
    top->sides[side] = visit_at(returns, child)->sides[!side];
    visit_at(returns, child)->sides[!side] = root;
    return child;
}

struct query {
    const struct returns *returns;
    const struct formula *formula;
    uint32_t n;
    struct point low, high; /* the corners of the square to look in */
    struct return_pair best;
};

static struct cfloatexp gap_between(const struct visit *a, const struct visit *b)
{
    MPFR_DECL_INIT(re, 64);
    MPFR_DECL_INIT(im, 64);
    mpfr_sub(re, a->z.re, b->z.re, MPFR_RNDN);
    mpfr_sub(im, a->z.im, b->z.im, MPFR_RNDN);
    return cfloatexp_from_mpfr(re, im);
}

/* Two points that lie together where the line is one to one have equal images only if they are
 * equal themselves, and that pair has had its turn. */
static bool is_inherited(const struct query *query, uint32_t k)
{
    const struct visit *a = visit_at(query->returns, query->n - 1),
                       *b = visit_at(query->returns, k - 1);
    const struct floatexp reach = floatexp_add(a->disc.reach, b->disc.reach);
    const double degree = formula_line_at(query->formula, k - 1)->degree;
    return !floatexp_smaller(reach, cfloatexp_abs(gap_between(a, b))) &&
           floatexp_smaller(floatexp_scale(reach, degree), b->disc.size);
}

static void consider(struct query *query, uint32_t k)
{
    /* z_n = z_1 would make z_(n-1) = 0, which is a nucleus. */
    if (k < 2 || (query->n - k) % query->formula->count != 0)
        return;
    const struct disc *earlier = &visit_at(query->returns, k)->disc;
    struct disc difference = visit_at(query->returns, query->n)->disc;
    if (difference.log2_contraction <= earlier->log2_contraction)
        return; /* the cycle would not repel */
    difference.by_t = jacobian_subtract(difference.by_t, earlier->by_t);
    difference.remainder = floatexp_add(difference.remainder, earlier->remainder);
    const struct cfloatexp gap =
        gap_between(visit_at(query->returns, query->n), visit_at(query->returns, k));
    if (!disc_may_cancel(&difference, gap) || is_inherited(query, k))
        return;
    const struct cfloatexp step = jacobian_solve(difference.by_t, gap);
    if (query->best.preperiod == 0 ||
        floatexp_smaller(cfloatexp_abs(step), cfloatexp_abs(query->best.step)))
        query->best = (struct return_pair){k, step};
}

static void look_in(struct query *query, uint32_t root)
{
    while (root != 0) {
        const struct visit *top = visit_at(query->returns, root);
        const bool is_left = mpfr_less_p(top->z.re, query->low.re);
        if (!is_left && mpfr_lessequal_p(top->z.re, query->high.re)) {
            if (mpfr_lessequal_p(query->low.im, top->z.im) &&
                mpfr_lessequal_p(top->z.im, query->high.im))
                consider(query, root);
            look_in(query, top->sides[1]);
        }
        root = top->sides[is_left];
    }
}

static void init_corner(struct point *corner, const struct point *z, struct floatexp offset)
{
    mpfr_inits2(mpfr_get_prec(z->re), corner->re, corner->im, (mpfr_ptr)NULL);
    mpfr_set(corner->re, z->re, MPFR_RNDN);
    mpfr_set(corner->im, z->im, MPFR_RNDN);
    add_scaled_to_mpfr(corner->re, offset.mantissa, offset.exponent);
    add_scaled_to_mpfr(corner->im, offset.mantissa, offset.exponent);
}

hadal_status returns_add(struct returns *returns, const struct walk *walk, const struct disc *disc,
                         struct return_pair *pair, hadal_error *error)
{
    const int64_t wanted = MAX(-disc->reach.exponent, 0) + SPARE_BITS;
    const int64_t bits = MIN(wanted, (int64_t)mpfr_get_prec(walk->z.re));
    returns->used += 2 * sizeof(struct visit) + (uint64_t)bits / 4 + 64;
    if (returns->used > returns->memory || walk->n > UINT32_MAX)
        return FAIL(error, HADAL_FAILED,
                    "the orbit repeats nowhere in its first %" PRId64
                    " steps, and there is no memory to hold more",
                    walk->n);
    struct visit *visit = buffer_extend(&returns->visits, sizeof *visit);
    if (!visit)
        return FAIL_MEMORY(error);
    *visit = (struct visit){.disc = *disc};
    point_init(&visit->z);
    point_copy(&visit->z, &walk->z, bits);
    struct query query = {.returns = returns, .formula = walk->formula, .n = (uint32_t)walk->n};
    init_corner(&query.low, &visit->z, floatexp_scale(disc->reach, -REACHES));
    init_corner(&query.high, &visit->z, floatexp_scale(disc->reach, REACHES));
    look_in(&query, returns->root);
    point_clear(&query.low);
    point_clear(&query.high);
    *pair = query.best;
    returns->root = insert(returns, returns->root, query.n);
    return HADAL_OK;
}
