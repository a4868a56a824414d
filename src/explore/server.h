/* What the explorer's routes share. Each connection has a thread, so routes run side by side. */
#ifndef HADAL_EXPLORE_SERVER_H
#define HADAL_EXPLORE_SERVER_H

#include "base/buffer.h"
#include "base/error.h"
#include "base/json.h"
#include "base/macros.h"
#include "explore/explore.h"
#include "explore/httpd.h"

#include <pthread.h>

#define MAX_CONNECTIONS 32
#define MAX_REQUEST_BYTES (32 << 20)
#define MAX_VIEWS 4             /* past it, the one used longest ago is dropped */
#define MAX_VIEW_PIXELS 8294400 /* 3840 x 2160 */
#define MAX_TASKS 4
#define MAX_PICTURE_PIXELS 100000000
#define MAX_SIDE 16384

#define TOKEN_LENGTH 32
#define JSON_TYPE "application/json"

/* JSON objects, each followed by a zero byte, and after the last of them any raw data. */
#define RECORDS_TYPE "application/octet-stream"

struct explorer {
    struct httpd httpd;
    struct MHD_Daemon *daemon;
    char token[TOKEN_LENGTH + 1];
    struct explorer_settings settings;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t task_ended;
    struct shared_view *views[MAX_VIEWS]; /* the last used first */
    hadal_job *tasks[MAX_TASKS];
    bool stopping;
};

struct request {
    struct explorer *explorer;
    struct MHD_Connection *connection;
    const struct route *route;
    struct buffer body;
    hadal_error *error;
    hadal_scene *scene; /* if a route made one; freed with the request */

    /* The answer. Without a response, the connection is closed. */
    unsigned status;
    struct MHD_Response *response;

    /* One that is being written. */
    FILE *stream;
    char *written;
    size_t written_size;
};

/* ---- request.c. A function that returns false has refused the request. */

const char *request_header(const struct request *request, const char *name);
const char *request_query(const struct request *request, const char *name);

/* Reads `count` finite numbers with commas between them. */
bool request_numbers(struct request *request, const char *name, double *numbers, size_t count);
bool request_integer(struct request *request, const char *name, uint32_t *value);

/* Takes over `response`, which may be NULL. */
void request_answer(struct request *request, unsigned status, const char *type,
                    struct MHD_Response *response);

/* Opens request->stream, for request_send to answer with what was written to it. */
bool request_open(struct request *request);
void request_send(struct request *request, const char *type);

/* Answers with a sentence in plain text. Always false. */
__attribute__((format(printf, 3, 4))) bool request_refuse(struct request *request, unsigned status,
                                                          const char *format, ...);
bool request_lacks_memory(struct request *request);

/* Takes the outcome of a library call on request->error. */
bool request_check(struct request *request, hadal_status status);

/* ---- guard.c */

/* Gives the path below the token, or NULL for a request that may come from another site. */
const char *guard_admit(struct request *request, const char *path);

/* ---- scene_form.c: a scene travels as all its keys, with their text. */

/* Makes request->scene from the body, a URL-encoded form, and applies any "move". */
bool form_read_scene(struct request *request);
bool form_check_size(struct request *request, double most_pixels);

/* Answers with request->scene and its notes. */
void form_send_scene(struct request *request);
hadal_status form_write_scene(struct json *json, const char *name, const hadal_scene *scene,
                              hadal_error *error);

/* ---- The routes */

void route_start(struct request *request);
void route_gallery(struct request *request);
void route_open(struct request *request);
void route_palette(struct request *request);
void route_text(struct request *request);
void route_change(struct request *request);
void route_stops(struct request *request);

void route_show(struct request *request);
void route_frame(struct request *request);
void route_close(struct request *request);
void views_clear(struct explorer *explorer);

void route_find(struct request *request);
void route_verify(struct request *request);
void route_freeze(struct request *request);
void route_unskew(struct request *request);
void route_export(struct request *request);

/* A file of the page. The list ends with {0}. */
struct page_file {
    const char *name, *type;
    const unsigned char *bytes;
    size_t size;
};

extern const struct page_file page_files[];

#endif
