#include "engine/kernel/leap_state.h"

#include "engine/kernel/lanes_scalar.h"

#include "engine/kernel/leap_template.h"

bool leap_run_scalar(struct leap_run *run)
{
    return run_either(run);
}
