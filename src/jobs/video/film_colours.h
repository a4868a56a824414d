/* The one colouring that serves every frame of a film, and the surveys that it adapts to. */
#ifndef HADAL_JOBS_VIDEO_FILM_COLOURS_H
#define HADAL_JOBS_VIDEO_FILM_COLOURS_H

#include "jobs/survey.h"
#include "jobs/video/camera.h"
#include "jobs/video/strip_batch.h"

/* Gives the samples of a batch, with distances in the film's unit. */
struct batch_source {
    hadal_status (*fill)(void *context, uint32_t thread, struct strip_batch *batch,
                         hadal_error *error);
    void *context;
};

struct film_survey {
    const hadal_scene *scene;
    channel_mask channels;
    struct batch_source source;
    struct run *run; /* its threads take the surveys */
    bool iterates;   /* so they are passes of the run, and the still's comes from its engine */
    const struct samples *kept_still; /* the still's survey, if it was stored; or NULL */
};

struct distance_unit film_distance_unit(const hadal_scene *scene);

/* The survey that the scene's still takes. Clear it after a failure too. */
hadal_status film_survey_still(struct run *run, channel_mask channels, struct survey *still,
                               hadal_error *error);

/* Makes the colourer, and sets the camera's pace if the scene asks for that. */
hadal_status film_colours_new(const struct film_survey *survey, struct camera *camera,
                              struct colourer **colourer, hadal_error *error);

#endif
