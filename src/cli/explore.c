/* hadal explore */
#include "explore/explore.h"
#include "cli/cli.h"

#include <signal.h>
#include <string.h>
#include <strings.h>

static const struct option_spec explore_options[] = {
    {"--port", "N", "listen on this port of 127.0.0.1 (default: any free one)", 0},
    {"--no-browser", NULL, "only print the address", 0},
    {0},
};

static bool names_scene(const struct arguments *arguments)
{
    return arguments->operand_count > 0 || argument_text(arguments, "--real") ||
           argument_text(arguments, "--imag") || argument_text(arguments, "--zoom");
}

static bool gives_place(const struct arguments *arguments)
{
    const char *setting;
    for (size_t i = 0; (setting = argument_at(arguments, "--set", i)); i++) {
        if (strncasecmp(setting, "view.", strlen("view.")) == 0)
            return true;
    }
    return names_scene(arguments);
}

static int load_scene(struct cli *cli)
{
    if (names_scene(&cli->arguments))
        return cli_load_scene(cli);
    CLI_TRY(cli_check(cli, hadal_scene_new("0", "0", "1", &cli->scene, cli->error)));
    return cli_adjust_scene(cli, cli->scene);
}

static int run(struct cli *cli)
{
    int64_t port = 0;
    CLI_TRY(argument_integer(&cli->arguments, "--port", 0, UINT16_MAX, &port));
    CLI_TRY(load_scene(cli));

    /* The server's threads inherit this mask, so only sigsuspend below takes a signal. */
    sigset_t termination, before;
    sigemptyset(&termination);
    sigaddset(&termination, SIGINT);
    sigaddset(&termination, SIGTERM);
    sigaddset(&termination, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &termination, &before);

    char address[EXPLORER_ADDRESS_SIZE];
    const struct explorer_settings settings = {.scene = cli->scene,
                                               .placed = gives_place(&cli->arguments),
                                               .job = cli->job,
                                               .port = (uint16_t)port};
    struct explorer *explorer = NULL;
    CLI_TRY(cli_check(cli, explorer_start(&settings, &explorer, address, cli->error)));
    puts(address);
    fflush(stdout);
    cli_note(cli, "the explorer is at this address until you press Ctrl-C");
    if (!argument_text(&cli->arguments, "--no-browser"))
        cli_open_browser(cli, address);

    while (!cli_caught_signal())
        sigsuspend(&before);
    explorer_stop(explorer);
    return EXIT_DONE;
}

const struct command explore_command = {
    .name = "explore",
    .operands = "[SCENE]",
    .most_operands = 1,
    .summary = "Fly around the set in a web browser",
    .details = "Starts a server that only this machine can reach, prints its address, and opens\n"
               "that with $BROWSER or xdg-open. The picture takes the size of the window;\n"
               "--size and --samples preset the PNG that the page can save.\n",
    .examples = "hadal explore\n"
                "hadal explore picture.png\n"
                "ssh -t -C -L 8642:127.0.0.1:8642 HOST hadal explore --port 8642 --no-browser\n",
    .options = {explore_options, scene_options, set_options, machine_options},
    .run = run,
};
