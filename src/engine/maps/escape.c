#include "engine/maps/escape.h"

static double log2_norm_of(struct cfloatexp z)
{
    return floatexp_log2(cfloatexp_norm(z));
}

struct sample map_escape(const struct domain *domain, const struct kernel_rules *rules,
                         struct leaving at)
{
    for (; !at.escaped && log2_norm_of(at.z) <= rules->log2_escape; at.n++) {
        if ((double)at.n >= rules->limit)
            return (struct sample){.count = SAMPLE_UNDECIDED};
        const struct line_image step =
            formula_apply(formula_line_at(&domain->formula, at.n), at.z, NULL);
        at.z = cfloatexp_add(step.value, at.constant);
        if (at.trail)
            trail_mark_iterate(at.trail, at.point, at.z);
        at.slope = linear_turn(at.slope, step.slope, step.mirrored);
        if (!domain->julia)
            at.slope = linear_add(at.slope, domain->offset);
    }
    const uint32_t lines = domain->formula.count;
    const double log2_norm = log2_norm_of(at.z);
    const double rest = 1 - log2(log2_norm / rules->log2_escape) *
                                domain->inverse_log2_degree[(at.n + lines - 1) % lines];
    struct sample sample = {.count = at.n, .fraction = (float)fmin(fmax(rest, 0), 1)};
    if (rules->distances) {
        const double turns = atan2(at.z.im, at.z.re) / (2 * M_PI);
        sample.angle = (float)fmin(turns < 0 ? turns + 1 : turns, 1 - 0x1p-24);
        map_distance(&sample, (struct cdouble){at.z.re, at.z.im},
                     cdouble_from_floatexp(at.slope.by_u, at.z.exponent),
                     cdouble_from_floatexp(at.slope.by_v, at.z.exponent), log2_norm);
    }
    return sample;
}
