/* The Fourier step on eight lanes. */
#include <immintrin.h>

#define ARITHMETIC fourier_avx512_arithmetic
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define multiply_add _mm512_fmadd_pd

#include "engine/orbit/arithmetic/fourier_template.h"
