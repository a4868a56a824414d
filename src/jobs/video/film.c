#include "jobs/video/film.h"

#include "base/macros.h"
#include "jobs/video/frame.h"
#include "jobs/video/lettering.h"
#include "jobs/video/resampler.h"
#include "scene/scene.h"

#include <stdio.h>

#define MOST_MOMENTS 32
#define COUNTER_SIZE 0.035F /* of the frame's shorter side */

/* The most that any pixel moves, in pixels. */
static double travel(const struct film *film, const struct pose *from, const struct pose *to)
{
    return film->pyramid->corner *
           (hypot(to->height - from->height, to->turn - from->turn) +
            hypot(to->centre.u - from->centre.u, to->centre.v - from->centre.v));
}

static bool same_colours(const struct colour_variation *a, const struct colour_variation *b)
{
    return a->offset == b->offset && a->density == b->density && a->light == b->light;
}

static void draw_counter(const struct film *film, double height)
{
    char text[sizeof(struct zoom_text) + 1];
    snprintf(text, sizeof text, "x%s", zoom_text(camera_log_zoom(film->camera, height), 2).text);
    const float size = fmaxf(COUNTER_SIZE * (float)MIN(film->frame.width, film->frame.height), 7);
    lettering_draw(&film->frame, text, size, (float)film->frame.height - size, size);
}

hadal_status film_advance(struct film *film, bool *advanced, hadal_error *error)
{
    *advanced = false;
    film->number = frame_writer_next(film->writer, film->number);
    if (film->number >= film->camera->frames)
        return HADAL_OK;
    if (!film->frame.planes[0])
        TRY(frame_init(&film->frame, film->settings->width, film->settings->height, error));
    const struct video_settings *const video = scene_video(film->settings->scene);
    const double time = (double)film->number, shutter = video_number(video, VIDEO_BLUR);
    const struct pose pose = camera_at(film->camera, time);
    const struct pose opens = camera_at(film->camera, time - shutter / 2);
    const struct pose closes = camera_at(film->camera, time + shutter / 2);
    const uint32_t moments =
        (uint32_t)fmin(fmax(ceil(travel(film, &opens, &closes)), 1), MOST_MOMENTS);
    const bool repeated = film->sharp && moments == 1 && travel(film, &film->shown, &pose) == 0 &&
                          same_colours(&film->shown.colours, &pose.colours);
    if (film->colours && !same_colours(film->colours, &pose.colours)) {
        *film->colours = pose.colours;
        pyramid_forget(film->pyramid);
    }
    const bool counter = video_text(video, VIDEO_COUNTER) != NULL;
    const struct coded_frame *const coded = frame_writer_codes(film->writer);
    const bool as_codes = coded && resampler_can_code(coded) && moments == 1 && !counter;
    for (; film->moment < moments; film->moment++) {
        if (atomic_load(&film->run->job->stop))
            return FAIL_INTERRUPTED(error);
        const struct pose now =
            camera_at(film->camera, time + shutter * ((film->moment + 0.5) / moments - 0.5));
        if (!pyramid_reaches(film->pyramid, now.height))
            return HADAL_OK;
        const struct framing framing = {now.height, camera_reach(film->camera, &now), now.matrix,
                                        now.centre};
        if (!repeated)
            TRY(as_codes ? resampler_code(film->pyramid, &framing, coded, error)
                         : resampler_draw(film->pyramid, &framing, &film->frame, 1 / (float)moments,
                                          film->moment > 0, error));
    }
    if (!repeated && counter)
        draw_counter(film, pose.height);
    film->moment = 0;
    film->sharp = moments == 1;
    film->shown = pose;
    *advanced = true;
    return frame_writer_put(film->writer, film->number++, &film->frame, repeated || as_codes,
                            error);
}

void film_clear(struct film *film)
{
    frame_clear(&film->frame);
}
