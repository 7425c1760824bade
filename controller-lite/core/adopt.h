/* Makes live flows of the entries that an earlier run has left in a switch,
 * each with the route that it has, if that is still a candidate. */

#ifndef CSRS_ADOPT_H
#define CSRS_ADOPT_H 1

#include "controller-lite/core/core.h"

/* Leaves alone those that have no route as things stand. */
void adopt_flows(struct controller *, const struct sw *);

#endif /* controller-lite/core/adopt.h */
