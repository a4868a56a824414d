#include "bare.h"

#ifdef __aarch64__
#include "engine/kernel/lanes_neon.h"

#include "bare_template.h"

double bare_neon(int64_t rounds, double *result)
{
    return bare_loop(rounds, result);
}
#endif
