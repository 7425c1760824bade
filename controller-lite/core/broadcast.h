/* Passes hosts' broadcasts to each other host port of the domain.  They go
 * through the controller and never over a link, so nothing can loop or leave.
 */

#ifndef CSRS_BROADCAST_H
#define CSRS_BROADCAST_H 1

#include "controller-lite/core/core.h"

struct broadcasts *broadcasts_create(void);
void broadcasts_destroy(struct broadcasts *);

/* For a frame whose sender has been checked. */
void broadcast_send(struct controller *, const struct port *,
                    const struct packet_in *);

/* A DHCP server may send its offer to an address that no host has yet.  If
 * this is one, for a client that has lately broadcast, delivers it and returns
 * true. */
bool broadcast_deliver_offer(struct controller *, struct packet_in *);

#endif /* controller-lite/core/broadcast.h */
