#include "engine/kernel/leap_state.h"

#ifdef __aarch64__
#include "engine/kernel/lanes_neon.h"

#include "engine/kernel/leap_template.h"
#include "engine/kernel/unwind_template.h"

bool leap_run_neon(struct leap_run *run)
{
    return run_batch(run);
}

void unwind_neon(const struct signs signs[ITERATES_POINTS], struct iterates *iterates)
{
    unwind_rows(signs, iterates);
}
#endif
