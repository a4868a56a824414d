/* The routes for long work: finding a minibrot, verifying a view and rendering a picture. */
#include "explore/task.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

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

static hadal_status find_minibrot(struct task *task, struct json *result)
{
    hadal_find *find = NULL;
    hadal_status status = hadal_find_new(task->scene, &find, task->error);
    if (status == HADAL_OK) {
        hadal_find_set_pixel(find, task->arguments[0], task->arguments[1]);
        hadal_find_set_radius(find, task->arguments[2]);
        status = hadal_find_run(find, task->job, task->error);
    }
    if (status == HADAL_OK)
        status = write_minibrot(result, find, task->error);
    hadal_find_free(find);
    return status;
}

void route_find(struct request *request)
{
    double circle[3] = {0};
    if (request_numbers(request, "circle", circle, 3) && form_read_scene(request))
        task_start(request, find_minibrot, circle);
}

static hadal_status verify_view(struct task *task, struct json *result)
{
    static const struct {
        const char *key;
        hadal_finding finding;
    } findings[] = {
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
    if (form_read_scene(request) && form_check_size(request, MAX_VIEW_PIXELS))
        task_start(request, verify_view, NULL);
}

static hadal_status render_file(struct task *task, const char *path)
{
    hadal_render *render = NULL;
    hadal_status status = hadal_render_new(task->scene, &render, task->error);
    if (status == HADAL_OK)
        status = hadal_render_add_output(render, path, task->error);
    if (status == HADAL_OK)
        status = hadal_render_run(render, task->job, task->error);
    hadal_render_free(render);
    return status;
}

static hadal_status render_picture(struct task *task, struct json *result)
{
    const char *parent = getenv("TMPDIR");
    char folder[PATH_MAX], path[PATH_MAX + 16];
    snprintf(folder, sizeof folder, "%s/hadal-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(folder))
        return FAIL(task->error, HADAL_FAILED,
                    "cannot make a temporary folder for the picture; check $TMPDIR");
    snprintf(path, sizeof path, "%s/picture.png", folder);
    const hadal_status status = render_file(task, path);
    task->attachment = status == HADAL_OK ? fopen(path, "rbe") : NULL;
    unlink(path);
    rmdir(folder);
    if (status != HADAL_OK)
        return status;
    if (!task->attachment || fseeko(task->attachment, 0, SEEK_END) != 0)
        return FAIL(task->error, HADAL_FAILED,
                    "cannot read the picture back from the temporary folder");
    json_integer(result, "bytes", ftello(task->attachment));
    rewind(task->attachment);
    return HADAL_OK;
}

void route_picture(struct request *request)
{
    if (form_read_scene(request) && form_check_size(request, MAX_PICTURE_PIXELS))
        task_start(request, render_picture, NULL);
}
