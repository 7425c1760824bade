/* What a controller knows: its switches, links and hosts, and every domain's
 * adverts.  Plain data, owned by "struct model".
 *
 * Anyone may read the members.  Changes go through the functions, which note
 * in 'changes' what has to be computed again. */

#ifndef CSRS_MODEL_H
#define CSRS_MODEL_H 1

#include "controller-lite/config/config.h"
#include "controller-lite/model/advert.h"
#include "openvswitch/hmap.h"
#include "openvswitch/list.h"

#define MAX_SWITCHES 16384
#define MAX_HOSTS (1 << 20)
#define MAX_BINDINGS 65536
#define MAX_HOSTS_PER_PORT (1 << 16)

/* For a port that the configuration leaves out. */
#define DEFAULT_MTU 1500

/* For one that does not tell its speed either. */
#define DEFAULT_BITS_PER_S 1000000000

enum model_change {
    CHANGED_TOPOLOGY = 1 << 0, /* Our switches, or the links at them. */
    CHANGED_PORTS = 1 << 1,    /* Ports came or went. */
    CHANGED_PREFIXES = 1 << 2, /* Some domain's prefix advert. */
    CHANGED_LINKS = 1 << 3, /* Some domain's link advert, beyond its loads. */
    CHANGED_OWN_LOAD = 1 << 4, /* The load at our ports. */
    CHANGED_ADVERTISED_LOAD = 1 << 5,
    CHANGED_DETOURS = 1 << 6, /* A pre-route has moved. */
    CHANGED_PEERS = 1 << 7,   /* A neighbour's controller came or went. */

    /* One end of a link, where no path can change by that alone: the other end
     * keeps it out of use, or adverts have yet to confirm it. */
    CHANGED_LINK_END = 1 << 8,
};

/* A secret by which neighbour domains know a domain's LLDP for its own. */
struct link_key {
    uint8_t bytes[16];
};

/* Is told of each host and binding that comes, goes or changes.  It must not
 * look at the model then. */
struct model_watcher {
    void (*host)(struct model_watcher *, ovs_be32 ip);
    void (*binding)(struct model_watcher *, ovs_be32 ip);
};

struct model {
    const struct config *config;
    struct hmap switches; /* "struct sw", by datapath id. */
    struct hmap hosts;    /* "struct host", by address. */
    struct hmap macs;     /* The same, by MAC address. */
    struct hmap bindings; /* "struct binding", by address. */
    struct hmap aliases;  /* Those that have a new address, by that. */
    struct shash domains; /* "struct domain", ours too. */
    struct shash peers;   /* "struct known_peer", by domain. */
    struct link_key link_key;
    unsigned int changes; /* CHANGED_*; cleared by whoever acts on them. */

    uint64_t n_links_lost; /* That were in use, and went out of it. */

    /* Hosts that were removed; cleared likewise. */
    struct lost_host {
        ovs_be32 ip;
        struct eth_addr mac;
    } * lost_hosts;
    size_t n_lost_hosts, allocated_lost_hosts;

    struct model_watcher *watcher; /* May be NULL. */
    unsigned long *used_ids;       /* Bitmap of the switches' 'id's. */
};

struct sw {
    struct hmap_node node;
    uint64_t dpid;
    char *name;
    uint16_t id;       /* Names it in labels; not 0. */
    ovs_be32 locator;  /* 0 until it has been a border. */
    struct hmap ports; /* "struct port", by number. */

    bool is_remote; /* In a cluster, it is not ours to write to. */
    bool has_news, has_new_loads; /* For the other members. */
    uint64_t n_setups;

    /* Or has lost some, or has a CHANGED_LINK_END.  Cleared with 'changes'. */
    bool has_new_ports;

    char *no_lsrr;           /* Why it cannot run our actions, or NULL. */
    bool tells_liveness;     /* Its ports work only if they say so. */
    struct channel *channel; /* NULL while it is not connected. */
    long long int lost_at;   /* When that began. */
};

/* The far end of a cable, as it describes itself in LLDP. */
struct neighbour {
    char *domain; /* NULL if it is ours. */
    uint64_t dpid;
    ofp_port_t port_no;
    char *switch_name;
    char *port_name;
    int mtu;
    uint64_t bits_per_s;
};

/* What a switch tells of a port. */
struct port_description {
    ofp_port_t port_no;
    const char *name;
    struct eth_addr mac;
    bool up;             /* It has carrier, and BFD, if it is on, agrees. */
    uint64_t bits_per_s; /* 0 if unknown. */
};

struct port_load {
    uint64_t rx_bits_per_s, tx_bits_per_s;
    uint32_t window_ms; /* 0 until it has been measured. */
    bool is_idle;       /* It sends too little to steer by. */
};

struct port {
    struct hmap_node node;
    struct sw *sw;
    ofp_port_t port_no;
    char *name;
    struct eth_addr mac;
    bool up;
    bool is_for_hosts;
    int mtu;
    uint64_t bits_per_s, own_bits_per_s;

    struct port_load load;
    long long int congested_since; /* LLONG_MAX while it is not. */

    /* A link is remembered while it is out of use, so that its switches go on
     * taking packets from it, and no border loses its part. */
    struct neighbour *heard;     /* NULL at a host port. */
    struct neighbour *neighbour; /* The same, while it may be used. */
    struct port *peer;           /* Ours too, and it may use the link too. */
    bool is_current;             /* Heard since the port last came up. */
    bool is_vouched;             /* What was heard cannot be a host's work. */
    bool is_damped;

    struct ovs_list hosts; /* "struct host". */
    size_t n_hosts;

    /* Discovery's own. */
    bool has_carrier;
    bool may_fail; /* It has shown life since its last failure. */
    long long int heard_until;
    long long int next_lldp;
    int lldp_interval_ms;
    double flaps; /* As of 'last_flap'; the count fades. */
    long long int last_flap, damped_until;
};

struct host {
    struct hmap_node node, mac_node;
    struct ovs_list port_node;
    struct port *port;
    ovs_be32 ip;
    struct eth_addr mac;

    /* When it was asked to defend its address against another's claim, or
     * LLONG_MAX if it has answered since. */
    long long int challenged;
    long long int last_heard;
};

/* Where a host is that has left its home: the domain that owns its address.
 * Only the home makes bindings; other domains hold copies. */
struct binding {
    struct hmap_node node, alias_node;
    ovs_be32 ip;
    ovs_be32 current_ip; /* The same, unless it has taken a new address. */
    struct eth_addr mac;
    char *domain; /* NULL for ours.  In a copy, the home's once it is back. */
    uint64_t seq; /* Higher is newer. */
    long long int expires;

    /* For core/. */
    long long int renew_at;
    size_t n_flows;    /* To it. */
    struct shash told; /* Domains, each to the time when that goes stale. */
};

struct stored_advert {
    struct advert *advert; /* NULL if we have none. */
    uint64_t seq;
    long long int expires;
};

struct domain {
    const char *name;
    struct stored_advert adverts[N_ADVERT_KINDS];
};

/* A neighbour domain whose controller we have had a session with. */
struct known_peer {
    bool is_up;
    bool has_key; /* Not if it runs a release that has none. */
    struct link_key key;
};

struct model *model_create(const struct config *);
void model_destroy(struct model *);

/* Switches.  Adding returns NULL if there are too many. */
struct sw *model_add_switch(struct model *, uint64_t dpid, const char *name);

/* Gives a new switch the id and the locator that it had before, each unless it
 * is 0 or another's by now. */
void model_restore_switch(struct model *, struct sw *, uint16_t id,
                          ovs_be32 locator);
void model_remove_switch(struct model *, struct sw *);
struct sw *model_find_switch(const struct model *, uint64_t dpid);

/* For a border.  It stays without one if none is left. */
void model_give_locator(struct model *, struct sw *);

/* All the switches by datapath id, or one's ports by number, in an array that
 * the caller frees. */
struct sw **model_sorted_switches(const struct model *);
struct port **sw_sorted_ports(const struct sw *);

/* Whether a cable, in use or not, leads from it to another domain. */
bool sw_is_border(const struct sw *);

/* Ports.  Setting adds the port if it is new.  One that goes down loses its
 * hosts, and its link until the neighbour is heard again. */
struct port *model_set_port(struct model *, struct sw *,
                            const struct port_description *);
void model_remove_port(struct model *, struct port *);
struct port *sw_find_port(const struct sw *, ofp_port_t);

/* Records a copy of what is at the far end, or NULL for nothing, and returns
 * whether that is news.  A port with a neighbour has no hosts. */
bool model_set_neighbour(struct model *, struct port *,
                         const struct neighbour *);

/* For a port of a remote switch: all that its master knows of its link. */
struct link_state {
    const struct neighbour *heard;
    bool is_current, is_vouched, is_damped;
};
void model_mirror_link(struct model *, struct port *, struct link_state);

void model_set_damped(struct model *, struct port *, bool);

/* Takes the ports' settings from the configuration again. */
void model_configure_ports(struct model *);

void model_set_load(struct model *, struct port *, struct port_load,
                    long long int now);

/* The bandwidth of the slower end of the port's cable. */
uint64_t port_bandwidth(const struct port *);

/* 'bits_per_s' as a share of that, in LOAD_UNITs. */
uint64_t port_load_share(const struct port *, uint64_t bits_per_s);

/* The share above which a link is congested. */
uint64_t congestion_threshold(const struct config *);

/* The metrics of the link that starts at a port with a neighbour. */
struct link_metrics port_link_metrics(const struct port *);

/* The largest MTU of any host port. */
int model_host_mtu(const struct model *);

/* Hosts.  Adding returns NULL if there are too many. */
struct host *model_add_host(struct model *, struct port *, ovs_be32 ip,
                            struct eth_addr mac);
void model_remove_host(struct model *, struct host *);
struct host *model_find_host(const struct model *, ovs_be32 ip);

/* One of those that have the address, or NULL. */
struct host *model_find_mac(const struct model *, struct eth_addr);

/* Bindings.  Setting copies the members up to 'expires', and returns NULL if
 * there are too many. */
struct binding *model_set_binding(struct model *, const struct binding *);
void model_remove_binding(struct model *, struct binding *);
struct binding *model_find_binding(const struct model *, ovs_be32 ip);
struct binding *model_find_alias(const struct model *, ovs_be32 current_ip);

/* Where packets for an address have to go, as far as bindings tell. */
struct whereabouts {
    ovs_be32 ip;        /* What they must be addressed to. */
    const char *domain; /* NULL unless a binding names another. */
    bool is_here;       /* If any host has it, it is one of ours. */
};
struct whereabouts model_locate(const struct model *, ovs_be32 ip);

/* Peers.  'key' may be NULL. */
void model_peer_up(struct model *, const char *domain,
                   const struct link_key *key);
void model_peer_down(struct model *, const char *domain);
bool model_peer_is_up(const struct model *, const char *domain);

/* Adverts.  Storing takes a reference.  A domain exists while it has one. */
void model_store_advert(struct model *, struct advert *, uint64_t seq,
                        long long int expires);
void model_remove_advert(struct model *, struct domain *, enum advert_kind);
const struct stored_advert *
model_find_advert(const struct model *, const char *domain, enum advert_kind);

#endif /* controller-lite/model/model.h */
