/* The command line of the suite "scale". */

#ifndef CSRS_SCALE_COMMAND_H
#define CSRS_SCALE_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option scale_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *scale_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/scale-command.h */
