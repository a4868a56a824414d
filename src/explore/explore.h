/* The explorer: a server on the loopback interface, and the page that it serves. */
#ifndef HADAL_EXPLORE_EXPLORE_H
#define HADAL_EXPLORE_EXPLORE_H

#include "hadal.h"

struct explorer;

#define EXPLORER_TEXT_SIZE 256

/* Serves on other threads, which need SIGPIPE ignored. `scene` and `job` must outlast the explorer;
 * the job is a pattern of settings. Port 0 is any free one. `text` gets the address to open or, if
 * the result is NULL, the cause. */
struct explorer *explorer_start(const hadal_scene *scene, const hadal_job *job, uint16_t port,
                                char text[EXPLORER_TEXT_SIZE]);

/* Cancels all work, closes the connections and frees the explorer. */
void explorer_stop(struct explorer *explorer);

#endif
