#include "scene/formats/pasted_number.h"

#include <string.h>

#include "scene/decimal.h"
#include "scene/text.h"

#define DIGITS "0123456789"
#define TAG_MAX 40

const char *pasted_skip_markup(const char *text)
{
    for (;;) {
        text = text_skip_blanks(text);
        size_t size = 0;
        if ((*text == '[' || *text == '<') && !decimal_starts(text + 1))
            while (size < TAG_MAX && !strchr("]>\n", text[size]))
                size++;
        const bool is_tag = text[size] == (*text == '[' ? ']' : '>');
        const char *after = text + (is_tag ? size : 0);
        if (!is_tag && (!*text || !strchr("*`\"'", *text)))
            return text;
        text = after + 1;
    }
}

/* Appends the digits of a number with commas between thousands. One comma may mark decimals. */
static const char *read_grouped(const char *text, size_t least_commas, struct buffer *value)
{
    const char *end = text + strspn(text, DIGITS);
    if (end == text || end - text > 3 || *text == '0')
        return NULL;
    size_t commas = 0;
    for (; *end == ',' && strspn(end + 1, DIGITS) == 3; end += 4)
        commas++;
    if (commas < least_commas)
        return NULL;
    for (; text < end; text++)
        buffer_append(value, text, *text != ',');
    return end;
}

static const char *read_plain(const char *text, struct buffer *value)
{
    const char *end = decimal_end(text, false);
    struct buffer typed = {0};
    buffer_append(&typed, text, (size_t)(end - text));
    value->failed |= typed.failed;
    const bool valid = !typed.failed && decimal_tidy(typed.data, value, NULL) == HADAL_OK;
    buffer_clear(&typed);
    return valid ? end : NULL;
}

/* Reads ^5, **5, ^(-5), ^{5} or superscript digits. */
static const char *read_exponent(const char *text, struct buffer *exponent)
{
    static const uint16_t raised[] = {0x2070, 0xB9,   0xB2,   0xB3,   0x2074, 0x2075,
                                      0x2076, 0x2077, 0x2078, 0x2079, 0x207B};
    for (size_t i = 0; i < sizeof raised / sizeof *raised; i++) {
        const char *next = text;
        if (text_next(&next) == raised[i]) {
            buffer_append(exponent, &"0123456789-"[i], 1);
            text = next;
            i = SIZE_MAX;
        }
    }
    if (exponent->size > 0)
        return strchr(exponent->data + 1, '-') || !strpbrk(exponent->data, DIGITS) ? NULL : text;
    text = text_skip_blanks(text);
    if (*text != '^' && (strncmp(text, "**", 2) != 0 || !decimal_starts(text + 2)))
        return NULL;
    text += *text == '^' ? 1 : 2;
    const bool bracketed = *text == '(' || *text == '{';
    text = read_plain(text + bracketed, exponent);
    return !text || !bracketed ? text : *text == ')' || *text == '}' ? text + 1 : NULL;
}

/* factor * base^exponent, each in the tidy form. */
struct typed_product {
    struct buffer factor, base, exponent;
};

static const char *read_product(const char *text, enum pasted_kind kind,
                                struct typed_product *product)
{
    const char *end = kind == PASTED_COORDINATE
                          ? NULL
                          : read_grouped(text, kind == PASTED_COUNT ? 1 : 2, &product->factor);
    if (!end && !(end = read_plain(text, &product->factor)))
        return NULL;
    const char *power_end = read_exponent(end, &product->exponent);
    if (power_end) {
        const bool negative = product->factor.size > 0 && *product->factor.data == '-';
        buffer_append_text(&product->base,
                           product->factor.size ? product->factor.data + negative : "");
        product->factor.size = 0;
        buffer_append_text(&product->factor, negative ? "-1" : "1");
        return power_end;
    }
    product->exponent.size = 0;
    const char *base = text_skip_blanks(end);
    const uint32_t times = text_next(&base);
    if (times != 'x' && times != 'X' && times != '*' && times != 0xD7 && times != 0xB7)
        return end;
    if (!decimal_starts(text_skip_blanks(base)))
        return end;
    end = read_plain(base, &product->base);
    return end ? read_exponent(end, &product->exponent) : NULL;
}

static bool append_product(const struct typed_product *product, enum pasted_kind kind,
                           struct buffer *value)
{
    const bool has_power = product->exponent.size > 0;
    const bool is_decimal = !has_power || (strcmp(product->base.data, "10") == 0 &&
                                           !strpbrk(product->exponent.data, ".e") &&
                                           !strchr(product->factor.data, 'e'));
    if (is_decimal && kind != PASTED_RADIUS) {
        buffer_printf(value, "%s%s%s", product->factor.data, has_power ? "e" : "",
                      has_power ? product->exponent.data : "");
        return true;
    }
    MPFR_DECL_INIT(number, 128);
    MPFR_DECL_INIT(power, 128);
    mpfr_set_ui(power, 1, MPFR_RNDN);
    if (has_power) {
        decimal_to_mpfr(power, product->base.data);
        decimal_to_mpfr(number, product->exponent.data);
        mpfr_pow(power, power, number, MPFR_RNDN);
    }
    decimal_to_mpfr(number, product->factor.data);
    mpfr_mul(number, number, power, MPFR_RNDN);
    if (kind == PASTED_RADIUS)
        mpfr_ui_div(number, 2, number, MPFR_RNDN);
    if (kind == PASTED_COORDINATE || !mpfr_regular_p(number))
        return false;
    decimal_from_mpfr(number, 17, value);
    return true;
}

const char *pasted_number(const char *text, enum pasted_kind kind, struct buffer *value)
{
    struct typed_product product = {0};
    const char *end = read_product(text, kind, &product);
    if (product.factor.failed || product.base.failed || product.exponent.failed)
        value->failed = true;
    else if (end && !append_product(&product, kind, value))
        end = NULL;
    buffer_clear(&product.factor);
    buffer_clear(&product.base);
    buffer_clear(&product.exponent);
    return end;
}
