/* hadal convert: a scene in another format. */
#include "cli/cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

/* The trial render that finds an iteration limit: its longer side, and how long it may take. */
#define TRIAL_SIDE 256
#define TRIAL_SECONDS 5

struct trial {
    hadal_job *job;
    time_t start;
};

static void watch_clock(void *context, const char *phase, double share)
{
    (void)phase, (void)share;
    const struct trial *trial = context;
    if (difftime(time(NULL), trial->start) > TRIAL_SECONDS)
        hadal_job_cancel(trial->job);
}

static hadal_status set_whole(hadal_scene *scene, const char *key, double value, hadal_error *error)
{
    char text[32];
    snprintf(text, sizeof text, "%.0f", ceil(value));
    return hadal_scene_set(scene, key, text, error);
}

static hadal_status shrink(hadal_scene *scene, hadal_error *error)
{
    static const char *const keys[] = {"image.width", "image.height"};
    double sides[2];
    hadal_status status = hadal_scene_set(scene, "image.samples", "1", error);
    for (size_t i = 0; i < 2; i++) {
        char *text = NULL;
        if (status == HADAL_OK)
            status = hadal_scene_get(scene, keys[i], &text, error);
        sides[i] = text ? strtod(text, NULL) : 1;
        hadal_free(text);
    }
    for (size_t i = 0; i < 2 && status == HADAL_OK; i++)
        status = set_whole(scene, keys[i], TRIAL_SIDE * sides[i] / fmax(sides[0], sides[1]), error);
    return status;
}

/* Gives 0 if the trial fails or takes too long. */
static double try_iterations(const hadal_scene *scene)
{
    struct trial trial = {hadal_job_new(), time(NULL)};
    const size_t count = (size_t)TRIAL_SIDE * TRIAL_SIDE;
    double limit = 0, *counts = calloc(count, sizeof *counts);
    hadal_scene *small = NULL;
    hadal_render *render = NULL;
    if (trial.job && counts && hadal_scene_copy(scene, &small, NULL) == HADAL_OK &&
        shrink(small, NULL) == HADAL_OK && hadal_render_new(small, &render, NULL) == HADAL_OK) {
        hadal_job_on_progress(trial.job, watch_clock, &trial);
        hadal_render_set_counts(render, counts, count);
        if (hadal_render_run(render, trial.job, NULL) == HADAL_OK)
            limit = hadal_render_fact(render, HADAL_FACT_ITERATIONS);
    }
    hadal_render_free(render);
    hadal_scene_free(small);
    hadal_job_free(trial.job);
    free(counts);
    return limit;
}

static bool ends_with(const char *text, const char *termination)
{
    return strlen(text) >= strlen(termination) &&
           strcasecmp(text + strlen(text) - strlen(termination), termination) == 0;
}

/* Other programs' files need a number where ours can say "auto". */
static int settle_iterations(struct cli *cli)
{
    char *text;
    CLI_TRY(cli_check(cli, hadal_scene_get(cli->scene, "view.iterations", &text, cli->error)));
    const bool automatic = strcmp(text, "auto") == 0;
    hadal_free(text);
    if (!automatic)
        return EXIT_DONE;
    const double limit = try_iterations(cli->scene);
    if (limit == 0) {
        cli_note(cli, "warning: a trial render found no iteration limit in time, so the file has a "
                      "guess from the depth; give a limit with --iterations");
        return EXIT_DONE;
    }
    cli_note(cli, "a trial render turned iterations = \"auto\" into %.0f", limit);
    return cli_check(cli, set_whole(cli->scene, "view.iterations", limit, cli->error));
}

static int run(struct cli *cli)
{
    const char *path = cli->arguments.operands[1];
    CLI_TRY(cli_load_scene(cli));
    if (argument_text(&cli->arguments, "--freeze"))
        CLI_TRY(cli_check(cli, hadal_scene_freeze(cli->scene, cli->job, cli->error)));
    if (ends_with(path, ".kfr") || ends_with(path, ".f3.toml"))
        CLI_TRY(settle_iterations(cli));
    char *dropped;
    CLI_TRY(cli_check(cli, hadal_scene_save(cli->scene, path, &dropped, cli->error)));
    if (dropped)
        terminal_line(stderr, "hadal: dropped what %s cannot hold: %s", path, dropped);
    if (cli->json) {
        struct json json = json_begin(stdout);
        json_text(&json, "format", hadal_scene_format(cli->scene));
        json_text(&json, "output", path);
        json_text(&json, "dropped", dropped);
        json_end_object(&json);
    }
    hadal_free(dropped);
    cli_note(cli, "wrote %s", path);
    return EXIT_DONE;
}

static const struct option_spec convert_options[] = {
    {"--freeze", NULL, "turn the automatic colour choices into numbers", 0}, {0}};

const struct command convert_command = {
    .name = "convert",
    .operands = "IN OUT",
    .least_operands = 2,
    .most_operands = 2,
    .summary = "Write a scene in hadal's, Kalles Fraktaler's or Fraktaler 3's format",
    .details =
        "IN is any scene or picture. OUT ends in .toml, .kfr or .f3.toml. Every digit, the\n"
        "formula and the orientation are kept, and a line names the keys that OUT cannot hold.\n",
    .examples = "hadal convert location.kfr location.toml\n"
                "hadal convert picture.png location.f3.toml --iterations 1e6\n",
    .options = {convert_options, scene_options, set_options, report_options},
    .run = run,
};
