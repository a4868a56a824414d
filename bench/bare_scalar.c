#include "bare.h"

#include "kernel/lanes_scalar.h"

#include "bare_template.h"

double bare_scalar(int64_t rounds, double *result)
{
    return bare_loop(rounds, result);
}
