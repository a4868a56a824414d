#include "engine/kernel/leap_state.h"

#include "engine/kernel/lanes_scalar.h"

#include "engine/kernel/leap_template.h"
#include "engine/kernel/unwind_template.h"

bool leap_run_scalar(struct leap_run *run)
{
    return run_batch(run);
}

void unwind_scalar(const struct signs signs[ITERATES_POINTS], struct iterates *iterates)
{
    unwind_rows(signs, iterates);
}
