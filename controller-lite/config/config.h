/* One domain's configuration, as read from its YAML file. */

#ifndef CSRS_CONFIG_H
#define CSRS_CONFIG_H 1

#include <stddef.h>
#include <stdint.h>
#include "controller-lite/config/prefix.h"
#include "openvswitch/shash.h"

/* The longest name of a domain or a switch, in bytes. */
#define NAME_MAX_LEN 63

/* The most prefixes that a domain may have. */
#define MAX_PREFIXES 1024

enum forwarding {
    FORWARDING_SOURCE_ROUTE,
};

enum policy_kind {
    POLICY_SHORTEST,
};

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
};

struct config {
    char *domain;
    struct subnet *subnets; /* At least one; they do not overlap. */
    size_t n_subnets;
    struct prefix locators;
    char *listen_openflow; /* "127.0.0.1:6653". */
    char *listen_peers;    /* "127.0.0.1:6654". */
    struct shash peers;    /* Domain name to "struct peer_config". */
    struct shash ports;    /* "SWITCH:PORT" to "struct port_config". */
    enum forwarding forwarding;
    enum policy_kind policy;
    int idle_timeout_s; /* "idle-timeout": 1 to 65535, default 60. */
    int hold_time_s;    /* "hold-time": 3 to 3600, default 120. */
};

/* Reads 'file_name' into a new '*configp'.  Returns NULL, or else
 * "FILE:LINE: KEY: cause", which the caller frees. */
char *config_load(const char *file_name,
                  struct config **configp) OVS_WARN_UNUSED_RESULT;
void config_destroy(struct config *);

/* The subnet that holds 'address', or NULL. */
const struct subnet *config_find_subnet(const struct config *,
                                        ovs_be32 address);

/* Whether 'name' may name a domain: 1 to NAME_MAX_LEN letters, digits, "-"
 * and "_", not starting with "-". */
bool config_name_is_valid(const char *name);

#endif /* controller-lite/config/config.h */
