/* Listening, and taking each request to its route. */
#include "explore/server.h"
#include "explore/task.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#define IDLE_SECONDS 120

struct route {
    const char *method, *path;
    void (*run)(struct request *request);
};

static const struct route routes[] = {
    {"GET", "api/start", route_start},    {"GET", "api/gallery", route_gallery},
    {"POST", "api/open", route_open},     {"POST", "api/text", route_text},
    {"POST", "api/show", route_show},     {"GET", "api/frame", route_frame},
    {"POST", "api/close", route_close},   {"POST", "api/find", route_find},
    {"POST", "api/verify", route_verify}, {"POST", "api/picture", route_export},
    {"POST", "api/export", route_export}, {"POST", "api/change", route_change},
    {"POST", "api/stops", route_stops},   {"POST", "api/freeze", route_freeze},
    {"POST", "api/unskew", route_unskew}, {"POST", "api/palette", route_palette},
};

static void serve_file(struct request *request, const char *path)
{
    const struct page_file *file = page_files;
    while (file->name && strcmp(file->name, *path ? path : "index.html") != 0)
        file++;
    if (!file->name)
        request_refuse(request, MHD_HTTP_NOT_FOUND, "the explorer has no such page");
    else
        request_answer(request, MHD_HTTP_OK, file->type,
                       request->explorer->httpd.create_response_from_buffer(
                           file->size, (void *)file->bytes, MHD_RESPMEM_PERSISTENT));
}

static void refuse_size(struct request *request)
{
    request->route = NULL;
    request_refuse(request, MHD_HTTP_CONTENT_TOO_LARGE,
                   "the explorer takes at most %d MiB at a time", MAX_REQUEST_BYTES >> 20);
}

/* Once the headers are in: finds the route, or answers. Returns whether to read the body. */
static bool begin(struct request *request, const char *method, const char *url)
{
    const char *path = guard_admit(request, url);
    if (!path)
        return false;
    const char *length = request_header(request, "Content-Length");
    if (length && strtoull(length, NULL, 10) > MAX_REQUEST_BYTES) {
        refuse_size(request);
        return false;
    }
    const struct route *route = NULL;
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        route = strcmp(routes[i].path, path) == 0 ? &routes[i] : route;
    const char *expected = route ? route->method : "GET";
    if (strcmp(method, expected) != 0) {
        request_refuse(request, MHD_HTTP_METHOD_NOT_ALLOWED, "this address takes %s", expected);
        if (request->response)
            request->explorer->httpd.add_response_header(request->response, "Allow", expected);
    } else if (route) {
        request->route = route;
    } else {
        serve_file(request, path);
    }
    return true;
}

static void take_body(struct request *request, const char *bytes, size_t size)
{
    if (size > MAX_REQUEST_BYTES - request->body.size)
        refuse_size(request);
    else
        buffer_append(&request->body, bytes, size);
}

/* Called once for the headers, once for each piece of the body, and once more at its end. */
static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *bytes,
                              size_t *size, void **state)
{
    (void)version;
    struct request *request = *state;
    if (!request) {
        *state = request = malloc(sizeof *request);
        if (!request)
            return MHD_NO;
        *request = (struct request){
            .explorer = context, .connection = connection, .error = hadal_error_new()};
        if (!request->error)
            return MHD_NO;
        if (begin(request, method, url))
            return MHD_YES;
    } else if (*size > 0) {
        if (request->route)
            take_body(request, bytes, *size);
        *size = 0;
        return MHD_YES;
    } else if (request->body.failed) {
        request_lacks_memory(request);
    } else if (request->route) {
        request->route->run(request);
    }
    return request->response ? request->explorer->httpd.queue_response(connection, request->status,
                                                                       request->response)
                             : MHD_NO;
}

static void finish(void *context, struct MHD_Connection *connection, void **state,
                   enum MHD_RequestTerminationCode reason)
{
    (void)context, (void)connection, (void)reason;
    struct request *request = *state;
    if (!request)
        return;
    if (request->response)
        request->explorer->httpd.destroy_response(request->response);
    if (request->stream)
        fclose(request->stream);
    free(request->written);
    hadal_scene_free(request->scene);
    hadal_error_free(request->error);
    buffer_clear(&request->body);
    free(request);
    *state = NULL;
}

static bool make_token(char token[TOKEN_LENGTH + 1])
{
    unsigned char bytes[TOKEN_LENGTH / 2];
    if (getentropy(bytes, sizeof bytes) != 0)
        return false;
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(token + 2 * i, 3, "%02x", bytes[i]);
    return true;
}

/* Returns the socket and sets `*port` to the one in use, or returns -1 and sets errno. */
static int listen_on_loopback(uint16_t *port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    const int on = 1, listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0)
        return -1;
    if (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, MAX_CONNECTIONS) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
        const int cause = errno;
        close(listener);
        errno = cause;
        return -1;
    }
    *port = ntohs(address.sin_port);
    return listener;
}

static hadal_status start(struct explorer *explorer, char address[EXPLORER_ADDRESS_SIZE],
                          hadal_error *error)
{
    const char *unloadable = httpd_load(&explorer->httpd);
    if (unloadable)
        return FAIL(error, HADAL_FAILED, "the explorer needs the package libmicrohttpd12: %s",
                    unloadable);
    if (!make_token(explorer->token))
        return FAIL_ERRNO(error, errno, "cannot make a random token");
    uint16_t port = explorer->settings.port;
    const int listener = listen_on_loopback(&port);
    if (listener < 0)
        return FAIL_ERRNO(error, errno, "cannot listen on port %d of 127.0.0.1", port);
    explorer->daemon = explorer->httpd.start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        handle, explorer, MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_NOTIFY_COMPLETED, finish,
        NULL, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT,
        (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    snprintf(address, EXPLORER_ADDRESS_SIZE, "http://127.0.0.1:%d/%s/", port, explorer->token);
    return explorer->daemon ? HADAL_OK
                            : FAIL(error, HADAL_FAILED, "libmicrohttpd could not start the server");
}

hadal_status explorer_start(const struct explorer_settings *settings, struct explorer **explorer,
                            char address[EXPLORER_ADDRESS_SIZE], hadal_error *error)
{
    *explorer = malloc(sizeof **explorer);
    if (!*explorer)
        return FAIL_MEMORY(error);
    **explorer = (struct explorer){.settings = *settings,
                                   .lock = PTHREAD_MUTEX_INITIALIZER,
                                   .task_ended = PTHREAD_COND_INITIALIZER};
    const hadal_status status = start(*explorer, address, error);
    if (status != HADAL_OK)
        free(*explorer);
    return status;
}

void explorer_stop(struct explorer *explorer)
{
    /* A connection may be waiting for its task's next words, and a task for its connection. */
    tasks_cancel(explorer);
    explorer->httpd.stop_daemon(explorer->daemon);
    tasks_await(explorer);
    views_clear(explorer);
    free(explorer);
}
