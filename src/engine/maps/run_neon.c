#include "engine/maps/run.h"

#ifdef __aarch64__
#include "engine/kernel/lanes_neon.h"

#include "engine/maps/run_template.h"

bool map_run_neon(struct map_run *run)
{
    return run_either(run);
}
#endif
