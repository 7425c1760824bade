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
 * FLOW, as a host's do.
 *
 * An entry that has a backup puts it in registers, and outputs through its
 * port's fast-failover group, which turns to BACKUP if the link has failed.
 * Most packets for the controller pass the meters in ASK. */

#ifndef CSRS_PIPELINE_LAYOUT_H
#define CSRS_PIPELINE_LAYOUT_H 1

#include "controller-lite/pipeline/pipeline.h"

enum table {
    TABLE_CLASSIFY,   /* By the kind of port, and a host's addresses. */
    TABLE_ARP,        /* Answers requests. */
    TABLE_FLOW,       /* An entry for each flow that starts here. */
    TABLE_ENTER,      /* Drops the TTL. */
    TABLE_FIT,        /* Checks the size, where the way ahead is narrow. */
    TABLE_LABEL,      /* Forwards on the destination MAC address. */
    TABLE_WAYPOINT,   /* Swaps in the next address, if we are the waypoint. */
    TABLE_ONWARD,     /* Pre-routes, and the way to each host. */
    TABLE_HOST_FIT,   /* Checks the size, where a host's port is narrow. */
    TABLE_DELIVER,    /* Outputs to a host. */
    TABLE_BACKUP,     /* Marks a packet, and sends it round a failed link. */
    TABLE_ASK,        /* Meters packet-ins by their sender. */
    TABLE_LINK_CHECK, /* Takes a backup, if need be, before a push. */
};

enum priority {
    PRIORITY_MISS = 0,
    PRIORITY_REMOTE = 10, /* Plus the length of the prefix. */
    PRIORITY_DEFAULT = 50,
    PRIORITY_NORMAL = 100,
    PRIORITY_OVERRIDE = 150,
    PRIORITY_BINDING = 170,
    PRIORITY_RELAY = 180,
    PRIORITY_LINK_DEFAULT = 190,
    PRIORITY_LINK = 200,
    PRIORITY_EXCEPTION = 300,
};

enum meter {
    METER_TTL = 1,
    METER_TOO_BIG,
    METER_ASK,                /* For whatever has no meter of its own. */
    FIRST_SHARD_METER = 0x10, /* For other domains' hosts. */
    FIRST_PORT_METER = 0x100, /* Plus the port's number. */
};

/* Ids above those of the flows' groups. */
#define GROUP_ALWAYS_LIVE (MAX_FLOW_GROUP_ID + 1)
#define PORT_GROUP(PORT_NO) (GROUP_ALWAYS_LIVE + ofp_to_u16(PORT_NO))

/* The first two bytes of every label. */
#define LABEL_MARK 0x06c5

/* The source address of a packet that has taken a backup. */
#define REPAIRED_MAC ((struct eth_addr) ETH_ADDR_C(02, c5, 00, 00, 00, 02))

/* What to do with a packet whose link has failed: give it another label, or
 * another port, or both.  Zeros for neither. */
struct backup {
    ofp_port_t port_no;
    struct label label;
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
void put_ask(struct ofpbuf *, enum cause); /* NEW_FLOW or NO_ENTRY. */
void put_metered_controller(struct ofpbuf *, uint32_t meter);
void put_set_in_port(struct ofpbuf *, ofp_port_t);
void put_goto(struct ofpbuf *, enum table);
void put_resubmit(struct ofpbuf *, enum table);
void put_dec_ttl(struct ofpbuf *);
void put_set(struct ofpbuf *, enum mf_field_id, const void *value);
void put_set_reg(struct ofpbuf *, int reg, uint32_t value);
void put_move(struct ofpbuf *, enum mf_field_id from, enum mf_field_id to);
void set_low_bits(struct mf_subfield *, enum mf_field_id, int n_bits);
void put_label(struct ofpbuf *, struct label);
void put_to_waypoint(struct ofpbuf *); /* At the end of a label. */
void put_arp_reply(struct ofpbuf *);
void put_note(struct ofpbuf *, const void *, size_t);
void put_push(struct ofpbuf *, const struct passage *);
void put_size_check(struct ofpbuf *, int mtu, enum table next);

/* Outputs to a link.  The second is for one to a neighbour domain. */
void put_output(struct ofpbuf *, ofp_port_t, struct backup);
void put_exit(struct ofpbuf *, ofp_port_t, struct backup);

/* Takes the backup if the link has failed, and otherwise does nothing. */
void put_link_check(struct ofpbuf *, ofp_port_t, struct label backup);

/* Parts of a switch's own rules. */
void add_failover_rules(struct rule_list *, const struct sw *);
void add_ask_rules(struct rule_list *, const struct config *,
                   const struct sw *);

/* Adds a rule for the switch that owns the list. */
static inline struct ofpbuf *
add_own(struct rule_list *list, struct rule_key key)
{
    return rule_list_add(list, list->owner.id, 0, key);
}

/* The note in a binding's entries.  Domain "" is ours. */
struct binding_note {
    ovs_be64 seq;
    ovs_be32 current_ip;
    struct eth_addr mac;
    char domain[NAME_MAX_LEN + 1];
};

struct label label_from_mac(struct eth_addr);

/* Whether 'sw' is a border that source-routed packets may come to. */
bool is_waypoint(const struct routing *, const struct sw *);

/* What our advert tells other domains that they may send to our hosts. */
int advertised_host_mtu(const struct routing *);

#endif /* controller-lite/pipeline/layout.h */
