#include "kernel/leap_state.h"

#ifdef __x86_64__
#include "kernel/lanes_avx2.h"

#include "kernel/leap_template.h"

bool leap_run_avx2(struct leap_run *run)
{
    return run_either(run);
}
#endif
