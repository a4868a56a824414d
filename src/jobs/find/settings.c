/* Making a search, setting it up and reading its result. */
#include "base/error.h"
#include "base/output_file.h"
#include "checkpoint/path.h"
#include "jobs/find/find.h"

#include <stdlib.h>

/* Some five seconds of work. */
#define PATIENCE 3e7

hadal_status hadal_find_new(const hadal_scene *scene, hadal_find **find, hadal_error *error)
{
    hadal_find *made = calloc(1, sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    made->patience = PATIENCE;
    const hadal_status status = hadal_scene_copy(scene, &made->scene, error);
    if (status == HADAL_OK)
        *find = made;
    else
        free(made);
    return status;
}

void find_clear_result(hadal_find *find)
{
    buffer_clear(&find->real);
    buffer_clear(&find->imag);
    buffer_clear(&find->size);
    buffer_clear(&find->multiplier[0]);
    buffer_clear(&find->multiplier[1]);
    buffer_clear(&find->repeat_zoom);
    find->period = find->preperiod = 0;
    find->angle = find->repeat_turn = 0;
}

void hadal_find_free(hadal_find *find)
{
    if (!find)
        return;
    hadal_scene_free(find->scene);
    free(find->output);
    free(find->zoom);
    find_clear_result(find);
    free(find);
}

void hadal_find_set_pixel(hadal_find *find, double x, double y)
{
    find->has_pixel = true;
    find->x = x;
    find->y = y;
}

void hadal_find_set_radius(hadal_find *find, double pixels)
{
    find->radius = pixels;
}

hadal_status hadal_find_set_misiurewicz(hadal_find *find, const char *zoom, hadal_error *error)
{
    char *tidy = NULL;
    if (zoom) {
        hadal_scene *trial;
        TRY(hadal_scene_new("0", "0", zoom, &trial, error));
        const hadal_status status = hadal_scene_get(trial, "view.zoom", &tidy, error);
        hadal_scene_free(trial);
        TRY(status);
    }
    find_clear_result(find);
    free(find->zoom);
    find->zoom = tidy;
    find->preperiodic = true;
    return HADAL_OK;
}

hadal_status hadal_find_set_output(hadal_find *find, const char *path, double depth,
                                   hadal_error *error)
{
    TRY(framing_check_depth(depth, error));
    /* Better to hear of a bad path now than after hours of work. */
    char *text;
    TRY(hadal_scene_export(find->scene, path, &text, NULL, error));
    hadal_free(text);
    struct output_file *trial;
    TRY(output_file_open(path, &trial, error));
    output_file_discard(trial);
    char *absolute;
    TRY(path_absolute(path, "", &absolute, error));
    free(find->output);
    find->output = absolute;
    find->depth = depth;
    return HADAL_OK;
}

int64_t hadal_find_period(const hadal_find *find)
{
    return find->period;
}

const char *hadal_find_real(const hadal_find *find)
{
    return find->period ? find->real.data : NULL;
}

const char *hadal_find_imag(const hadal_find *find)
{
    return find->period ? find->imag.data : NULL;
}

const char *hadal_find_size(const hadal_find *find)
{
    return find->period ? find->size.data : NULL;
}

double hadal_find_angle(const hadal_find *find)
{
    return find->period ? find->angle : 0;
}

int64_t hadal_find_preperiod(const hadal_find *find)
{
    return find->preperiod;
}

const char *hadal_find_multiplier_real(const hadal_find *find)
{
    return find->preperiod ? find->multiplier[0].data : NULL;
}

const char *hadal_find_multiplier_imag(const hadal_find *find)
{
    return find->preperiod ? find->multiplier[1].data : NULL;
}

const char *hadal_find_repeat_zoom(const hadal_find *find)
{
    return find->preperiod ? find->repeat_zoom.data : NULL;
}

double hadal_find_repeat_turn(const hadal_find *find)
{
    return find->repeat_turn;
}
