/* Finding an orbit's last iterates backward from its end (6.4), so that leaps may pass over them.
 */
#ifndef HADAL_ENGINE_KERNEL_UNWIND_H
#define HADAL_ENGINE_KERNEL_UNWIND_H

#include "engine/kernel/kernel.h"

/* Fills in the rows of `iterates`, which has all else. `ends` and `counts` are the whole batch's.
 */
void unwind(hadal_isa isa, const struct kernel_rules *rules, const struct orbit_end *ends,
            const int64_t *counts, struct iterates *iterates);

/* Each fills in the rows after the first. */
void unwind_scalar(const struct signs signs[ITERATES_POINTS], struct iterates *iterates);
void unwind_avx2(const struct signs signs[ITERATES_POINTS], struct iterates *iterates);
void unwind_avx512(const struct signs signs[ITERATES_POINTS], struct iterates *iterates);
void unwind_neon(const struct signs signs[ITERATES_POINTS], struct iterates *iterates);

#endif
