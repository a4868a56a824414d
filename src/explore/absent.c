/* Stands in for the explorer in a build without libmicrohttpd. */
#include "explore/explore.h"

#include <stdio.h>

struct explorer *explorer_start(const hadal_scene *scene, const hadal_job *job, uint16_t port,
                                char text[EXPLORER_TEXT_SIZE])
{
    (void)scene, (void)job, (void)port;
    snprintf(text, EXPLORER_TEXT_SIZE,
             "this hadal was built without the explorer: install libmicrohttpd-dev and rebuild");
    return NULL;
}

void explorer_stop(struct explorer *explorer)
{
    (void)explorer;
}
