/* "csrs-bench packet-ins". */

#ifndef CSRS_PACKET_INS_COMMAND_H
#define CSRS_PACKET_INS_COMMAND_H 1

#include "tools/common/command.h"

struct report;

extern const struct command_option packet_ins_command_options[];

/* Returns NULL, or else a sentence that the caller frees. */
char *packet_ins_command(const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/packet-ins-command.h */
