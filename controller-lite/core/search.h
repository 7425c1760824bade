/* Looks for hosts that have never spoken, and holds their packets meanwhile.
 *
 * A search sends ARP requests straight to every host port.  Nothing is flooded
 * over links, so loops in the network do no harm. */

#ifndef CSRS_SEARCH_H
#define CSRS_SEARCH_H 1

#include "controller-lite/core/core.h"

#define MAX_SEARCHES 4096
#define MAX_SEARCHES_PER_SENDER 256

struct searches *searches_create(void);
void searches_destroy(struct controller *);

/* Whether 'ip' is ours, and one that a host may have. */
bool search_may_be_host(const struct config *, ovs_be32 ip);

/* Sends an ARP request for any address. */
void search_probe_port(const struct config *, const struct port *,
                       ovs_be32 ip);

/* For an inquiry.  Those count as one sender. */
void search_start(struct controller *, ovs_be32 ip);

/* Starts one, or gives one that is running all its probes again. */
void search_afresh(struct controller *, ovs_be32 ip, uint16_t sender);

/* Holds the packet, and starts a search for 'ip' unless one is
 * running.  Returns whether it is the first of its flow to be held. */
bool search_hold(struct controller *, ovs_be32 ip, const struct packet_in *);

bool search_is_running(const struct controller *, ovs_be32 ip);

/* The host has been learned, and its switch has been sent its entries; or
 * it has turned up elsewhere. */
void search_found(struct controller *, ovs_be32 ip);

/* Hands the packets of searches that have succeeded to 'release', and answers
 * those of the ones that have failed.  Returns when to call again. */
typedef bool release_func(struct controller *, struct packet_in *);
long long int searches_run(struct controller *, release_func *release);

#endif /* controller-lite/core/search.h */
