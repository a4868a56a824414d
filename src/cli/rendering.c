#include "cli/rendering.h"

#include "base/macros.h"
#include "cli/default_output.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct named_fact {
    const char *key;
    hadal_fact fact;
};

static const struct named_fact figures[] = {
    {"width", HADAL_FACT_WIDTH},
    {"height", HADAL_FACT_HEIGHT},
    {"threads", HADAL_FACT_THREADS},
    {"iterations", HADAL_FACT_ITERATIONS},
    {"precision", HADAL_FACT_PRECISION},
    {"orbit_length", HADAL_FACT_ORBIT_LENGTH},
    {"orbit_bytes", HADAL_FACT_ORBIT_BYTES},
    {"tiles", HADAL_FACT_TILES},
    {"points", HADAL_FACT_SAMPLES},
    {"undecided_pixels", HADAL_FACT_UNDECIDED_PIXELS},
    {"rebases", HADAL_FACT_REBASES},
    {"skipped_share", HADAL_FACT_SKIPPED_SHARE},
    {"references", HADAL_FACT_REFERENCES},
    {"repaired_pixels", HADAL_FACT_REPAIRED_PIXELS},
    {"remote_tiles", HADAL_FACT_REMOTE_TILES},
    {"resumed_tiles", HADAL_FACT_RESUMED_TILES},
    {"resumed_orbit_iterations", HADAL_FACT_RESUMED_ORBIT_ITERATIONS}};

static const struct named_fact phases[] = {
    {"orbit", HADAL_FACT_ORBIT_SECONDS},   {"tables", HADAL_FACT_TABLE_SECONDS},
    {"limit", HADAL_FACT_LIMIT_SECONDS},   {"tiles", HADAL_FACT_TILE_SECONDS},
    {"output", HADAL_FACT_OUTPUT_SECONDS}, {"total", HADAL_FACT_TOTAL_SECONDS}};

static void print_json(const hadal_render *render)
{
    struct json json = json_begin(stdout);
    json_begin_array(&json, "outputs");
    for (size_t i = 0; hadal_render_output(render, i); i++)
        json_text(&json, NULL, hadal_render_output(render, i));
    json_end_array(&json);
    json_text(&json, "isa", hadal_isa_name((hadal_isa)hadal_render_fact(render, HADAL_FACT_ISA)));
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        json_number(&json, figures[i].key, hadal_render_fact(render, figures[i].fact));
    if (hadal_render_fact(render, HADAL_FACT_FRAMES) > 0)
        json_number(&json, "frames", hadal_render_fact(render, HADAL_FACT_FRAMES));
    json_number(&json, "ranks", fmax(1, hadal_render_fact(render, HADAL_FACT_RANKS)));
    json_begin_object(&json, "seconds");
    for (size_t i = 0; i < COUNT_OF(phases); i++)
        json_number(&json, phases[i].key, hadal_render_fact(render, phases[i].fact));
    json_end_object(&json);
    json_end_object(&json);
}

static void print_summary(struct cli *cli, const hadal_render *render)
{
    char frames[48] = "", ranks[48] = "";
    if (hadal_render_fact(render, HADAL_FACT_FRAMES) > 0)
        snprintf(frames, sizeof frames, "%.0f frames of ",
                 hadal_render_fact(render, HADAL_FACT_FRAMES));
    if (hadal_render_fact(render, HADAL_FACT_RANKS) > 1)
        snprintf(ranks, sizeof ranks, " on %.0f ranks",
                 hadal_render_fact(render, HADAL_FACT_RANKS));
    for (size_t i = 0; hadal_render_output(render, i); i++)
        cli_note(cli, "wrote %s (%s%.0fx%.0f, %s%s)", hadal_render_output(render, i), frames,
                 hadal_render_fact(render, HADAL_FACT_WIDTH),
                 hadal_render_fact(render, HADAL_FACT_HEIGHT),
                 duration_text(hadal_render_fact(render, HADAL_FACT_TOTAL_SECONDS)).text, ranks);
}

static int add_default_output(struct cli *cli, hadal_render *render, const char *extension)
{
    char *path = NULL;
    CLI_TRY(cli_default_output(cli, hadal_scene_name(cli->scene), extension, false, &path));
    const int status = cli_check(cli, hadal_render_add_output(render, path, cli->error));
    free(path);
    return status;
}

static int run_and_report(struct cli *cli, hadal_render *render, const char *extension)
{
    const char *path = NULL;
    const bool elsewhere = extension && !*extension;
    for (size_t i = 0; (path = argument_at(&cli->arguments, "--output", i)); i++)
        if (!elsewhere || strcmp(path, "-") != 0)
            CLI_TRY(cli_check(cli, hadal_render_add_output(render, path, cli->error)));
    if (!hadal_render_output(render, 0) && !elsewhere) {
        if (!extension)
            return cli_fail(EXIT_USAGE, "this work had no output file; name one with -o");
        CLI_TRY(add_default_output(cli, render, extension));
    }
    CLI_TRY(cli_check(cli, hadal_render_run(render, cli->job, cli->error)));
    print_summary(cli, render);
    if (cli->json)
        print_json(render);
    return EXIT_DONE;
}

int cli_run_render(struct cli *cli, hadal_render *render, const char *extension)
{
    const int status = run_and_report(cli, render, extension);
    hadal_render_free(render);
    return status;
}
