/* An enclosure's width grows with the pixel's offset from the reference. So undecided pixels get a
 * reference among themselves, with tighter skips; then a nearer one; and then MPFR alone. */
#include "jobs/verify/retry.h"

#include "base/error.h"
#include "base/macros.h"

/* Below this, rounding is all the error. */
#define TIGHTEST_REMAINDER (-52)

/* Fewer pixels than this are quicker in MPFR than with a reference of their own. */
#define LEAST_GROUP 3
#define MOST_GROUP 1024

/* MPFR takes up to five points to confirm a wrong pixel, and mostly three. */
#define POINTS_TO_CONFIRM 3

static uint8_t verdict_of(const struct retrier *retrier, const struct enclosure *enclosure,
                          double claim)
{
    switch (judge_enclosure(&retrier->bound, enclosure, claim)) {
    case VERDICT_RIGHT:
        return enclosure->fate == FATE_STAYS ? PIXEL_PROVED_BLACK : PIXEL_PROVED;
    case VERDICT_UNRESOLVED:
        return PIXEL_UNRESOLVED;
    case VERDICT_WRONG:
        return PIXEL_DISPUTED;
    default:
        return PIXEL_UNDECIDED;
    }
}

/* Takes from the budget what some orbits like pixel i's would cost, if it has that much. */
static bool afford(const struct retrier *retrier, atomic_int_least64_t *budget,
                   const struct proof_batch *batch, size_t i, double orbits)
{
    const struct enclosure *enclosure = &batch->enclosures[i];
    const double steps = enclosure->fate == FATE_ESCAPES
                             ? (double)enclosure->count
                             : fmin(fmax(batch->claims[i], 0), (double)retrier->view.iterations);
    const double cost = 1e6 * orbits * steps * oracle_step_seconds(retrier->oracle);
    if (cost > (double)atomic_load(budget))
        return false;
    atomic_fetch_sub(budget, (int64_t)cost + 1);
    return true;
}

/* Some undecided pixels, with their positions from the first. */
struct retry_group {
    size_t count, members[MOST_GROUP];
    struct position positions[MOST_GROUP];
    double claims[MOST_GROUP];
    struct enclosure enclosures[MOST_GROUP];
};

static hadal_status enclose_group(const struct retrier *retrier, struct position origin,
                                  struct retry_group *group, hadal_error *error)
{
    struct view view = retrier->view;
    view.width = view.height = 1;
    for (size_t i = 0; i < group->count; i++) {
        view.width = MAX(view.width, (uint32_t)(2 * fabs(group->positions[i].u) + 1));
        view.height = MAX(view.height, (uint32_t)(2 * fabs(group->positions[i].v) + 1));
    }
    struct proof_settings settings = retrier->settings;
    settings.remainder = TIGHTEST_REMAINDER;
    settings.origin = origin;
    struct prover *prover;
    TRY(prover_new(&view, &settings, retrier->stop, &prover, error));
    const hadal_status status = prover_enclose(prover, group->positions, group->claims,
                                               group->count, group->enclosures, error);
    prover_free(prover);
    return status;
}

/* Marks the pixels that have been in a group of the present reach. */
#define TRIED 0x80

static hadal_status retry_in_groups(struct retrier *retrier, struct proof_batch *batch,
                                    double reach, hadal_error *error)
{
    struct retry_group group;
    for (size_t first = 0; first < batch->count; first++) {
        const struct position origin = batch->positions[first];
        group.count = 0;
        for (size_t i = first; batch->verdicts[first] == PIXEL_UNDECIDED && i < batch->count; i++) {
            const struct position offset = {batch->positions[i].u - origin.u,
                                            batch->positions[i].v - origin.v};
            if (batch->verdicts[i] != PIXEL_UNDECIDED || fabs(offset.u) > reach ||
                fabs(offset.v) > reach || group.count == MOST_GROUP)
                continue;
            group.members[group.count] = i;
            group.positions[group.count] = offset;
            group.claims[group.count++] = batch->claims[i];
        }
        if (group.count >= LEAST_GROUP &&
            afford(retrier, &retrier->for_undecided, batch, first, 2)) {
            TRY(enclose_group(retrier, origin, &group, error));
            for (size_t k = 0; k < group.count; k++) {
                batch->enclosures[group.members[k]] = group.enclosures[k];
                batch->verdicts[group.members[k]] =
                    verdict_of(retrier, &group.enclosures[k], group.claims[k]);
            }
        }
        for (size_t k = 0; k < group.count; k++)
            batch->verdicts[group.members[k]] |= TRIED;
        batch->verdicts[first] &= (uint8_t)~TRIED;
    }
    return HADAL_OK;
}

static hadal_status ask_mpfr(struct retrier *retrier, struct proof_batch *batch, size_t i,
                             hadal_error *error)
{
    const struct position position = batch->positions[i];
    struct oracle_point point;
    TRY(oracle_iterate(retrier->oracle, position, &point, error));
    const uint8_t verdict = verdict_of(retrier, &point.enclosure, batch->claims[i]);
    if (verdict != PIXEL_UNDECIDED)
        batch->verdicts[i] = verdict;
    if (batch->verdicts[i] != PIXEL_DISPUTED)
        return HADAL_OK;

    struct judgement judgement;
    TRY(judge_iterated(retrier->oracle, &retrier->bound, position, &point, batch->claims[i],
                       &judgement, error));
    if (judgement.verdict != VERDICT_WRONG) {
        batch->verdicts[i] =
            judgement.verdict == VERDICT_UNRESOLVED ? PIXEL_UNRESOLVED : PIXEL_UNDECIDED;
        return HADAL_OK;
    }
    batch->verdicts[i] = PIXEL_WRONG;
    atomic_store(&retrier->confirmed, true);
    if (judgement.displacement > batch->worst.displacement)
        batch->worst = (struct wrong_pixel){judgement.displacement, batch->claims[i],
                                            judgement.truth, position};
    return HADAL_OK;
}

hadal_status retrier_settle(struct retrier *retrier, struct proof_batch *batch, hadal_error *error)
{
    batch->worst = (struct wrong_pixel){0};
    for (size_t i = 0; i < batch->count; i++)
        batch->verdicts[i] = verdict_of(retrier, &batch->enclosures[i], batch->claims[i]);
    TRY(retry_in_groups(retrier, batch, 64, error));
    TRY(retry_in_groups(retrier, batch, 6, error));
    for (size_t i = 0; i < batch->count; i++) {
        const bool wanted =
            batch->verdicts[i] == PIXEL_DISPUTED
                ? afford(retrier, &retrier->for_disputed, batch, i, POINTS_TO_CONFIRM) ||
                      !atomic_load(&retrier->confirmed)
                : batch->verdicts[i] == PIXEL_UNDECIDED &&
                      afford(retrier, &retrier->for_undecided, batch, i, 1);
        if (wanted)
            TRY(ask_mpfr(retrier, batch, i, error));
    }
    return HADAL_OK;
}
