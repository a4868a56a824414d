#include "kernel/leap_state.h"

#include "kernel/lanes_scalar.h"

#include "kernel/leap_template.h"

bool leap_run_scalar(struct leap_run *run)
{
    return run_either(run);
}
