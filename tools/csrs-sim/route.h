/* The route of a first flow. */

#ifndef CSRS_SIM_ROUTE_H
#define CSRS_SIM_ROUTE_H 1

#include "tools/csrs-sim/network.h"

/* Fills 'reply' as "csrsctl route" would, by the configuration of the source's
 * domain.  Returns NULL, or else why there is no route, which the caller
 * frees. */
char *sim_route(struct network *, const struct lab_host *src,
                const struct lab_host *dst, struct json *reply)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-sim/route.h */
