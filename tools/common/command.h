/* A program's main() as a table of subcommands:
 *
 *     PROGRAM [OPTION...] COMMAND [ARG...]
 *
 * This module parses the options, provides --help, --version and "help", and
 * answers wrong usage with a hint and exit status 2.  It also tells the shell
 * how a word may go on (completion.h).  Each table ends in a row whose name is
 * null. */

#ifndef CSRS_COMMAND_H
#define CSRS_COMMAND_H 1

#include <limits.h>
#include <stdbool.h>
#include "openvswitch/compiler.h"

#define EXIT_USAGE 2

struct completion;

/* "--NAME", or if it has an 'arg', "--NAME VALUE" or "--NAME=VALUE".  An
 * 'arg' of two words takes two values, and 'value' is then an array. */
struct command_option {
    const char *name; /* "lab". */
    const char *arg;  /* "NAME", or NULL. */
    const char *help;
    const char **value; /* Set if given; to 'name' if there is no 'arg'. */
};

struct command {
    const char *name; /* "exec". */
    const char *args; /* "NODE CMD...", or NULL. */
    int min_args;
    int max_args; /* INT_MAX for no limit. */
    const char *help;

    /* Returns the exit status.  'argv' has only the command's arguments, from
     * argv[0] on, and then a null pointer. */
    int (*run)(const struct command *, int argc, char *argv[]);

    /* Options may come anywhere before a "--", except that in a 'verbatim'
     * command everything from the first argument on is an argument. */
    bool verbatim;

    const struct command_option *options;  /* Its own, or NULL. */
    const void *aux;                       /* For 'run'. */
    void (*complete)(struct completion *); /* May be NULL. */
};

struct program {
    const char *summary;                  /* One sentence. */
    const struct command_option *options; /* May be NULL. */
    const struct command *commands;
    const char *epilogue; /* Lines that end the help, or NULL. */
    void (*complete)(struct completion *); /* May be NULL. */
};

/* Calls set_program_name(), runs the command and returns the exit status,
 * which is 1 if standard output could not be written. */
int command_main(const struct program *, int argc, char *argv[]);

/* Prints "PROGRAM: message" on stderr and exits with EXIT_USAGE. */
OVS_NO_RETURN void command_usage_error(const char *format, ...)
    OVS_PRINTF_FORMAT(1, 2);

/* The 'value' of option 'name' as a number, or 'absent' if 'value' is null.
 * Anything but a number from 'min' to 'max' is a usage error. */
int command_int_option(const char *name, const char *value, int min, int max,
                       int absent);

/* The index of 'word' in the null-terminated 'words', letter case aside.  Any
 * other word is a usage error, which begins with 'format' and suggests one. */
int command_keyword(const char *word, const char *const words[],
                    const char *format, ...) OVS_PRINTF_FORMAT(3, 4);

/* The same for the 'value' of option 'name', or -1 if 'value' is null. */
int command_keyword_option(const char *name, const char *value,
                           const char *const words[]);

/* Prints "PROGRAM: error" on stderr, frees 'error' and returns EXIT_FAILURE.
 * If 'error' is null, returns EXIT_SUCCESS. */
int command_status(char *error);

#endif /* command.h */
