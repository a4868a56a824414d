/* Decimal numbers of any length, read as people type them and whatever the locale. */
#ifndef HADAL_SCENE_DECIMAL_H
#define HADAL_SCENE_DECIMAL_H

#include <mpfr.h>

#include "base/buffer.h"
#include "base/floatexp.h"
#include "hadal.h"

/* Appends `typed` in the tidy form that the other functions take, -?D+(.D+)?(e-?D+)?, with every
 * digit kept. All of `typed` must be one number. A message gives the cause alone. */
hadal_status decimal_tidy(const char *typed, struct buffer *tidy, hadal_error *error);

/* Whether the first character is a digit, a sign or a point. */
bool decimal_starts(const char *text);

/* The end of the run of characters, within one line, that a typed number may hold. */
const char *decimal_skip(const char *text);

/* Whether the line at `text` can only be the rest of a number from the line above. */
bool decimal_continues(const char *text);

/* The end of the one number that starts at `text`. Digits after a space or on the next line go on a
 * fraction or a long whole number, and thousands go on any; none go on an exponent. Unless quotes
 * have `enclosed` the number, it ends at a blank line and before a line that holds more. */
const char *decimal_end(const char *text, bool enclosed);

hadal_status decimal_refuse_comma(const char *typed, hadal_error *error);

/* The sign of |tidy| - 10^power, found exactly. */
int decimal_compare_size(const char *tidy, int64_t power);

bool decimal_equal(const char *tidy, const char *other);

/* How many digits are written after the point, once the exponent has moved it. */
int64_t decimal_places(const char *tidy);

double decimal_to_double(const char *tidy);
struct floatexp decimal_to_floatexp(const char *tidy);

/* These two are for sizes: the first reads 36 digits, and the second writes up to 36. */
void decimal_to_mpfr(mpfr_ptr number, const char *tidy);
void decimal_from_mpfr(mpfr_srcptr number, size_t digits, struct buffer *tidy);

/* Appends x to `places` decimal places, such as "-0.0125", or a whole number without any. */
void decimal_fixed(mpfr_srcptr x, uint64_t places, struct buffer *tidy);

/* Appends 10^logarithm to seven digits, such as "1.903552e-2". */
void decimal_power_of_ten(double logarithm, struct buffer *tidy);

/* Tidies and converts in one. The result is finite. */
hadal_status decimal_read(const char *typed, double *value, hadal_error *error);

/* The same for a whole number from `least` to `most`, which is below 2^53. */
hadal_status decimal_read_whole(const char *typed, int64_t least, int64_t most, int64_t *value,
                                hadal_error *error);

#endif
