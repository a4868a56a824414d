/* Making a frame, and saving it as a picture. */
#ifndef HADAL_JOBS_VIDEO_FRAME_H
#define HADAL_JOBS_VIDEO_FRAME_H

#include "image/writer.h"
#include "jobs/video/pixels.h"

/* Black. frame_clear accepts {0}. */
hadal_status frame_init(struct frame *frame, uint32_t width, uint32_t height, hadal_error *error);
void frame_clear(struct frame *frame);

/* Commits and frees the writer, or discards it on failure. The header's size is ignored. */
hadal_status frame_save(const struct frame *frame, struct image_writer *writer,
                        const struct image_header *header, uint32_t threads, hadal_error *error);

#endif
