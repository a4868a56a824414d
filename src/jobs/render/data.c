#include "jobs/render/data.h"

#include "base/macros.h"
#include "scene/keys.h"

#include <stdlib.h>
#include <string.h>

static hadal_status allocate(const char *name, hadal_data **data, hadal_error *error)
{
    *data = calloc(1, sizeof **data + strlen(name) + 1);
    if (!*data)
        return FAIL_MEMORY(error);
    memcpy((*data)->name, name, strlen(name) + 1);
    return HADAL_OK;
}

static hadal_status make_scene(hadal_data *data, hadal_error *error)
{
    const char *text = data->facts.scene;
    /* Counts from a formula that we cannot render are as good to colour as any. */
    data->has_scene = text && hadal_scene_parse(text, strlen(text), data->name, &data->scene,
                                                &data->scene_error) == HADAL_OK;
    if (!data->has_scene)
        TRY(hadal_scene_new("0", "0", "1", &data->scene, error));
    data->width = data->facts.width;
    data->height = data->facts.height;
    TRY(scene_store_number(data->scene, KEY_WIDTH, data->width, error));
    return scene_store_number(data->scene, KEY_HEIGHT, data->height, error);
}

static hadal_status hand_over(hadal_data **data, hadal_status status, hadal_error *error)
{
    if (status == HADAL_OK)
        status = make_scene(*data, error);
    if (status != HADAL_OK) {
        hadal_data_free(*data);
        *data = NULL;
    }
    return status;
}

hadal_status hadal_data_load(const char *path, hadal_data **data, hadal_error *error)
{
    TRY(allocate(path, data, error));
    const hadal_status status = raw_reader_open((*data)->name, &(*data)->reader, error);
    if (status == HADAL_OK)
        (*data)->facts = *raw_reader_facts((*data)->reader);
    return hand_over(data, status, error);
}

hadal_status hadal_data_new(const hadal_arrays *arrays, uint32_t width, uint32_t height,
                            hadal_data **data, hadal_error *error)
{
    *data = NULL;
    if (!arrays->values[HADAL_CHANNEL_COUNT])
        return FAIL(error, HADAL_BAD_INPUT, "raw data needs an array of counts");
    if (width == 0 || height == 0)
        return FAIL(error, HADAL_BAD_INPUT, "raw data needs a width and a height above 0");
    TRY(arrays_check(arrays, (uint64_t)width * height, error));
    TRY(allocate("the set of arrays", data, error));
    (*data)->arrays = *arrays;
    (*data)->facts = (struct raw_facts){.width = width, .height = height};
    for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
        if (arrays->values[channel] && !channel_is_direction(channel))
            (*data)->facts.channels |= channel_planes(channel);
    return hand_over(data, HADAL_OK, error);
}

void hadal_data_free(hadal_data *data)
{
    if (!data)
        return;
    raw_reader_free(data->reader);
    hadal_scene_free(data->scene);
    free(data);
}

const hadal_scene *hadal_data_scene(const hadal_data *data)
{
    return data->scene;
}

bool hadal_data_has(const hadal_data *data, hadal_channel channel)
{
    return hadal_channel_name(channel) &&
           !(channel_planes(channel) & ~(data->facts.channels | CHANNEL_SMOOTH));
}

hadal_status hadal_data_set_size(hadal_data *data, uint32_t width, uint32_t height,
                                 hadal_error *error)
{
    const uint32_t own_width = data->facts.width, own_height = data->facts.height;
    if (width == 0 || height == 0 || width > own_width || height > own_height)
        return FAIL(error, HADAL_BAD_INPUT, "%s is %ux%u, and can be shrunk but not made %ux%u",
                    data->name, own_width, own_height, width, height);
    const double fitting_height = (double)width * own_height / own_width;
    const double fitting_width = (double)height * own_width / own_height;
    if (fabs(fitting_height - height) >= 1 && fabs(fitting_width - width) >= 1)
        return FAIL(error, HADAL_BAD_INPUT,
                    "%ux%u is not the shape of %s, which is %ux%u; try %ux%.0f", width, height,
                    data->name, own_width, own_height, width, fmax(fitting_height, 1));
    data->width = width;
    data->height = height;
    return HADAL_OK;
}

bool hadal_is_own_picture(const char *path)
{
    return png_file_author(path) == PNG_BY_HADAL;
}

/* The count falls away from the set, so its slope stands in for a normal that is not given. */
static double normal_from_counts(const hadal_data *data, size_t i)
{
    const double *counts = data->arrays.values[HADAL_CHANNEL_COUNT];
    const size_t width = data->facts.width, x = i % width, y = i / width;
    const size_t neighbours[] = {i - (x > 0), i + (x + 1 < width), i - (y > 0) * width,
                                 i + (y + 1 < data->facts.height) * width};
    double near[COUNT_OF(neighbours)];
    for (size_t k = 0; k < COUNT_OF(neighbours); k++)
        near[k] = isfinite(counts[neighbours[k]]) ? counts[neighbours[k]] : counts[i] + 1;
    return atan2(near[3] - near[2], near[0] - near[1]) / TURN;
}

hadal_status data_get(const hadal_data *data, uint32_t y, uint32_t rows,
                      const struct samples *samples, hadal_error *error)
{
    if (data->reader)
        return raw_reader_get(data->reader, y, rows, samples, error);
    double *const *arrays = data->arrays.values;
    const size_t first = (size_t)y * data->facts.width;
    for (size_t i = 0; i < (size_t)rows * data->facts.width; i++) {
        double values[PUBLIC_CHANNELS];
        for (hadal_channel channel = 0; channel < PUBLIC_CHANNELS; channel++)
            values[channel] = arrays[channel] ? arrays[channel][first + i] : NAN;
        if (samples->channels & CHANNEL_DISTANCE && !arrays[HADAL_CHANNEL_NORMAL])
            values[HADAL_CHANNEL_NORMAL] = normal_from_counts(data, first + i);
        channels_write(values, samples, i);
    }
    return HADAL_OK;
}
