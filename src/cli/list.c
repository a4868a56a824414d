/* hadal list: the scenes, formulas and looks that have names. */
#include "base/macros.h"
#include "cli/cli.h"

#include <stdlib.h>
#include <string.h>

struct listed_row {
    const char *name, *path;
    char *title, *zoom; /* NULL if the scene cannot be read */
};

static hadal_status read_row(struct listed_row *row, hadal_error *error)
{
    hadal_scene *scene;
    hadal_status status = hadal_scene_load(row->path, &scene, error);
    if (status == HADAL_OK)
        status = hadal_scene_get(scene, "title", &row->title, error);
    if (status == HADAL_OK)
        status = hadal_scene_get(scene, "view.zoom", &row->zoom, error);
    hadal_scene_free(scene);
    return status;
}

/* A zoom may have any number of digits; the table shows three. */
static void print_row(const struct listed_row *row, int name_width)
{
    const int digits = (int)strcspn(row->zoom, "e"), whole = (int)strcspn(row->zoom, ".e");
    const char *exponent = row->zoom + digits;
    char zoom[32];
    if (whole > 6)
        snprintf(zoom, sizeof zoom, "%c.%.2se%ld", *row->zoom, row->zoom + 1,
                 whole - 1 + (*exponent ? strtol(exponent + 1, NULL, 10) : 0));
    else
        snprintf(zoom, sizeof zoom, "%.*s%s",
                 *row->zoom != '0' && digits > whole + 3 ? whole + 3
                 : digits < 12                           ? digits
                                                         : 12,
                 row->zoom, exponent);
    terminal_line(stdout, "%-*s  %-12s  %s", name_width, row->name, zoom, row->title);
}

static void print_json_row(struct json *json, const struct listed_row *row, const char *problem)
{
    json_begin_object(json, NULL);
    json_text(json, "name", row->name);
    json_text(json, "title", row->title);
    json_text(json, "zoom", row->zoom);
    json_text(json, "path", row->path);
    json_text(json, "error", problem);
    json_end_object(json);
}

/* The other things that have names. */
static const struct section {
    const char *heading, *text_heading, *json_name, *json_text;
    const char *(*name)(size_t index), *(*text)(size_t index);
} sections[] = {
    {"FORMULA", "MAP", "formulas", "map", hadal_formula_name, hadal_formula_map},
    {"LOOK", "SUMMARY", "looks", "summary", hadal_look_name, hadal_look_summary},
};

static void print_section(const struct section *section, int name_width)
{
    printf("\n%-*s  %s\n", name_width, section->heading, section->text_heading);
    for (size_t i = 0; section->name(i); i++)
        printf("%-*s  %s\n", name_width, section->name(i), section->text(i));
}

static void print_json_section(const struct section *section, struct json *json)
{
    json_begin_array(json, section->json_name);
    for (size_t i = 0; section->name(i); i++) {
        json_begin_object(json, NULL);
        json_text(json, "name", section->name(i));
        json_text(json, section->json_text, section->text(i));
        json_end_object(json);
    }
    json_end_array(json);
}

static int widest_name(const hadal_catalogue *catalogue)
{
    size_t width = strlen("NAME");
    const char *name;
    for (size_t i = 0; (name = hadal_catalogue_name(catalogue, i)); i++)
        if (strlen(name) > width && strlen(name) <= 40)
            width = strlen(name);
    for (size_t i = 0; (name = hadal_formula_name(i)); i++)
        width = strlen(name) > width ? strlen(name) : width;
    return (int)width;
}

static int run(struct cli *cli)
{
    hadal_catalogue *catalogue;
    CLI_TRY(cli_check(cli, hadal_catalogue_new(&catalogue, cli->error)));
    const int width = widest_name(catalogue);
    struct json json = {0};
    if (cli->json) {
        json = json_begin(stdout);
        json_begin_array(&json, "scenes");
    } else {
        printf("%-*s  %-12s  TITLE\n", width, "NAME", "ZOOM");
    }
    for (size_t i = 0; hadal_catalogue_name(catalogue, i); i++) {
        struct listed_row row = {.name = hadal_catalogue_name(catalogue, i),
                                 .path = hadal_catalogue_path(catalogue, i)};
        /* One broken file must not hide the rest. */
        const bool broken = read_row(&row, cli->error) != HADAL_OK;
        const char *problem = broken ? hadal_error_message(cli->error) : NULL;
        if (cli->json)
            print_json_row(&json, &row, problem);
        else if (broken)
            cli_note(cli, "warning: %s", problem);
        else
            print_row(&row, width);
        hadal_free(row.title);
        hadal_free(row.zoom);
    }
    if (cli->json)
        json_end_array(&json);
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        if (cli->json)
            print_json_section(sections + i, &json);
        else
            print_section(sections + i, width);
    }
    if (cli->json)
        json_end_object(&json);
    hadal_catalogue_free(catalogue);
    return EXIT_DONE;
}

const struct command list_command = {
    .name = "list",
    .operands = "",
    .summary = "Show the scenes, formulas and looks that have names",
    .details = "Names are looked up in ./scenes, the folders in $HADAL_SCENES,\n"
               "$XDG_DATA_HOME/hadal/scenes and the scenes that ship with hadal, in that order.\n",
    .examples = "hadal list\n"
                "HADAL_SCENES=~/locations hadal list --json\n",
    .options = {report_options},
    .run = run,
};
