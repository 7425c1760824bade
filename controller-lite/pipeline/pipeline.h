/* The flow tables: the one module that knows table numbers, priorities and
 * labels.  layout.h draws the tables.
 *
 * Each pipeline_*_rules() function fills a list with all the rules of one
 * owner, from its arguments alone. */

#ifndef CSRS_PIPELINE_H
#define CSRS_PIPELINE_H 1

#include "controller-lite/pipeline/rule.h"
#include "controller-lite/routing/choice.h"
#include "flow.h"
#include "packets.h"

/* Every gateway of every domain has this address, and so has the source of
 * a frame between switches, unless it has taken a backup. */
#define GATEWAY_MAC ((struct eth_addr) ETH_ADDR_C(02, c5, 00, 00, 00, 01))

/* Whether a host may use 'mac': it is unicast, and neither a gateway's nor a
 * label. */
bool pipeline_is_host_mac(struct eth_addr mac);

/* A label takes a packet to a switch, and tells it what to do there.  Numbers
 * from FIRST_ROUTE_NUMBER up stand for passages that end at that switch. */
struct label {
    uint16_t sw_id;
    uint16_t number;
};

static inline uint32_t
label_to_number(struct label label)
{
    return ((uint32_t) label.sw_id << 16) | label.number;
}

enum {
    LABEL_TO_HOST,
    LABEL_TO_WAYPOINT,
    FIRST_ROUTE_NUMBER
};

/* A flow starts at its host's switch.  It may also be relayed: sent on by a
 * border that its route ends at, but that cannot deliver it. */
struct flow_id {
    ovs_be32 src, dst;
    uint16_t relay; /* The id of that border, or 0. */
};

/* Where a flow's group is.  A relay's leaves the TTL alone. */
#define MAX_FLOW_GROUP_ID 0xefffffff
struct group_place {
    const struct sw *sw;
    uint32_t id;
    bool is_relay;
    bool may_turn_back; /* Its packets may have to leave the way they came. */
};

struct owner pipeline_switch_owner(enum owner_kind, uint64_t dpid);
struct owner pipeline_host_owner(ovs_be32 ip);
struct owner pipeline_binding_owner(ovs_be32 ip);
struct owner pipeline_label_owner(struct label);
struct owner pipeline_group_owner(const struct sw *, uint32_t group_id);
struct owner pipeline_far_route_owner(uint16_t border, uint64_t target);
struct owner pipeline_flow_owner(struct flow_id);

/* The entry at a passage's last switch has its label's key, and a cookie by
 * which a later run can tell which passage it is. */
struct rule_key pipeline_label_key(struct label);
uint64_t pipeline_passage_cookie(const struct passage *);
struct rule_key pipeline_group_key(uint32_t id);

void pipeline_switch_rules(struct rule_list *, const struct routing *,
                           const struct sw *);
void pipeline_tree_rules(struct rule_list *, const struct routing *,
                         const struct sw *root);

/* The node of a switch that has pre-routes, or GRAPH_NONE. */
uint32_t pipeline_preroute_node(const struct routing *, const struct sw *);

/* What a border does with a packet for the next border: it writes a label, or
 * sends it out of our domain.  There is no padding. */
struct onward {
    struct label label;
    ofp_port_t port_no, twin_no; /* 0 for none. */
};
struct onward pipeline_onward(const struct routing *, const struct sw *border,
                              const struct overlay_node *next);

/* The first has a border's pre-routes to borders, and the second, the one to
 * a domain's locators. */
void pipeline_preroute_rules(struct rule_list *, const struct routing *,
                             const struct sw *border);
void pipeline_far_route_rules(struct rule_list *, struct owner, uint64_t dpid,
                              struct prefix locators, struct onward);

/* Without 'at_borders', packets from other domains still go to the
 * controller. */
void pipeline_host_rules(struct rule_list *, const struct routing *,
                         const struct host *, bool at_borders);

/* Borders ask about packets for the address that have no better entry, and
 * keep its binding, if it has one, for a controller that restarts. */
void pipeline_binding_rules(struct rule_list *, const struct routing *,
                            ovs_be32 ip);

/* 'backup' is the label to take if the link out of our domain has failed, or
 * zeros. */
void pipeline_label_rules(struct rule_list *, const struct routing *,
                          struct label, const struct passage *,
                          struct label backup);

/* The group that sends packets along the routes of a choice, each of which has
 * a label, or with no routes, to the controller. */
void pipeline_group_rules(struct rule_list *, const struct routing *,
                          const struct group_place *, const struct choice *,
                          const struct label[]);

/* If 'current_ip' is not the flow's destination, packets are addressed to that
 * instead, and what comes back from it seems to come from the destination. */
void pipeline_flow_rules(struct rule_list *, uint64_t dpid, struct flow_id,
                         ovs_be32 current_ip, uint32_t group_id,
                         int idle_timeout_s);

/* Whether an entry that has timed out in 'table' was a flow's, and whose. */
bool pipeline_flow_of(const struct sw *, uint8_t table,
                      const struct flow *match, struct flow_id *);

/* Why an IP packet came to the controller, and in what state. */
enum cause {
    CAUSE_NEW_FLOW, /* As it came from its host, or hop by hop, to a border. */
    CAUSE_TTL,      /* As it came from another domain. */
    CAUSE_NO_ENTRY, /* For a host of ours; TTL dropped, option gone. */
    CAUSE_TOO_BIG,  /* For the way ahead; TTL dropped, no option. */
};
enum cause pipeline_cause(uint8_t table, const struct flow *metadata);

/* For CAUSE_TOO_BIG, the size that fits. */
int pipeline_cause_mtu(const struct flow *metadata);

/* For people.  The second tells why one of our entries drops a packet in that
 * table, or what it means to find none there; it may return NULL. */
const char *pipeline_table_name(uint8_t table);
const char *pipeline_why_dropped(uint8_t table, bool is_miss);

/* Whether packets come to the table because their link has failed. */
bool pipeline_is_backup_table(uint8_t table);

/* Each of these appends the actions of a packet-out. */
void pipeline_send_to_port(struct ofpbuf *, ofp_port_t);
void pipeline_send_to_group(struct ofpbuf *, uint32_t group_id);
void pipeline_readdress(struct ofpbuf *, ovs_be32 dst);
void pipeline_send_to_host(struct ofpbuf *); /* At the host's switch. */

/* At the end of a PASSAGE_TO_EXIT. */
void pipeline_send_out(struct ofpbuf *, const struct passage *);

/* For a fragment of a packet that was too big at 'table'. */
void pipeline_send_onward(struct ofpbuf *, uint8_t table);

#endif /* controller-lite/pipeline/pipeline.h */
