/* Learns hosts from their packets, and keeps their entries in step. */

#ifndef CSRS_HOSTS_H
#define CSRS_HOSTS_H 1

#include "controller-lite/core/core.h"

/* Takes note of a packet from 'ip' and 'mac' at 'port'.  Returns whether to
 * believe it. */
bool hosts_learn(struct controller *, struct port *, ovs_be32 ip,
                 struct eth_addr mac);

void hosts_receive_arp(struct controller *, struct port *,
                       const struct ofpbuf *frame);

/* For a host that its switch remembers.  Leaves its entries to the next
 * hosts_apply_all(). */
void hosts_recall(struct controller *, struct port *, ovs_be32 ip,
                  struct eth_addr mac);

/* Forgets those whose addresses are no longer ours. */
void hosts_reconfigure(struct controller *);

void hosts_apply_all(struct controller *);

/* Deletes the entries of hosts that the model has lost. */
void hosts_withdraw_lost(struct controller *);

#endif /* controller-lite/core/hosts.h */
