#include "engine/kernel/leap_state.h"

#ifdef __aarch64__
#include "engine/kernel/lanes_neon.h"

#include "engine/kernel/leap_template.h"

bool leap_run_neon(struct leap_run *run)
{
    return run_either(run);
}
#endif
