#include "scene/decimal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"
#include "base/floatexp_mpfr.h"
#include "scene/text.h"

#define DIGITS "0123456789"

/* With this many digits at most, an exponent is well inside MPFR's default range. */
#define EXPONENT_DIGITS_MAX 8

/* A whole number this long is no limit or size that anyone types, so it may be wrapped. */
#define LONG_WHOLE_DIGITS 16

static bool is_digit(uint32_t character)
{
    return character >= '0' && character <= '9';
}

/* Word processors and web pages put a true minus or a dash where a hyphen was typed. */
static bool is_minus(uint32_t character)
{
    return character == '-' || character == 0x2212 ||
           (character >= 0x2010 && character <= 0x2014) || character == 0xFE63 ||
           character == 0xFF0D;
}

bool decimal_starts(const char *text)
{
    const uint32_t first = text_next(&text);
    return is_digit(first) || is_minus(first) || first == '+' || first == '.';
}

const char *decimal_skip(const char *text)
{
    for (const char *next = text;; text = next) {
        const uint32_t character = text_next(&next);
        if (!is_digit(character) && !is_minus(character) && !text_is_blank(character) &&
            !(character > 0 && character < 0x80 && strchr("+.,eE_\\", (int)character)))
            return text;
    }
}

bool decimal_continues(const char *text)
{
    const char *end = decimal_skip(text);
    return end > text_skip_blanks(text) && (*end == '\n' || *end == '\0' || *end == '#');
}

/* What lies between two characters of a number. */
struct gap {
    const char *end;
    size_t lines;
    bool parts; /* it shows, and has no backslash to bridge it */
};

static struct gap gap_at(const char *text)
{
    struct gap gap = {text, 0, false};
    for (bool bridged = false;; gap.end = text) {
        const uint32_t character = text_next(&text);
        if (character == '\\' && strspn(text_skip_blanks(text), "\r\n") > 0)
            bridged = true;
        else if (!text_is_blank(character) && character != '\n' && character != '\r')
            return gap;
        gap.lines += character == '\n';
        gap.parts = !bridged && (gap.parts || !text_is_invisible(character));
    }
}

static bool starts_exponent(const char *after_mark)
{
    const char *next = gap_at(after_mark).end;
    const uint32_t first = text_next(&next);
    return is_digit(first == '+' || is_minus(first) ? (uint8_t)*gap_at(next).end : first);
}

const char *decimal_end(const char *text, bool enclosed)
{
    enum {
        WHOLE,
        FRACTION,
        EXPONENT
    } part = WHOLE;
    size_t digits = 0, group = 0; /* in this part, and since the last gap */
    for (const char *end = text, *next;; end = next) {
        const struct gap gap = gap_at(end);
        next = gap.end;
        const uint32_t character = text_next(&next);
        if (!enclosed && gap.lines > 0 && end > text &&
            (gap.lines > 1 || !strchr("\n#\"'i", *decimal_skip(gap.end))))
            return end;
        if (is_digit(character)) {
            const bool thousands =
                gap.parts && gap.lines == 0 && group <= 3 && strspn(gap.end, DIGITS) == 3;
            if (gap.parts && digits > 0 && part != FRACTION &&
                (part == EXPONENT || (digits < LONG_WHOLE_DIGITS && !thousands)))
                return end;
            digits++;
            group = gap.parts ? 1 : group + 1;
        } else if ((character == '.' && part == WHOLE && *next != '.') ||
                   ((character | 0x20) == 'e' && part != EXPONENT && starts_exponent(next))) {
            part = character == '.' ? FRACTION : EXPONENT;
            digits = 0;
        } else if (character == '_' ? !is_digit((uint8_t)*next)
                                    : (character != '+' && !is_minus(character)) || digits > 0 ||
                                          part == FRACTION) {
            return end;
        }
    }
}

/* Drops spaces, line breaks and the underscores between digits, and spells signs in ASCII. */
static void compact(const char *typed, struct buffer *text)
{
    char *const start = buffer_extend(text, strlen(typed)), *end = start;
    if (!start)
        return;
    while (*(typed = gap_at(typed).end)) {
        const uint32_t character = text_next(&typed);
        if (character == '_' && end > start && is_digit((uint8_t)end[-1]) &&
            is_digit((uint8_t)*typed))
            continue;
        *end++ = text_lower((char)(is_minus(character) ? '-' : character < 0x80 ? character : '?'));
    }
    *end = '\0';
}

/* Moves past a sign, and tells whether it was a minus. */
static bool take_sign(const char **cursor)
{
    const char sign = **cursor;
    *cursor += sign == '-' || sign == '+';
    return sign == '-';
}

/* Moves past digits, and gives the first that is not a needless leading zero. */
static const char *take_digits(const char **cursor)
{
    const char *first = *cursor;
    *cursor += strspn(first, DIGITS);
    while (first + 1 < *cursor && *first == '0')
        first++;
    return first;
}

hadal_status decimal_refuse_comma(const char *typed, hadal_error *error)
{
    return FAIL(error, HADAL_BAD_INPUT,
                "the comma in \"%s\" is ambiguous: write a decimal point for a decimal comma, "
                "and nothing between thousands",
                text_excerpt(typed).text);
}

static hadal_status refuse(const char *typed, hadal_error *error)
{
    const char *stop = decimal_skip(typed);
    while (*stop == '\n')
        stop = decimal_skip(stop + 1);
    if (strchr(typed, ',') && !*stop)
        return decimal_refuse_comma(typed, error);
    if (*stop && stop - typed > 20)
        return FAIL(error, HADAL_BAD_INPUT, "expected a number, but its digits run into \"%s\"",
                    text_excerpt(stop).text);
    return FAIL(error, HADAL_BAD_INPUT,
                "expected one number, such as 12, -0.5 or 1e50, but found \"%s\"%s",
                text_excerpt(typed).text, strchr(typed, '\n') ? " and more lines" : "");
}

static hadal_status tidy_compact(const char *text, const char *typed, struct buffer *tidy,
                                 hadal_error *error)
{
    buffer_append_text(tidy, take_sign(&text) ? "-" : "");
    const char *whole = take_digits(&text);
    const size_t whole_size = (size_t)(text - whole);
    buffer_append(tidy, whole_size ? whole : "0", whole_size ? whole_size : 1);
    const size_t fraction_size = *text == '.' ? strspn(text + 1, DIGITS) : 0;
    if (fraction_size > 0)
        buffer_append(tidy, text, 1 + fraction_size);
    text += (*text == '.') + fraction_size;
    if (whole_size + fraction_size == 0)
        return refuse(typed, error);
    size_t exponent_size = 0;
    if (*text == 'e') {
        text++;
        const bool negative = take_sign(&text);
        const char *exponent = take_digits(&text);
        exponent_size = (size_t)(text - exponent);
        if (exponent_size == 0)
            return refuse(typed, error);
        if (*exponent != '0') {
            buffer_append_text(tidy, negative ? "e-" : "e");
            buffer_append(tidy, exponent, exponent_size);
        }
    }
    if (*text || *gap_at(decimal_end(typed, true)).end)
        return refuse(typed, error);
    if (exponent_size > EXPONENT_DIGITS_MAX)
        return FAIL(error, HADAL_BAD_INPUT, "the exponent of %s is past the limit of %d digits",
                    text_excerpt(typed).text, EXPONENT_DIGITS_MAX);
    return tidy->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status decimal_tidy(const char *typed, struct buffer *tidy, hadal_error *error)
{
    struct buffer text = {0};
    compact(typed, &text);
    const hadal_status status = text.failed ? (hadal_status)FAIL_MEMORY(error)
                                            : tidy_compact(text.data, typed, tidy, error);
    buffer_clear(&text);
    return status;
}

static int64_t written_exponent(const char *tidy)
{
    const char *mark = strchr(tidy, 'e');
    return mark ? strtoll(mark + 1, NULL, 10) : 0;
}

int64_t decimal_places(const char *tidy)
{
    const char *point = strchr(tidy, '.');
    return (int64_t)(point ? strspn(point + 1, DIGITS) : 0) - written_exponent(tidy);
}

/* The digits from the first to the last that is not zero. */
struct significand {
    const char *first;
    int64_t count; /* 0 for zero */
    int64_t power; /* of ten, at the first */
};

static struct significand significand_of(const char *tidy)
{
    const char *first = tidy + strspn(tidy, "-0.");
    const char *point = tidy + strspn(tidy, "-" DIGITS), *end = tidy + strcspn(tidy, "e");
    while (end > first && (end[-1] == '0' || end[-1] == '.'))
        end--;
    return (struct significand){first, end - first - (first < point && point < end),
                                point - first - (first < point) + written_exponent(tidy)};
}

int decimal_compare_size(const char *tidy, int64_t power)
{
    const struct significand digits = significand_of(tidy);
    if (digits.count == 0 || digits.power < power)
        return -1;
    return digits.power > power || digits.count > 1 || *digits.first != '1';
}

bool decimal_equal(const char *tidy, const char *other)
{
    struct significand a = significand_of(tidy), b = significand_of(other);
    if (a.count != b.count ||
        (a.count > 0 && (a.power != b.power || (*tidy == '-') != (*other == '-'))))
        return false;
    for (int64_t i = 0; i < a.count; i++) {
        a.first += *a.first == '.';
        b.first += *b.first == '.';
        if (*a.first++ != *b.first++)
            return false;
    }
    return true;
}

/* The leading digits and an exponent. With no point, every locale reads it alike. */
struct leading_digits {
    char text[64];
};

static struct leading_digits leading_digits_of(const char *tidy)
{
    const struct significand digits = significand_of(tidy);
    const int64_t kept = digits.count < 36 ? digits.count : 36;
    struct leading_digits leading = {{*tidy == '-' ? '-' : '+', '0'}};
    size_t size = 2;
    for (const char *digit = digits.first; size < (size_t)kept + 2; digit++)
        if (*digit != '.')
            leading.text[size++] = *digit;
    snprintf(leading.text + size, sizeof leading.text - size, "e%" PRId64, digits.power - kept + 1);
    return leading;
}

double decimal_to_double(const char *tidy)
{
    return strtod(leading_digits_of(tidy).text, NULL);
}

void decimal_to_mpfr(mpfr_ptr number, const char *tidy)
{
    mpfr_strtofr(number, leading_digits_of(tidy).text, NULL, 10, MPFR_RNDN);
}

void decimal_from_mpfr(mpfr_srcptr number, size_t digits, struct buffer *tidy)
{
    char text[40];
    mpfr_exp_t power;
    mpfr_get_str(text, &power, 10, digits, number, MPFR_RNDN);
    const bool plain = power > 0 && power <= 6 && (size_t)power <= digits;
    const int whole = (*text == '-') + (plain ? (int)power : 1);
    int size = (int)strlen(text);
    while (size > whole && text[size - 1] == '0')
        size--;
    buffer_printf(tidy, "%.*s%s%.*s", whole, text, size > whole ? "." : "", size - whole,
                  text + whole);
    if (!plain && !mpfr_zero_p(number))
        buffer_printf(tidy, "e%ld", (long)power - 1);
}

void decimal_fixed(mpfr_srcptr x, uint64_t places, struct buffer *tidy)
{
    mpz_t unit, whole, fraction;
    mpfr_t scaled;
    mpz_inits(unit, whole, fraction, NULL);
    mpz_ui_pow_ui(unit, 10, places);
    mpfr_init2(scaled, (mpfr_prec_t)mpz_sizeinbase(unit, 2) + 64);
    mpfr_mul_z(scaled, x, unit, MPFR_RNDN);
    mpfr_get_z(whole, scaled, MPFR_RNDN);
    const char *sign = mpz_sgn(whole) < 0 ? "-" : "";
    mpz_abs(whole, whole);
    mpz_tdiv_qr(whole, fraction, whole, unit);
    const size_t start = tidy->size, room = mpz_sizeinbase(whole, 10) + places + sizeof "-.";
    char *digits = buffer_extend(tidy, room);
    if (digits)
        tidy->size =
            start + (size_t)gmp_snprintf(digits, room, mpz_sgn(fraction) ? "%s%Zd.%0*Zd" : "%s%Zd",
                                         sign, whole, (int)places, fraction);
    mpfr_clear(scaled);
    mpz_clears(unit, whole, fraction, NULL);
}

void decimal_power_of_ten(double logarithm, struct buffer *tidy)
{
    const long million = 1000000;
    long exponent = lround(floor(logarithm));
    long digits = lround(pow(10, logarithm - (double)exponent) * (double)million);
    if (digits == 10 * million) {
        digits = million;
        exponent++;
    }
    buffer_printf(tidy, "%ld.%06lde%ld", digits / million, digits % million, exponent);
}

struct floatexp decimal_to_floatexp(const char *tidy)
{
    MPFR_DECL_INIT(number, 53);
    decimal_to_mpfr(number, tidy);
    return floatexp_from_mpfr(number);
}

hadal_status decimal_read(const char *typed, double *value, hadal_error *error)
{
    struct buffer tidy = {0};
    const hadal_status status = decimal_tidy(typed, &tidy, error);
    *value = status == HADAL_OK ? decimal_to_double(tidy.data) : 0;
    buffer_clear(&tidy);
    if (!isfinite(*value))
        return FAIL(error, HADAL_BAD_INPUT, "%s is too large", text_excerpt(typed).text);
    return status;
}

static hadal_status convert_whole(const char *tidy, int64_t least, int64_t most, int64_t *value,
                                  hadal_error *error)
{
    const size_t whole_size = strspn(tidy, DIGITS);
    if (whole_size <= 3 && *tidy > '0' && tidy[whole_size] == '.' &&
        strspn(tidy + whole_size + 1, DIGITS) == 3 && !tidy[whole_size + 4])
        return FAIL(error, HADAL_BAD_INPUT,
                    "the point in %s is ambiguous: write nothing between thousands", tidy);
    const struct significand digits = significand_of(tidy);
    const double number = decimal_to_double(tidy);
    char limit[24];
    snprintf(limit, sizeof limit, "%" PRId64, most);
    const size_t zeros = strspn(limit + 1, "0");
    if (zeros > 6 && !limit[1 + zeros])
        snprintf(limit + 1, sizeof limit - 1, "e%zu", zeros);
    if (number > (double)most)
        return FAIL(error, HADAL_BAD_INPUT, "%s is past the limit of %s", text_excerpt(tidy).text,
                    limit);
    if (number < (double)least || (digits.count > 0 && digits.count > digits.power + 1))
        return FAIL(error, HADAL_BAD_INPUT,
                    "expected a whole number from %" PRId64 " to %s, but found %s", least, limit,
                    text_excerpt(tidy).text);
    *value = (int64_t)number;
    return HADAL_OK;
}

hadal_status decimal_read_whole(const char *typed, int64_t least, int64_t most, int64_t *value,
                                hadal_error *error)
{
    struct buffer tidy = {0};
    hadal_status status = decimal_tidy(typed, &tidy, error);
    if (status == HADAL_OK)
        status = convert_whole(tidy.data, least, most, value, error);
    buffer_clear(&tidy);
    return status;
}
