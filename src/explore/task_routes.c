/* The routes for long work: searching, verifying, and changes to a scene that need iterating. */
#include "explore/task.h"

#include <string.h>

#define VERIFY_SECONDS 5

/* Shares of the way to a minibrot, in log zoom. At each, the pattern round it has doubled again. */
static const double depths[] = {0.5, 0.75, 0.875, 1};

static hadal_status write_minibrot(struct json *result, const hadal_find *find, hadal_error *error)
{
    json_integer(result, "period", hadal_find_period(find));
    json_text(result, "size", hadal_find_size(find));
    json_begin_array(result, "stops");
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && i < COUNT_OF(depths); i++) {
        hadal_scene *scene = NULL;
        json_begin_object(result, NULL);
        json_number(result, "depth", depths[i]);
        status = hadal_find_scene(find, depths[i], &scene, error);
        if (status == HADAL_OK)
            status = form_write_scene(result, "scene", scene, error);
        json_end_object(result);
        hadal_scene_free(scene);
    }
    json_end_array(result);
    return status;
}

static hadal_status write_misiurewicz(struct json *result, const hadal_find *find,
                                      hadal_error *error)
{
    json_integer(result, "preperiod", hadal_find_preperiod(find));
    json_integer(result, "period", hadal_find_period(find));
    json_text(result, "repeat_zoom", hadal_find_repeat_zoom(find));
    json_number(result, "repeat_degrees", hadal_find_repeat_turn(find));
    hadal_scene *scene = NULL;
    TRY(hadal_find_scene(find, 0, &scene, error));
    const hadal_status status = form_write_scene(result, "scene", scene, error);
    hadal_scene_free(scene);
    return status;
}

/* The arguments are the circle, and whether to look for a Misiurewicz point. */
static hadal_status search(struct task *task, hadal_find *find, struct json *result)
{
    const bool misiurewicz = task->arguments[3] != 0;
    hadal_find_set_pixel(find, task->arguments[0], task->arguments[1]);
    hadal_find_set_radius(find, task->arguments[2]);
    if (misiurewicz)
        TRY(hadal_find_set_misiurewicz(find, NULL, task->error));
    TRY(hadal_find_run(find, task->job, task->error));
    return (misiurewicz ? write_misiurewicz : write_minibrot)(result, find, task->error);
}

static hadal_status find_point(struct task *task, struct json *result)
{
    hadal_find *find = NULL;
    TRY(hadal_find_new(task->scene, &find, task->error));
    const hadal_status status = search(task, find, result);
    hadal_find_free(find);
    return status;
}

void route_find(struct request *request)
{
    const char *kind = request_query(request, "kind");
    double arguments[TASK_ARGUMENTS] = {[3] = kind && strcmp(kind, "misiurewicz") == 0};
    if (kind && arguments[3] == 0 && strcmp(kind, "minibrot") != 0)
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "\"kind\" must be minibrot or misiurewicz");
    else if (request_numbers(request, "circle", arguments, 3) && form_read_scene(request))
        task_start(request, find_point, arguments);
}

static hadal_status verify_view(struct task *task, struct json *result)
{
    static const struct {
        const char *key;
        hadal_finding finding;
    } findings[] = {
        {"pixels", HADAL_FINDING_PIXELS},
        {"proved", HADAL_FINDING_PROVED},
        {"undecided", HADAL_FINDING_UNDECIDED},
        {"checked", HADAL_FINDING_CHECKED},
        {"wrong", HADAL_FINDING_WRONG},
        {"unresolved", HADAL_FINDING_UNRESOLVED},
        {"counts_right_share", HADAL_FINDING_COUNTS_RIGHT_SHARE},
        {"tolerance", HADAL_FINDING_TOLERANCE},
        {"worst_displacement", HADAL_FINDING_WORST_DISPLACEMENT},
        {"wrong_share_bound", HADAL_FINDING_WRONG_SHARE_BOUND},
    };
    hadal_verify *verify = NULL;
    hadal_status status = hadal_verify_new(task->scene, &verify, task->error);
    if (status == HADAL_OK) {
        hadal_verify_set_prove(verify, task->arguments[0] != 0);
        hadal_verify_set_seconds(verify, VERIFY_SECONDS);
        status = hadal_verify_run(verify, task->job, task->error);
    }
    for (size_t i = 0; status == HADAL_OK && i < COUNT_OF(findings); i++)
        json_number(result, findings[i].key, hadal_verify_finding(verify, findings[i].finding));
    hadal_verify_free(verify);
    return status;
}

void route_verify(struct request *request)
{
    const double arguments[TASK_ARGUMENTS] = {request_query(request, "prove") != NULL};
    if (form_read_scene(request) && form_check_size(request, MAX_VIEW_PIXELS))
        task_start(request, verify_view, arguments);
}

/* Answers with the scene as `change` leaves it. */
static hadal_status changed_scene(struct task *task, struct json *result,
                                  hadal_status (*change)(hadal_scene *, hadal_job *, hadal_error *))
{
    TRY(change(task->scene, task->job, task->error));
    return form_write_scene(result, "scene", task->scene, task->error);
}

static hadal_status freeze(struct task *task, struct json *result)
{
    return changed_scene(task, result, hadal_scene_freeze);
}

static hadal_status unskew(struct task *task, struct json *result)
{
    return changed_scene(task, result, hadal_scene_unskew);
}

void route_freeze(struct request *request)
{
    if (form_read_scene(request))
        task_start(request, freeze, NULL);
}

void route_unskew(struct request *request)
{
    if (form_read_scene(request))
        task_start(request, unskew, NULL);
}
