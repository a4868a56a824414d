/* The explorer: a server on the loopback interface, and the page that it serves. */
#ifndef HADAL_EXPLORE_EXPLORE_H
#define HADAL_EXPLORE_EXPLORE_H

#include "hadal.h"

struct explorer;

#define EXPLORER_ADDRESS_SIZE 64

/* The scene and the job must outlast the explorer. */
struct explorer_settings {
    const hadal_scene *scene;
    bool placed;          /* if not, the page frames the whole set to suit its window */
    const hadal_job *job; /* a pattern for all work */
    uint16_t port;        /* 0 for any free one */
};

/* Serves on other threads, which need SIGPIPE ignored. */
hadal_status explorer_start(const struct explorer_settings *settings, struct explorer **explorer,
                            char address[EXPLORER_ADDRESS_SIZE], hadal_error *error);

/* Cancels all work, closes the connections and frees the explorer. */
void explorer_stop(struct explorer *explorer);

#endif
