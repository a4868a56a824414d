/* Scenes on the wire. Setting a key never opens a file, so no request can name one. */
#include "explore/server.h"

#include <stdlib.h>
#include <string.h>

/* Decodes in place. False if the text holds a zero byte, which would cut it short. */
static bool decode(const struct request *request, char *text)
{
    for (char *plus = text; (plus = strchr(plus, '+'));)
        *plus = ' ';
    const size_t length = request->explorer->httpd.http_unescape(text);
    return length == strlen(text);
}

static bool refuse_form(struct request *request)
{
    return request_refuse(request, MHD_HTTP_BAD_REQUEST,
                          "expected a scene as a URL-encoded form, such as view.zoom=1e9");
}

static bool apply_move(struct request *request)
{
    double move[6] = {0};
    return !request_query(request, "move") ||
           (request_numbers(request, "move", move, 6) &&
            request_check(request, hadal_scene_move(request->scene, move[0], move[1], move[2],
                                                    move[3], move[4], move[5], request->error)));
}

bool form_read_scene(struct request *request)
{
    if (!request->body.data || strlen(request->body.data) != request->body.size)
        return refuse_form(request);
    if (!request_check(request, hadal_scene_new("0", "0", "1", &request->scene, request->error)))
        return false;
    for (char *key = request->body.data, *rest; key; key = rest) {
        if ((rest = strchr(key, '&')))
            *rest++ = '\0';
        char *value = strchr(key, '=');
        if (!value)
            return refuse_form(request);
        *value++ = '\0';
        if (!decode(request, key) || !decode(request, value))
            return refuse_form(request);
        if (!request_check(request, hadal_scene_set(request->scene, key, value, request->error)))
            return false;
    }
    return apply_move(request);
}

static bool read_side(struct request *request, const char *key, double *side)
{
    char *text;
    if (!request_check(request, hadal_scene_get(request->scene, key, &text, request->error)))
        return false;
    *side = strtod(text, NULL);
    hadal_free(text);
    return true;
}

bool form_check_size(struct request *request, double most_pixels)
{
    double width = 0, height = 0;
    if (!read_side(request, "image.width", &width) || !read_side(request, "image.height", &height))
        return false;
    return (width <= MAX_SIDE && height <= MAX_SIDE && width * height <= most_pixels) ||
           request_refuse(request, MHD_HTTP_BAD_REQUEST,
                          "%.0fx%.0f is too large: the limit here is %.1f megapixels, and %d a "
                          "side. Save the scene and give it to \"hadal render\".",
                          width, height, most_pixels / 1e6, MAX_SIDE);
}

hadal_status form_write_scene(struct json *json, const char *name, const hadal_scene *scene,
                              hadal_error *error)
{
    hadal_status status = HADAL_OK;
    json_begin_object(json, name);
    char key[64];
    for (size_t i = 0; status == HADAL_OK && hadal_scene_own_key(scene, i, key, sizeof key); i++) {
        char *value = NULL;
        status = hadal_scene_get(scene, key, &value, error);
        json_text(json, key, value);
        hadal_free(value);
    }
    json_end_object(json);
    return status;
}

void form_send_scene(struct request *request)
{
    if (!request_open(request))
        return;
    struct json json = json_begin(request->stream);
    if (!request_check(request, form_write_scene(&json, "scene", request->scene, request->error)))
        return;
    json_begin_array(&json, "notes");
    const char *note;
    for (size_t i = 0; (note = hadal_scene_note(request->scene, i)); i++)
        json_text(&json, NULL, note);
    json_end_array(&json);
    json_end_object(&json);
    request_send(request, JSON_TYPE);
}
