/* --help, made from the table of commands. */
#include "cli/cli.h"

#include <string.h>

#define HELP_COLUMN 26

void cli_print_help(void)
{
    puts("hadal renders deep zooms into the Mandelbrot set and its relatives.\n\n"
         "Usage: hadal COMMAND [ARGUMENTS]\n\n"
         "Commands:");
    for (size_t i = 0; commands[i]; i++)
        printf("  %-9s %s\n", commands[i]->name, commands[i]->summary);
    puts("\nOptions:\n"
         "  --help     show this; after a command, show that command's options\n"
         "  --version  show the release\n\n"
         "Examples:\n"
         "  hadal list\n"
         "  hadal render --real -0.7436438870371587 --imag 0.1318259042053120 --zoom 1e9\n"
         "  hadal render location.kfr --size 3840x2160 --samples 16 -o poster.png\n"
         "  hadal explore");
}

static void print_option(const struct option_spec *spec)
{
    int column = printf("  ");
    if (spec->letter)
        column += printf("-%c, ", spec->letter);
    column += printf("%s%s%s", spec->name, spec->value ? " " : "", spec->value ? spec->value : "");
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s%s\n", HELP_COLUMN - column, "", spec->help);
}

void cli_print_command_help(const struct command *command)
{
    const bool has_operands = command->operands && *command->operands;
    printf("Usage: hadal %s%s%s%s\n\n%s.\n", command->name, has_operands ? " " : "",
           has_operands ? command->operands : "", command->options[0] ? " [OPTIONS]" : "",
           command->summary);
    if (command->details)
        printf("\n%s", command->details);
    if (command->options[0])
        puts("\nOptions:");
    for (size_t group = 0; group < MAX_OPTION_GROUPS && command->options[group]; group++)
        for (const struct option_spec *spec = command->options[group]; spec->name; spec++)
            print_option(spec);
    if (command->examples)
        puts("\nExamples:");
    for (const char *line = command->examples; line && *line;) {
        const size_t length = strcspn(line, "\n");
        const size_t indent = strspn(line, " ");
        printf("  %.*s\n", (int)(length - indent), line + indent);
        line += length + (line[length] == '\n');
    }
}
