/* The command line of the suite "controller". */

#ifndef CSRS_CONTROLLER_COMMAND_H
#define CSRS_CONTROLLER_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option controller_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *controller_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/controller-command.h */
