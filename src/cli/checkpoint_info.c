#include "cli/checkpoint_info.h"

#include <stdlib.h>
#include <string.h>

static const char *text_of(const hadal_checkpoint *checkpoint, const char *key)
{
    const char *text = hadal_checkpoint_get(checkpoint, key);
    return text ? text : "";
}

static long long number_of(const hadal_checkpoint *checkpoint, const char *key)
{
    return strtoll(text_of(checkpoint, key), NULL, 10);
}

static const char *output_of(const hadal_checkpoint *checkpoint, size_t index)
{
    char key[32];
    snprintf(key, sizeof key, "output.%zu", index);
    return hadal_checkpoint_get(checkpoint, key);
}

int cli_load_checkpoint(struct cli *cli, const char *path, hadal_checkpoint **checkpoint)
{
    CLI_TRY(cli_check(cli, hadal_checkpoint_load(path, checkpoint, cli->error)));
    const char *scene = text_of(*checkpoint, "scene");
    return cli_check(cli, hadal_scene_parse(scene, strlen(scene), path, &cli->scene, cli->error));
}

void cli_print_checkpoint(const hadal_checkpoint *checkpoint)
{
    const char *phase = text_of(checkpoint, "phase"), *method = text_of(checkpoint, "method");
    if (strcmp(text_of(checkpoint, "kind"), "orbit") == 0)
        printf("kept orbit  of %lld bits\n", number_of(checkpoint, "bits"));
    else
        terminal_line(stdout, "checkpoint  of hadal %s, format %s", text_of(checkpoint, "kind"),
                      text_of(checkpoint, "format"));
    if (*method)
        terminal_line(stdout, "method      %s, glitches %s%s", method,
                      text_of(checkpoint, "glitches"),
                      number_of(checkpoint, "exact") ? ", exact" : "");
    if (*phase)
        terminal_line(stdout, "progress    %s, %lld%%", phase, number_of(checkpoint, "percent"));
    if (number_of(checkpoint, "orbit_iterations") > 0)
        printf("orbit       %lld iterations saved\n", number_of(checkpoint, "orbit_iterations"));
    if (number_of(checkpoint, "tiles") > 0)
        printf("tiles       %lld of %lld saved\n", number_of(checkpoint, "saved.tile"),
               number_of(checkpoint, "tiles"));
    for (size_t i = 0; output_of(checkpoint, i); i++)
        terminal_line(stdout, "output      %s", output_of(checkpoint, i));
}

void cli_checkpoint_json(const hadal_checkpoint *checkpoint, struct json *json)
{
    static const char *const texts[] = {"kind", "method", "glitches", "phase"};
    static const char *const numbers[] = {"format", "percent", "orbit_iterations", "tiles"};
    json_begin_object(json, "checkpoint");
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        json_text(json, texts[i], hadal_checkpoint_get(checkpoint, texts[i]));
    json_boolean(json, "exact", number_of(checkpoint, "exact") != 0);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        json_integer(json, numbers[i], number_of(checkpoint, numbers[i]));
    json_integer(json, "saved_tiles", number_of(checkpoint, "saved.tile"));
    json_begin_array(json, "outputs");
    for (size_t i = 0; output_of(checkpoint, i); i++)
        json_text(json, NULL, output_of(checkpoint, i));
    json_end_array(json);
    json_end_object(json);
}
