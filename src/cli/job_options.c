/* The options that say how work runs, and the job made from them. */
#include "cli/cli.h"
#include "cli/wording.h"

/* In the order of their enums. */
#define ISA_CHOICES "auto|scalar|avx2|avx512|neon"
#define ORBIT_CHOICES "auto|mpfr"
#define GLITCH_CHOICES "rebase|rereference|ignore"
#define METHOD_CHOICES "perturbation|mpfr"

const struct option_spec method_options[] = {
    {"--exact", NULL, "hold each pixel to 1e-8 of its width, not 1e-3", 0},
    {"--glitches", GLITCH_CHOICES, "how to cure glitches (default: rebase)", 0},
    {"--method", METHOD_CHOICES, "mpfr iterates each pixel in full precision, very slowly", 0},
    {"--orbit", ORBIT_CHOICES, "the arithmetic of the reference orbit", 0},
    {"--keep-orbit", "FILE", "store the reference orbit here, or use the one stored", 0},
    {0}};

const struct option_spec machine_options[] = {
    {"--threads", "N", "default: every core that the process may use", 0},
    {"--isa", ISA_CHOICES, "the instruction set (default: the widest)", 0},
    {"--memory", "SIZE", "the most to use, such as 400M (default: all that is free)", 0},
    {0}};

const struct option_spec checkpoint_options[] = {
    {"--checkpoint", "FILE", "save progress here, and keep the file afterwards", 0},
    {"--checkpoint-every", "SECONDS", "how often to save progress (default: 30)", 0},
    {"--no-checkpoint", NULL, "neither save nor resume", 0},
    {"--restart", NULL, "discard the checkpoint and start again", 0},
    {0}};

const struct option_spec report_options[] = {
    {"--json", NULL, "print the result as one JSON object", 0},
    {"--quiet", NULL, "show only warnings and errors", 'q'},
    {0}};

static void show_message(void *context, hadal_message kind, const char *text)
{
    struct cli *cli = context;
    if (kind == HADAL_MESSAGE_WARNING) {
        progress_hide(&cli->progress);
        terminal_line(stderr, "hadal: warning: %s", in_flags(text).text);
    } else {
        cli_note(cli, "%s", in_flags(text).text);
    }
}

static int configure_computing(const struct arguments *arguments, hadal_job *job)
{
    int orbit = 0, glitches = 0, method = 0, isa = 0;
    int64_t threads = 0;
    uint64_t memory = 0;
    CLI_TRY(argument_choice(arguments, "--orbit", ORBIT_CHOICES, &orbit));
    CLI_TRY(argument_choice(arguments, "--glitches", GLITCH_CHOICES, &glitches));
    CLI_TRY(argument_choice(arguments, "--method", METHOD_CHOICES, &method));
    CLI_TRY(argument_choice(arguments, "--isa", ISA_CHOICES, &isa));
    CLI_TRY(argument_integer(arguments, "--threads", 1, HADAL_MAX_THREADS, &threads));
    CLI_TRY(argument_bytes(arguments, "--memory", &memory));
    hadal_job_set_orbit(job, (hadal_orbit)orbit);
    hadal_job_set_glitches(job, (hadal_glitches)glitches);
    hadal_job_set_method(job, (hadal_method)method);
    hadal_job_set_exact(job, argument_text(arguments, "--exact"));
    hadal_job_set_isa(job, (hadal_isa)isa);
    hadal_job_set_threads(job, (uint32_t)threads);
    hadal_job_set_memory(job, memory);
    return EXIT_DONE;
}

static int configure_checkpoint(struct cli *cli)
{
    const struct arguments *arguments = &cli->arguments;
    const char *path = argument_text(arguments, "--checkpoint");
    double interval = 0;
    CLI_TRY(argument_number(arguments, "--checkpoint-every", 1e-6, 1e9, &interval));
    CLI_TRY(cli_check(cli, hadal_job_set_keep_orbit(
                               cli->job, argument_text(arguments, "--keep-orbit"), cli->error)));
    const bool none = argument_text(arguments, "--no-checkpoint");
    if (none && path)
        return cli_fail(EXIT_USAGE, "--no-checkpoint contradicts --checkpoint");
    if (none || interval > 0)
        hadal_job_set_checkpoint_interval(cli->job, none ? 0 : interval);
    hadal_job_set_restart(cli->job, argument_text(arguments, "--restart"));
    return path ? cli_check(cli, hadal_job_set_checkpoint(cli->job, path, cli->error)) : EXIT_DONE;
}

int cli_configure_job(struct cli *cli)
{
    cli->json = argument_text(&cli->arguments, "--json");
    cli->quiet = argument_text(&cli->arguments, "--quiet");
    progress_init(&cli->progress);
    if (!cli->quiet)
        hadal_job_on_progress(cli->job, progress_show, &cli->progress);
    hadal_job_on_message(cli->job, show_message, cli);
    CLI_TRY(configure_computing(&cli->arguments, cli->job));
    return configure_checkpoint(cli);
}
