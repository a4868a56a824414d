#include "cli/cli.h"

#include "base/macros.h"
#include "base/suggestion.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* `*attached` is a value in the same word, as in --size=8x8 or -oa.png. */
static bool matches(const struct option_spec *spec, const char *word, const char **attached)
{
    if (spec->letter && word[1] == spec->letter) {
        *attached = word[2] ? word + 2 : NULL;
        return true;
    }
    const size_t length = strcspn(word, "=");
    *attached = word[length] ? word + length + 1 : NULL;
    return strlen(spec->name) == length && memcmp(spec->name, word, length) == 0;
}

/* How other programs' names for our options start. */
static void consider_synonyms(struct suggestion *suggestion, const char *name)
{
    static const char *const synonyms[][2] = {
        {"aa", "--samples"},     {"antialias", "--samples"}, {"supersample", "--samples"},
        {"width", "--size"},     {"height", "--size"},       {"resolution", "--size"},
        {"max", "--iterations"}, {"jobs", "--threads"},      {"duration", "--seconds"},
    };
    for (size_t i = 0; i < COUNT_OF(synonyms); i++) {
        if (strcmp(synonyms[i][1], name) == 0 &&
            strncmp(suggestion->typed, synonyms[i][0], strlen(synonyms[i][0])) == 0)
            suggestion_offer(suggestion, suggestion->typed, name);
    }
}

static const struct option_spec *find_option(const struct command *command, const char *word,
                                             const char **attached)
{
    struct suggestion suggestion = {.typed = word + strspn(word, "-")};
    for (size_t group = 0; group < MAX_OPTION_GROUPS && command->options[group]; group++) {
        for (const struct option_spec *spec = command->options[group]; spec->name; spec++) {
            if (matches(spec, word, attached))
                return spec;
            suggestion_offer(&suggestion, spec->name + 2, spec->name);
            consider_synonyms(&suggestion, spec->name);
        }
    }
    if (suggestion.words[0])
        cli_fail(EXIT_USAGE, "%s has no option %s%s", command->name, word, suggestion.words);
    else
        cli_fail(EXIT_USAGE, "%s has no option %s; see `hadal %s --help`", command->name, word,
                 command->name);
    return NULL;
}

static int check_operands(const struct arguments *arguments, const struct command *command)
{
    if (arguments->operand_count < command->least_operands)
        return cli_fail(EXIT_USAGE, "%s needs %s; see `hadal %s --help`", command->name,
                        command->operands, command->name);
    if (arguments->operand_count > command->most_operands)
        return cli_fail(EXIT_USAGE, "unexpected argument \"%s\"; see `hadal %s --help`",
                        arguments->operands[command->most_operands], command->name);
    return EXIT_DONE;
}

int arguments_parse(struct arguments *arguments, const struct command *command, size_t count,
                    char *const *words)
{
    *arguments = (struct arguments){.options = calloc(count + 1, sizeof *arguments->options),
                                    .operands = calloc(count + 1, sizeof *arguments->operands)};
    if (!arguments->options || !arguments->operands)
        return cli_fail(EXIT_FAILED, "out of memory");

    bool options_ended = false;
    for (size_t i = 0; i < count; i++) {
        const char *word = words[i];
        if (options_ended || word[0] != '-' || !word[1]) {
            arguments->operands[arguments->operand_count++] = word;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            arguments->help = true;
            return EXIT_DONE;
        } else {
            const char *value = NULL;
            const struct option_spec *spec = find_option(command, word, &value);
            if (!spec)
                return EXIT_USAGE;
            if (value && !spec->value)
                return cli_fail(EXIT_USAGE, "%s takes no value", spec->name);
            if (!value && spec->value && i + 1 == count)
                return cli_fail(EXIT_USAGE, "%s needs a value: %s", word, spec->value);
            if (!value)
                value = spec->value ? words[++i] : "";
            arguments->options[arguments->option_count++] =
                (struct given_option){spec->name, value};
        }
    }
    return check_operands(arguments, command);
}

void arguments_clear(struct arguments *arguments)
{
    free(arguments->options);
    free(arguments->operands);
    *arguments = (struct arguments){0};
}

const char *argument_text(const struct arguments *arguments, const char *name)
{
    for (size_t i = arguments->option_count; i-- > 0;)
        if (strcmp(arguments->options[i].name, name) == 0)
            return arguments->options[i].value;
    return NULL;
}

const char *argument_at(const struct arguments *arguments, const char *name, size_t index)
{
    for (size_t i = 0; i < arguments->option_count; i++)
        if (strcmp(arguments->options[i].name, name) == 0 && index-- == 0)
            return arguments->options[i].value;
    return NULL;
}

/* NaN, which fails every test of range, unless all of the text is a number. */
static double read_number(const char *text)
{
    char *end = NULL;
    const double number = strtod(text, &end);
    return end == text || *end ? NAN : number;
}

int argument_integer(const struct arguments *arguments, const char *name, int64_t least,
                     int64_t most, int64_t *value)
{
    const char *text = argument_text(arguments, name);
    if (!text)
        return EXIT_DONE;
    const double number = read_number(text);
    if (!(number >= (double)least && number <= fmin((double)most, 0x1p53)) ||
        number != floor(number))
        return cli_fail(EXIT_USAGE,
                        "%s: expected a whole number from %" PRId64 " to %" PRId64 ", not \"%s\"",
                        name, least, most, text);
    *value = (int64_t)number;
    return EXIT_DONE;
}

int argument_number(const struct arguments *arguments, const char *name, double least, double most,
                    double *value)
{
    const char *text = argument_text(arguments, name);
    if (!text)
        return EXIT_DONE;
    const double number = read_number(text);
    if (!(number >= least && number <= most))
        return cli_fail(EXIT_USAGE, "%s: expected a number from %g to %g, not \"%s\"", name, least,
                        most, text);
    *value = number;
    return EXIT_DONE;
}

int argument_bytes(const struct arguments *arguments, const char *name, uint64_t *value)
{
    static const char prefixes[] = "KMGT";
    const char *text = argument_text(arguments, name);
    if (!text)
        return EXIT_DONE;
    char *unit = NULL;
    double bytes = strtod(text, &unit);
    unit += *unit == ' ';
    const char *prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
    if (prefix) {
        bytes = ldexp(bytes, 10 * (int)(prefix - prefixes + 1));
        unit += unit[1] == 'i' ? 2 : 1;
    }
    if (!(bytes >= 1 && bytes < 0x1p62) || (*unit && strcasecmp(unit, "B") != 0))
        return cli_fail(EXIT_USAGE, "%s: expected a size such as 400M or 8G, not \"%s\"", name,
                        text);
    *value = (uint64_t)bytes;
    return EXIT_DONE;
}

int argument_choice(const struct arguments *arguments, const char *name, const char *choices,
                    int *value)
{
    const char *text = argument_text(arguments, name);
    if (!text)
        return EXIT_DONE;
    const char *choice = choices;
    for (int position = 0; *choice; position++) {
        const size_t length = strcspn(choice, "|");
        if (strlen(text) == length && strncasecmp(text, choice, length) == 0) {
            *value = position;
            return EXIT_DONE;
        }
        choice += length + (choice[length] == '|');
    }
    return cli_fail(EXIT_USAGE, "%s: expected %s, not \"%s\"", name, choices, text);
}
