/* A fixed, thin sample of the whole descent, which the colours of every frame adapt to. */
#ifndef HADAL_JOBS_VIDEO_DESCENT_SURVEY_H
#define HADAL_JOBS_VIDEO_DESCENT_SURVEY_H

#include "colour/colourer.h"
#include "jobs/video/octave_engines.h"

/* Takes the survey, if the colours need one, and makes the colourer. */
hadal_status survey_descent(struct run *run, const struct strip *strip,
                            struct octave_engines *engines, struct colourer **colourer,
                            hadal_error *error);

#endif
