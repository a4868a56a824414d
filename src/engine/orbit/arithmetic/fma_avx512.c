/* The step in 48-bit digits on eight lanes. */
#include <immintrin.h>

#define ARITHMETIC fma_avx512_arithmetic
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define multiply_add _mm512_fmadd_pd

#include "engine/orbit/arithmetic/fma_template.h"
