/* The command line of the suite "datapath". */

#ifndef CSRS_DATAPATH_COMMAND_H
#define CSRS_DATAPATH_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option datapath_command_options[];

/* Runs what the options ask for, or exits on wrong usage.  Returns NULL, or
 * else a sentence that the caller frees. */
char *datapath_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* datapath-command.h */
