/* Finds links by LLDP. */

#ifndef CSRS_DISCOVERY_H
#define CSRS_DISCOVERY_H 1

#include "controller-lite/core/core.h"

struct discovery *discovery_create(void);
void discovery_destroy(struct discovery *);

void discovery_port_up(struct controller *, struct port *);
void discovery_receive(struct controller *, struct port *,
                       const struct ofpbuf *frame);

/* Sends the frames that are due, and forgets neighbours that have been silent
 * for a hold time.  Returns when to call again. */
long long int discovery_run(struct controller *);

#endif /* controller-lite/core/discovery.h */
