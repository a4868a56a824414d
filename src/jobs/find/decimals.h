/* Results as decimal text, the same in every locale. */
#ifndef HADAL_JOBS_FIND_DECIMALS_H
#define HADAL_JOBS_FIND_DECIMALS_H

#include "base/buffer.h"

#include <mpfr.h>
#include <stdint.h>

/* Appends x to `places` decimal places, such as "-0.0125", or a whole number without any. */
void decimals_fixed(mpfr_srcptr x, uint64_t places, struct buffer *text);

/* Appends 10^logarithm to seven digits, such as "1.903552e-2". */
void decimals_power_of_ten(double logarithm, struct buffer *text);

#endif
