#include "controller-lite/routing/originate.h"
#include "util.h"

struct advert *
originate_prefixes(const struct model *model)
{
    const struct config *config = model->config;
    struct advert *advert = advert_create(ADVERT_PREFIXES, config->domain);

    advert->n_prefixes = config->n_subnets;
    advert->prefixes = xmalloc(config->n_subnets * sizeof *advert->prefixes);
    for (size_t i = 0; i < config->n_subnets; i++) {
        advert->prefixes[i] = config->subnets[i].prefix;
    }
    advert->locators = config->locators;
    advert->forwarding = config->forwarding;
    advert->host_mtu = model_host_mtu(model);
    return advert;
}

bool
sw_is_working_border(const struct config *config, const struct sw *sw)
{
    return sw->locator && sw_is_border(sw)
           && (!sw->no_lsrr || config->forwarding == FORWARDING_HOP_BY_HOP);
}

const struct sw **
working_borders(const struct config *config, const struct interior *interior,
                size_t *n)
{
    const struct sw **borders =
        xmalloc(interior->graph.n_nodes * sizeof *borders);

    *n = 0;
    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        if (sw_is_working_border(config, interior->switches[i])) {
            borders[(*n)++] = interior->switches[i];
        }
    }
    return borders;
}

static bool
is_better_exit(const struct port *a, const struct port *b)
{
    int a_mtu = port_link_metrics(a).mtu, b_mtu = port_link_metrics(b).mtu;

    if (port_bandwidth(a) != port_bandwidth(b)) {
        return port_bandwidth(a) > port_bandwidth(b);
    }
    return a_mtu != b_mtu ? a_mtu > b_mtu : a->port_no < b->port_no;
}

static const struct port *
best_exit(const struct sw *sw, const char *domain, uint64_t dpid,
          const struct port *except)
{
    const struct port *port, *best = NULL;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        const struct neighbour *n = port->neighbour;

        if (n && port != except && n->dpid == dpid
            && nullable_string_is_equal(n->domain, domain)
            && (!best || is_better_exit(port, best))) {
            best = port;
        }
    }
    return best;
}

const struct port *
sw_exit_port(const struct sw *sw, const char *domain, uint64_t dpid)
{
    return best_exit(sw, domain, dpid, NULL);
}

const struct port *
port_twin(const struct port *exit)
{
    return best_exit(exit->sw, exit->neighbour->domain, exit->neighbour->dpid,
                     exit);
}

static void
add_links_to_neighbours(const struct model *model,
                        struct advert_border *border, const struct sw *sw)
{
    struct port **ports = sw_sorted_ports(sw);

    for (size_t i = 0; i < hmap_count(&sw->ports); i++) {
        const struct neighbour *n = ports[i]->neighbour;

        if (n && n->domain
            && sw_exit_port(sw, n->domain, n->dpid) == ports[i]) {
            advert_add_link(border, n->domain, n->dpid,
                            port_link_metrics(ports[i]), 1)
                ->is_away = !model_peer_is_up(model, n->domain);
        }
    }
    free(ports);
}

struct advert *
originate_links(const struct model *model, const struct interior *interior,
                const struct detours *detours)
{
    struct advert *advert = advert_create(ADVERT_LINKS, model->config->domain);
    size_t n;
    const struct sw **borders = working_borders(model->config, interior, &n);

    for (size_t i = 0; i < n; i++) {
        const struct sw *sw = borders[i];
        struct advert_border *border =
            advert_add_border(advert, sw->dpid, sw->name, sw->locator);

        add_links_to_neighbours(model, border, sw);
        for (size_t j = 0; j < n; j++) {
            struct link_metrics metrics;

            if (j != i
                && interior_measure(interior, sw, borders[j], &metrics)) {
                int fewest_hops = metrics.hops;

                detour_measure(
                    detours_find(detours, sw->dpid, borders[j]->dpid), model,
                    &metrics);
                advert_add_link(border, NULL, borders[j]->dpid, metrics,
                                fewest_hops);
            }
        }
    }
    free(borders);
    return advert;
}
