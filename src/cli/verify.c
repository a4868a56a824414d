/* hadal verify: compares a render, or stored data, with full MPFR, or proves it. */
#include "cli/cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FOUND(name) hadal_verify_finding(verify, HADAL_FINDING_##name)

/* For the second tries of a proof. */
#define RETRY_SECONDS 30

static const struct option_spec verify_options[] = {
    {"--prove", NULL, "prove every pixel in ball arithmetic, instead of checking a sample", 0},
    {"--pixels", "N|all", "check this many pixels; with --seconds, at least this many", 0},
    {"--seconds", "S", "check for this long after the render (default: 10, on 16 pixels or more)",
     0},
    {"--seed", "N", "pick another sample (default: 0)", 0},
    {"--against", "DATA", "check a stored .npy or raw .exr instead of rendering", 0},
    {"--report", "FILE.png", "draw the checked pixels; with --pixels all or --prove, a map", 0},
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

static int configure_proof(struct cli *cli, hadal_verify *verify)
{
    if (argument_text(&cli->arguments, "--pixels") || argument_text(&cli->arguments, "--seed"))
        return cli_fail(EXIT_USAGE,
                        "--prove takes every pixel, so --pixels and --seed do not apply");
    double seconds = RETRY_SECONDS;
    CLI_TRY(argument_number(&cli->arguments, "--seconds", 0, 1e9, &seconds));
    hadal_verify_set_seconds(verify, seconds);
    hadal_verify_set_prove(verify, true);
    char *name;
    if (asprintf(&name, "%s.proof", hadal_scene_name(cli->scene)) < 0)
        return cli_fail(EXIT_FAILED, "out of memory");
    const int status = cli_check(cli, hadal_verify_set_name(verify, name, cli->error));
    free(name);
    return status;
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

static void print_json(const hadal_verify *verify, bool proof, bool passed)
{
    enum {
        SAMPLE = 1,
        PROOF = 2,
        BOTH = SAMPLE | PROOF
    };
    static const struct {
        const char *key;
        hadal_finding finding;
        bool whole;
        int kinds;
    } keys[] = {{"pixels", HADAL_FINDING_PIXELS, true, BOTH},
                {"checked", HADAL_FINDING_CHECKED, true, SAMPLE},
                {"proved", HADAL_FINDING_PROVED, true, PROOF},
                {"wrong", HADAL_FINDING_WRONG, true, BOTH},
                {"unresolved", HADAL_FINDING_UNRESOLVED, true, BOTH},
                {"undecided", HADAL_FINDING_UNDECIDED, true, PROOF},
                {"disputed", HADAL_FINDING_DISPUTED, true, PROOF},
                {"counts_compared", HADAL_FINDING_COUNTS_COMPARED, true, SAMPLE},
                {"counts_right_share", HADAL_FINDING_COUNTS_RIGHT_SHARE, false, SAMPLE},
                {"tolerance", HADAL_FINDING_TOLERANCE, false, BOTH},
                {"worst_displacement", HADAL_FINDING_WORST_DISPLACEMENT, false, BOTH},
                {"worst_x", HADAL_FINDING_WORST_X, true, BOTH},
                {"worst_y", HADAL_FINDING_WORST_Y, true, BOTH},
                {"worst_count", HADAL_FINDING_WORST_COUNT, false, BOTH},
                {"worst_mpfr_count", HADAL_FINDING_WORST_MPFR_COUNT, false, BOTH},
                {"uniform_checked", HADAL_FINDING_UNIFORM_CHECKED, true, SAMPLE},
                {"uniform_wrong", HADAL_FINDING_UNIFORM_WRONG, true, SAMPLE},
                {"wrong_share_bound", HADAL_FINDING_WRONG_SHARE_BOUND, false, BOTH},
                {"iterations", HADAL_FINDING_ITERATIONS, true, BOTH},
                {"mpfr_precision", HADAL_FINDING_PRECISION, true, SAMPLE},
                {"references", HADAL_FINDING_REFERENCES, true, SAMPLE},
                {"repaired_pixels", HADAL_FINDING_REPAIRED_PIXELS, true, SAMPLE},
                {"resumed_tiles", HADAL_FINDING_RESUMED_TILES, true, PROOF},
                {"remote_tiles", HADAL_FINDING_REMOTE_TILES, true, PROOF},
                {"render_seconds", HADAL_FINDING_RENDER_SECONDS, false, BOTH},
                {"check_seconds", HADAL_FINDING_CHECK_SECONDS, false, BOTH}};

    struct json json = json_begin(stdout);
    json_boolean(&json, "passed", passed);
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const double value = hadal_verify_finding(verify, keys[i].finding);
        if (!(keys[i].kinds & (proof ? PROOF : SAMPLE)))
            continue;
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

static void print_proof(const hadal_verify *verify, bool passed)
{
    printf("pixels              %.0f, in %s\n", FOUND(PIXELS),
           duration_text(FOUND(CHECK_SECONDS)).text);
    printf("proved              %.0f\n", FOUND(PROVED));
    printf("unresolved          %.0f\n", FOUND(UNRESOLVED));
    printf("wrong               %.0f\n", FOUND(WRONG));
    printf("undecided           %.0f", FOUND(UNDECIDED));
    if (FOUND(DISPUTED) > 0)
        printf(", of which %.0f seem wrong", FOUND(DISPUTED));
    puts(FOUND(UNDECIDED) > 0 ? "; more --seconds may decide them" : "");
    if (!passed)
        print_worst(verify);
    printf(!passed ? "FAILED: some pixels are displaced by more than %g px\n"
           : FOUND(UNDECIDED) > 0
               ? "passed, but not all proved: no pixel was found displaced by more than %g px\n"
               : "proved: every pixel is within %g px of the truth, or unresolved\n",
           FOUND(TOLERANCE));
}

static int verify_and_tell(struct cli *cli, hadal_verify *verify)
{
    const bool proof = argument_text(&cli->arguments, "--prove");
    CLI_TRY(proof ? configure_proof(cli, verify) : configure_sample(&cli->arguments, verify));
    CLI_TRY(configure_files(cli, verify));
    CLI_TRY(cli_check(cli, hadal_verify_run(verify, cli->job, cli->error)));
    const bool passed = FOUND(WRONG) == 0;
    if (cli->json)
        print_json(verify, proof, passed);
    else if (proof)
        print_proof(verify, passed);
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
    .summary = "Check a render against full MPFR, or prove every pixel",
    .details =
        "Renders the scene, then iterates a sample of its pixels in MPFR alone. Half of the\n"
        "sample is uniform, and half seeks trouble. With --prove it encloses every pixel's true\n"
        "orbit instead; --seconds (default: 30) then bounds the second tries at hard pixels.\n"
        "The exit status is 3 if a pixel is wrong.\n",
    .examples =
        "hadal verify scene.toml\n"
        "hadal verify scene.toml --prove --report verdicts.png\n"
        "hadal verify scene.toml --against counts.npy --seconds 60\n"
        "hadal verify scene.toml --size 320x180 --glitches ignore --pixels all --report r.png\n",
    .options = {verify_options, scene_options, set_options, method_options, machine_options,
                checkpoint_options, report_options},
    .run = run};
