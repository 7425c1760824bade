/* The command "balance": one round of switch balancing. */

#ifndef CSRS_SIM_BALANCE_H
#define CSRS_SIM_BALANCE_H 1

#include "tools/common/command.h"

extern const struct command_option sim_balance_options[];

/* The command's 'aux' points to the value of the option "--json". */
int sim_balance(const struct command *, int argc, char *argv[]);
void sim_balance_complete(struct completion *);

#endif /* tools/csrs-sim/balance.h */
