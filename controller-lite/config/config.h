/* One domain's configuration, as read from its YAML file. */

#ifndef CSRS_CONFIG_H
#define CSRS_CONFIG_H 1

#include <stddef.h>
#include <stdint.h>
#include "controller-lite/config/prefix.h"
#include "openvswitch/shash.h"

struct cluster_config;
struct credentials;
struct json;
struct ynode;

/* The longest name of a domain or a switch, in bytes. */
#define NAME_MAX_LEN 63

/* The most prefixes that a domain may have. */
#define MAX_PREFIXES 1024

/* The range of a port's MTU. */
#define MIN_MTU 576
#define MAX_MTU 65535

/* The most paths that multipath may use. */
#define MAX_PATHS 16

/* The most prefixes that "roaming" may list. */
#define MAX_ROAMING_PREFIXES 64

/* The largest weight of the composite policy. */
#define MAX_WEIGHT 1000

/* The most controllers that may run one domain. */
#define MAX_MEMBERS 16

enum forwarding {
    FORWARDING_SOURCE_ROUTE,
    FORWARDING_HOP_BY_HOP,
};

enum policy_kind {
    POLICY_SHORTEST,
    POLICY_ROUND_ROBIN,
    POLICY_LEAST_LOAD,
    POLICY_MULTIPATH,
    POLICY_COMPOSITE,
};

enum load_source {
    LOAD_ADVERTISED,
    LOAD_INQUIRY,
};

enum path_weights {
    WEIGHTS_INVERSE,
    WEIGHTS_COMPLEMENT,
};

/* The values as the file has them.  Each array ends in NULL. */
extern const char *const forwarding_names[];
extern const char *const policy_names[];
extern const char *const load_source_names[];

struct subnet {
    struct prefix prefix;
    ovs_be32 gateway;
};

struct peer_config {
    char **addresses; /* "192.0.2.2:6654"; at least one. */
    size_t n_addresses;
};

/* What OpenFlow cannot tell of a port.  Zero where the file is silent. */
struct port_config {
    uint64_t bits_per_s;
    int mtu;
    bool is_for_hosts; /* "role: host": LLDP makes no link of it. */
};

struct config {
    char *file_name;
    char *domain;
    struct subnet *subnets; /* At least one; they do not overlap. */
    size_t n_subnets;
    struct prefix locators;
    char *listen_openflow; /* "127.0.0.1:6653". */
    char *listen_peers;    /* "127.0.0.1:6654". */
    char *listen_metrics;  /* "127.0.0.1:9653", or NULL for none. */
    int listen_openflow_line, listen_peers_line;
    int listen_metrics_line;         /* 0 unless the file states it. */
    struct credentials *credentials; /* NULL for no TLS. */
    struct cluster_config *cluster;  /* NULL for a controller alone. */
    struct shash peers;              /* Domain name to "struct peer_config". */
    struct shash ports; /* "SWITCH:PORT" to "struct port_config". */
    enum forwarding forwarding;
    bool has_tls;
    enum policy_kind policy;
    enum load_source load_source;
    enum path_weights weights;
    int max_paths;
    int congestion_percent; /* "congestion-threshold". */
    int load_window_ms;
    int idle_timeout_s;
    int hold_time_s;
    int flap_half_life_s; /* 0 for no damping. */
    int packet_in_rate;   /* Packets a second from one port. */

    /* The composite policy's weights, in whole millionths; not all 0. */
    double alpha, beta, gamma;

    /* For flows from or to a host that has moved. */
    enum policy_kind handover_policy;
    bool through_home;
    int binding_lifetime_s;

    /* None for "roaming: off".  Held in place, so that the settings own no
     * memory. */
    struct prefix roaming[MAX_ROAMING_PREFIXES];
    size_t n_roaming;
};

/* Reads 'file_name' into a new '*configp'.  Returns NULL, or else
 * "FILE:LINE: KEY: cause", which the caller frees. */
char *config_load(const char *file_name, struct config **configp)
    OVS_WARN_UNUSED_RESULT;

/* The same, for a controller that runs with 'running'.  Also refuses what
 * cannot change without a restart. */
char *config_reload(const char *file_name, const struct config *running,
                    struct config **configp) OVS_WARN_UNUSED_RESULT;
void config_destroy(struct config *);

/* The subnet that holds 'address', or NULL. */
const struct subnet *config_find_subnet(const struct config *,
                                        ovs_be32 address);

/* Whether a host may move into or out of the domain with 'address'. */
bool config_may_roam(const struct config *, ovs_be32 address);

/* Whether 'name' may name a domain: 1 to NAME_MAX_LEN letters, digits, "-"
 * and "_", not starting with "-". */
bool config_name_is_valid(const char *name);

/* The folder of control sockets: $CSRS_RUNDIR, or else /run/csrs. */
const char *config_run_dir(void);

/* The default control socket, which the caller frees, of the controller called
 * 'name' or run by 'config'.  Its name is DOMAIN, or in a cluster
 * DOMAIN.MEMBER. */
#define CONTROL_SOCKET_SUFFIX ".ctl"
char *config_control_socket(const char *name);
char *config_own_control_socket(const struct config *);

/* The parts that a lab file shares with a configuration.  They treat null
 * nodes and errors as yaml-doc.h says. */

/* Refuses, at 'node', a 'name' that may not name a domain. */
bool config_check_name(const struct ynode *node, const char *name);

/* Reads the keys "prefixes" and "gateway" of 'map' into a new array, which the
 * caller frees even after an error.  Returns its length. */
size_t config_read_subnets(const struct ynode *map, struct subnet **);

/* Reads the keys "bandwidth" and "mtu" of 'map', where present. */
void config_read_port(const struct ynode *map, struct port_config *);

/* Sets the members of 'config' from 'forwarding' on, from the JSON object that
 * config_read_settings() has filled.  Returns NULL, or else the cause, which
 * the caller frees. */
char *config_apply_settings(const struct json *settings, struct config *)
    OVS_WARN_UNUSED_RESULT;

/* Checks 'map', the value of a lab file's "controller" key, and copies its
 * settings into the JSON object 'settings', in place of any with the same key.
 * Refuses the keys that describe the network, which a lab writes itself:
 * domain, prefixes, gateway, locators, listen, peers, ports and cluster.  Here
 * "tls" is true or false, since a lab makes its own certificates. */
void config_read_settings(const struct ynode *map, struct json *settings);

#endif /* controller-lite/config/config.h */
