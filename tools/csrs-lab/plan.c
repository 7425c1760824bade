#include "tools/csrs-lab/plan.h"
#include <arpa/inet.h>
#include <stdlib.h>
#include "util.h"

#define MANAGEMENT_NETWORK 0xc6120000 /* 198.18.0.0. */

/* Above those that the kernel gives to the bridges' own interfaces.  Linux
 * delays news of carrier loss by up to a second when both ends of a veth pair
 * have the same index, as they may in different namespaces. */
#define FIRST_IFINDEX 10000

/* What is needed only while the plan is made. */
struct planner {
    struct plan *plan;
    struct simap n_cables; /* By "A-B". */
    int n_hosts;
    uint32_t n_addresses;
};

static char *
site_name(enum site_kind kind, const char *owner)
{
    switch (kind) {
    case SITE_MANAGEMENT:
        return xstrdup("management");
    case SITE_CONTROLLER:
        return xasprintf("controller.%s", owner);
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
        port->ifindex = FIRST_IFINDEX + planner->plan->n_interfaces++;

        /* No switch has a dot in its name, so this one is always free. */
        snprintf(port->name, sizeof port->name, "port.%u",
                 planner->plan->n_interfaces);
        ovs_list_push_back(&sites[i]->ports, &port->node);
    }
    ovs_list_push_back(&planner->plan->cables, &cable->node);
    return cable;
}

static void
name_if_possible(const struct plan *plan, struct port *port, const char *name)
{
    if (strlen(name) < sizeof port->name && !lab_name_is_reserved(name)
        && !shash_find(&plan->lab->switches_by_name, name)) {
        ovs_strlcpy(port->name, name, sizeof port->name);
    }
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
    port->ofport = simap_increase(&planner->plan->n_ports, sw->name, 1);
    name_if_possible(planner->plan, port, name);
    free(name);
    free(stem);
}

static struct site *
add_managed_site(struct planner *planner, enum site_kind kind,
                 const char *owner, const struct lab_domain *domain)
{
    struct plan *plan = planner->plan;
    struct site *site = add_site(plan, kind, owner, domain);
    struct cable *cable =
        add_cable(planner, site, find_site(plan, SITE_MANAGEMENT, NULL),
                  (struct port_config){ .mtu = LAB_HOST_MTU });

    site->address = htonl(MANAGEMENT_NETWORK + ++planner->n_addresses);
    ovs_strlcpy(cable->ends[0].name, "management.0", IFNAMSIZ);
    return site;
}

static void
add_controllers(struct planner *planner, const struct lab_domain *domain)
{
    struct site *previous = NULL;

    for (int i = 0; i < domain->n_controllers; i++) {
        char *owner = xasprintf("%s.%d", domain->name, i + 1);
        struct site *site =
            add_managed_site(planner, SITE_CONTROLLER, owner, domain);

        site->member = xasprintf("%d", i + 1);
        site->title = xstrdup(domain->cluster ? owner : domain->name);
        site->reach_bit = 1u << i;
        if (previous) {
            previous->next = site;
        }
        previous = site;
        free(owner);
    }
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
    cable->number = planner->n_hosts++;
    cable->plug.ifindex = cable->ends[1].ifindex;
    cable->ends[0].owner = host->name;
    ovs_strlcpy(cable->ends[0].name, "eth0", IFNAMSIZ);
    attach_to_switch(planner, &cable->ends[1], host->sw, host->name);
}

static void
add_domain(struct planner *planner, const struct lab_domain *domain)
{
    add_controllers(planner, domain);
    for (size_t i = 0; i < domain->n_switches; i++) {
        const struct lab_switch *sw = &domain->switches[i];

        if (!site_of_switch(planner->plan, sw)) {
            add_managed_site(planner, switch_kind(sw), domain->name, domain);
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
    simap_init(&plan->n_ports);
    simap_init(&planner.n_cables);

    plan->management = add_site(plan, SITE_MANAGEMENT, NULL, NULL);
    for (size_t i = 0; i < lab->n_domains; i++) {
        add_domain(&planner, &lab->domains[i]);
    }
    for (size_t i = 0; i < lab->n_links; i++) {
        add_link(&planner, &lab->links[i]);
    }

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
        free(site->member);
        free(site->title);
        free(site);
    }
    shash_destroy(&plan->sites_by_name);
    simap_destroy(&plan->n_ports);
    lab_destroy(plan->lab);
    free(plan->dir);
    free(plan->name);
    free(plan);
}

const struct site *
plan_domain_site(const struct plan *plan, const struct lab_domain *domain,
                 enum site_kind kind)
{
    return kind == SITE_CONTROLLER ? plan_member_site(plan, domain, "1")
                                   : find_site(plan, kind, domain->name);
}

const struct site *
plan_member_site(const struct plan *plan, const struct lab_domain *domain,
                 const char *member)
{
    char *owner = xasprintf("%s.%s", domain->name, member);
    const struct site *site = find_site(plan, SITE_CONTROLLER, owner);

    free(owner);
    return site;
}

const char *
plan_transport(const struct plan *plan)
{
    return plan->lab->tls ? "ssl" : "tcp";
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

const struct cable *
plan_host_cable(const struct plan *plan, const struct lab_host *host)
{
    const struct ovs_list *ports = &plan_host_site(plan, host)->ports;

    return CONTAINER_OF(ovs_list_front(ports), struct port, node)->cable;
}

static struct port
spare_port(const struct cable *cable, const struct site *site,
           const char *kind, int ifindex)
{
    struct port port = { .site = site, .cable = cable, .ifindex = ifindex };

    snprintf(port.name, sizeof port.name, "%s.%u", kind,
             (unsigned int) ifindex - FIRST_IFINDEX + 1);
    return port;
}

/* Every slot of every host has numbers of its own, so that moves need not know
 * of each other.  Its port is "h1.a" or "h1.b", where that fits. */
static void
patch_cable(const struct plan *plan, struct cable *cable,
            const struct lab_switch *sw, int slot)
{
    int spare = cable->number * N_SLOTS + slot;
    int ifindex = FIRST_IFINDEX + plan->n_interfaces + 2 * spare;
    char *name = xasprintf("%s.%c", cable->ends[0].owner, 'a' + slot);
    struct port *port = &cable->ends[1];

    cable->slot = slot;
    cable->plug =
        spare_port(cable, plan->management, "plug", cable->plug.ifindex);
    cable->jack = spare_port(cable, plan->management, "jack", ifindex);
    *port = spare_port(cable, site_of_switch(plan, sw), "port", ifindex + 1);
    port->sw = sw;
    port->owner = sw->name;
    port->ofport = simap_get(&plan->n_ports, sw->name) + 1 + spare;
    name_if_possible(plan, port, name);
    free(name);
}

void
plan_draft_move(const struct plan *plan, const struct lab_host *host,
                const struct lab_switch *sw, int slot, struct cable *cable)
{
    *cable = *plan_host_cable(plan, host);
    cable->ends[0].cable = cable;
    patch_cable(plan, cable, sw, slot);
}

void
plan_move(struct plan *plan, struct lab_host *host, struct lab_switch *sw,
          int slot)
{
    struct cable *cable =
        CONST_CAST(struct cable *, plan_host_cable(plan, host));

    ovs_list_remove(&cable->ends[1].node);
    patch_cable(plan, cable, sw, slot);
    cable->origin = cable->origin ? cable->origin : host->sw;
    ovs_list_push_back(&site_of_switch(plan, sw)->ports, &cable->ends[1].node);
    host->sw = sw;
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
