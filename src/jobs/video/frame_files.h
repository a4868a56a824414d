/* Frames as numbered PNGs, named by a pattern such as frames/%05d.png. */
#ifndef HADAL_JOBS_VIDEO_FRAME_FILES_H
#define HADAL_JOBS_VIDEO_FRAME_FILES_H

#include "base/buffer.h"
#include "hadal.h"

/* Makes the folders of an absolute path, and checks that a file can be written there. */
hadal_status frame_files_make_room(char *path, hadal_error *error);

/* Checks the pattern, makes its folder, and checks that a frame can be written there. */
hadal_status frame_files_open(const char *pattern, hadal_error *error);

/* Replaces the content of `path`. The pattern has been checked. */
hadal_status frame_files_path(const char *pattern, uint64_t frame, struct buffer *path,
                              hadal_error *error);

/* Whether there is a whole PNG at `path` that carries exactly this scene text. */
bool frame_file_carries(const char *path, const char *scene);

#endif
