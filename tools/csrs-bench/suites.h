/* The command line of each suite, which is command.c in the suite's folder. */

#ifndef CSRS_BENCH_SUITES_H
#define CSRS_BENCH_SUITES_H 1

#include "tools/common/command.h"

struct report;

/* Runs what its options ask for, or exits on wrong usage.  Returns NULL, or
 * else a sentence that the caller frees. */
typedef char *suite_func(const struct report *);

extern const struct command_option balance_command_options[];
suite_func balance_command;
void balance_complete(struct completion *);

extern const struct command_option controller_command_options[];
suite_func controller_command;

extern const struct command_option datapath_command_options[];
suite_func datapath_command;
void datapath_complete(struct completion *);

extern const struct command_option failover_command_options[];
suite_func failover_command;
void failover_complete(struct completion *);

extern const struct command_option mobility_command_options[];
suite_func mobility_command;
void mobility_complete(struct completion *);

extern const struct command_option packet_ins_command_options[];
suite_func packet_ins_command;

extern const struct command_option scale_command_options[];
suite_func scale_command;

#endif /* tools/csrs-bench/suites.h */
