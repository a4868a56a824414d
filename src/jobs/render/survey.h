/* Looks at a few scattered pixels before the picture itself. `desks` has one for each thread. */
#ifndef HADAL_JOBS_RENDER_SURVEY_H
#define HADAL_JOBS_RENDER_SURVEY_H

#include "jobs/render/tile_scratch.h"

/* The samples that colours adapt to. */
struct survey {
    size_t count;
    struct pixel pixels[SURVEY_MAX];
    struct sample samples[SURVEY_MAX];
};

/* A follower takes the leader's survey from run->brief, so that all colour alike. */
hadal_status survey_take(struct survey *survey, struct run *run, struct desk *desks,
                         hadal_error *error);

/* Times a few pixels in full MPFR, and tells the user if the picture will take long. */
hadal_status survey_forecast(struct run *run, struct desk *desks, hadal_error *error);

#endif
