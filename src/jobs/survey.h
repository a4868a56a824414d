/* The samples that colours adapt to, taken before the picture itself. */
#ifndef HADAL_JOBS_SURVEY_H
#define HADAL_JOBS_SURVEY_H

#include "base/samples.h"
#include "colour/colourer.h"

#include <stdatomic.h>

struct run;
struct survey;

/* Fills in one piece: `count` of survey->samples, from `first` on. */
typedef hadal_status survey_source(const struct survey *survey, uint32_t thread, size_t first,
                                   size_t count, hadal_error *error);

struct survey {
    /* The caller sets these, and leaves the rest 0. */
    survey_source *source;
    void *context;
    channel_mask channels;
    size_t piece;           /* samples in one call of the source; at most ENGINE_BATCH */
    uint32_t width, height; /* of the image whose fixed pixels are surveyed; or 0, and then: */
    size_t count;           /* of samples */

    struct pixel *pixels; /* of an image */
    struct samples samples;
    uint64_t measures; /* as in a tile */
};

/* Clear the survey after a failure too. `stop` may be NULL. */
hadal_status survey_take(struct survey *survey, uint32_t threads, const atomic_bool *stop,
                         hadal_error *error);

/* The same as a pass of the run, so with progress and checkpoints; `thread` indexes run->workers.
 * Other ranks get the leader's survey, so that all colour alike. */
hadal_status survey_take_in_run(struct survey *survey, struct run *run, hadal_error *error);

void survey_clear(struct survey *survey);

#endif
