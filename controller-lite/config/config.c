#include "controller-lite/config/config.h"
#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/stat.h>
#include "controller-lite/config/cluster.h"
#include "controller-lite/config/credentials.h"
#include "controller-lite/config/encoding.h"
#include "controller-lite/config/endpoints.h"
#include "controller-lite/config/settings.h"
#include "controller-lite/config/yaml-doc.h"
#include "openflow/openflow.h"
#include "openvswitch/vlog.h"
#include "packets.h"
#include "smap.h"
#include "svec.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(config);

#define OPENFLOW_PORT 6653
#define PEERING_PORT 6654
#define METRICS_PORT 9653

/* Names. */

bool
config_name_is_valid(const char *name)
{
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz"
                                 "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");

    return length && length <= NAME_MAX_LEN && !name[length] && *name != '-';
}

bool
config_check_name(const struct ynode *node, const char *name)
{
    return name
           && (config_name_is_valid(name)
               || ynode_fail(node,
                             "\"%s\" is not a valid name; use up to %d ASCII "
                             "letters, digits, \"-\" and \"_\", and do not "
                             "start with \"-\"",
                             name, NAME_MAX_LEN));
}

/* Prefixes. */

static const struct subnet *
find_subnet(const struct subnet *subnets, size_t n, ovs_be32 address)
{
    for (size_t i = 0; i < n; i++) {
        if (prefix_contains(subnets[i].prefix, address)) {
            return &subnets[i];
        }
    }
    return NULL;
}

/* Reads a prefix of ordinary addresses that overlaps none of 'subnets'. */
static bool
read_prefix(const struct ynode *node, const struct subnet *subnets, size_t n,
            struct prefix *prefix)
{
    if (!ynode_prefix(node, prefix)) {
        return false;
    }

    const char *use = prefix_special_use(*prefix);
    if (use) {
        return ynode_fail(node, "%s holds %s addresses", node->text, use);
    }
    for (size_t i = 0; i < n; i++) {
        if (prefix_overlaps(*prefix, subnets[i].prefix)) {
            char other[PREFIX_STRLEN];

            return ynode_fail(node, "%s overlaps the prefix %s", node->text,
                              prefix_format(subnets[i].prefix, other));
        }
    }
    return true;
}

static void
read_gateway(const struct ynode *node, struct subnet *subnets, size_t n)
{
    ovs_be32 gateway;
    if (!ynode_address(node, &gateway)) {
        return;
    }

    struct subnet *subnet =
        CONST_CAST(struct subnet *, find_subnet(subnets, n, gateway));
    char prefix[PREFIX_STRLEN];
    if (!subnet) {
        ynode_fail(node, "%s is in none of the domain's prefixes", node->text);
    } else if (!prefix_is_usable(subnet->prefix, gateway)) {
        ynode_fail(node, "%s is the network or broadcast address of %s",
                   node->text, prefix_format(subnet->prefix, prefix));
    } else if (subnet->gateway) {
        ynode_fail(node, "%s already has the gateway " IP_FMT,
                   prefix_format(subnet->prefix, prefix),
                   IP_ARGS(subnet->gateway));
    } else {
        subnet->gateway = gateway;
    }
}

size_t
config_read_subnets(const struct ynode *map, struct subnet **subnetsp)
{
    const struct ynode *prefixes = ynode_require(map, "prefixes");
    size_t count = ynode_count(prefixes);

    *subnetsp = NULL;
    if (!count || count > MAX_PREFIXES) {
        ynode_fail(prefixes, "a domain needs from 1 to %d prefixes",
                   MAX_PREFIXES);
        return 0;
    }

    struct subnet *subnets = xcalloc(count, sizeof *subnets);
    size_t n = 0;
    YNODE_FOR_EACH_ITEM (item, prefixes) {
        if (read_prefix(item, subnets, n, &subnets[n].prefix)
            && (prefix_n_usable(subnets[n].prefix) > 1
                || ynode_fail(item, "%s has no room for a gateway and a host",
                              item->text))) {
            n++;
        }
    }

    const struct ynode *gateways = ynode_get(map, "gateway");
    YNODE_FOR_EACH_ITEM (item, gateways) {
        read_gateway(item, subnets, n);
    }
    for (size_t i = 0; i < n; i++) {
        struct prefix p = subnets[i].prefix;

        if (!subnets[i].gateway) {
            subnets[i].gateway = prefix_nth_usable(p, prefix_n_usable(p) - 1);
        }
    }
    *subnetsp = subnets;
    return n;
}

/* Connections. */

static struct endpoint
read_listener(const struct ynode *root, const struct ynode *node, int port,
              int *line)
{
    struct endpoint endpoint = { htonl(INADDR_LOOPBACK), port };

    *line = node ? node->line : 1;
    if (endpoint_read(node, port, true, &endpoint)) {
        endpoint_check_exposure(root, node, endpoint);
    }
    return endpoint;
}

static void
read_listen(const struct ynode *root, struct config *config)
{
    const struct ynode *listen = ynode_get(root, "listen");
    ynode_check_keys(listen, YKEYS("openflow", "peers", "metrics"));

    struct endpoint openflow =
        read_listener(root, ynode_get(listen, "openflow"), OPENFLOW_PORT,
                      &config->listen_openflow_line);
    struct endpoint peers =
        read_listener(root, ynode_get(listen, "peers"), PEERING_PORT,
                      &config->listen_peers_line);
    if (endpoints_clash(openflow, peers)) {
        ynode_fail(listen, "openflow and peers cannot share port %d",
                   peers.port);
    }
    config->listen_openflow = endpoint_to_string(openflow);
    config->listen_peers = endpoint_to_string(peers);
}

/* The key of another of our listeners that is in the way, or NULL. */
static const char *
find_clash(const struct config *config, struct endpoint endpoint)
{
    const struct member_config *self =
        config->cluster && config->cluster->member
            ? cluster_config_find(config->cluster, config->cluster->member)
            : NULL;

    return endpoint_clashes_with(endpoint, config->listen_openflow)
               ? "listen.openflow"
           : endpoint_clashes_with(endpoint, config->listen_peers)
               ? "listen.peers"
           : self && endpoint_clashes_with(endpoint, self->address)
               ? "this member's address"
               : NULL;
}

/* The default gives way to any listener that the file states. */
static void
read_listen_metrics(const struct ynode *node, struct config *config)
{
    struct endpoint endpoint = { htonl(INADDR_LOOPBACK), METRICS_PORT };

    if (settings_is_off(node)) {
        return;
    }
    endpoint_read(node, METRICS_PORT, true, &endpoint);

    const char *clash = find_clash(config, endpoint);
    if (!clash) {
        config->listen_metrics = endpoint_to_string(endpoint);
        config->listen_metrics_line = node ? node->line : 0;
    } else if (node) {
        ynode_fail(node, "this and %s cannot share port %d", clash,
                   endpoint.port);
    }
}

static void
read_tls(const struct ynode *tls, struct config *config)
{
    if (!config->has_tls) {
        return;
    }
    if (tls->type == YNODE_MAP) {
        config->credentials = credentials_read(tls, config->file_name);
    } else {
        ynode_fail(tls, "write {key: FILE, certificate: FILE, ca: FILE}, or "
                        "off");
    }
}

/* 'owners' maps each address seen so far to its domain. */
static void
read_peer(const struct ynode *entry, struct smap *owners,
          struct peer_config *peer)
{
    size_t count = ynode_count(entry);
    if (!count) {
        ynode_fail(entry, "the address is missing");
    }

    peer->addresses = xcalloc(count, sizeof *peer->addresses);
    YNODE_FOR_EACH_ITEM (item, entry) {
        struct endpoint endpoint;
        if (!endpoint_read(item, PEERING_PORT, false, &endpoint)) {
            return;
        }

        char *address = endpoint_to_string(endpoint);
        peer->addresses[peer->n_addresses++] = address;
        if (!smap_add_once(owners, address, entry->key)) {
            ynode_fail(item, "%s is already an address of %s", address,
                       smap_get(owners, address));
        }
    }
}

static void
read_peers(const struct ynode *peers, struct config *config)
{
    struct smap owners = SMAP_INITIALIZER(&owners);

    smap_add(&owners, config->listen_openflow, "this controller");
    smap_add_once(&owners, config->listen_peers, "this controller");
    YNODE_FOR_EACH_ENTRY (entry, peers) {
        config_check_name(entry, entry->key);
        if (nullable_string_is_equal(entry->key, config->domain)) {
            ynode_fail(entry, "a domain cannot be its own peer");
        }

        struct peer_config *peer = xzalloc(sizeof *peer);
        shash_add(&config->peers, entry->key, peer);
        read_peer(entry, &owners, peer);
    }
    smap_destroy(&owners);
}

/* Ports. */

void
config_read_port(const struct ynode *map, struct port_config *port)
{
    const struct ynode *bandwidth = ynode_get(map, "bandwidth");

    if (ynode_rate(bandwidth, &port->bits_per_s) && !port->bits_per_s) {
        ynode_fail(bandwidth, "must be more than zero");
    }
    ynode_int(ynode_get(map, "mtu"), MIN_MTU, MAX_MTU, &port->mtu);
}

/* A name that matches no port may be for one that comes later, so only those
 * that never can get a warning. */
static void
check_port_name(const struct ynode *entry)
{
    const int max = OFP_MAX_PORT_NAME_LEN - 1;
    const char *key = entry->key;
    const char *colon = strchr(key, ':');

    if (!colon || colon == key || !colon[1] || colon[1] == ' ') {
        ynode_fail(entry, "name a port as \"BRIDGE:INTERFACE\"");
    } else if (strchr(key, ' ') || encoding_find_lookalike(key, strlen(key))) {
        ynode_warn(
            entry,
            "has no effect unless the port's name has these very characters");
    } else if (strnlen(colon + 1, max + 1) > (size_t) max) {
        ynode_warn(entry,
                   "has no effect; OpenFlow tells %d bytes of an interface's "
                   "name, so write \"%.*s\"",
                   max, (int) (colon + 1 - key) + max, key);
    }
}

static void
read_ports(const struct ynode *ports, struct config *config)
{
    YNODE_FOR_EACH_ENTRY (entry, ports) {
        check_port_name(entry);

        struct port_config *port = xzalloc(sizeof *port);
        shash_add(&config->ports, entry->key, port);
        ynode_check_keys(entry, YKEYS("bandwidth", "mtu", "role"));
        config_read_port(entry, port);

        static const char *const roles[] = { "any", "host", NULL };
        int role = 0;
        ynode_keyword(ynode_get(entry, "role"), roles, &role);
        port->is_for_hosts = role;
    }
}

/* The whole file. */

static void
refuse_change(const struct ynode *root, const char *key, const char *was)
{
    const struct ynode *node = ynode_get(root, key);

    ynode_fail(node ? node : root, "a change from \"%s: %s\" needs a restart",
               key, was);
}

/* Every switch's entries, and other domains' too, are built on these. */
static void
check_changes(const struct ynode *root, const struct config *old,
              const struct config *new)
{
    char locators[PREFIX_STRLEN];

    if (!nullable_string_is_equal(old->domain, new->domain)) {
        refuse_change(root, "domain", old->domain);
    }
    if (!prefix_equal(old->locators, new->locators)) {
        refuse_change(root, "locators",
                      prefix_format(old->locators, locators));
    }
    if (old->forwarding != new->forwarding) {
        refuse_change(root, "forwarding", forwarding_names[old->forwarding]);
    }
}

static void
log_warnings(const struct ydoc *doc)
{
    const struct svec *warnings = ydoc_warnings(doc);

    for (size_t i = 0; !ydoc_error(doc) && i < warnings->n; i++) {
        VLOG_WARN("%s", warnings->names[i]);
    }
}

/* Those could keep a running controller waiting. */
static bool
is_pipe_or_device(const char *file_name)
{
    struct stat status;

    return !stat(file_name, &status) && !S_ISREG(status.st_mode)
           && !S_ISDIR(status.st_mode);
}

char *
config_load(const char *file_name, struct config **configp)
{
    return config_reload(file_name, NULL, configp);
}

char *
config_reload(const char *file_name, const struct config *running,
              struct config **configp)
{
    if (running && is_pipe_or_device(file_name)) {
        *configp = NULL;
        return xasprintf("%s: only a plain file can be read again", file_name);
    }

    struct config *config = xzalloc(sizeof *config);
    config->file_name = xstrdup(file_name);
    shash_init(&config->peers);
    shash_init(&config->ports);

    struct ydoc *doc = ydoc_load(file_name);
    const struct ynode *root = ydoc_root(doc);
    ynode_check_keys(root, YKEYS(NETWORK_KEYS, SETTING_KEYS));

    const struct ynode *domain = ynode_require(root, "domain");
    config->domain = nullable_xstrdup(ynode_string(domain));
    config_check_name(domain, config->domain);
    config->n_subnets = config_read_subnets(root, &config->subnets);
    read_prefix(ynode_require(root, "locators"), config->subnets,
                config->n_subnets, &config->locators);
    settings_read(root, config);
    read_tls(ynode_get(root, "tls"), config);
    read_listen(root, config);
    read_peers(ynode_get(root, "peers"), config);
    read_ports(ynode_get(root, "ports"), config);
    cluster_config_read(root, config, running);
    read_listen_metrics(ynode_get(ynode_get(root, "listen"), "metrics"),
                        config);
    if (running) {
        check_changes(root, running, config);
    }
    log_warnings(doc);

    char *error = ydoc_close(doc);
    if (error) {
        config_destroy(config);
        config = NULL;
    }
    *configp = config;
    return error;
}

void
config_destroy(struct config *config)
{
    if (!config) {
        return;
    }

    struct shash_node *node;
    SHASH_FOR_EACH (node, &config->peers) {
        struct peer_config *peer = node->data;

        for (size_t i = 0; i < peer->n_addresses; i++) {
            free(peer->addresses[i]);
        }
        free(peer->addresses);
    }
    shash_destroy_free_data(&config->peers);
    shash_destroy_free_data(&config->ports);
    cluster_config_destroy(config->cluster);
    credentials_destroy(config->credentials);
    free(config->file_name);
    free(config->listen_openflow);
    free(config->listen_peers);
    free(config->listen_metrics);
    free(config->subnets);
    free(config->domain);
    free(config);
}

const struct subnet *
config_find_subnet(const struct config *config, ovs_be32 address)
{
    return find_subnet(config->subnets, config->n_subnets, address);
}

bool
config_may_roam(const struct config *config, ovs_be32 address)
{
    for (size_t i = 0; i < config->n_roaming; i++) {
        if (prefix_contains(config->roaming[i], address)) {
            return true;
        }
    }
    return false;
}

const char *
config_run_dir(void)
{
    const char *dir = getenv("CSRS_RUNDIR");

    return dir && *dir ? dir : "/run/csrs";
}

char *
config_control_socket(const char *name)
{
    return xasprintf("%s/%s" CONTROL_SOCKET_SUFFIX, config_run_dir(), name);
}

char *
config_own_control_socket(const struct config *config)
{
    char *name = config->cluster ? xasprintf("%s.%s", config->domain,
                                             config->cluster->member)
                                 : xstrdup(config->domain);
    char *socket_name = config_control_socket(name);

    free(name);
    return socket_name;
}
