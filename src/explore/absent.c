/* Stands in for the explorer in a build without libmicrohttpd. */
#include "explore/explore.h"

#include <stdio.h>

struct explorer *explorer_start(const struct explorer_settings *settings,
                                char text[EXPLORER_TEXT_SIZE])
{
    (void)settings;
    snprintf(text, EXPLORER_TEXT_SIZE,
             "this hadal was built without the explorer: install libmicrohttpd-dev and rebuild");
    return NULL;
}

void explorer_stop(struct explorer *explorer)
{
    (void)explorer;
}
