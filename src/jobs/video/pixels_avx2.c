#include "jobs/video/pixels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define LANES 8
#define LANES_TARGET __attribute__((target("avx2,fma")))
#define PIXEL_LOOPS pixel_loops_avx2
#include "jobs/video/pixels_template.h"
#endif
