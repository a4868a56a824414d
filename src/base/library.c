/* The public functions that belong to no object. */
#include "config.h"
#include "hadal.h"

#include <stdlib.h>

const char *hadal_version(void)
{
    return PACKAGE_VERSION;
}

void hadal_free(void *text)
{
    free(text);
}
