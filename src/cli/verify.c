/* hadal verify: compares a render, or stored data, with full MPFR. */
#include "cli/cli.h"

#include <math.h>
#include <string.h>

#define FOUND(name) hadal_verify_finding(verify, HADAL_FINDING_##name)

static const struct option_spec verify_options[] = {
    {"--pixels", "N|all", "check this many pixels; with --seconds, at least this many", 0},
    {"--seconds", "S", "check for this long after the render (default: 10, on 16 pixels or more)",
     0},
    {"--seed", "N", "pick another sample (default: 0)", 0},
    {"--against", "DATA", "check a stored .npy or raw .exr instead of rendering", 0},
    {"--report", "FILE.png", "draw the checked pixels; with --pixels all, a map of the errors", 0},
    {"--output", "FILE", "keep the render too, as .png, .npy or .exr; may be repeated", 'o'},
    {0}};

static int configure_sample(const struct arguments *arguments, hadal_verify *verify)
{
    const char *pixels = argument_text(arguments, "--pixels");
    if (pixels && strcmp(pixels, "all") == 0) {
        hadal_verify_set_pixels(verify, HADAL_ALL_PIXELS);
    } else if (pixels) {
        int64_t count = 0;
        CLI_TRY(argument_integer(arguments, "--pixels", 1, INT64_C(1000000000000), &count));
        hadal_verify_set_pixels(verify, (uint64_t)count);
    }
    double seconds = 0;
    CLI_TRY(argument_number(arguments, "--seconds", 0, 1e9, &seconds));
    if (pixels || argument_text(arguments, "--seconds"))
        hadal_verify_set_seconds(verify, seconds);
    int64_t seed = 0;
    CLI_TRY(argument_integer(arguments, "--seed", 0, UINT32_MAX, &seed));
    hadal_verify_set_seed(verify, (uint64_t)seed);
    return EXIT_DONE;
}

static int configure_files(struct cli *cli, hadal_verify *verify)
{
    const char *path = argument_text(&cli->arguments, "--against");
    if (path)
        CLI_TRY(cli_check(cli, hadal_verify_set_data(verify, path, cli->error)));
    path = argument_text(&cli->arguments, "--report");
    if (path)
        CLI_TRY(cli_check(cli, hadal_verify_set_report(verify, path, cli->error)));
    for (size_t i = 0; (path = argument_at(&cli->arguments, "--output", i)); i++)
        CLI_TRY(cli_check(cli, hadal_verify_add_output(verify, path, cli->error)));
    return EXIT_DONE;
}

static void print_json(const hadal_verify *verify, bool passed)
{
    static const struct {
        const char *key;
        hadal_finding finding;
        bool whole;
    } keys[] = {{"pixels", HADAL_FINDING_PIXELS, true},
                {"checked", HADAL_FINDING_CHECKED, true},
                {"wrong", HADAL_FINDING_WRONG, true},
                {"unresolved", HADAL_FINDING_UNRESOLVED, true},
                {"counts_compared", HADAL_FINDING_COUNTS_COMPARED, true},
                {"counts_right_share", HADAL_FINDING_COUNTS_RIGHT_SHARE, false},
                {"tolerance", HADAL_FINDING_TOLERANCE, false},
                {"worst_displacement", HADAL_FINDING_WORST_DISPLACEMENT, false},
                {"worst_x", HADAL_FINDING_WORST_X, true},
                {"worst_y", HADAL_FINDING_WORST_Y, true},
                {"worst_count", HADAL_FINDING_WORST_COUNT, false},
                {"worst_mpfr_count", HADAL_FINDING_WORST_MPFR_COUNT, false},
                {"uniform_checked", HADAL_FINDING_UNIFORM_CHECKED, true},
                {"uniform_wrong", HADAL_FINDING_UNIFORM_WRONG, true},
                {"wrong_share_bound", HADAL_FINDING_WRONG_SHARE_BOUND, false},
                {"iterations", HADAL_FINDING_ITERATIONS, true},
                {"mpfr_precision", HADAL_FINDING_PRECISION, true},
                {"references", HADAL_FINDING_REFERENCES, true},
                {"repaired_pixels", HADAL_FINDING_REPAIRED_PIXELS, true},
                {"render_seconds", HADAL_FINDING_RENDER_SECONDS, false},
                {"check_seconds", HADAL_FINDING_CHECK_SECONDS, false}};

    struct json json = json_begin(stdout);
    json_boolean(&json, "passed", passed);
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const double value = hadal_verify_finding(verify, keys[i].finding);
        if (keys[i].whole)
            json_integer(&json, keys[i].key, (int64_t)value);
        else
            json_number(&json, keys[i].key, value);
    }
    json_end_object(&json);
}

static void print_count(const char *source, double count)
{
    if (isinf(count))
        printf("%s: did not escape", source);
    else
        printf("%s: %.6f", source, count);
}

static void print_worst(const hadal_verify *verify)
{
    const double displacement = FOUND(WORST_DISPLACEMENT);
    printf("worst displacement  ");
    if (displacement == 0) {
        puts("0 px beyond rounding");
        return;
    }
    printf("%.2g px, at %.0f,%.0f (", displacement, FOUND(WORST_X), FOUND(WORST_Y));
    print_count("picture", FOUND(WORST_COUNT));
    print_count("; MPFR", FOUND(WORST_MPFR_COUNT));
    puts(")");
}

static void print_text(const hadal_verify *verify, bool passed)
{
    printf("pixels checked      %.0f of %.0f, in %s, with up to %.0f bits\n", FOUND(CHECKED),
           FOUND(PIXELS), duration_text(FOUND(CHECK_SECONDS)).text, FOUND(PRECISION));
    printf("wrong               %.0f\n", FOUND(WRONG));
    printf("unresolved          %.0f\n", FOUND(UNRESOLVED));
    /* Rounded down, so that 100% means all. */
    printf("counts right        %.2f%% of %.0f\n", floor(1e4 * FOUND(COUNTS_RIGHT_SHARE)) / 100,
           FOUND(COUNTS_COMPARED));
    print_worst(verify);
    if (FOUND(CHECKED) == FOUND(PIXELS))
        printf("share wrong         %.3g%%, as every pixel was checked\n",
               100 * FOUND(WRONG_SHARE_BOUND));
    else
        printf(
            "share wrong         at most %.3g%%, with 95%% confidence, from %.0f uniform pixels\n",
            100 * FOUND(WRONG_SHARE_BOUND), FOUND(UNIFORM_CHECKED));
    printf(passed ? "passed: every checked pixel is within %g px of full MPFR\n"
                  : "FAILED: some pixels are displaced by more than %g px\n",
           FOUND(TOLERANCE));
}

static int verify_and_tell(struct cli *cli, hadal_verify *verify)
{
    CLI_TRY(configure_sample(&cli->arguments, verify));
    CLI_TRY(configure_files(cli, verify));
    CLI_TRY(cli_check(cli, hadal_verify_run(verify, cli->job, cli->error)));
    const bool passed = FOUND(WRONG) == 0;
    if (cli->json)
        print_json(verify, passed);
    else
        print_text(verify, passed);
    return passed ? EXIT_DONE : EXIT_WRONG_PIXELS;
}

static int run(struct cli *cli)
{
    CLI_TRY(cli_load_scene(cli));
    hadal_verify *verify;
    CLI_TRY(cli_check(cli, hadal_verify_new(cli->scene, &verify, cli->error)));
    const int status = verify_and_tell(cli, verify);
    hadal_verify_free(verify);
    return status;
}

const struct command verify_command = {
    .name = "verify",
    .operands = "[SCENE]",
    .most_operands = 1,
    .summary = "Check a render against full MPFR",
    .details =
        "Renders the scene, then iterates a sample of its pixels in MPFR alone. Half of the\n"
        "sample is uniform, and half seeks trouble. The exit status is 3 if a pixel is wrong.\n",
    .examples =
        "hadal verify scene.toml\n"
        "hadal verify scene.toml --against counts.npy --seconds 60\n"
        "hadal verify scene.toml --size 320x180 --glitches ignore --pixels all --report r.png\n",
    .options = {verify_options, scene_options, set_options, method_options, machine_options,
                checkpoint_options, report_options},
    .run = run};
