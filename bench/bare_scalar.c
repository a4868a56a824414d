#include "bare.h"

#include "engine/kernel/lanes_scalar.h"

#include "bare_template.h"

double bare_scalar(int64_t rounds, double *result)
{
    return bare_loop(rounds, result);
}
