/* hadal zoom */
#include "cli/rendering.h"

#include <stdlib.h>

#define QUALITIES "good|draft|best" /* in the order of hadal_video_quality */

/* A number, or a fraction such as 30000/1001. */
static int set_rate(struct cli *cli, hadal_render *zoom)
{
    const char *const text = argument_text(&cli->arguments, "--fps");
    if (!text)
        return EXIT_DONE;
    char *end = NULL;
    double fps = strtod(text, &end);
    if (*end == '/')
        fps /= strtod(end + 1, &end);
    if (*end || hadal_zoom_set_fps(zoom, fps, cli->error) != HADAL_OK)
        return cli_fail(
            EXIT_USAGE,
            "--fps: expected a number from 0.01 to 1000, such as 25 or 30000/1001, not \"%s\"",
            text);
    return EXIT_DONE;
}

static int configure(struct cli *cli, hadal_render *zoom)
{
    const char *from = argument_text(&cli->arguments, "--from");
    if (from)
        CLI_TRY(cli_check(cli, hadal_zoom_set_from(zoom, from, cli->error)));
    double seconds = 0;
    CLI_TRY(argument_number(&cli->arguments, "--seconds", 0.001, 1e9, &seconds));
    if (seconds > 0)
        CLI_TRY(cli_check(cli, hadal_zoom_set_seconds(zoom, seconds, cli->error)));
    CLI_TRY(set_rate(cli, zoom));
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
    {"--fps", "N", "frames a second, such as 60 or 30000/1001 (default: 30)", 0},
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
