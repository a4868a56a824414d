/* libmicrohttpd, loaded on first use: with its TLS libraries, it would slow every other command. */
#ifndef HADAL_EXPLORE_HTTPD_H
#define HADAL_EXPLORE_HTTPD_H

#include <microhttpd.h>

/* clang-format off */
#define HTTPD_FUNCTIONS(X) \
    X(start_daemon) \
    X(stop_daemon) \
    X(lookup_connection_value) \
    X(http_unescape) \
    X(create_response_from_buffer) \
    X(create_response_from_pipe) \
    X(add_response_header) \
    X(queue_response) \
    X(destroy_response)
/* clang-format on */

struct httpd {
#define HTTPD_POINTER(name) __typeof__ (&MHD_##name)(name);
    HTTPD_FUNCTIONS(HTTPD_POINTER)
#undef HTTPD_POINTER
};

/* Returns NULL, or the cause of the failure. The library stays loaded. */
const char *httpd_load(struct httpd *httpd);

#endif
