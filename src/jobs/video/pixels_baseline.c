/* Four lanes, which every CPU that we build for has. */
#define LANES 4
#define LANES_TARGET
#define PIXEL_LOOPS pixel_loops_baseline
#include "jobs/video/pixels_template.h"
