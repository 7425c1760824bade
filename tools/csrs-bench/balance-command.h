/* The command line of the suite "balance". */

#ifndef CSRS_BALANCE_COMMAND_H
#define CSRS_BALANCE_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option balance_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *balance_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/balance-command.h */
