#include "bare.h"

#ifdef __x86_64__
#include "engine/kernel/lanes_avx2.h"

#include "bare_template.h"

double bare_avx2(int64_t rounds, double *result)
{
    return bare_loop(rounds, result);
}
#endif
