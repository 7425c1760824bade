/* The command line of the suite "mobility". */

#ifndef CSRS_MOBILITY_COMMAND_H
#define CSRS_MOBILITY_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option mobility_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *mobility_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/mobility-command.h */
