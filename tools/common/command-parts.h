/* What the files of the module "command" share. */

#ifndef CSRS_COMMAND_PARTS_H
#define CSRS_COMMAND_PARTS_H 1

#include <stddef.h>
#include "tools/common/command.h"

/* A command line, as far as it has been read. */
struct invocation {
    const struct program *program;
    const struct command *command;
    char **args;
    int n_args;
    bool options_ended;
    const struct command_option *pending; /* It still lacks its value. */
    int n_values;                         /* How many it has had. */
};

/* The 'n'th of the options that apply so far, or NULL after the last. */
const struct command_option *invocation_option(const struct invocation *,
                                               size_t n);

/* The caller frees the result. */
char *command_synopsis(const struct command *);
void command_print_help(const struct invocation *);

/* Prints what may come next, where 'word' has been typed so far. */
void command_print_completions(const struct invocation *, const char *word);

#endif /* tools/common/command-parts.h */
