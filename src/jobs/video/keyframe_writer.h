/* Computing the strip as raw keyframes, as the main pass of a run. */
#ifndef HADAL_JOBS_VIDEO_KEYFRAME_WRITER_H
#define HADAL_JOBS_VIDEO_KEYFRAME_WRITER_H

#include "jobs/video/camera.h"
#include "jobs/video/keyframes.h"
#include "jobs/video/strip_tile.h"

struct keyframe_writer;

/* Keyframes that serve the camera, in frames with a half diagonal of `corner` pixels. */
struct keyframe_layout keyframe_layout_for(const hadal_scene *scene, const struct camera *camera,
                                           double corner, channel_mask channels);

/* Borrows its arguments. Unless the run is a follower's, it makes the folder, checks the keyframes
 * that are already there, and says how much disk the rest need. Free `*writer` after a failure too.
 */
hadal_status keyframe_writer_open(struct run *run, const hadal_scene *scene,
                                  const struct keyframe_layout *layout, const char *folder,
                                  struct keyframe_writer **writer, hadal_error *error);
void keyframe_writer_free(struct keyframe_writer *writer);

hadal_status keyframe_writer_plan(struct keyframe_writer *writer, struct pass *pass,
                                  hadal_error *error);

/* After the pass: adds to the run's facts, and gives how many samples it has written. */
uint64_t keyframe_writer_finish(const struct keyframe_writer *writer);

/* Removes the keyframes, and the folder if that leaves it empty. */
void keyframe_writer_remove(struct keyframe_writer *writer);

#endif
