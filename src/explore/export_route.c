/* The route that makes a file to download: a picture, a video or a scene. */
#include "explore/task.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_VIDEO_SECONDS 3600

enum argument {
    ARGUMENT_FORMAT, /* an index of `formats` */
    ARGUMENT_SECONDS
};

static hadal_status run(struct task *task, hadal_render *render, const char *path)
{
    TRY(hadal_render_add_output(render, path, task->error));
    return hadal_render_run(render, task->job, task->error);
}

static hadal_status write_picture(struct task *task, const char *path)
{
    hadal_render *render = NULL;
    TRY(hadal_render_new(task->scene, &render, task->error));
    const hadal_status status = run(task, render, path);
    hadal_render_free(render);
    return status;
}

static hadal_status write_video(struct task *task, const char *path)
{
    hadal_render *zoom = NULL;
    TRY(hadal_scene_set(task->scene, "video.colours", "still", task->error));
    TRY(hadal_zoom_new(task->scene, &zoom, task->error));
    hadal_status status =
        hadal_zoom_set_seconds(zoom, task->arguments[ARGUMENT_SECONDS], task->error);
    if (status == HADAL_OK)
        status = run(task, zoom, path);
    hadal_render_free(zoom);
    return status;
}

static hadal_status write_scene(struct task *task, const char *path)
{
    char *dropped = NULL;
    TRY(hadal_scene_save(task->scene, path, &dropped, task->error));
    if (dropped) {
        hadal_error warning;
        error_describe(&warning, "this format cannot hold %s", dropped);
        task_warn(task, warning.message);
    }
    hadal_free(dropped);
    return HADAL_OK;
}

/* The request picks a row, so none of its text reaches a path. */
static const struct {
    const char *extension;
    hadal_status (*write)(struct task *task, const char *path);
    double most_pixels; /* 0 for any number */
} formats[] = {
    {"png", write_picture, MAX_PICTURE_PIXELS},
    {"jpg", write_picture, MAX_PICTURE_PIXELS},
    {"tif", write_picture, MAX_PICTURE_PIXELS},
    {"exr", write_picture, MAX_PICTURE_PIXELS},
    {"mp4", write_video, MAX_VIEW_PIXELS},
    {"webm", write_video, MAX_VIEW_PIXELS},
    {"toml", write_scene, 0},
    {"f3.toml", write_scene, 0},
    {"kfr", write_scene, 0},
};

static hadal_status make_file(struct task *task, struct json *result)
{
    const size_t format = (size_t)task->arguments[ARGUMENT_FORMAT];
    const char *parent = getenv("TMPDIR");
    char folder[PATH_MAX], path[PATH_MAX + 16];
    snprintf(folder, sizeof folder, "%s/hadal-XXXXXX", parent && *parent ? parent : "/tmp");
    if (!mkdtemp(folder))
        return FAIL(task->error, HADAL_FAILED, "cannot make a temporary folder; check $TMPDIR");
    snprintf(path, sizeof path, "%s/export.%s", folder, formats[format].extension);
    const hadal_status status = formats[format].write(task, path);
    task->attachment = status == HADAL_OK ? fopen(path, "rbe") : NULL;
    unlink(path);
    rmdir(folder);
    TRY(status);
    if (!task->attachment || fseeko(task->attachment, 0, SEEK_END) != 0)
        return FAIL(task->error, HADAL_FAILED, "cannot read back from the temporary folder");
    json_integer(result, "bytes", ftello(task->attachment));
    rewind(task->attachment);
    return HADAL_OK;
}

static bool read_seconds(struct request *request, double *seconds)
{
    return request_numbers(request, "seconds", seconds, 1) &&
           (*seconds <= MAX_VIDEO_SECONDS ||
            request_refuse(request, MHD_HTTP_BAD_REQUEST,
                           "the limit here is %d seconds. Save the scene and give it to "
                           "\"hadal zoom\".",
                           MAX_VIDEO_SECONDS));
}

void route_export(struct request *request)
{
    const char *wanted = request_query(request, "format");
    size_t format = 0;
    while (wanted && format < COUNT_OF(formats) && strcmp(formats[format].extension, wanted) != 0)
        format++;
    double arguments[TASK_ARGUMENTS] = {[ARGUMENT_FORMAT] = (double)format};
    if (format == COUNT_OF(formats))
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "the explorer writes no such format");
    else if ((formats[format].write != write_video ||
              read_seconds(request, &arguments[ARGUMENT_SECONDS])) &&
             form_read_scene(request) &&
             (formats[format].most_pixels == 0 ||
              form_check_size(request, formats[format].most_pixels)))
        task_start(request, make_file, arguments);
}
