#include "explore/httpd.h"

#include <dlfcn.h>
#include <string.h>

const char *httpd_load(struct httpd *httpd)
{
    void *library = dlopen("libmicrohttpd.so.12", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return dlerror();
    void *symbol;
#define LOAD(name)                                                                                 \
    symbol = dlsym(library, "MHD_" #name);                                                         \
    if (!symbol)                                                                                   \
        return dlerror();                                                                          \
    memcpy(&httpd->name, &symbol, sizeof symbol);
    HTTPD_FUNCTIONS(LOAD)
    return NULL;
}
