#include "engine/maps/run.h"

#ifdef __x86_64__
#include "engine/kernel/lanes_avx512.h"

#include "engine/maps/run_template.h"

bool map_run_avx512(struct map_run *run)
{
    return run_either(run);
}
#endif
