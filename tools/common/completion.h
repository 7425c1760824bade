/* Answers "PROGRAM --complete WORD...", for completion/csrs.bash.
 *
 * Commands and options come from the program's tables, and so does what an
 * argument or an option's value is.  These placeholders need no further help:
 *
 *     a|b|c        one of these keywords
 *     FILE, PATH   a file; so is LAB_FILE
 *     DIR          a folder
 *     CMD...       a command, and then files
 *
 * For the others, the 'complete' functions of the program and of the command
 * offer words.  They need not match what has been typed. */

#ifndef CSRS_COMPLETION_H
#define CSRS_COMPLETION_H 1

#include <stdbool.h>
#include "svec.h"

struct completion {
    const char *option;      /* The one whose value is wanted, or NULL. */
    const char *placeholder; /* "SWITCH", with no brackets or dots around. */
    const char *word;        /* As far as it has been typed. */
    char **args;             /* The command's arguments before it. */
    int n_args;

    bool files; /* Set it to offer those. */
    struct svec offers;
};

bool completion_is(const struct completion *, const char *placeholder);
bool completion_is_option(const struct completion *, const char *option);

/* 'words' ends in a null pointer. */
void completion_offer_all(struct completion *, const char *const words[]);

#endif /* tools/common/completion.h */
