/* A command's options and operands, as typed. */
#ifndef HADAL_CLI_ARGUMENTS_H
#define HADAL_CLI_ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct command;

/* A group of options is an array that ends with {0}. */
struct option_spec {
    const char *name;  /* such as "--size" */
    const char *value; /* its name in the help; NULL if the option takes none */
    const char *help;
    char letter; /* of the short form, or 0 */
};

struct given_option {
    const char *name, *value;
};

/* All text is borrowed from argv. */
struct arguments {
    struct given_option *options;
    const char **operands;
    size_t option_count, operand_count;
    bool help;
};

/* `words` follow the command's name. Clear `arguments` afterwards, also on failure. */
int arguments_parse(struct arguments *arguments, const struct command *command, size_t count,
                    char *const *words);
void arguments_clear(struct arguments *arguments);

/* The last value given for an option, "" for one that takes none, or NULL if it is absent. */
const char *argument_text(const struct arguments *arguments, const char *name);

/* The same for an option that may be repeated; NULL past the last. */
const char *argument_at(const struct arguments *arguments, const char *name, size_t index);

/* These return an exit status, and leave `*value` alone if the option is absent. */
int argument_integer(const struct arguments *arguments, const char *name, int64_t least,
                     int64_t most, int64_t *value);
int argument_number(const struct arguments *arguments, const char *name, double least, double most,
                    double *value);

/* Such as 400M or 1.5GiB. */
int argument_bytes(const struct arguments *arguments, const char *name, uint64_t *value);

/* `choices` is like "auto|mpfr", and `*value` the position in it. */
int argument_choice(const struct arguments *arguments, const char *name, const char *choices,
                    int *value);

#endif
