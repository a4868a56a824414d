/* Stands in for the explorer in a build without libmicrohttpd. */
#include "explore/explore.h"

#include "base/error.h"

hadal_status explorer_start(const struct explorer_settings *settings, struct explorer **explorer,
                            char address[EXPLORER_ADDRESS_SIZE], hadal_error *error)
{
    (void)settings, (void)explorer, *address = '\0';
    return FAIL(error, HADAL_FAILED,
                "this hadal was built without the explorer: install libmicrohttpd-dev and rebuild");
}

void explorer_stop(struct explorer *explorer)
{
    (void)explorer;
}
