#include "tools/labfile/lab.h"
#include <net/if.h>
#include <stdlib.h>
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/yaml-doc.h"
#include "openvswitch/json.h"
#include "packets.h"
#include "sset.h"
#include "svec.h"
#include "tools/labfile/cluster.h"
#include "tools/labfile/locators.h"
#include "util.h"

#define DPID_DIGITS 16

/* Locally administered, and clear of the controller's 02:c5 and 06:c5. */
#define HOST_MAC_PREFIX UINT64_C(0x020000000000)

void
lab_list_names(const struct shash *index, struct svec *names)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, index) {
        svec_add(names, node->name);
    }
}

char *
lab_name_hint(const struct shash *names, const char *typo)
{
    struct svec words = SVEC_EMPTY_INITIALIZER;

    lab_list_names(names, &words);
    return suggest_append(xstrdup(""), typo, &words);
}

/* Whether 'name', found at 'node', may name a new switch or host. */
static bool
check_node_name(const struct lab *lab, const struct ynode *node,
                const char *name)
{
    if (!config_check_name(node, name)) {
        return false;
    }

    const struct lab_switch *sw =
        shash_find_data(&lab->switches_by_name, name);
    if (sw) {
        return ynode_fail(node, "\"%s\" is already a switch of domain %s",
                          name, sw->domain->name);
    }
    if (shash_find(&lab->hosts_by_name, name)) {
        return ynode_fail(node, "\"%s\" is already a host", name);
    }
    return true;
}

bool
lab_name_is_reserved(const char *name)
{
    static const char *const starts[] = {
        "ovs-",     "udp_sys",  "erspan_sys",    "genev_sys",
        "gre_sys",  "gtpu_sys", "ip6erspan_sys", "ip6gre_sys",
        "lisp_sys", "stt_sys",  "vxlan_sys",
    };

    for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
        if (!strncmp(name, starts[i], strlen(starts[i]))) {
            return true;
        }
    }
    return false;
}

/* Every bridge comes with an interface of its own name. */
static bool
check_bridge_name(const struct ynode *node, const char *name)
{
    if (strlen(name) >= IFNAMSIZ) {
        return ynode_fail(node,
                          "\"%s\" is too long for an interface; a switch's "
                          "name may have %d characters",
                          name, IFNAMSIZ - 1);
    }
    if (!strcmp(name, "lo") || !strcmp(name, "all") || !strcmp(name, "default")
        || !strncmp(name, "ovs-", 4)) {
        return ynode_fail(node,
                          "Linux or Open vSwitch keeps the name \"%s\" for "
                          "itself; call the switch something else",
                          name);
    }
    if (lab_name_is_reserved(name)) {
        ynode_warn(node,
                   "Open vSwitch keeps the name \"%s\" for its tunnels, so "
                   "this lab can only be simulated",
                   name);
    }
    return true;
}

/* The switch that 'node' names.  Unless 'domain' is null, it must be there. */
static struct lab_switch *
find_switch(const struct lab *lab, const struct ynode *node,
            const struct lab_domain *domain)
{
    const char *name = ynode_string(node);

    if (!name) {
        return NULL;
    }

    struct lab_switch *sw = shash_find_data(&lab->switches_by_name, name);
    if (sw && domain && sw->domain != domain) {
        ynode_fail(node, "switch \"%s\" is in domain %s, not %s", name,
                   sw->domain->name, domain->name);
        return NULL;
    }
    if (!sw && shash_find(&lab->hosts_by_name, name)) {
        ynode_fail(node, "\"%s\" is a host, not a switch", name);
    } else if (!sw && !ydoc_error(node->doc)) {
        char *hint = lab_name_hint(&lab->switches_by_name, name);

        ynode_fail(node, "there is no switch \"%s\"%s", name, hint);
        free(hint);
    }
    return sw;
}

/* Returns 0 if there is none.  A bare "10" could be ten or sixteen. */
static uint64_t
read_dpid(const struct ynode *node)
{
    const char *text = ynode_string(node);

    if (!text) {
        return 0;
    }

    bool marked = !strncasecmp(text, "0x", 2);
    const char *digits = marked ? text + 2 : text;
    size_t n = strspn(digits, "0123456789abcdefABCDEF");
    if (digits[n] || !n || n > DPID_DIGITS || (!marked && n < DPID_DIGITS)) {
        ynode_fail(node,
                   "\"%s\" is not a datapath id; write 16 hexadecimal digits, "
                   "or fewer after 0x",
                   text);
        return 0;
    }

    uint64_t dpid = strtoull(digits, NULL, 16);
    if (!dpid) {
        ynode_fail(node, "a datapath id cannot be zero");
    }
    return dpid;
}

/* Adds 'dpid' to 'taken'.  Returns false if it was there. */
static bool
take_dpid(struct sset *taken, uint64_t dpid)
{
    char key[DPID_DIGITS + 1];

    snprintf(key, sizeof key, "%" PRIx64, dpid);
    return sset_add(taken, key) != NULL;
}

static void
read_switch(struct lab *lab, struct lab_domain *domain,
            const struct ynode *item, struct sset *dpids)
{
    const struct ynode *name_node = item, *dpid_node = NULL, *reach = NULL;

    if (item->type == YNODE_MAP) {
        ynode_check_keys(item, YKEYS("name", "dpid", "reach"));
        name_node = ynode_require(item, "name");
        dpid_node = ynode_get(item, "dpid");
        reach = ynode_get(item, "reach");
    }

    const char *name = ynode_string(name_node);
    if (!name || !check_node_name(lab, name_node, name)
        || !check_bridge_name(name_node, name)) {
        return;
    }

    struct lab_switch *sw = &domain->switches[domain->n_switches++];
    sw->name = xstrdup(name);
    sw->domain = domain;
    sw->dpid = read_dpid(dpid_node);
    lab_read_reach(sw, reach);
    shash_add(&lab->switches_by_name, name, sw);
    if (sw->dpid && !take_dpid(dpids, sw->dpid)) {
        ynode_fail(dpid_node, "another switch of domain %s has this id",
                   domain->name);
    }
}

static void
read_switches(struct lab *lab, struct lab_domain *domain,
              const struct ynode *list)
{
    struct sset dpids = SSET_INITIALIZER(&dpids);
    uint64_t base = (uint64_t) (domain - lab->domains + 1) << 32;
    uint64_t last = base;

    domain->switches = xcalloc(ynode_count(list), sizeof *domain->switches);
    YNODE_FOR_EACH_ITEM (item, list) {
        read_switch(lab, domain, item, &dpids);
    }
    if (!domain->n_switches) {
        ynode_fail(list, "a domain needs at least one switch");
    }

    /* The Kth switch's id ends in K, and so then does its locator. */
    for (size_t i = 0; i < domain->n_switches; i++) {
        struct lab_switch *sw = &domain->switches[i];

        last = MAX(last, base + i);
        while (!sw->dpid) {
            sw->dpid = take_dpid(&dpids, ++last) ? last : 0;
        }
    }
    sset_destroy(&dpids);
}

/* The subnet in which a host may have 'ip', or NULL. */
static const struct subnet *
find_subnet(const struct lab_domain *domain, const struct ynode *node,
            ovs_be32 ip)
{
    for (size_t i = 0; i < domain->n_subnets; i++) {
        const struct subnet *subnet = &domain->subnets[i];
        char prefix[PREFIX_STRLEN];

        if (!prefix_contains(subnet->prefix, ip)) {
            continue;
        }
        if (!prefix_is_usable(subnet->prefix, ip)) {
            ynode_fail(node, "%s is the network or broadcast address of %s",
                       node->text, prefix_format(subnet->prefix, prefix));
        } else if (ip == subnet->gateway) {
            ynode_fail(node, "%s is the gateway of %s", node->text,
                       prefix_format(subnet->prefix, prefix));
        }
        return subnet;
    }
    ynode_fail(node, "%s is outside the prefixes of domain %s", node->text,
               domain->name);
    return NULL;
}

/* 'owners' maps each address so far to the name of its host. */
static void
read_addresses(struct lab_host *host, const struct lab_domain *domain,
               const struct ynode *list, struct shash *owners)
{
    host->addresses = xcalloc(ynode_count(list), sizeof *host->addresses);
    YNODE_FOR_EACH_ITEM (item, list) {
        struct lab_address *address = &host->addresses[host->n_addresses];
        char ip[INET_ADDRSTRLEN];

        if (!ynode_address(item, &address->ip)) {
            return;
        }
        address->subnet = find_subnet(domain, item, address->ip);
        host->n_addresses++;

        snprintf(ip, sizeof ip, IP_FMT, IP_ARGS(address->ip));
        if (!shash_add_once(owners, ip, host->name)) {
            ynode_fail(item, "%s is already the address of %s", ip,
                       (const char *) shash_find_data(owners, ip));
        }
    }

    if (host->n_addresses) {
        eth_addr_from_uint64(HOST_MAC_PREFIX | ntohl(host->addresses[0].ip),
                             &host->mac);
    } else {
        ynode_fail(list, "a host needs at least one address");
    }
}

static void
read_hosts(struct lab *lab, struct lab_domain *domain, const struct ynode *map)
{
    struct shash owners = SHASH_INITIALIZER(&owners);

    domain->hosts = xcalloc(ynode_count(map), sizeof *domain->hosts);
    YNODE_FOR_EACH_ENTRY (entry, map) {
        if (!check_node_name(lab, entry, entry->key)) {
            break;
        }

        struct lab_host *host = &domain->hosts[domain->n_hosts++];
        host->name = xstrdup(entry->key);
        ynode_check_keys(entry, YKEYS("switch", "ip"));
        host->sw = find_switch(lab, ynode_require(entry, "switch"), domain);
        read_addresses(host, domain, ynode_require(entry, "ip"), &owners);
        shash_add(&lab->hosts_by_name, host->name, host);
    }
    shash_destroy(&owners);
}

/* Reads all but the keys that refer to switches. */
static void
read_domain(struct lab *lab, const struct ynode *map,
            const struct json *settings)
{
    struct lab_domain *domain = &lab->domains[lab->n_domains++];

    domain->name = xstrdup(map->key);
    config_check_name(map, domain->name);
    shash_add_once(&lab->domains_by_name, domain->name, domain);

    ynode_check_keys(map,
                     YKEYS("prefixes", "gateway", "controller", "controllers",
                           "cluster", "switches", "stock", "hosts"));
    domain->n_subnets = config_read_subnets(map, &domain->subnets);
    domain->settings = json_deep_clone(settings);
    config_read_settings(ynode_get(map, "controller"), domain->settings);

    /* Its own settings may not go with the lab's. */
    struct config config;
    ynode_check(map, config_apply_settings(domain->settings, &config));
    domain->load_window_s = config.load_window_ms / 1000;

    lab_read_cluster(domain, map);
    if (domain->cluster && config.forwarding != FORWARDING_SOURCE_ROUTE) {
        ynode_fail(ynode_get(map, "controllers"),
                   "a cluster needs \"forwarding: source-route\"");
    }
    read_switches(lab, domain, ynode_require(map, "switches"));
    lab_check_values(lab, domain, map);
}

static void
read_domains(struct lab *lab, const struct ynode *map,
             const struct ynode *controller)
{
    struct json *settings = json_object_create();

    config_read_settings(controller, settings);
    lab->domains = xcalloc(ynode_count(map), sizeof *lab->domains);
    YNODE_FOR_EACH_ENTRY (entry, map) {
        if (!ydoc_error(map->doc) && lab_check_room(lab, entry)) {
            read_domain(lab, entry, settings);
        }
    }
    json_destroy(settings);
    if (!lab->n_domains) {
        ynode_fail(map, "a lab needs at least one domain");
    }
    if (!map || ydoc_error(map->doc)) {
        return;
    }
    lab_choose_locators(lab, map);

    /* Now that every switch is known, a wrong one can be told from none. */
    struct lab_domain *domain = lab->domains;
    YNODE_FOR_EACH_ENTRY (entry, map) {
        const struct ynode *stock = ynode_get(entry, "stock");

        YNODE_FOR_EACH_ITEM (item, stock) {
            struct lab_switch *sw = find_switch(lab, item, domain);

            if (sw) {
                sw->stock = true;
            }
        }
        read_hosts(lab, domain++, ynode_get(entry, "hosts"));
    }
}

/* Leaves '*value' alone if there is no 'node'. */
static void
read_bool(const struct ynode *node, bool *value)
{
    static const char *const words[] = { "false", "true", "off", "on",
                                         "no",    "yes",  NULL };
    int index;

    if (ynode_keyword(node, words, &index)) {
        *value = index % 2;
    }
}

/* '*first' is the first "tls" key so far, if there has been one. */
static void
read_tls_key(struct lab *lab, const struct ynode *map,
             const struct ynode **first)
{
    const struct ynode *node = ynode_get(map, "tls");
    bool tls = lab->tls;

    read_bool(node, &tls);
    if (!*first) {
        *first = node;
        lab->tls = tls;
    } else if (tls != lab->tls) {
        ynode_fail(node,
                   "line %d says otherwise; a lab uses TLS everywhere or "
                   "nowhere",
                   (*first)->line);
    }
}

static void
read_tls(struct lab *lab, const struct ynode *root)
{
    const struct ynode *domains = ynode_get(root, "domains");
    const struct ynode *first = NULL;

    read_tls_key(lab, root, &first);
    read_tls_key(lab, ynode_get(root, "controller"), &first);
    YNODE_FOR_EACH_ENTRY (entry, domains) {
        read_tls_key(lab, ynode_get(entry, "controller"), &first);
    }
}

static void
read_link(struct lab *lab, const struct ynode *item,
          const struct lab_link *defaults)
{
    struct lab_link *link = &lab->links[lab->n_links++];
    const struct ynode *ends = item;

    *link = *defaults;
    if (item->type == YNODE_MAP) {
        ynode_check_keys(item,
                         YKEYS("ends", "bandwidth", "mtu", "load", "bfd"));
        ends = ynode_require(item, "ends");
        config_read_port(item, &link->port);
        ynode_rate(ynode_get(item, "load"), &link->load_bits_per_s);
        read_bool(ynode_get(item, "bfd"), &link->bfd);
    }
    if (!ends || ends->type != YNODE_LIST || ynode_count(ends) != 2) {
        ynode_fail(ends, "a link joins two switches; write it as [s1, s2]");
        return;
    }

    link->ends[0] = find_switch(lab, ends->first, NULL);
    link->ends[1] = find_switch(lab, ends->first->next, NULL);
    if (link->ends[0] && link->ends[0] == link->ends[1]) {
        ynode_fail(ends, "this link joins switch \"%s\" to itself",
                   link->ends[0]->name);
    }
}

static void
read_lab(struct lab *lab, const struct ynode *root)
{
    struct lab_link usual = { .port.mtu = LAB_LINK_MTU, .bfd = true };

    ynode_check_keys(root, YKEYS("name", "defaults", "controller", "tls",
                                 "bfd", "domains", "links"));

    const struct ynode *name = ynode_get(root, "name");
    lab->name = nullable_xstrdup(ynode_string(name));
    if (lab->name) {
        config_check_name(name, lab->name);
    }

    const struct ynode *defaults = ynode_get(root, "defaults");
    ynode_check_keys(defaults, YKEYS("bandwidth", "mtu"));
    config_read_port(defaults, &usual.port);
    read_bool(ynode_get(root, "bfd"), &usual.bfd);

    read_domains(lab, ynode_require(root, "domains"),
                 ynode_get(root, "controller"));
    read_tls(lab, root);

    const struct ynode *links = ynode_get(root, "links");
    lab->links = xcalloc(ynode_count(links), sizeof *lab->links);
    YNODE_FOR_EACH_ITEM (item, links) {
        read_link(lab, item, &usual);
    }
}

char *
lab_parse(const char *file_name, const void *text, size_t size,
          struct lab **labp)
{
    struct ydoc *doc = ydoc_parse(file_name, text, size);
    struct lab *lab = xzalloc(sizeof *lab);

    shash_init(&lab->domains_by_name);
    shash_init(&lab->switches_by_name);
    shash_init(&lab->hosts_by_name);
    read_lab(lab, ydoc_root(doc));
    svec_clone(&lab->warnings, ydoc_warnings(doc));

    char *error = ydoc_close(doc);
    if (error) {
        lab_destroy(lab);
        lab = NULL;
    }
    *labp = lab;
    return error;
}

void
lab_print_warnings(const struct lab *lab)
{
    for (size_t i = 0; i < lab->warnings.n; i++) {
        ovs_error(0, "%s", lab->warnings.names[i]);
    }
}

static void
domain_destroy(struct lab_domain *domain)
{
    for (size_t i = 0; i < domain->n_switches; i++) {
        free(domain->switches[i].name);
    }
    for (size_t i = 0; i < domain->n_hosts; i++) {
        free(domain->hosts[i].name);
        free(domain->hosts[i].addresses);
    }
    free(domain->switches);
    free(domain->hosts);
    json_destroy(domain->settings);
    json_destroy(domain->cluster);
    free(domain->subnets);
    free(domain->name);
}

void
lab_destroy(struct lab *lab)
{
    if (!lab) {
        return;
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        domain_destroy(&lab->domains[i]);
    }
    shash_destroy(&lab->domains_by_name);
    shash_destroy(&lab->switches_by_name);
    shash_destroy(&lab->hosts_by_name);
    svec_destroy(&lab->warnings);
    free(lab->domains);
    free(lab->links);
    free(lab->name);
    free(lab);
}
