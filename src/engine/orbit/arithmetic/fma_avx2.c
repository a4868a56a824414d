/* The step in 48-bit digits on four lanes. */
#include <immintrin.h>

#define ARITHMETIC fma_avx2_arithmetic
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#define multiply_add _mm256_fmadd_pd

#include "engine/orbit/arithmetic/fma_template.h"
