#include "bare.h"

#ifdef __x86_64__
#include "engine/kernel/lanes_avx512.h"

#include "bare_template.h"

double bare_avx512(int64_t rounds, double *result)
{
    return bare_loop(rounds, result);
}
#endif
