/* The map that is iterated. Iteration n, from 0, applies line n mod L to z and then adds c. */
#ifndef HADAL_BASE_FORMULA_H
#define HADAL_BASE_FORMULA_H

#include "base/buffer.h"
#include "hadal.h"

#define FORMULA_MOST_LINES 64
#define FORMULA_MOST_WORDS 32
#define FORMULA_MOST_POWER 16
#define FORMULA_MOST_DEGREE 64

enum formula_op {
    FORMULA_ABSX,
    FORMULA_ABSY,
    FORMULA_NEGX,
    FORMULA_NEGY,
    FORMULA_POWER,
    FORMULA_TIMES
};

struct formula_word {
    enum formula_op op;
    uint32_t power; /* of FORMULA_POWER */
    double re, im;  /* the factor of FORMULA_TIMES: exact, finite and not 0 */
};

/* Every word scales all lengths at a point alike, so |line(z)| = 2^log2_gain |z|^degree. */
struct formula_line {
    uint32_t count;
    uint32_t degree; /* the product of its powers */
    uint32_t folds;  /* how many of its words are absx or absy */
    double log2_gain;
    struct formula_word words[FORMULA_MOST_WORDS];
};

/* About 50 KB, and free of pointers. */
struct formula {
    uint32_t count; /* the least L: "^2; ^2" has one line */
    struct formula_line lines[FORMULA_MOST_LINES];
};

/* Reads lines of words, in which a name may stand for its words. NULL means "^2". A refusal is
 * HADAL_BAD_INPUT, and quotes the map with the bad word marked. */
hadal_status formula_parse(const char *text, struct formula *formula, hadal_error *error);

/* Appends the canonical text, which has no names. Maps with the same words have the same text. */
void formula_print(const struct formula *formula, struct buffer *text);

/* Such as "absx"; "^" for a power. */
const char *formula_op_name(enum formula_op op);

bool formula_equal(const struct formula *a, const struct formula *b);
bool formula_lines_equal(const struct formula_line *a, const struct formula_line *b);

/* Whether it is "^2". */
bool formula_is_square(const struct formula *formula);

/* Whether it has no absx or absy, and so keeps or mirrors angles everywhere. */
bool formula_is_smooth(const struct formula *formula);

/* Whether z_n is a polynomial in c: it is smooth, and no line mirrors. */
bool formula_is_conformal(const struct formula *formula);

/* Past this |z|, every line at least doubles |z| for any c up to `c_size`. It is at least 4, and
 * may be infinite. */
double formula_leaving_radius(const struct formula *formula, double c_size);

static inline const struct formula_line *formula_line_at(const struct formula *formula, int64_t n)
{
    return &formula->lines[formula->count > 1 ? n % formula->count : 0];
}

struct formula_name {
    const char *name, *map; /* the map is canonical */
};

/* NULL past the last. */
const struct formula_name *formula_name(size_t index);

/* The name of a canonical map, or NULL. */
const char *formula_name_of(const char *map);

#endif
