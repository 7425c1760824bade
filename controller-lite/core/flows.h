/* The flows that have an entry in our domain: those that start here, those
 * that are relayed, and hop by hop, all that pass.  setup.h makes them. */

#ifndef CSRS_FLOWS_H
#define CSRS_FLOWS_H 1

#include "controller-lite/core/groups.h"
#include "controller-lite/core/hold.h"

#define MAX_FLOWS 1000000
#define MAX_FLOWS_PER_SENDER 200000

struct live_flow {
    struct hmap_node node;
    struct flow_id id;
    uint16_t sender;
    bool is_sources_choice; /* Its own domain has signalled its route. */
    ovs_be32 current_ip;    /* Of its destination, as of its group. */
    uint64_t from;          /* The switch that has its entry. */

    struct group *group; /* NULL while it waits for answers to inquiries. */
    struct ovs_list group_node;

    struct setup *setup; /* Until its entry is sent. */
};

struct setup {
    struct ovs_list node;
    struct live_flow *flow;
    ofp_port_t in_port;
    bool is_timed;          /* A packet began it, and has yet to be sent on. */
    long long int began_us; /* As in delays.h. */
    long long int deadline; /* For answers, and then for its signal. */
    long long int not_before;
    struct route *former; /* Before a handover. */
    bool awaits_signal;
    struct json *signal; /* To pass upstream when it is done. */
    uint32_t fence;      /* That follows its entry then; or 0. */
    struct hold hold;
};

struct flows {
    struct hmap all;
    struct ovs_list setups;
    struct quota quota;
};

struct flows *flows_create(void);
void flows_destroy(struct controller *);

struct live_flow *flows_find(const struct flows *, struct flow_id);

/* Adds a flow with a set-up and no group.  Returns NULL if there are too
 * many. */
struct live_flow *flows_add(struct controller *, uint64_t from, struct flow_id,
                            uint16_t sender);
void flow_set_group(struct controller *, struct live_flow *, struct group *);

/* Both send the entry.  The second ends the set-up, if any. */
void flow_apply(struct controller *, const struct live_flow *);
void flow_install(struct controller *, struct live_flow *);

/* Applies again the entries of all that have been installed. */
void flows_apply_all(struct controller *);

void flow_remove(struct controller *, struct live_flow *);

/* Whether it no longer leads to where its destination is. */
bool flow_leads_astray(const struct controller *, const struct live_flow *);

void flows_expired(struct controller *, uint64_t dpid, struct flow_id);
void flows_remove_from_switch(struct controller *, uint64_t dpid);

/* After a change to the binding of 'dst', sets up again the flows to it that
 * start here or hold packets.  Their entries stay meanwhile.  Others are
 * removed. */
void flows_redirect(struct controller *, ovs_be32 dst);

/* Removes those that lead astray. */
void flows_prune_all(struct controller *);

/* Renews each group's choice.  Looks at single flows only if they go to one of
 * 'losers', the domains that have lost addresses. */
void flows_reroute(struct controller *, const struct sset *losers);

#endif /* controller-lite/core/flows.h */
