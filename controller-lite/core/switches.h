/* Switches and their ports, as they come and go.
 *
 * A switch that loses its connection still forwards, so it stays in the model
 * for a few seconds, in case it comes back.  But it cannot follow a change of
 * paths, so the next change of topology is the end of it. */

#ifndef CSRS_SWITCHES_H
#define CSRS_SWITCHES_H 1

#include "controller-lite/core/core.h"

enum ofperr switches_receive_port_status(struct controller *, struct sw *,
                                         const struct ofp_header *);

/* Makes a connected switch a remote one.  What it holds stays as it is. */
void switches_release(struct controller *, struct sw *);

/* For one that is remote, or not connected. */
void switches_remove(struct controller *, struct sw *);

/* Removes the switches that are not connected, unless none is. */
void switches_drop_silent(struct controller *);

/* Removes those whose time is up.  Returns when to call again. */
long long int switches_run(struct controller *);

#endif /* controller-lite/core/switches.h */
