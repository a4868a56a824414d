/* hadal zoom */
#include "cli/rendering.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* In the order of hadal_video_quality and hadal_video_codec. */
#define QUALITIES "good|draft|best"
#define CODECS "h264|hevc|av1|vp9|prores|ffv1"

/* Frames on their way to the standard output. */
struct raw_output {
    size_t code_bytes;
    int failure; /* an errno value */
};

static bool write_raw(void *context, uint64_t number, const uint16_t *rgb, uint32_t width,
                      uint32_t height)
{
    (void)number;
    struct raw_output *const raw = context;
    uint8_t bytes[1 << 14];
    for (size_t left = (size_t)3 * width * height, count; left > 0; left -= count, rgb += count) {
        count = left < sizeof bytes / 2 ? left : sizeof bytes / 2;
        for (size_t i = 0; raw->code_bytes == 1 && i < count; i++)
            bytes[i] = (uint8_t)((rgb[i] + 128U) / 257);
        for (size_t i = 0; raw->code_bytes == 2 && i < count; i++) {
            bytes[2 * i] = (uint8_t)rgb[i];
            bytes[2 * i + 1] = (uint8_t)(rgb[i] >> 8);
        }
        for (size_t done = 0; done < count * raw->code_bytes;) {
            const ssize_t written =
                write(STDOUT_FILENO, bytes + done, count * raw->code_bytes - done);
            raw->failure = written < 0 && errno != EINTR ? errno : 0;
            if (raw->failure)
                return false;
            done += written > 0 ? (size_t)written : 0;
        }
    }
    return true;
}

static bool wants_raw_output(const struct cli *cli)
{
    const char *path;
    for (size_t i = 0; (path = argument_at(&cli->arguments, "--output", i)); i++)
        if (strcmp(path, "-") == 0)
            return true;
    return false;
}

static int set_raw_output(struct cli *cli, hadal_render *zoom, struct raw_output *raw)
{
    if (cli->json)
        return cli_fail(EXIT_USAGE, "--json and -o - would both use the standard output");
    if (isatty(STDOUT_FILENO))
        return cli_fail(EXIT_USAGE, "-o - writes raw frames; send them to a pipe or a file");
    hadal_zoom_on_frame(zoom, write_raw, raw);
    cli_note(cli, "writing raw frames to the standard output, as %s",
             raw->code_bytes == 1 ? "rgb24" : "rgb48le");
    return EXIT_DONE;
}

/* The options that stand for keys of the scene's [video] table. */
static int set_keys(struct cli *cli)
{
    static const char *const keys[][2] = {{"--pace", "video.pace"},
                                          {"--colours", "video.colours"},
                                          {"--blur", "video.blur"},
                                          {"--counter", "video.counter"}};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const char *const value = argument_text(&cli->arguments, keys[i][0]);
        const bool is_switch = strcmp(keys[i][0], "--counter") == 0;
        if (value && hadal_scene_set(cli->scene, keys[i][1], is_switch ? "true" : value,
                                     cli->error) != HADAL_OK)
            return cli_fail(EXIT_USAGE, "%s: %s", keys[i][0], hadal_error_message(cli->error));
    }
    return EXIT_DONE;
}

static int set_times(struct cli *cli, hadal_render *zoom)
{
    double seconds = -1, hold = -1;
    CLI_TRY(argument_number(&cli->arguments, "--seconds", 0.001, 1e9, &seconds));
    CLI_TRY(argument_number(&cli->arguments, "--hold", 0, 1e9, &hold));
    if (seconds > 0)
        CLI_TRY(cli_check(cli, hadal_zoom_set_seconds(zoom, seconds, cli->error)));
    if (hold >= 0)
        CLI_TRY(cli_check(cli, hadal_zoom_set_hold(zoom, hold, cli->error)));
    const char *const rate = argument_text(&cli->arguments, "--fps");
    if (!rate)
        return EXIT_DONE;
    char *end = NULL;
    double fps = strtod(rate, &end);
    if (*end == '/')
        fps /= strtod(end + 1, &end);
    if (*end || hadal_zoom_set_fps(zoom, fps, cli->error) != HADAL_OK)
        return cli_fail(
            EXIT_USAGE,
            "--fps: expected a number from 0.01 to 1000, such as 25 or 30000/1001, not \"%s\"",
            rate);
    return EXIT_DONE;
}

static int set_texts(struct cli *cli, hadal_render *zoom)
{
    static const struct {
        const char *option;
        hadal_status (*set)(hadal_render *zoom, const char *text, hadal_error *error);
    } setters[] = {{"--from", hadal_zoom_set_from},
                   {"--sound", hadal_zoom_set_sound},
                   {"--sheet", hadal_zoom_set_sheet},
                   {"--keep-data", hadal_zoom_keep_keyframes}};
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++) {
        const char *const text = argument_text(&cli->arguments, setters[i].option);
        if (text)
            CLI_TRY(cli_check(cli, setters[i].set(zoom, text, cli->error)));
    }
    return EXIT_DONE;
}

/* Gives the extension of the default output, which is "" if there is to be none. */
static int configure(struct cli *cli, hadal_render *zoom, struct raw_output *raw,
                     const char **extension)
{
    int quality = HADAL_VIDEO_QUALITY_GOOD, codec = -1, deep = -1;
    int64_t crf = -1;
    CLI_TRY(set_texts(cli, zoom));
    CLI_TRY(set_times(cli, zoom));
    CLI_TRY(argument_choice(&cli->arguments, "--quality", QUALITIES, &quality));
    CLI_TRY(argument_choice(&cli->arguments, "--codec", CODECS, &codec));
    CLI_TRY(argument_choice(&cli->arguments, "--bits", "8|10", &deep));
    CLI_TRY(argument_integer(&cli->arguments, "--crf", 0, 63, &crf));
    CLI_TRY(cli_check(cli, hadal_zoom_set_quality(zoom, (hadal_video_quality)quality, cli->error)));
    CLI_TRY(cli_check(cli, hadal_zoom_set_codec(zoom, (hadal_video_codec)(codec + 1), cli->error)));
    if (deep >= 0)
        CLI_TRY(cli_check(cli, hadal_zoom_set_bits(zoom, deep ? 10 : 8, cli->error)));
    if (crf >= 0)
        CLI_TRY(cli_check(cli, hadal_zoom_set_crf(zoom, (uint32_t)crf, cli->error)));
    raw->code_bytes = deep > 0 ? 2 : 1;
    const bool other_output = wants_raw_output(cli) || argument_text(&cli->arguments, "--sheet");
    *extension = other_output ? "" : hadal_video_codec_extension((hadal_video_codec)(codec + 1));
    return wants_raw_output(cli) ? set_raw_output(cli, zoom, raw) : EXIT_DONE;
}

/* NULL unless the operand is a folder. */
static const char *keyframe_folder(const struct cli *cli)
{
    struct stat file;
    const char *const operand =
        cli->arguments.operand_count > 0 ? cli->arguments.operands[0] : NULL;
    return operand && stat(operand, &file) == 0 && S_ISDIR(file.st_mode) ? operand : NULL;
}

static int run_zoom(struct cli *cli)
{
    const char *const folder = keyframe_folder(cli);
    if (folder) {
        CLI_TRY(cli_check(cli, hadal_scene_load_keyframes(folder, &cli->scene, cli->error)));
        CLI_TRY(cli_adjust_scene(cli, cli->scene));
    } else {
        CLI_TRY(cli_load_scene(cli));
    }
    CLI_TRY(set_keys(cli));
    hadal_render *zoom = NULL;
    CLI_TRY(cli_check(cli, hadal_zoom_new(cli->scene, &zoom, cli->error)));
    struct raw_output raw = {0};
    const char *extension = NULL;
    int status =
        folder ? cli_check(cli, hadal_zoom_use_keyframes(zoom, folder, cli->error)) : EXIT_DONE;
    if (status == EXIT_DONE)
        status = configure(cli, zoom, &raw, &extension);
    if (status != EXIT_DONE) {
        hadal_render_free(zoom);
        return status;
    }
    status = cli_run_render(cli, zoom, extension);
    if (raw.failure)
        return cli_fail(EXIT_FAILED, "cannot write to the standard output: %s",
                        strerror(raw.failure));
    if (status == EXIT_DONE && argument_text(&cli->arguments, "--sheet"))
        cli_note(cli, "wrote %s (a contact sheet)", argument_text(&cli->arguments, "--sheet"));
    return status;
}

static const struct option_spec own_options[] = {
    {"--output", "FILE",
     ".mp4, .mov, .mkv, .webm, frames/%05d.png, or - for raw frames (default: NAME.mp4)", 'o'},
    {"--sheet", "FILE.png", "a contact sheet of the film; without -o, a quick preview", 0},
    {"--keep-data", "FOLDER",
     "keep raw keyframes, for `hadal zoom FOLDER` to make other films from", 0},
    {"--from", "ZOOM", "where to start (default: the whole set)", 0},
    {"--seconds", "S", "the video's length (default: 2 for every 3 doublings)", 0},
    {"--hold", "S", "seconds more on the last frame", 0},
    {"--fps", "N", "frames a second, such as 60 or 30000/1001 (default: 30)", 0},
    {"--pace", "steady|detail", "`detail` lingers where there is some, and hurries elsewhere", 0},
    {"--colours", "descent|still", "`still` ends in the colours of the scene's own picture", 0},
    {"--blur", "SHARE", "motion blur over this share of each frame's time, such as 0.5", 0},
    {"--counter", NULL, "show the zoom in a corner", 0},
    {"--sound", "FILE", "a sound track, which sets the length unless --seconds does", 0},
    {"--codec", CODECS, "(default: h264, or vp9 for .webm)", 0},
    {"--bits", "8|10", "for each primary", 0},
    {"--quality", QUALITIES, "of the video file's compression", 0},
    {"--crf", "N", "the encoder's rate factor: lower is better and larger", 0},
    {0}};

const struct command zoom_command = {
    .name = "zoom",
    .operands = "[SCENE|FOLDER]",
    .most_operands = 1,
    .summary = "Make a video that zooms down to a scene",
    .details =
        "The way down is computed once, so a longer or smoother video costs only its encoding.\n"
        "Video files need the program ffmpeg; numbered PNGs do not. -o may be repeated. If the\n"
        "work is stopped, the same command goes on from there. A FOLDER holds raw keyframes from\n"
        "--keep-data, Fraktaler 3 or Kalles Fraktaler. The keys video.zoom, .rotate, .offset,\n"
        ".density and .light direct the film, each with a list of TIME:VALUE.\n",
    .examples = "hadal zoom place.toml\n"
                "hadal zoom place.toml -o dive.mp4 --size 1920x1080 --seconds 90 --fps 60 "
                "--keep-data dive\n"
                "hadal zoom dive --set colour.palette=ember --set 'video.rotate=0:0 100%:360' "
                "--sheet try.png\n"
                "hadal zoom place.toml -o frames/%05d.png --from 1e20\n",
    .options = {own_options, scene_options, set_options, method_options, machine_options,
                checkpoint_options, report_options},
    .run = run_zoom};
