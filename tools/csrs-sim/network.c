#include "tools/csrs-sim/network.h"
#include "controller-lite/routing/originate.h"

/* Long enough after the loads were set for congestion to have lasted. */
#define LATER_MS (3600 * 1000LL)

struct sim_domain *
network_domain_of(const struct network *network,
                  const struct lab_domain *domain)
{
    return &network->domains[domain - network->lab->domains];
}

static char *
add_domain(struct sim_domain *domain, const struct lab_domain *lab)
{
    struct config *config = &domain->config;

    config->domain = lab->name;
    config->subnets = lab->subnets;
    config->n_subnets = lab->n_subnets;
    config->locators = lab->locators;
    shash_init(&config->peers);
    shash_init(&config->ports);
    domain->model = model_create(config);
    routing_init(&domain->routing, domain->model);

    for (size_t i = 0; i < lab->n_switches; i++) {
        struct sw *sw = model_add_switch(domain->model, lab->switches[i].dpid,
                                         lab->switches[i].name);
        if (!sw) {
            return xasprintf("%s has more than %d switches", lab->name,
                             MAX_SWITCHES);
        }
        sw->no_lsrr = lab->switches[i].stock ? xstrdup("it is stock") : NULL;
    }
    return config_apply_settings(lab->settings, config);
}

/* Ports get the numbers that they would in a running lab, since ties between
 * paths are broken by those. */
static struct port *
add_port(const struct network *network, const struct lab_switch *lab,
         struct port_config config)
{
    struct model *model = network_domain_of(network, lab->domain)->model;
    struct sw *sw = model_find_switch(model, lab->dpid);
    struct port *port = model_set_port(
        model, sw,
        &(struct port_description){
            .port_no = hmap_count(&sw->ports) + 1,
            .name = "",
            .up = true,
            .bits_per_s = config.bits_per_s ? config.bits_per_s
                                            : LAB_UNSHAPED_BITS_PER_S,
        });

    port->mtu = config.mtu;
    return port;
}

static void
add_hosts(const struct network *network, const struct lab_domain *lab)
{
    for (size_t i = 0; i < lab->n_hosts; i++) {
        const struct lab_host *host = &lab->hosts[i];
        struct port *port = add_port(
            network, host->sw, (struct port_config){ .mtu = LAB_HOST_MTU });

        for (size_t j = 0; j < host->n_addresses; j++) {
            model_add_host(network_domain_of(network, lab)->model, port,
                           host->addresses[j].ip, host->mac);
        }
    }
}

static void
discover_link(const struct network *network, const struct lab_link *link)
{
    struct port **ports = network->ports[link - network->lab->links];

    for (int i = 0; i < 2; i++) {
        const struct lab_switch *near = link->ends[i], *far = link->ends[!i];
        struct model *model = network_domain_of(network, near->domain)->model;

        model_set_neighbour(model, ports[i],
                            &(struct neighbour){
                                .domain = far->domain == near->domain
                                              ? NULL
                                              : far->domain->name,
                                .dpid = far->dpid,
                                .port_no = ports[!i]->port_no,
                                .switch_name = far->name,
                                .port_name = ports[!i]->name,
                                .mtu = ports[!i]->mtu,
                                .bits_per_s = ports[!i]->bits_per_s,
                            });

        model_peer_up(model, far->domain->name, NULL);

        /* Nothing is received, so no pre-route takes the load for its own. */
        model_set_load(
            model, ports[i],
            (struct port_load){ .tx_bits_per_s = link->load_bits_per_s }, 0);
    }
}

static void
advertise(struct sim_domain *domain)
{
    struct routing *routing = &domain->routing;

    routing_update_inside(routing);
    detours_review(routing->detours, domain->model, routing->interior,
                   LATER_MS);
    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        advert_unref(domain->adverts[kind]);
    }
    domain->adverts[ADVERT_PREFIXES] = originate_prefixes(domain->model);
    domain->adverts[ADVERT_LINKS] =
        originate_links(domain->model, routing->interior, routing->detours);
}

char *
network_init(struct network *network, const struct lab *lab)
{
    network->lab = lab;
    network->domains = xcalloc(lab->n_domains, sizeof *network->domains);
    network->ports = xcalloc(lab->n_links, sizeof *network->ports);
    for (size_t i = 0; i < lab->n_domains; i++) {
        char *error = add_domain(&network->domains[i], &lab->domains[i]);

        if (error) {
            return error;
        }
        add_hosts(network, &lab->domains[i]);
    }
    for (size_t i = 0; i < lab->n_links; i++) {
        const struct lab_link *link = &lab->links[i];

        for (int end = 0; end < 2; end++) {
            network->ports[i][end] =
                add_port(network, link->ends[end], link->port);
        }
        discover_link(network, link);
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        advertise(&network->domains[i]);
    }
    return NULL;
}

void
network_destroy(struct network *network)
{
    for (size_t i = 0;
         i < network->lab->n_domains && network->domains[i].model; i++) {
        struct sim_domain *domain = &network->domains[i];

        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            advert_unref(domain->adverts[kind]);
        }
        routing_destroy(&domain->routing);
        model_destroy(domain->model);
    }
    free(network->ports);
    free(network->domains);
}

struct sim_domain *
network_domain(struct network *network, const char *name)
{
    struct sim_domain *domain = network_domain_of(
        network, shash_find_data(&network->lab->domains_by_name, name));

    if (!domain->routing.overlay) {
        for (size_t i = 0; i < network->lab->n_domains; i++) {
            for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
                model_store_advert(domain->model,
                                   network->domains[i].adverts[kind], 1,
                                   LLONG_MAX);
            }
        }
        routing_update_outside(&domain->routing, NULL);
    }
    return domain;
}

void
network_set_link(struct network *network, const struct lab_link *link, bool up)
{
    for (int i = 0; i < 2; i++) {
        struct port *port = network->ports[link - network->lab->links][i];

        model_set_port(
            network_domain_of(network, link->ends[i]->domain)->model, port->sw,
            &(struct port_description){
                .port_no = port->port_no,
                .name = "",
                .up = up,
                .bits_per_s = port->own_bits_per_s,
            });
        port->mtu = link->port.mtu;
    }
    if (up) {
        discover_link(network, link);
    }
    for (int i = 0; i < 2; i++) {
        advertise(network_domain_of(network, link->ends[i]->domain));
    }
}
