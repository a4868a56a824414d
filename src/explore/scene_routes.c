/* The routes that hand out scenes, and read those that the user brings. */
#include "explore/server.h"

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

void route_start(struct request *request)
{
    hadal_error *error = request->error;
    if (!request_check(request, hadal_scene_new("0", "0", "1", &request->scene, error)) ||
        !request_open(request))
        return;
    struct json json = json_begin(request->stream);
    if (!request_check(
            request, form_write_scene(&json, "scene", request->explorer->settings.scene, error)) ||
        !request_check(request, form_write_scene(&json, "defaults", request->scene, error)))
        return;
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

void route_text(struct request *request)
{
    char *text;
    if (!form_read_scene(request) || !request_open(request) ||
        !request_check(request, hadal_scene_text(request->scene, &text, request->error)))
        return;
    fputs(text, request->stream);
    hadal_free(text);
    request_send(request, "application/toml");
}
