/* The routes for live views. Each tab of the browser has one, under a number of its own choice. */
#include "explore/server.h"

#include <stdlib.h>

/* How long a request for a frame waits for a finished pass, before it makes do with less. */
#define FRAME_SECONDS 0.2

struct shared_view {
    uint32_t number;
    unsigned owners; /* the table and the requests at work on it; under the explorer's lock */
    hadal_live *live;
    pthread_mutex_t frame_lock;
    hadal_frame *frame;
};

static void view_free(struct shared_view *view)
{
    hadal_live_free(view->live);
    hadal_frame_free(view->frame);
    free(view);
}

static void view_release(struct explorer *explorer, struct shared_view *view)
{
    if (!view)
        return;
    pthread_mutex_lock(&explorer->lock);
    const bool last = --view->owners == 0;
    pthread_mutex_unlock(&explorer->lock);
    if (last)
        view_free(view);
}

static struct shared_view *view_new(struct request *request, uint32_t number)
{
    struct shared_view *view = malloc(sizeof *view);
    if (!view) {
        request_lacks_memory(request);
        return NULL;
    }
    *view = (struct shared_view){.number = number,
                                 .owners = 1,
                                 .frame_lock = PTHREAD_MUTEX_INITIALIZER,
                                 .frame = hadal_frame_new()};
    if (view->frame ? request_check(request, hadal_live_new(request->explorer->settings.job,
                                                            &view->live, request->error))
                    : request_lacks_memory(request))
        return view;
    view_free(view);
    return NULL;
}

/* Under the lock: takes a view out of the table, if it is there, and closes the gap. */
static struct shared_view *unlist(struct explorer *explorer, uint32_t number)
{
    struct shared_view *found = NULL;
    for (size_t i = 0; i < MAX_VIEWS; i++) {
        if (!found && explorer->views[i] && explorer->views[i]->number == number)
            found = explorer->views[i];
        if (found)
            explorer->views[i] = i + 1 < MAX_VIEWS ? explorer->views[i + 1] : NULL;
    }
    return found;
}

/* The request's view, to be released; or NULL after a refusal. */
static struct shared_view *view_acquire(struct request *request, bool may_create)
{
    struct explorer *explorer = request->explorer;
    uint32_t number = 0;
    if (!request_integer(request, "view", &number))
        return NULL;
    struct shared_view *dropped = NULL;
    pthread_mutex_lock(&explorer->lock);
    struct shared_view *view = unlist(explorer, number);
    if (!view && may_create)
        view = view_new(request, number);
    else if (!view)
        request_refuse(request, MHD_HTTP_GONE,
                       "the explorer keeps %d views, and dropped this one; move to renew it",
                       MAX_VIEWS);
    if (view) {
        view->owners++;
        dropped = explorer->views[MAX_VIEWS - 1];
        for (size_t i = MAX_VIEWS - 1; i > 0; i--)
            explorer->views[i] = explorer->views[i - 1];
        explorer->views[0] = view;
    }
    pthread_mutex_unlock(&explorer->lock);
    view_release(explorer, dropped);
    return view;
}

void views_clear(struct explorer *explorer)
{
    for (size_t i = 0; i < MAX_VIEWS; i++)
        view_release(explorer, explorer->views[i]);
}

void route_show(struct request *request)
{
    uint32_t tag = 0;
    if (!request_integer(request, "tag", &tag) || !form_read_scene(request) ||
        !form_check_size(request, MAX_VIEW_PIXELS))
        return;
    struct shared_view *view = view_acquire(request, true);
    if (view &&
        request_check(request, hadal_live_show(view->live, request->scene, tag, request->error)))
        form_send_scene(request);
    view_release(request->explorer, view);
}

static const char *phase_name(const hadal_frame *frame)
{
    switch ((hadal_live_phase)hadal_frame_get(frame, HADAL_FRAME_PHASE)) {
    case HADAL_LIVE_ORBIT:
        return "orbit";
    case HADAL_LIVE_PIXELS:
        return "pixels";
    case HADAL_LIVE_SMOOTHING:
        return "smoothing";
    default:
        return "done";
    }
}

static void write_frame(FILE *stream, const hadal_frame *frame, uint32_t tag, uint32_t picture)
{
    static const struct {
        const char *key;
        hadal_frame_fact fact;
    } facts[] = {
        {"tag", HADAL_FRAME_TAG},         {"picture", HADAL_FRAME_PICTURE},
        {"share", HADAL_FRAME_SHARE},     {"width", HADAL_FRAME_WIDTH},
        {"height", HADAL_FRAME_HEIGHT},   {"stride", HADAL_FRAME_STRIDE},
        {"grain", HADAL_FRAME_GRAIN},     {"iterations", HADAL_FRAME_ITERATIONS},
        {"samples", HADAL_FRAME_SAMPLES}, {"seconds", HADAL_FRAME_SECONDS},
    };
    struct json json = json_begin(stream);
    json_text(&json, "phase", phase_name(frame));
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        json_number(&json, facts[i].key, hadal_frame_get(frame, facts[i].fact));
    json_end_object(&json);
    fputc('\0', stream);

    const bool known = hadal_frame_get(frame, HADAL_FRAME_TAG) == tag &&
                       hadal_frame_get(frame, HADAL_FRAME_PICTURE) == picture;
    const double cells =
        hadal_frame_get(frame, HADAL_FRAME_WIDTH) * hadal_frame_get(frame, HADAL_FRAME_HEIGHT);
    if (!known && cells > 0)
        fwrite(hadal_frame_rgb(frame), 3, (size_t)cells, stream);
}

void route_frame(struct request *request)
{
    uint32_t tag = 0, picture = 0;
    if (!request_integer(request, "tag", &tag) || !request_integer(request, "picture", &picture))
        return;
    struct shared_view *view = view_acquire(request, false);
    if (!view)
        return;
    pthread_mutex_lock(&view->frame_lock);
    if (request_check(request,
                      hadal_live_read(view->live, view->frame, FRAME_SECONDS, request->error)) &&
        request_open(request)) {
        write_frame(request->stream, view->frame, tag, picture);
        request_send(request, RECORDS_TYPE);
    }
    pthread_mutex_unlock(&view->frame_lock);
    view_release(request->explorer, view);
}

void route_close(struct request *request)
{
    uint32_t number = 0;
    if (!request_integer(request, "view", &number))
        return;
    pthread_mutex_lock(&request->explorer->lock);
    struct shared_view *view = unlist(request->explorer, number);
    pthread_mutex_unlock(&request->explorer->lock);
    view_release(request->explorer, view);
    if (request_open(request))
        request_send(request, "text/plain");
}
