/* A folder of keyframes: which files it has, and the scene that they lead to. */
#include "jobs/video/keyframes.h"

#include "base/macros.h"
#include "base/real_text.h"
#include "base/work_queue.h"
#include "jobs/video/camera.h"
#include "scene/scene.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define DIGITS "0123456789"
#define NO_NUMBER UINT64_MAX

/* The deepest keyframe leaves a hole. By default a video ends when its radius is about a pixel at
 * the size that the keyframes suit, unless it is all inside the set and so as good as known. These
 * are shares of the frame's height. */
#define HOLE_CELLS 10.0 /* over the keyframes' width */
#define BLACK_HOLE_SHARE (1.0 / 16)

/* From NAME.00000012.exr, or Kalles Fraktaler's 00012_ZOOM.exr. */
static uint64_t number_of(const char *path)
{
    const char *const name = strrchr(path, '/') + 1, *const end = strrchr(name, '.'), *digits = end;
    while (digits > name && strchr(DIGITS, digits[-1]))
        digits--;
    const bool ours = end - digits == 8 && digits > name && digits[-1] == '.';
    if (!ours && strspn(name, DIGITS) >= 5 && name[strspn(name, DIGITS)] == '_')
        return strtoull(name, NULL, 10);
    return digits < end ? strtoull(digits, NULL, 10) : NO_NUMBER;
}

static int compare_paths(const void *first, const void *second)
{
    const char *const a = *(char *const *)first, *const b = *(char *const *)second;
    return number_of(a) == number_of(b) ? strcmp(a, b) : number_of(a) < number_of(b) ? -1 : 1;
}

static hadal_status add_path(struct keyframes *keyframes, const char *folder, const char *name,
                             hadal_error *error)
{
    const size_t length = strlen(name);
    if (name[0] == '.' || length < 5 || !same_letters(name + length - 4, ".exr", 4))
        return HADAL_OK;
    char **const paths = reallocarray(keyframes->paths, keyframes->path_count + 1, sizeof *paths);
    if (paths)
        keyframes->paths = paths;
    if (!paths || asprintf(&paths[keyframes->path_count], "%s/%s", folder, name) < 0)
        return FAIL_MEMORY(error);
    if (number_of(paths[keyframes->path_count]) == NO_NUMBER)
        free(paths[keyframes->path_count]);
    else
        keyframes->path_count++;
    return HADAL_OK;
}

hadal_status keyframes_list(const char *folder, struct keyframes *keyframes, hadal_error *error)
{
    DIR *const listing = opendir(folder);
    if (!listing) {
        error_describe_errno(error, errno, "cannot read the folder %s", folder);
        return HADAL_BAD_INPUT;
    }
    hadal_status status = HADAL_OK;
    for (const struct dirent *entry; status == HADAL_OK && (entry = readdir(listing));)
        status = add_path(keyframes, folder, entry->d_name, error);
    closedir(listing);
    if (keyframes->path_count > 1)
        qsort(keyframes->paths, keyframes->path_count, sizeof *keyframes->paths, compare_paths);
    return status;
}

/* Names it after `other`, which is there. */
static hadal_status refuse_missing(const char *other, uint64_t number, hadal_error *error)
{
    const size_t length = strlen(other), name = (size_t)(strrchr(other, '/') + 1 - other);
    if (length - name > 13 && other[length - 13] == '.' && strspn(other + length - 12, DIGITS) == 8)
        return FAIL(error, HADAL_BAD_INPUT, "the keyframe %.*s%08" PRIu64 ".exr is missing",
                    (int)(length - 12), other, number);
    return FAIL(error, HADAL_BAD_INPUT, "the keyframe numbered %05" PRIu64 " is missing from %.*s",
                number, (int)name, other);
}

hadal_status keyframes_open(const char *folder, struct keyframes *keyframes, hadal_error *error)
{
    TRY(keyframes_list(folder, keyframes, error));
    char *const *const paths = keyframes->paths;
    if (keyframes->path_count == 0)
        return FAIL(error, HADAL_BAD_INPUT,
                    "the folder %s holds no keyframes, such as NAME.00000000.exr", folder);
    for (size_t i = 1; i < keyframes->path_count; i++)
        if (number_of(paths[i]) == number_of(paths[i - 1]))
            return FAIL(error, HADAL_BAD_INPUT,
                        "%s and %s have one number; give each zoom a folder of its own",
                        paths[i - 1], paths[i]);
    TRY(keyframe_open(paths[0], &keyframes->deepest, error));
    keyframes->layout = keyframes->deepest.layout;
    const uint64_t first = keyframes->deepest.first_number;
    for (size_t i = 0; i < MAX(keyframes->path_count, keyframes->layout.count); i++)
        if (i == keyframes->path_count || number_of(paths[i]) != first + i)
            return refuse_missing(paths[0], first + i, error);
    keyframes->layout.count = (uint32_t)keyframes->path_count;
    return HADAL_OK;
}

void keyframes_clear(struct keyframes *keyframes)
{
    keyframe_clear(&keyframes->deepest);
    for (size_t i = 0; i < keyframes->path_count; i++)
        free(keyframes->paths[i]);
    free(keyframes->paths);
    *keyframes = (struct keyframes){0};
}

struct checking {
    const struct keyframes *keyframes;
    const hadal_job *job;
    struct work_queue queue;
};

static hadal_status check_one(void *context, uint32_t thread, uint64_t number, hadal_error *error)
{
    (void)thread;
    const struct keyframes *const keyframes = ((struct checking *)context)->keyframes;
    const char *const path = keyframes->paths[number];
    struct keyframe keyframe;
    hadal_status status = keyframe_open(path, &keyframe, error);
    if (status == HADAL_OK)
        status = keyframe_check_match(&keyframe, path, keyframes->deepest.scene, &keyframes->layout,
                                      number, error);
    if (status == HADAL_OK && keyframe.innermost_first != keyframes->deepest.innermost_first)
        status = FAIL(error, HADAL_BAD_INPUT, "%s is upside down beside the other keyframes", path);
    if (status == HADAL_OK)
        status = keyframe_check_whole(&keyframe, path, error);
    keyframe_clear(&keyframe);
    return status;
}

static hadal_status report(void *context, hadal_error *error)
{
    (void)error;
    struct checking *const checking = context;
    job_progress(checking->job, "checking",
                 (double)atomic_load(&checking->queue.finished) / (double)checking->queue.items);
    return HADAL_OK;
}

hadal_status keyframes_check(const struct keyframes *keyframes, const hadal_job *job,
                             hadal_error *error)
{
    struct checking checking = {keyframes,
                                job,
                                {WORK_QUEUE_INIT, .threads = job_threads(job),
                                 .items = keyframes->layout.count, .context = &checking,
                                 .task = check_one, .stop = &job->stop, .tick = report}};
    return work_queue_run(&checking.queue, error);
}

static hadal_status find_hole_share(const struct keyframe *deepest, double *share,
                                    hadal_error *error)
{
    struct samples row = {0};
    hadal_status status = samples_new(&row, CHANNEL_SMOOTH, deepest->layout.width, error);
    if (status == HADAL_OK)
        status = raw_reader_get(deepest->reader,
                                deepest->innermost_first ? 0 : deepest->layout.height - 1, 1, &row,
                                error);
    *share = BLACK_HOLE_SHARE;
    for (size_t x = 0; status == HADAL_OK && x < deepest->layout.width; x++)
        *share = row.counts[x] >= 0 ? fmin(HOLE_CELLS / deepest->layout.width, *share) : *share;
    samples_free(&row);
    return status;
}

/* Turns the deepest keyframe's scene into that of the video's last frame. */
static hadal_status make_scene(struct keyframe *deepest, hadal_error *error)
{
    char width[16] = "1280", height[16] = "720";
    if (deepest->film_width > 0) {
        snprintf(width, sizeof width, "%" PRIu32, deepest->film_width);
        snprintf(height, sizeof height, "%" PRIu32, deepest->film_height);
    } else {
        double share;
        TRY(find_hole_share(deepest, &share, error));
        snprintf(deepest->film_zoom, sizeof deepest->film_zoom, "%s",
                 zoom_text(log(8 * share) - deepest->layout.log_radius, 2).text);
    }
    TRY(hadal_scene_set(deepest->scene, "image.width", width, error));
    TRY(hadal_scene_set(deepest->scene, "image.height", height, error));
    return hadal_scene_set(deepest->scene, "view.zoom", deepest->film_zoom, error);
}

hadal_status hadal_scene_load_keyframes(const char *folder, hadal_scene **scene, hadal_error *error)
{
    struct keyframes keyframes = {0};
    hadal_status status = keyframes_open(folder, &keyframes, error);
    if (status == HADAL_OK)
        status = make_scene(&keyframes.deepest, error);
    if (status == HADAL_OK) {
        *scene = keyframes.deepest.scene;
        keyframes.deepest.scene = NULL;
    }
    keyframes_clear(&keyframes);
    return status;
}
