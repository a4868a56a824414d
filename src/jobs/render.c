/* The render as an object. Running it is in run.c. */
#include "jobs/render.h"

#include "base/error.h"
#include "checkpoint/path.h"

#include <stdlib.h>

#define MAX_OUTPUTS 256

static void drop_outputs(hadal_render *render)
{
    while (render->output_count > 0)
        free(render->outputs[--render->output_count]);
    render->outputs_inherited = false;
}

void hadal_render_free(hadal_render *render)
{
    if (!render)
        return;
    drop_outputs(render);
    free(render->outputs);
    properties_clear(&render->settings);
    hadal_scene_free(render->scene);
    free(render);
}

hadal_status hadal_render_add_output(hadal_render *render, const char *path, hadal_error *error)
{
    if (!*path)
        return FAIL(error, HADAL_BAD_INPUT, "an output's name is empty");
    if (render->outputs_inherited)
        drop_outputs(render);
    if (render->output_count == MAX_OUTPUTS)
        return FAIL(error, HADAL_BAD_INPUT, "the limit is %d outputs", MAX_OUTPUTS);
    char **outputs = realloc(render->outputs, (render->output_count + 1) * sizeof *outputs);
    if (!outputs)
        return FAIL_MEMORY(error);
    render->outputs = outputs;
    TRY(path_absolute(path, "", &outputs[render->output_count], error));
    render->output_count++;
    return HADAL_OK;
}

void hadal_render_set_counts(hadal_render *render, double *counts, size_t capacity)
{
    hadal_arrays_set(&render->arrays, HADAL_CHANNEL_COUNT, counts, capacity, NULL);
}

void hadal_render_set_rgb(hadal_render *render, uint8_t *rgb, size_t capacity)
{
    hadal_arrays_set_rgb(&render->arrays, rgb, capacity);
}

void hadal_render_set_arrays(hadal_render *render, const hadal_arrays *arrays)
{
    render->arrays = *arrays;
}

/* The setting has bit n for channel n. */
hadal_status hadal_render_add_channel(hadal_render *render, hadal_channel channel,
                                      hadal_error *error)
{
    TRY(channel_check(channel, error));
    const int64_t earlier = properties_integer(&render->settings, "channels");
    properties_set_integer(&render->settings, "channels", earlier | INT64_C(1) << channel);
    return render->settings.packed.failed ? FAIL_MEMORY(error) : HADAL_OK;
}

void hadal_render_on_tile(hadal_render *render, hadal_tile_callback *callback, void *context)
{
    render->on_tile = callback;
    render->tile_context = context;
}

const hadal_scene *hadal_render_scene(const hadal_render *render)
{
    return render->scene;
}

const char *hadal_render_output(const hadal_render *render, size_t index)
{
    return index < render->output_count ? render->outputs[index] : NULL;
}

double hadal_render_fact(const hadal_render *render, hadal_fact fact)
{
    return (size_t)fact < FACT_COUNT ? render->facts[fact] : 0;
}
