/* Desired flow entries, groups and meters, as plain data: what the pipeline
 * hands to the reconciler.  A "rule" is any of the three. */

#ifndef CSRS_RULE_H
#define CSRS_RULE_H 1

#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofpbuf.h"

enum rule_field {
    MATCH_IN_PORT = 1 << 0,
    MATCH_DL_SRC = 1 << 1,
    MATCH_TAGGED = 1 << 2, /* Has a VLAN tag. */
    MATCH_NW_SRC = 1 << 3,
    MATCH_NW_PROTO = 1 << 4,
    MATCH_TTL = 1 << 5,
    MATCH_TOO_BIG = 1 << 6, /* REG_TOO_BIG is 1. */
    MATCH_GROUP = 1 << 7,   /* REG_GROUP is 'group_id'. */
    MATCH_SHARD = 1 << 8,   /* The source address ends as 'nw_src' does. */
    MATCH_NO_BACKUP_PORT = 1 << 9,
    MATCH_NO_BACKUP_LABEL = 1 << 10,
    MATCH_HANDED_ON = 1 << 11,
};

#define N_SHARDS 16

enum reg {
    REG_TOO_BIG,      /* The result of a size check. */
    REG_MTU,          /* What that check compared with. */
    REG_GROUP,        /* The group that asks for a size check. */
    REG_BACKUP_PORT,  /* What to do if the link has failed; 0 for nothing. */
    REG_BACKUP_LABEL, /* Likewise. */
    REG_ARRIVED,      /* 1 if it comes to us for want of a host's entry. */
    REG_HANDED_ON,    /* 1 if another border of ours has sent it through. */
};

/* In place of a table: the rule is the group, or the meter, 'group_id'. */
#define RULE_GROUP UINT8_MAX
#define RULE_METER (UINT8_MAX - 1)

/* What tells one rule of a switch from another.  A "struct match" would do,
 * at thirty times the size.  Unused members are zero, and there is no padding,
 * so keys compare as bytes.  In ARP, nw_* are the addresses and the opcode. */
struct rule_key {
    uint32_t group_id;
    ofp_port_t in_port;
    ovs_be32 nw_src;
    ovs_be32 nw_dst, nw_dst_mask;
    struct eth_addr dl_src;
    struct eth_addr dl_dst, dl_dst_mask;
    ovs_be16 dl_type; /* 0 for any. */
    uint16_t priority;
    uint16_t fields; /* MATCH_*. */
    uint8_t table;
    uint8_t nw_proto;
    uint16_t ttl;
};
BUILD_ASSERT_DECL(sizeof(struct rule_key) == 48);

/* On whose behalf rules exist.  An owner's rules are replaced as a whole. */
enum owner_kind {
    OWNER_SWITCH,    /* By datapath id: its fixed and per-port entries. */
    OWNER_TREE,      /* By datapath id: the way there from every switch. */
    OWNER_PREROUTES, /* By datapath id of the border that holds them. */
    OWNER_FAR_ROUTE, /* By border and locators: one pre-route to a domain. */
    OWNER_HOST,      /* By address. */
    OWNER_BINDING,   /* By address. */
    OWNER_LABEL,     /* By label. */
    OWNER_GROUP,     /* By group id. */
    OWNER_FLOW,      /* By source and destination address. */
};

struct owner {
    enum owner_kind kind;
    uint16_t sw_id; /* Where an id is only unique within one switch. */
    uint64_t id;
};

struct rule_spec {
    uint64_t dpid;
    uint64_t cookie;
    struct rule_key key;

    /* It is sent once switches have confirmed all of its owner's rules of
     * lower stages, which are those downstream of it. */
    uint16_t stage;

    uint16_t idle_timeout_s; /* 0 for never. */
    uint32_t body_ofs;
};

/* All the rules of one owner. */
struct rule_list {
    struct owner owner;
    struct rule_spec *rules;
    size_t n, allocated;

    /* Each rule's body in turn: the ofpacts of an entry, a group's buckets, or
     * a "struct rule_meter".  An entry may name one group or meter, of any
     * owner. */
    struct ofpbuf bodies;
};

void rule_list_init(struct rule_list *);
void rule_list_destroy(struct rule_list *);

/* Empties the list, for the rules of another owner. */
void rule_list_start(struct rule_list *, struct owner);

/* Adds a rule.  Whatever is appended to the buffer that this returns, before
 * the next rule is added, is its body. */
struct ofpbuf *rule_list_add(struct rule_list *, uint64_t dpid, int stage,
                             struct rule_key);

const void *rule_list_body(const struct rule_list *, size_t i, size_t *size);

/* In a group's body, this comes before each bucket's ofpacts.  A group whose
 * buckets watch something takes the first that is live.  Any other with more
 * than one bucket picks one for each connection. */
struct rule_bucket {
    uint32_t weight;
    uint32_t watch_port, watch_group; /* 0 for none. */
    uint32_t ofpacts_len;
};

struct rule_meter {
    uint32_t packets_per_s;
    uint32_t burst_packets;
};

size_t rule_bucket_start(struct ofpbuf *body, struct rule_bucket);
void rule_bucket_end(struct ofpbuf *body, size_t start);

/* A rule as a switch holds it. */
struct found_rule {
    struct rule_key key;
    uint64_t cookie;
    uint16_t idle_timeout_s;
    const void *body;
    size_t body_size;
};

#endif /* controller-lite/pipeline/rule.h */
