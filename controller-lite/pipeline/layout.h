/* The tables, and the pieces that their entries are made of.  Private to the
 * pipeline.
 *
 *                      +-> ARP
 *            a host    |
 *          +-----------+-> FLOW -> group --+
 *          |                               v
 *          | a neighbour domain           FIT <-----------+
 * CLASSIFY +-> ENTER ------+               |              |
 *          |               v               |              |
 *          |           WAYPOINT -> ONWARD -|--------------+
 *          |               ^          |    |
 *          | our switch    |          +----|-> a neighbour domain
 *          +-----------> LABEL <-----------+
 *                          |
 *                          +-> our next switch
 *                          +-> lsrr_push -> a neighbour domain
 *                          +-> HOST_FIT -> DELIVER -> a host
 *
 * Only borders have entries in ENTER, WAYPOINT and ONWARD, so other switches
 * need no patch, and their tables do not grow with the number of domains.
 *
 * Hop by hop those three are empty, and a neighbour domain's packets go to
 * FLOW, as a host's do. */

#ifndef CSRS_PIPELINE_LAYOUT_H
#define CSRS_PIPELINE_LAYOUT_H 1

#include "controller-lite/pipeline/pipeline.h"

enum table {
    TABLE_CLASSIFY, /* By the kind of port, and a host's addresses. */
    TABLE_ARP,      /* Answers requests. */
    TABLE_FLOW,     /* An entry for each flow that starts here. */
    TABLE_ENTER,    /* Drops the TTL. */
    TABLE_FIT,      /* Checks the size, where the way ahead is narrow. */
    TABLE_LABEL,    /* Forwards on the destination MAC address. */
    TABLE_WAYPOINT, /* Swaps in the next address, if we are the waypoint. */
    TABLE_ONWARD,   /* Pre-routes, and the way to each host. */
    TABLE_HOST_FIT, /* Checks the size, where a host's port is narrow. */
    TABLE_DELIVER,  /* Outputs to a host. */
};

enum priority {
    PRIORITY_MISS = 0,
    PRIORITY_REMOTE = 10, /* Plus the length of the prefix. */
    PRIORITY_DEFAULT = 50,
    PRIORITY_NORMAL = 100,
    PRIORITY_OVERRIDE = 150,
    PRIORITY_LINK_DEFAULT = 190,
    PRIORITY_LINK = 200,
    PRIORITY_EXCEPTION = 300,
};

enum meter {
    METER_TTL = 1,
    METER_TOO_BIG,
};

/* Keys. */
struct rule_key key_any(enum table, int priority);
struct rule_key key_ip(enum table, int priority);
struct rule_key key_ip_to(enum table, int priority, struct prefix);
struct rule_key key_ip_to_address(enum table, int priority, ovs_be32);
struct rule_key key_label(enum table, struct label);
struct rule_key key_label_switch(const struct sw *);
struct rule_key key_on_port(struct rule_key, const struct port *);

/* Actions. */
void put_controller(struct ofpbuf *);
void put_metered_controller(struct ofpbuf *, enum meter);
void put_goto(struct ofpbuf *, enum table);
void put_resubmit(struct ofpbuf *, enum table);
void put_dec_ttl(struct ofpbuf *);
void put_set(struct ofpbuf *, enum mf_field_id, const void *value);
void put_set_reg(struct ofpbuf *, int reg, uint32_t value);
void put_move(struct ofpbuf *, enum mf_field_id from, enum mf_field_id to);
void put_label(struct ofpbuf *, struct label);
void put_exit(struct ofpbuf *, ofp_port_t); /* To a neighbour domain. */
void put_size_check(struct ofpbuf *, int mtu, enum table next);

/* Whether 'sw' is a border that source-routed packets may come to. */
bool is_waypoint(const struct routing *, const struct sw *);

/* What our advert tells other domains that they may send to our hosts. */
int advertised_host_mtu(const struct routing *);

#endif /* controller-lite/pipeline/layout.h */
