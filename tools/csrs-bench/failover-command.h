/* The command line of the suite "failover". */

#ifndef CSRS_FAILOVER_COMMAND_H
#define CSRS_FAILOVER_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option failover_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *failover_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/failover-command.h */
