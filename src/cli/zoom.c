/* hadal zoom */
#include "cli/rendering.h"

#include <math.h>

#define QUALITIES "good|draft|best" /* in the order of hadal_video_quality */

typedef hadal_status number_setter(hadal_render *zoom, double value, hadal_error *error);

static int set_number(struct cli *cli, hadal_render *zoom, const char *option, double least,
                      double most, number_setter *set)
{
    double value = NAN;
    CLI_TRY(argument_number(&cli->arguments, option, least, most, &value));
    return isnan(value) ? EXIT_DONE : cli_check(cli, set(zoom, value, cli->error));
}

static int configure(struct cli *cli, hadal_render *zoom)
{
    const char *from = argument_text(&cli->arguments, "--from");
    if (from)
        CLI_TRY(cli_check(cli, hadal_zoom_set_from(zoom, from, cli->error)));
    CLI_TRY(set_number(cli, zoom, "--seconds", 0.001, 1e9, hadal_zoom_set_seconds));
    CLI_TRY(set_number(cli, zoom, "--fps", 0.01, 1000, hadal_zoom_set_fps));
    int quality = HADAL_VIDEO_QUALITY_GOOD;
    CLI_TRY(argument_choice(&cli->arguments, "--quality", QUALITIES, &quality));
    return cli_check(cli, hadal_zoom_set_quality(zoom, (hadal_video_quality)quality, cli->error));
}

static int run_zoom(struct cli *cli)
{
    CLI_TRY(cli_load_scene(cli));
    hadal_render *zoom = NULL;
    CLI_TRY(cli_check(cli, hadal_zoom_new(cli->scene, &zoom, cli->error)));
    const int status = configure(cli, zoom);
    if (status == EXIT_DONE)
        return cli_run_render(cli, zoom, ".mp4");
    hadal_render_free(zoom);
    return status;
}

static const struct option_spec own_options[] = {
    {"--output", "FILE", ".mp4, .mov, .mkv, .webm or frames/%05d.png (default: NAME.mp4)", 'o'},
    {"--from", "ZOOM", "where to start (default: the whole set)", 0},
    {"--seconds", "S", "the video's length (default: 2 for every 3 doublings)", 0},
    {"--fps", "N", "frames a second (default: 30)", 0},
    {"--quality", QUALITIES, "of the video file's compression", 0},
    {0}};

const struct command zoom_command = {
    .name = "zoom",
    .operands = "[SCENE]",
    .most_operands = 1,
    .summary = "Make a video that zooms down to a scene",
    .details =
        "The way down is computed once, so a longer or smoother video costs only its encoding.\n"
        "Video files need the program ffmpeg; numbered PNGs do not. -o may be repeated. If the\n"
        "work is stopped, the same command goes on from there.\n",
    .examples = "hadal zoom place.toml\n"
                "hadal zoom place.toml -o dive.mp4 --size 1920x1080 --seconds 90 --fps 60\n"
                "hadal zoom place.toml -o frames/%05d.png --from 1e20\n",
    .options = {own_options, scene_options, set_options, method_options, machine_options,
                checkpoint_options, report_options},
    .run = run_zoom};
