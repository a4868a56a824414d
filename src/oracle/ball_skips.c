#include "oracle/ball_skips.h"

#include "base/error.h"
#include "base/macros.h"
#include "oracle/ball_orbit.h"

struct skip_builder {
    struct ball_reference *reference;
    const struct problem *problem;
    struct ball_orbit orbit;
    struct ball_skip pending; /* the steps since the last skip of level 0 */
    struct ball by_pixel[2];  /* from the start, by their centres alone */
};

static struct ball mirrored_if(bool mirrors, struct ball a)
{
    return ball_reflect(a, 1, mirrors ? -1 : 1);
}

/* The furthest that these columns take any pixel. */
static struct magnitude reach_of(const struct problem *problem, const struct ball columns[2])
{
    return magnitude_add(magnitude_scale(ball_most(columns[0]), 0.5 * problem->view.width),
                         magnitude_scale(ball_most(columns[1]), 0.5 * problem->view.height));
}

/* With x = |delta / Z| and d x <= 1, each stage of degree e moves by at most 2 e x of its size,
 * the line differs from its tangent by at most (d - 1) x of the tangent's value, and its
 * derivative by at most 2 (d - 1) x of itself. */
static struct ball_skip single_step(const struct skip_builder *builder,
                                    const struct formula_line *line, const struct ball *point)
{
    const struct problem *problem = builder->problem;
    const struct size_range size = ball_sizes(*point);
    const struct magnitude zero = magnitude_of(0, 0);
    struct ball_skip skip = {.gain = ball_of(1, 0, 0, 0),
                             .remainder = {zero, zero},
                             .drift = {zero},
                             .pixel_size = zero};
    struct magnitude share =
        magnitude_of(DOWNWARD / line->degree, builder->orbit.settings->remainder);
    struct magnitude stage_size = size.most;
    double degree = 1;
    const struct ball *stage = point + 1;
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        if (word->op == FORMULA_POWER) {
            const struct ball lower = ball_power(*stage++, word->power - 1);
            skip.gain = ball_mul(skip.gain, ball_scale(lower, word->power));
            stage_size = magnitude_mul(stage_size, ball_most(lower));
            degree *= word->power;
        } else if (word->op == FORMULA_TIMES) {
            const struct ball factor = ball_of_doubles(word->re, word->im);
            skip.gain = ball_mul(skip.gain, factor);
            stage_size = magnitude_mul(stage_size, ball_most(factor));
        } else {
            const bool folds = word_folds(word), across = word_is_across(word);
            if (!folds || stage->re < 0) {
                skip.gain = ball_reflect(skip.gain, across ? -1 : 1, across ? 1 : -1);
                skip.mirrors = !skip.mirrors;
            }
            if (folds && stage_size.mantissa > 0)
                share = magnitude_min(share,
                                      magnitude_div_down(ball_least(*stage),
                                                         magnitude_scale(stage_size, 2 * degree)));
            stage += folds;
        }
    }
    const struct magnitude room =
        magnitude_sub_down(magnitude_of(problem->view.escape_radius, 0), size.most);
    skip.limit = magnitude_min(room, magnitude_of(share.mantissa * size.least.mantissa * DOWNWARD,
                                                  share.exponent + size.least.exponent));
    if (skip.limit.mantissa == 0)
        skip.drift[1] = skip.remainder[2] = zero;
    else {
        skip.drift[1] = magnitude_div(magnitude_of(2 * (degree - 1), 0), size.least);
        skip.remainder[2] = magnitude_shift(magnitude_mul(ball_most(skip.gain), skip.drift[1]), -1);
    }
    for (size_t i = 0; i < 2; i++) {
        skip.by_pixel[i] = problem->julia ? ball_of(0, 0, 0, 0) : problem->axes[i];
        skip.pixel_size = magnitude_max(skip.pixel_size, ball_most(skip.by_pixel[i]));
    }
    return skip;
}

static void follow_columns(const struct ball_skip *skip, const struct ball from[2],
                           struct ball to[2])
{
    for (size_t i = 0; i < 2; i++)
        to[i] =
            ball_add(ball_mul(skip->gain, mirrored_if(skip->mirrors, from[i])), skip->by_pixel[i]);
}

static struct magnitude mul_add(struct magnitude a, struct magnitude b, struct magnitude c)
{
    return magnitude_add(magnitude_mul(a, b), c);
}

/* After `first`, |delta| is at most a |delta| + b. */
static struct ball_skip merge(const struct problem *problem, const struct ball_skip *first,
                              const struct ball_skip *second)
{
    if (first->limit.mantissa == 0)
        return *first;
    const struct magnitude *e = first->remainder, *f = second->remainder;
    const struct magnitude a =
        mul_add(e[2], first->limit, magnitude_add(e[1], ball_most(first->gain)));
    const struct magnitude b = magnitude_add(e[0], reach_of(problem, first->by_pixel));
    const struct magnitude gain = ball_most(second->gain);
    const struct magnitude at_b = mul_add(f[2], b, f[1]); /* (remainder at b, less f[0]) / b */
    struct ball_skip both = {
        .limit = magnitude_min(first->limit,
                               magnitude_div_down(magnitude_sub_down(second->limit, b), a)),
        .gain = ball_mul(second->gain, mirrored_if(second->mirrors, first->gain)),
        .mirrors = first->mirrors != second->mirrors,
        .remainder = {mul_add(gain, e[0], mul_add(at_b, b, f[0])),
                      mul_add(gain, e[1], magnitude_mul(a, mul_add(f[2], b, at_b))),
                      mul_add(gain, e[2], magnitude_mul(f[2], magnitude_mul(a, a)))},
        .drift = {mul_add(second->drift[1], b, magnitude_add(first->drift[0], second->drift[0])),
                  mul_add(second->drift[1], a, first->drift[1])},
        .pixel_size = mul_add(gain, first->pixel_size, second->pixel_size)};
    follow_columns(second, first->by_pixel, both.by_pixel);
    if (mul_add(both.drift[1], both.limit, both.drift[0]).exponent >= 0)
        both.limit = magnitude_of(0, 0);
    return both;
}

static void add_skip(struct skip_builder *builder, struct ball_skip skip)
{
    for (struct buffer *level = builder->reference->skips;; level++) {
        buffer_append(level, &skip, sizeof skip);
        const size_t count = level->size / sizeof skip;
        if (level->failed || count % 2 == 1)
            return;
        const struct ball_skip *pair =
            (const struct ball_skip *)(const void *)level->data + count - 2;
        skip = merge(builder->problem, &pair[0], &pair[1]);
    }
}

/* Once the pixels' deltas are as large as z, rebasing costs them nothing. */
static bool has_ended(const struct skip_builder *builder)
{
    const struct ball_orbit *orbit = &builder->orbit;
    const struct problem *problem = builder->problem;
    if (orbit->from_zero && orbit->n == 0)
        return false;
    const struct magnitude size = ball_most(orbit->rounded);
    const bool spread = problem->julia && orbit->from_zero
                            ? orbit->log2_gain + (double)orbit->finest > (double)size.exponent
                            : !magnitude_less(reach_of(problem, builder->by_pixel), size);
    return spread || magnitude_less(magnitude_of(problem->view.escape_radius, 0), size) ||
           ball_orbit_is_spent(orbit);
}

static hadal_status follow_orbit(struct skip_builder *builder, uint64_t *memory, hadal_error *error)
{
    struct ball_reference *reference = builder->reference;
    const size_t bytes = reference->stride * sizeof(struct ball);
    const uint64_t cost = bytes + 2 * sizeof(struct ball_skip) / SHORTEST_SKIP;
    for (;; reference->length++) {
        if (*memory < cost)
            return FAIL(error, HADAL_FAILED,
                        "not enough memory for the reference orbit of a proof; allow more");
        *memory -= cost;
        struct ball *point = buffer_extend(&reference->points, bytes);
        if (!point)
            return FAIL_MEMORY(error);
        *point = builder->orbit.rounded;
        if (has_ended(builder))
            return HADAL_OK;
        const struct formula_line *line = ball_orbit_line(&builder->orbit);
        TRY(ball_orbit_step(&builder->orbit, point + 1, error));
        const struct ball_skip step = single_step(builder, line, point);
        follow_columns(&step, builder->by_pixel, builder->by_pixel);
        for (size_t i = 0; i < 2; i++)
            builder->by_pixel[i] = ball_centre(builder->by_pixel[i]);
        const int64_t place = reference->length % SHORTEST_SKIP;
        builder->pending = place == 1 || reference->length == 0
                               ? step
                               : merge(builder->problem, &builder->pending, &step);
        if (place == 0 && reference->length > 0)
            add_skip(builder, builder->pending);
    }
}

hadal_status ball_reference_build(struct ball_reference *reference, const struct problem *problem,
                                  const struct proof_settings *settings, int64_t start,
                                  uint64_t *memory, hadal_error *error)
{
    *reference = (struct ball_reference){.first_line = MAX(start, 0)};
    for (const struct formula_line *line = problem->formula.lines;
         line < problem->formula.lines + problem->formula.count; line++) {
        size_t balls = 1 + line->folds;
        for (uint32_t i = 0; i < line->count; i++)
            balls += line->words[i].op == FORMULA_POWER;
        reference->stride = MAX(reference->stride, balls);
    }
    struct skip_builder builder = {.reference = reference, .problem = problem};
    for (size_t i = 0; i < 2; i++)
        builder.by_pixel[i] = start == FROM_CENTRE ? problem->axes[i] : ball_of(0, 0, 0, 0);
    ball_orbit_init(&builder.orbit, problem, settings, start);
    hadal_status status = follow_orbit(&builder, memory, error);
    ball_orbit_clear(&builder.orbit);
    for (size_t level = 0; level < MOST_SKIP_LEVELS && status == HADAL_OK; level++)
        if (reference->skips[level].failed)
            status = FAIL_MEMORY(error);
    return status;
}

void ball_reference_clear(struct ball_reference *reference)
{
    buffer_clear(&reference->points);
    for (size_t level = 0; level < MOST_SKIP_LEVELS; level++)
        buffer_clear(&reference->skips[level]);
}

const struct ball_skip *ball_reference_skip(const struct ball_reference *reference, int64_t index,
                                            struct magnitude size, int64_t *length)
{
    const struct ball_skip *best = NULL;
    size_t place = (size_t)index / SHORTEST_SKIP;
    for (size_t level = 0; place < reference->skips[level].size / sizeof *best; level++) {
        const struct ball_skip *skip =
            (const struct ball_skip *)(const void *)reference->skips[level].data + place;
        if (!magnitude_less(size, skip->limit))
            break;
        best = skip;
        *length = (int64_t)SHORTEST_SKIP << level;
        if (place % 2 == 1)
            break;
        place /= 2;
    }
    return best;
}
