/* "csrs-lab draw". */

#ifndef CSRS_LAB_DRAW_COMMAND_H
#define CSRS_LAB_DRAW_COMMAND_H 1

#include "tools/common/command.h"

extern const struct command_option draw_options[];

/* 'lab' is the value of --lab, or NULL.  Returns NULL, or else a sentence that
 * the caller frees. */
char *draw_run(const char *lab, int argc, char *argv[]);

#endif /* tools/csrs-lab/draw/command.h */
