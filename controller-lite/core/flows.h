/* The flows that start in our domain, from set-up to expiry. */

#ifndef CSRS_FLOWS_H
#define CSRS_FLOWS_H 1

#include "controller-lite/core/groups.h"

#define MAX_FLOWS 1000000

struct live_flow {
    struct hmap_node node;
    struct ovs_list group_node;
    struct group *group;
    ovs_be32 src, dst;
    struct setup *setup;     /* Until its entry is sent. */
    long long int installed; /* When that was. */
};

struct flows {
    struct hmap all;
    struct ovs_list setups;
};

struct flows *flows_create(void);
void flows_destroy(struct controller *);

struct live_flow *flows_find(const struct flows *, ovs_be32 src, ovs_be32 dst);

/* Sends on a packet from a host at 'sw', and sets up its flow if need be.
 * Returns whether it started a set-up. */
bool flows_forward(struct controller *, const struct sw *, struct packet_in *);

/* Ends the flow if it no longer leads to where its destination is. */
void flows_check(struct controller *, ovs_be32 src, ovs_be32 dst);

void flows_expired(struct controller *, uint64_t dpid, ovs_be32 src,
                   ovs_be32 dst);
void flows_remove_from_switch(struct controller *, uint64_t dpid);

/* Chooses each group's route again.  Looks at single flows only if they go to
 * one of 'losers', the domains that have lost addresses. */
void flows_reroute(struct controller *, const struct sset *losers);

/* Takes set-ups as far as they can go.  Returns when to call again. */
long long int flows_run(struct controller *);

#endif /* controller-lite/core/flows.h */
