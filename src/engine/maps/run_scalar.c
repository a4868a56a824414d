#include "engine/maps/run.h"

#include "engine/kernel/lanes_scalar.h"

#include "engine/maps/run_template.h"

bool map_run_scalar(struct map_run *run)
{
    return run_either(run);
}
