#include "base/formula_line.h"

#include "base/cdouble.h"
#include "base/floatexp_mpfr.h"
#include "base/macros.h"

#define NEAR_FOLD (-10)

static struct cfloatexp whole_power(struct cfloatexp z, uint32_t power)
{
    const struct cdouble base = {z.re, z.im};
    struct cdouble product = base;
    for (int bit = 30 - __builtin_clz(power); bit >= 0; bit--) {
        product = cdouble_mul(product, product);
        if (power >> bit & 1)
            product = cdouble_mul(product, base);
    }
    return cdouble_to_floatexp(product, z.exponent * power);
}

/* With w of degree e in z, and a = |argument| / |w|, a share s of |z| is clear while
 * (1 + s)^e <= 1 + a. That holds for s = a / (e (1 + a / 2)). */
static void fold(struct line_image *image, double *part, const struct floatexp *exact,
                 uint32_t degree)
{
    const struct cfloatexp w = image->value;
    const struct floatexp argument = exact ? *exact : (struct floatexp){*part, w.exponent};
    const double size = sqrt(w.re * w.re + w.im * w.im) + (degree > 1 ? fabs(*part) / 2 : 0);
    const struct floatexp clearance =
        floatexp_make(fabs(argument.mantissa) / (degree * size), argument.exponent - w.exponent);
    if (floatexp_smaller(clearance, image->clearance))
        image->clearance = clearance;
    image->mirrored ^= argument.mantissa < 0;
    *part = argument.mantissa < 0 ? -*part : *part;
}

struct line_image formula_apply(const struct formula_line *line, struct cfloatexp z,
                                const struct floatexp *folds)
{
    struct line_image image = {.value = z, .slope = z, .clearance = {1, 0}};
    if (z.exponent == FLOATEXP_ZERO)
        return image;
    struct cfloatexp *w = &image.value;
    uint32_t degree = 1;
    for (const struct formula_word *word = line->words; word < line->words + line->count; word++) {
        double *part = word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? &w->re : &w->im;
        switch (word->op) {
        case FORMULA_ABSX:
        case FORMULA_ABSY:
            fold(&image, part, folds ? folds++ : NULL, degree);
            break;
        case FORMULA_NEGX:
        case FORMULA_NEGY:
            *part = -*part;
            image.mirrored = !image.mirrored;
            break;
        case FORMULA_POWER:
            *w = whole_power(*w, word->power);
            degree *= word->power;
            break;
        case FORMULA_TIMES:
            *w = cfloatexp_mul(*w, (struct cfloatexp){word->re, word->im, 0});
            break;
        }
    }
    /* Near z the line is k z^d or k conj(z)^d. */
    const double share = degree / (z.re * z.re + z.im * z.im);
    image.slope = cfloatexp_mul(
        *w, (struct cfloatexp){z.re * share, (image.mirrored ? z.im : -z.im) * share, -z.exponent});
    return image;
}

bool formula_near_fold(const struct formula_line *line, struct cfloatexp z)
{
    return line->folds > 0 && formula_apply(line, z, NULL).clearance.exponent < NEAR_FOLD;
}

/* (x + iy) <- (x + iy) (a + ib), which may be the same number. */
static void multiply(mpfr_ptr x, mpfr_ptr y, mpfr_srcptr a, mpfr_srcptr b, mpfr_ptr spare)
{
    mpfr_fmms(spare, x, a, y, b, MPFR_RNDN);
    mpfr_fmma(y, x, b, y, a, MPFR_RNDN);
    mpfr_swap(x, spare);
}

void formula_fold_arguments(const struct formula_line *line, mpfr_srcptr real, mpfr_srcptr imag,
                            struct floatexp *arguments)
{
    mpfr_t x, y, a, b, spare;
    mpfr_inits2(MAX(mpfr_get_prec(real), mpfr_get_prec(imag)) + 64, x, y, a, b, spare,
                (mpfr_ptr)NULL);
    mpfr_set(x, real, MPFR_RNDN);
    mpfr_set(y, imag, MPFR_RNDN);
    const struct floatexp *const end = arguments + line->folds;
    for (const struct formula_word *word = line->words; arguments < end; word++) {
        mpfr_ptr part = word->op == FORMULA_ABSX || word->op == FORMULA_NEGX ? x : y;
        switch (word->op) {
        case FORMULA_ABSX:
        case FORMULA_ABSY:
            *arguments++ = floatexp_from_mpfr(part);
            mpfr_abs(part, part, MPFR_RNDN);
            break;
        case FORMULA_NEGX:
        case FORMULA_NEGY:
            mpfr_neg(part, part, MPFR_RNDN);
            break;
        case FORMULA_POWER:
            mpfr_set(a, x, MPFR_RNDN);
            mpfr_set(b, y, MPFR_RNDN);
            for (uint32_t i = 1; i < word->power; i++)
                multiply(x, y, a, b, spare);
            break;
        case FORMULA_TIMES:
            mpfr_set_d(a, word->re, MPFR_RNDN);
            mpfr_set_d(b, word->im, MPFR_RNDN);
            multiply(x, y, a, b, spare);
            break;
        }
    }
    mpfr_clears(x, y, a, b, spare, (mpfr_ptr)NULL);
}
