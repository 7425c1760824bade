#include "tools/csrs-lab/plan.h"
#include <arpa/inet.h>
#include <stdlib.h>
#include "simap.h"
#include "util.h"

#define MANAGEMENT_NETWORK 0xc6120000 /* 198.18.0.0. */

/* Above those that the kernel gives to the bridges' own interfaces.  Linux
 * delays news of carrier loss by up to a second when both ends of a veth pair
 * have the same index, as they may in different namespaces. */
#define FIRST_IFINDEX 10000

/* What is needed only while the plan is made. */
struct planner {
    struct plan *plan;
    struct simap n_ports;  /* By switch. */
    struct simap n_cables; /* By "A-B". */
    unsigned int n_interfaces;
    uint32_t n_addresses;
};

static char *
site_name(enum site_kind kind, const char *owner)
{
    switch (kind) {
    case SITE_MANAGEMENT:
        return xstrdup("management");
    case SITE_CONTROLLER:
        return xasprintf("controller.%s.1", owner);
    case SITE_SWITCH:
        return xasprintf("switch.%s", owner);
    case SITE_STOCK:
        return xasprintf("stock.%s", owner);
    case SITE_HOST:
        return xasprintf("host.%s", owner);
    }
    OVS_NOT_REACHED();
}

static struct site *
find_site(const struct plan *plan, enum site_kind kind, const char *owner)
{
    char *name = site_name(kind, owner);
    struct site *site = shash_find_data(&plan->sites_by_name, name);

    free(name);
    return site;
}

static enum site_kind
switch_kind(const struct lab_switch *sw)
{
    return sw->stock ? SITE_STOCK : SITE_SWITCH;
}

static struct site *
add_site(struct plan *plan, enum site_kind kind, const char *owner,
         const struct lab_domain *domain)
{
    struct site *site = xzalloc(sizeof *site);

    site->kind = kind;
    site->name = site_name(kind, owner);
    site->netns = xasprintf("%s/" NETNS_FOLDER "/%s", plan->dir, site->name);
    site->dir = xasprintf("%s/%s", plan->dir, site->name);
    site->domain = domain;
    ovs_list_init(&site->ports);
    ovs_list_push_back(&plan->sites, &site->node);
    shash_add(&plan->sites_by_name, site->name, site);
    return site;
}

static struct cable *
add_cable(struct planner *planner, struct site *a, struct site *b,
          struct port_config config)
{
    struct cable *cable = xzalloc(sizeof *cable);
    struct site *sites[] = { a, b };

    cable->config = config;
    for (int i = 0; i < 2; i++) {
        struct port *port = &cable->ends[i];

        port->site = sites[i];
        port->cable = cable;
        port->ifindex = FIRST_IFINDEX + planner->n_interfaces++;

        /* No switch has a dot in its name, so this one is always free. */
        snprintf(port->name, sizeof port->name, "port.%u",
                 planner->n_interfaces);
        ovs_list_push_back(&sites[i]->ports, &port->node);
    }
    ovs_list_push_back(&planner->plan->cables, &cable->node);
    return cable;
}

/* Makes 'port' one of those of 'sw'.  Where it fits and is free, its name is
 * "s1-s2", then "s1-s2.2" for a parallel link. */
static void
attach_to_switch(struct planner *planner, struct port *port,
                 const struct lab_switch *sw, const char *far_end)
{
    char *stem = xasprintf("%s-%s", sw->name, far_end);
    unsigned int n = simap_increase(&planner->n_cables, stem, 1);
    char *name = n > 1 ? xasprintf("%s.%u", stem, n) : xstrdup(stem);

    port->sw = sw;
    port->owner = sw->name;
    port->ofport = simap_increase(&planner->n_ports, sw->name, 1);

    /* Open vSwitch keeps names that start with "ovs-" for itself. */
    if (strlen(name) < sizeof port->name && strncmp(name, "ovs-", 4)
        && !shash_find(&planner->plan->lab->switches_by_name, name)) {
        ovs_strlcpy(port->name, name, sizeof port->name);
    }
    free(name);
    free(stem);
}

static void
add_managed_site(struct planner *planner, enum site_kind kind,
                 const struct lab_domain *domain)
{
    struct plan *plan = planner->plan;
    struct site *site = add_site(plan, kind, domain->name, domain);
    struct cable *cable =
        add_cable(planner, site, find_site(plan, SITE_MANAGEMENT, NULL),
                  (struct port_config){ .mtu = LAB_HOST_MTU });

    site->address = htonl(MANAGEMENT_NETWORK + ++planner->n_addresses);
    ovs_strlcpy(cable->ends[0].name, "management.0", IFNAMSIZ);
}

static struct site *
site_of_switch(const struct plan *plan, const struct lab_switch *sw)
{
    return find_site(plan, switch_kind(sw), sw->domain->name);
}

static void
add_host(struct planner *planner, const struct lab_host *host)
{
    struct plan *plan = planner->plan;
    struct site *site =
        add_site(plan, SITE_HOST, host->name, host->sw->domain);
    struct cable *cable =
        add_cable(planner, site, site_of_switch(plan, host->sw),
                  (struct port_config){ .mtu = LAB_HOST_MTU });

    site->host = host;
    cable->ends[0].owner = host->name;
    ovs_strlcpy(cable->ends[0].name, "eth0", IFNAMSIZ);
    attach_to_switch(planner, &cable->ends[1], host->sw, host->name);
}

static void
add_domain(struct planner *planner, const struct lab_domain *domain)
{
    add_managed_site(planner, SITE_CONTROLLER, domain);
    for (size_t i = 0; i < domain->n_switches; i++) {
        const struct lab_switch *sw = &domain->switches[i];

        if (!site_of_switch(planner->plan, sw)) {
            add_managed_site(planner, switch_kind(sw), domain);
        }
    }
    for (size_t i = 0; i < domain->n_hosts; i++) {
        add_host(planner, &domain->hosts[i]);
    }
}

static void
add_link(struct planner *planner, const struct lab_link *link)
{
    const struct lab_switch *a = link->ends[0], *b = link->ends[1];
    struct cable *cable =
        add_cable(planner, site_of_switch(planner->plan, a),
                  site_of_switch(planner->plan, b), link->port);

    cable->bfd = link->bfd;
    attach_to_switch(planner, &cable->ends[0], a, b->name);
    attach_to_switch(planner, &cable->ends[1], b, a->name);
}

struct plan *
plan_create(struct lab *lab, const char *name, const char *dir)
{
    struct plan *plan = xzalloc(sizeof *plan);
    struct planner planner = { .plan = plan };

    plan->name = xstrdup(name);
    plan->dir = xstrdup(dir);
    plan->lab = lab;
    ovs_list_init(&plan->sites);
    ovs_list_init(&plan->cables);
    shash_init(&plan->sites_by_name);
    simap_init(&planner.n_ports);
    simap_init(&planner.n_cables);

    plan->management = add_site(plan, SITE_MANAGEMENT, NULL, NULL);
    for (size_t i = 0; i < lab->n_domains; i++) {
        add_domain(&planner, &lab->domains[i]);
    }
    for (size_t i = 0; i < lab->n_links; i++) {
        add_link(&planner, &lab->links[i]);
    }

    simap_destroy(&planner.n_ports);
    simap_destroy(&planner.n_cables);
    return plan;
}

void
plan_destroy(struct plan *plan)
{
    struct cable *cable;
    struct site *site;

    if (!plan) {
        return;
    }
    LIST_FOR_EACH_SAFE (cable, node, &plan->cables) {
        free(cable);
    }
    LIST_FOR_EACH_SAFE (site, node, &plan->sites) {
        free(site->name);
        free(site->netns);
        free(site->dir);
        free(site);
    }
    shash_destroy(&plan->sites_by_name);
    lab_destroy(plan->lab);
    free(plan->dir);
    free(plan->name);
    free(plan);
}

const struct site *
plan_domain_site(const struct plan *plan, const struct lab_domain *domain,
                 enum site_kind kind)
{
    return find_site(plan, kind, domain->name);
}

const struct site *
plan_switch_site(const struct plan *plan, const struct lab_switch *sw)
{
    return site_of_switch(plan, sw);
}

const struct site *
plan_host_site(const struct plan *plan, const struct lab_host *host)
{
    return find_site(plan, SITE_HOST, host->name);
}

bool
site_has_switches(const struct site *site)
{
    return site->kind == SITE_SWITCH || site->kind == SITE_STOCK;
}

char *
site_file(const struct site *site, const char *name)
{
    return xasprintf("%s/%s", site->dir, name);
}

const struct port *
port_peer(const struct port *port)
{
    return &port->cable->ends[port == port->cable->ends];
}

void
cables_add(struct cables *cables, const struct cable *cable)
{
    if (cables->n == cables->allocated) {
        cables->cables = x2nrealloc(cables->cables, &cables->allocated,
                                    sizeof(const struct cable *));
    }
    cables->cables[cables->n++] = cable;
}

void
cables_destroy(struct cables *cables)
{
    free(cables->cables);
}
