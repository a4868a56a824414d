/* hadal find: locate a minibrot or a Misiurewicz point, and write a scene of it. */
#include "cli/cli.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

static const struct option_spec find_options[] = {
    {"--at", "X,Y", "the pixel to search round, from the top left (default: the centre)", 0},
    {"--radius", "PIXELS", "default: half the image's height; with --at, a twentieth", 0},
    {"--depth", "FRACTION", "stop this share of the way there in log zoom (default: 1)", 0},
    {"--misiurewicz", NULL, "find a spiral's centre or a branch point, not a minibrot", 0},
    {"--to", "ZOOM", "with --misiurewicz: the new scene's zoom (default: this scene's)", 0},
    {"--output", "FILE", "the scene to write (default: NAME-minibrot.toml)", 'o'},
    {"--orbit", "auto|mpfr", "the arithmetic of the orbit", 0},
    {0}};

static int set_target(const struct cli *cli, hadal_find *find)
{
    double radius = 0;
    CLI_TRY(argument_number(&cli->arguments, "--radius", 1e-6, 1e9, &radius));
    hadal_find_set_radius(find, radius);
    const char *at = argument_text(&cli->arguments, "--at");
    if (!at)
        return EXIT_DONE;
    char *comma, *end;
    const double x = strtod(at, &comma);
    const char *second = comma != at && *comma == ',' ? comma + 1 : "";
    const double y = strtod(second, &end);
    if (!isfinite(x) || !isfinite(y) || end == second || *end != '\0')
        return cli_fail(EXIT_USAGE, "--at takes a pixel such as 640,360, not \"%s\"", at);
    hadal_find_set_pixel(find, x, y);
    return EXIT_DONE;
}

static void report_point(const struct cli *cli, const hadal_find *find, const char *output)
{
    if (cli->json) {
        struct json json = json_begin(stdout);
        json_integer(&json, "preperiod", hadal_find_preperiod(find));
        json_integer(&json, "period", hadal_find_period(find));
        json_text(&json, "real", hadal_find_real(find));
        json_text(&json, "imag", hadal_find_imag(find));
        json_text(&json, "multiplier_real", hadal_find_multiplier_real(find));
        json_text(&json, "multiplier_imag", hadal_find_multiplier_imag(find));
        json_text(&json, "repeat_zoom", hadal_find_repeat_zoom(find));
        json_number(&json, "repeat_turn", hadal_find_repeat_turn(find));
        json_text(&json, "output", output);
        json_end_object(&json);
    } else if (!cli->quiet) {
        const char *imag = hadal_find_multiplier_imag(find);
        terminal_line(stdout,
                      "%s: a Misiurewicz point of preperiod %" PRId64 " and period %" PRId64
                      ", with multiplier %s %c %si",
                      output, hadal_find_preperiod(find), hadal_find_period(find),
                      hadal_find_multiplier_real(find), *imag == '-' ? '-' : '+',
                      imag + (*imag == '-'));
        terminal_line(stdout, "The picture repeats after a zoom of %s and a turn of %.9g degrees.",
                      hadal_find_repeat_zoom(find), hadal_find_repeat_turn(find));
    }
}

static void report(const struct cli *cli, const hadal_find *find, const char *output)
{
    if (cli->json) {
        struct json json = json_begin(stdout);
        json_integer(&json, "period", hadal_find_period(find));
        json_text(&json, "real", hadal_find_real(find));
        json_text(&json, "imag", hadal_find_imag(find));
        json_text(&json, "size", hadal_find_size(find));
        json_number(&json, "angle", hadal_find_angle(find));
        json_text(&json, "output", output);
        json_end_object(&json);
    } else if (!cli->quiet) {
        terminal_line(stdout, "%s: a minibrot of period %" PRId64 " and size %s", output,
                      hadal_find_period(find), hadal_find_size(find));
    }
}

static int search(struct cli *cli, hadal_find *find, const char *output)
{
    double depth = 1;
    CLI_TRY(argument_number(&cli->arguments, "--depth", 0, 1, &depth));
    CLI_TRY(set_target(cli, find));
    const char *zoom = argument_text(&cli->arguments, "--to");
    if (argument_text(&cli->arguments, "--misiurewicz"))
        CLI_TRY(cli_check(cli, hadal_find_set_misiurewicz(find, zoom, cli->error)));
    else if (zoom)
        return cli_fail(EXIT_USAGE, "--to goes with --misiurewicz; a minibrot's size sets its "
                                    "zoom, and --depth stops short of that");
    CLI_TRY(cli_check(cli, hadal_find_set_output(find, output, depth, cli->error)));
    CLI_TRY(cli_check(cli, hadal_find_run(find, cli->job, cli->error)));
    (hadal_find_preperiod(find) > 0 ? report_point : report)(cli, find, output);
    return EXIT_DONE;
}

static int run(struct cli *cli)
{
    CLI_TRY(cli_load_scene(cli));
    char usual_output[PATH_MAX];
    snprintf(usual_output, sizeof usual_output, "%s-%s.toml", hadal_scene_name(cli->scene),
             argument_text(&cli->arguments, "--misiurewicz") ? "misiurewicz" : "minibrot");
    const char *output = argument_text(&cli->arguments, "--output");
    hadal_find *find = NULL;
    int status = cli_check(cli, hadal_find_new(cli->scene, &find, cli->error));
    if (status == EXIT_DONE)
        status = search(cli, find, output ? output : usual_output);
    hadal_find_free(find);
    return status;
}

const struct command find_command = {
    .name = "find",
    .operands = "[SCENE]",
    .most_operands = 1,
    .summary = "Locate a minibrot or a spiral's centre, and write a scene of it",
    .details =
        "Finds the minibrot of lowest period within the radius. The new scene is centred on\n"
        "it and turned and unskewed so that it lies as the whole set does. Part of the way\n"
        "there, the patterns of the first view come back doubled.\n",
    .examples = "hadal find seahorse-valley -o deeper.toml\n"
                "hadal find deeper.toml --at 900,200 --depth 0.75 -o doubled.toml\n"
                "hadal find seahorse-valley --at 900,200 --misiurewicz --to 1e100\n",
    .options = {find_options, scene_options, set_options, machine_options, checkpoint_options,
                report_options},
    .run = run};
