/* A reference orbit of any map, and where it ends (8.2). */
#ifndef HADAL_ENGINE_MAPS_REFERENCE_H
#define HADAL_ENGINE_MAPS_REFERENCE_H

#include "engine/maps/domain.h"
#include "engine/orbit/orbit.h"

struct reference {
    struct orbit *orbit;
    bool borrowed; /* so the orbit must be copied before it can grow */
    const struct formula *formula;
    uint32_t phase;         /* the line of the first step */
    struct cfloatexp start; /* Z_0 */
    struct floatexp start_folds[FORMULA_MOST_WORDS];
    struct cfloatexp constant; /* C */

    /* What reference_trace found. */
    int64_t length;
    bool caught;         /* in an attracting cycle */
    bool grazes;         /* the escape circle, too closely for a double to tell the sides apart */
    int64_t shrinkage;   /* the most octaves by which the view's image became smaller than it was */
    struct linear image; /* of the view at the last point */
    struct floatexp least; /* image, one step after a place where a pixel might rebase */
};

/* Takes over one share of the orbit, and gives up that of any earlier one. */
void reference_start(struct reference *reference, const struct formula *formula,
                     struct orbit *orbit, bool borrowed);

struct reference_point {
    const struct formula_line *line; /* that is applied to it */
    struct cfloatexp z;
    const struct floatexp *folds; /* the line's, if doubles do not give them well; or NULL */
};

/* The kernel reads points while its vectors are in registers, which a call would spill. */
__attribute__((always_inline)) static inline struct reference_point
reference_point(const struct reference *reference, int64_t n)
{
    const struct formula_line *line = formula_line_at(reference->formula, n + reference->phase);
    return n > 0 ? (struct reference_point){line, orbit_value(reference->orbit, n),
                                            orbit_folds(reference->orbit, n)}
                 : (struct reference_point){line, reference->start, reference->start_folds};
}

/* How far a pixel may be from Z_n without having escaped. */
static inline struct floatexp reference_margin(const struct reference *reference, int64_t n)
{
    const struct floatexp radius = floatexp_make(reference->orbit->settings.escape_radius, 0);
    const struct floatexp margin = n > 0 ? orbit_margin(reference->orbit, n)
                                         : wide_surplus(radius, cfloatexp_abs(reference->start));
    return margin.mantissa > 0 ? margin : floatexp_make(0, 0);
}

/* Lets long work be watched and stopped. `share` runs from 0 to 1. */
struct reference_progress {
    hadal_status (*check)(void *context, double share, hadal_error *error);
    void *context;
};

struct reference_request {
    const struct domain *domain;
    struct linear first, added; /* the image of the view at Z_0, and what each step adds to it */
    const struct orbit_settings *room; /* gives a copy of the orbit its memory and threads */
    int64_t longest;
    int64_t most_shrinkage;
    bool alone; /* the orbit is one pixel's own, so the size of the image ends nothing */
};

/* Follows the orbit, and grows it if need be, until the view's image is as large as the point, or
 * the orbit escapes or is caught, or one of the request's bounds is reached. */
hadal_status reference_trace(struct reference *reference, const struct reference_request *request,
                             const struct reference_progress *progress, hadal_error *error);

#endif
