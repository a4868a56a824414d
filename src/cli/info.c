/* hadal info: what a scene, a picture or a checkpoint holds. */
#include "cli/checkpoint_info.h"
#include "cli/cli.h"

#include <inttypes.h>
#include <string.h>

/* Closes and opens objects on the way from one key's table to the next's. */
static void change_table(struct json *json, const char *from, const char *to)
{
    static const char layer[] = "colour.layer.";
    const size_t size = strcspn(to, ".");
    const bool same = strncmp(from, to, size + 1) == 0;
    const bool from_layer = strncmp(from, layer, strlen(layer)) == 0,
               to_layer = strncmp(to, layer, strlen(layer)) == 0;
    const bool same_layer = from_layer && to_layer && from[strlen(layer)] == to[strlen(layer)];
    if (from_layer && !same_layer)
        json_end_object(json);
    if (from_layer && !to_layer)
        json_end_array(json);
    if (!same && strchr(from, '.'))
        json_end_object(json);
    if (!same && to[size]) {
        char table[64];
        snprintf(table, sizeof table, "%.*s", (int)size, to);
        json_begin_object(json, table);
    }
    if (to_layer && !from_layer)
        json_begin_array(json, "layer");
    if (to_layer && !same_layer)
        json_begin_object(json, NULL);
}

/* Each key goes in an object named for its table, as in the file. */
static int print_json_keys(struct cli *cli, struct json *json)
{
    char key[64], previous[sizeof key] = "";
    for (size_t i = 0; hadal_scene_own_key(cli->scene, i, key, sizeof key); i++) {
        char *value;
        const char *dot = strrchr(key, '.');
        CLI_TRY(cli_check(cli, hadal_scene_get(cli->scene, key, &value, cli->error)));
        change_table(json, previous, key);
        json_text(json, dot ? dot + 1 : key, value);
        hadal_free(value);
        memcpy(previous, key, sizeof key);
    }
    change_table(json, previous, "");
    return EXIT_DONE;
}

/* `checkpoint` may be NULL. */
static int print(struct cli *cli, const hadal_checkpoint *checkpoint)
{
    uint64_t given, needed;
    hadal_scene_lacks_digits(cli->scene, &given, &needed);
    if (cli->json) {
        struct json json = json_begin(stdout);
        json_text(&json, "name", hadal_scene_name(cli->scene));
        json_text(&json, "format", hadal_scene_format(cli->scene));
        json_integer(&json, "places_given", (int64_t)given);
        json_integer(&json, "places_needed", (int64_t)needed);
        json_begin_array(&json, "entries");
        for (size_t i = 0; hadal_scene_entry(cli->scene, i); i++)
            json_text(&json, NULL, hadal_scene_entry(cli->scene, i));
        json_end_array(&json);
        CLI_TRY(print_json_keys(cli, &json));
        if (checkpoint)
            cli_checkpoint_json(checkpoint, &json);
        json_end_object(&json);
        return EXIT_DONE;
    }
    char *text;
    CLI_TRY(cli_check(cli, hadal_scene_text(cli->scene, &text, cli->error)));
    if (checkpoint) {
        cli_print_checkpoint(checkpoint);
        putchar('\n');
    }
    for (size_t i = 0; hadal_scene_entry(cli->scene, i); i++)
        printf("# Entry %zu: %s\n", i + 1, hadal_scene_entry(cli->scene, i));
    printf("# Format: %s\n# Decimal places in the centre: %" PRIu64 "; one pixel needs %" PRIu64
           "\n\n%s",
           hadal_scene_format(cli->scene), given, needed, text);
    hadal_free(text);
    return EXIT_DONE;
}

static int run(struct cli *cli)
{
    const char *path = cli->arguments.operands[0];
    hadal_checkpoint *checkpoint = NULL;
    int status = hadal_is_checkpoint(path) ? cli_load_checkpoint(cli, path, &checkpoint)
                                           : cli_load_scene(cli);
    if (status == EXIT_DONE)
        status = print(cli, checkpoint);
    hadal_checkpoint_free(checkpoint);
    return status;
}

static const struct option_spec info_options[] = {
    {"--entry", "NAME", "which of a file's entries, by name or number", 0}, {0}};

const struct command info_command = {
    .name = "info",
    .operands = "FILE",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Show what a scene, a picture or a checkpoint holds",
    .details = "For a scene or a picture, it prints every key as a hadal scene file.\n"
               "For a file of several entries, it lists them too.\n",
    .examples = "hadal info picture.png\n"
                "hadal info location.kfr --json\n"
                "hadal info poster.png.checkpoint\n",
    .options = {info_options, report_options},
    .run = run,
};
