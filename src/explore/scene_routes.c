/* The routes that hand out scenes, and read those that the user brings. */
#include "explore/server.h"

#include <string.h>

#define SWATCH_COLOURS 32

static hadal_status write_palette(struct json *json, const char *name, hadal_error *error)
{
    uint8_t rgb[SWATCH_COLOURS][3];
    const hadal_status status = hadal_palette_swatch(name, rgb[0], SWATCH_COLOURS, error);
    if (status != HADAL_OK)
        return status;
    json_begin_array(json, name);
    for (size_t i = 0; i < SWATCH_COLOURS; i++) {
        char code[8];
        snprintf(code, sizeof code, "#%02x%02x%02x", rgb[i][0], rgb[i][1], rgb[i][2]);
        json_text(json, NULL, code);
    }
    json_end_array(json);
    return HADAL_OK;
}

static void write_names(struct json *json, const char *key, const char *(*name)(size_t),
                        const char *(*meaning)(size_t))
{
    json_begin_object(json, key);
    for (size_t i = 0; name(i); i++)
        json_text(json, name(i), meaning(i));
    json_end_object(json);
}

/* Adds a layer to `scene`, so that its keys are among them. */
static hadal_status write_choices(struct json *json, hadal_scene *scene, hadal_error *error)
{
    TRY(hadal_scene_set(scene, "colour.layer.1.opacity", "1", error));
    json_begin_object(json, "choices");
    char key[64];
    for (size_t i = 0; hadal_scene_own_key(scene, i, key, sizeof key); i++) {
        if (hadal_scene_key_choices(key))
            json_text(json, key, hadal_scene_key_choices(key));
    }
    json_end_object(json);
    return HADAL_OK;
}

void route_start(struct request *request)
{
    hadal_error *error = request->error;
    if (!request_check(request, hadal_scene_new("0", "0", "1", &request->scene, error)) ||
        !request_open(request))
        return;
    struct json json = json_begin(request->stream);
    if (!request_check(
            request, form_write_scene(&json, "scene", request->explorer->settings.scene, error)) ||
        !request_check(request, form_write_scene(&json, "defaults", request->scene, error)) ||
        !request_check(request, write_choices(&json, request->scene, error)))
        return;
    write_names(&json, "looks", hadal_look_name, hadal_look_summary);
    write_names(&json, "formulas", hadal_formula_name, hadal_formula_map);
    json_boolean(&json, "placed", request->explorer->settings.placed);
    json_begin_object(&json, "palettes");
    for (size_t i = 0; hadal_palette_name(i); i++) {
        if (!request_check(request, write_palette(&json, hadal_palette_name(i), error)))
            return;
    }
    json_end_object(&json);
    json_begin_object(&json, "limits");
    json_integer(&json, "request_bytes", MAX_REQUEST_BYTES);
    json_integer(&json, "view_pixels", MAX_VIEW_PIXELS);
    json_end_object(&json);
    json_end_object(&json);
    request_send(request, JSON_TYPE);
}

/* A scene that cannot be read is listed with the reason. */
static hadal_status write_entry(struct json *json, const hadal_catalogue *catalogue, size_t index,
                                hadal_error *error)
{
    hadal_scene *scene = NULL;
    hadal_status status = HADAL_OK;
    json_begin_object(json, NULL);
    json_text(json, "name", hadal_catalogue_name(catalogue, index));
    if (hadal_scene_load(hadal_catalogue_path(catalogue, index), &scene, error) == HADAL_OK)
        status = form_write_scene(json, "scene", scene, error);
    else
        json_text(json, "error", hadal_error_message(error));
    json_end_object(json);
    hadal_scene_free(scene);
    return status;
}

void route_gallery(struct request *request)
{
    hadal_catalogue *catalogue;
    if (!request_open(request) ||
        !request_check(request, hadal_catalogue_new(&catalogue, request->error)))
        return;
    struct json json = json_begin(request->stream);
    json_begin_array(&json, "scenes");
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && hadal_catalogue_name(catalogue, i); i++)
        status = write_entry(&json, catalogue, i, request->error);
    json_end_array(&json);
    json_end_object(&json);
    hadal_catalogue_free(catalogue);
    if (request_check(request, status))
        request_send(request, JSON_TYPE);
}

/* What messages call the body. It is never opened. */
static const char *origin_of(const struct request *request)
{
    const char *origin = request_query(request, "origin");
    return origin ? origin : "the file";
}

void route_open(struct request *request)
{
    if (request_check(request, hadal_scene_parse(request->body.data ? request->body.data : "",
                                                 request->body.size, origin_of(request),
                                                 &request->scene, request->error)))
        form_send_scene(request);
}

void route_palette(struct request *request)
{
    if (request_check(request, hadal_scene_new("0", "0", "1", &request->scene, request->error)) &&
        request_check(request, hadal_scene_parse_palette(
                                   request->scene, request->body.data ? request->body.data : "",
                                   request->body.size, origin_of(request), request->error)))
        form_send_scene(request);
}

void route_change(struct request *request)
{
    if (form_read_scene(request))
        form_send_scene(request);
}

static void send_text(struct request *request, const char *type,
                      hadal_status (*make)(const hadal_scene *, char **, hadal_error *))
{
    char *text = NULL;
    if (!form_read_scene(request) || !request_open(request) ||
        !request_check(request, make(request->scene, &text, request->error)))
        return;
    fputs(text, request->stream);
    hadal_free(text);
    request_send(request, type);
}

void route_text(struct request *request)
{
    send_text(request, "application/toml", hadal_scene_text);
}

static hadal_status stops_of(const hadal_scene *scene, char **stops, hadal_error *error)
{
    static const char *const keys[] = {"colour.palette", "colour.repeat", "colour.method"};
    char *values[COUNT_OF(keys)] = {0};
    hadal_status status = HADAL_OK;
    for (size_t i = 0; status == HADAL_OK && i < COUNT_OF(keys); i++)
        status = hadal_scene_get(scene, keys[i], &values[i], error);
    if (status == HADAL_OK) {
        const bool repeats = strcmp(values[1], "auto") == 0 ? hadal_method_repeats(values[2])
                                                            : strcmp(values[1], "true") == 0;
        status = hadal_palette_stops(values[0], repeats, stops, error);
    }
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        hadal_free(values[i]);
    return status;
}

void route_stops(struct request *request)
{
    send_text(request, "text/plain", stops_of);
}
