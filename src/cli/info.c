/* hadal info: what a scene, a picture or a checkpoint holds. */
#include "cli/checkpoint_info.h"
#include "cli/cli.h"

#include <inttypes.h>
#include <string.h>

/* Each key goes in an object named for its table, as in the file. */
static int print_json_keys(struct cli *cli, struct json *json)
{
    char key[64], table[sizeof key] = "";
    for (size_t i = 0; hadal_scene_key(i, key, sizeof key); i++) {
        char *value, *dot = strchr(key, '.');
        CLI_TRY(cli_check(cli, hadal_scene_get(cli->scene, key, &value, cli->error)));
        if (dot)
            *dot = '\0';
        if (dot && strcmp(key, table) != 0) {
            if (*table)
                json_end_object(json);
            json_begin_object(json, key);
            memcpy(table, key, sizeof table);
        }
        json_text(json, dot ? dot + 1 : key, value);
        hadal_free(value);
    }
    json_end_object(json);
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

const struct command info_command = {
    .name = "info",
    .operands = "FILE",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Show what a scene, a picture or a checkpoint holds",
    .details = "For a scene or a picture, it prints every key as a hadal scene file.\n",
    .examples = "hadal info picture.png\n"
                "hadal info location.kfr --json\n"
                "hadal info poster.png.checkpoint\n",
    .options = {report_options},
    .run = run,
};
