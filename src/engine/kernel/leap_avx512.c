#include "engine/kernel/leap_state.h"

#ifdef __x86_64__
#include "engine/kernel/lanes_avx512.h"

#include "engine/kernel/leap_template.h"
#include "engine/kernel/unwind_template.h"

bool leap_run_avx512(struct leap_run *run)
{
    return run_batch(run);
}

void unwind_avx512(const struct signs signs[ITERATES_POINTS], struct iterates *iterates)
{
    unwind_rows(signs, iterates);
}
#endif
