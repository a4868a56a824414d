/* One picture of a whole film: small frames at even times, each with its time and zoom. */
#ifndef HADAL_JOBS_VIDEO_CONTACT_SHEET_H
#define HADAL_JOBS_VIDEO_CONTACT_SHEET_H

#include "jobs/video/pixels.h"

struct contact_sheet;

/* How many times smaller than the film's frames the sheet's are, each way. */
uint32_t contact_sheet_shrink(uint32_t width, uint32_t height);

/* Fails now if the file cannot be made. Free `*sheet` after a failure too. */
hadal_status contact_sheet_open(const char *path, uint32_t width, uint32_t height, uint64_t frames,
                                struct contact_sheet **sheet, hadal_error *error);
void contact_sheet_free(struct contact_sheet *sheet);

/* The number of the next frame that it shows. */
uint64_t contact_sheet_next(const struct contact_sheet *sheet);
void contact_sheet_put(struct contact_sheet *sheet, const struct frame *frame, double seconds,
                       const char *zoom);

/* `scene` is the text for the file to carry. */
hadal_status contact_sheet_commit(struct contact_sheet *sheet, const char *scene,
                                  hadal_error *error);

#endif
