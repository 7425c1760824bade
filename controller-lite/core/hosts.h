/* Learns hosts from their packets, and keeps their entries in step. */

#ifndef CSRS_HOSTS_H
#define CSRS_HOSTS_H 1

#include "controller-lite/core/core.h"

/* Takes note of a packet from 'ip' at 'port'.  Returns whether to believe it.
 * If another domain has to agree first, the packet is held and comes again. */
bool hosts_learn(struct controller *, struct port *, ovs_be32 ip,
                 const struct packet_in *);

/* Puts a host at 'port', in place of any with its address.  Returns false if
 * there can be no such host. */
bool hosts_add(struct controller *, struct port *, ovs_be32 ip,
               struct eth_addr mac);
void hosts_note_heard(const struct controller *, struct host *);

void hosts_receive_arp(struct controller *, struct port *,
                       const struct packet_in *);

/* For a host that its switch remembers.  Leaves judging it, and its entries,
 * to the next hosts_apply_all().  If the port is down, or NULL, the host has
 * left meanwhile, and may claim its address elsewhere. */
void hosts_recall(struct controller *, struct port *, ovs_be32 ip,
                  struct eth_addr mac);

/* Also forgets those whose addresses do not belong here. */
void hosts_apply_all(struct controller *);

/* Deletes the entries of hosts that the model has lost. */
void hosts_withdraw_lost(struct controller *);

/* Whether a host with the address belongs here without asking anybody. */
bool hosts_is_settled(const struct controller *, ovs_be32 ip, struct eth_addr);

#endif /* controller-lite/core/hosts.h */
