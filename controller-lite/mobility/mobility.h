/* Lets a host keep its address in another domain.  docs/mobility.md tells the
 * story, and docs/protocols.md has the messages.
 *
 * A domain may play any of four parts, each in a file of its own: the visited
 * one claims an address (claims.c), its home grants the claim once the host is
 * found gone from where it was (grants.c), correspondents keep copies of the
 * binding (bindings.c), and everybody helps to look for a host that has moved
 * without a word (pages.c). */

#ifndef CSRS_MOBILITY_H
#define CSRS_MOBILITY_H 1

#include "controller-lite/core/core.h"

struct mobility *mobility_create(uint64_t first_seq);
void mobility_destroy(struct controller *);

/* For a relayed message.  Returns NULL, or its fault for the caller to free.
 */
char *mobility_receive(struct controller *, const struct letter *);

/* For a packet from an address that is not settled here.  Once the claim is
 * granted, it comes to mobility_run()'s 'release'. */
void mobility_claim(struct controller *, const struct port *, ovs_be32 ip,
                    struct eth_addr mac, const struct packet_in *);

/* Whether we wait for such a grant.  Packets for the host may come first. */
bool mobility_expects(const struct controller *, ovs_be32 ip);

void mobility_host_found(struct controller *, const struct host *);
void mobility_host_lost(struct controller *, struct lost_host);
void mobility_port_up(struct controller *, const struct port *);

/* Packets have come for an address of which no host is known here. */
void mobility_search(struct controller *, ovs_be32 ip);

/* If 'ip' has moved, sees that the domain of 'correspondent' is told. */
void mobility_tell(struct controller *, ovs_be32 ip, ovs_be32 correspondent);

/* The name of the domain that it puts its host in, ours too. */
const char *binding_domain(const struct controller *, const struct binding *);

/* Takes in a binding that a switch remembers, or a signalled route brings. */
void mobility_recall(struct controller *, const struct binding *);
char *mobility_take_copy(struct controller *, const struct json *);
struct json *mobility_describe(const struct controller *,
                               const struct binding *);

/* Takes in what a cluster's speaker has made of the binding, or NULL. */
void mobility_mirror(struct controller *, ovs_be32 ip, const struct binding *);

void mobility_apply_all(struct controller *);

/* Returns when to call again. */
long long int mobility_run(struct controller *,
                           void (*release)(struct controller *,
                                           struct packet_in *));

#endif /* controller-lite/mobility/mobility.h */
