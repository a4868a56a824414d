/* The Fourier step on two lanes, which every 64-bit CPU has: SSE2, NEON or plain doubles. */

#define ARITHMETIC fourier_scalar_arithmetic
#define LANES 2
#define TARGET
#define multiply_add(a, b, c) ((a) * (b) + (c))

#include "engine/orbit/arithmetic/fourier_template.h"
