/* The flows that have an entry in our domain: those that start here, and hop
 * by hop, all that pass.  setup.h makes them. */

#ifndef CSRS_FLOWS_H
#define CSRS_FLOWS_H 1

#include "controller-lite/core/groups.h"
#include "controller-lite/core/hold.h"

#define MAX_FLOWS 1000000

struct live_flow {
    struct hmap_node node;
    ovs_be32 src, dst;
    uint64_t from; /* The switch that has its entry. */

    struct group *group; /* NULL while it waits for answers to inquiries. */
    struct ovs_list group_node;

    struct setup *setup;     /* Until its entry is sent. */
    long long int installed; /* When that was. */
};

struct setup {
    struct ovs_list node;
    struct live_flow *flow;
    ofp_port_t in_port;
    long long int deadline; /* For answers. */
    struct hold hold;
};

struct flows {
    struct hmap all;
    struct ovs_list setups;
};

struct flows *flows_create(void);
void flows_destroy(struct controller *);

struct live_flow *flows_find(const struct flows *, ovs_be32 src, ovs_be32 dst);

/* Adds a flow with a set-up and no group.  Returns NULL if there are too
 * many. */
struct live_flow *flows_add(struct controller *, uint64_t from, ovs_be32 src,
                            ovs_be32 dst);
void flow_set_group(struct live_flow *, struct group *);

/* Ends the set-up, if any, and sends the entry, even if it has been sent. */
void flow_install(struct controller *, struct live_flow *);
void flow_remove(struct controller *, struct live_flow *);

/* Whether its entry was sent long enough ago for the switch to be using it. */
bool flow_is_established(const struct controller *, const struct live_flow *);

/* Whether it no longer leads to where its destination is. */
bool flow_leads_astray(const struct controller *, const struct live_flow *);

void flows_expired(struct controller *, uint64_t dpid, ovs_be32 src,
                   ovs_be32 dst);
void flows_remove_from_switch(struct controller *, uint64_t dpid);

/* Renews each group's choice.  Looks at single flows only if they go to one of
 * 'losers', the domains that have lost addresses. */
void flows_reroute(struct controller *, const struct sset *losers);

#endif /* controller-lite/core/flows.h */
