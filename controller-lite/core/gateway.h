/* The virtual gateway, as an IP node: it answers ping, and says why a packet
 * cannot be delivered.  What it sends sets up nothing, so a transit domain can
 * speak too and keep its tables as they are. */

#ifndef CSRS_GATEWAY_H
#define CSRS_GATEWAY_H 1

#include "controller-lite/core/core.h"
#include "controller-lite/packets/icmp.h"

struct gateway *gateway_create(void);
void gateway_destroy(struct gateway *);

bool gateway_owns(const struct config *, ovs_be32 address);

/* For a packet that is addressed to a gateway of ours. */
void gateway_receive(struct controller *, struct packet_in *);

/* Sends an ICMP error about a packet, within the rate limits. */
void gateway_refuse(struct controller *, struct packet_in *, enum icmp_error);

#endif /* controller-lite/core/gateway.h */
