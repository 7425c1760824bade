#include "controller-lite/routing/route.h"
#include "controller-lite/routing/originate.h"
#include "util.h"

bool
route_find_destination(const struct routing *routing, ovs_be32 address,
                       struct destination *destination)
{
    *destination = (struct destination){ NULL, 0 };
    if (!config_find_subnet(routing->model->config, address)) {
        destination->domain = owners_lookup(routing->owners, address);
        return destination->domain != NULL;
    }

    const struct host *host = model_find_host(routing->model, address);
    if (host) {
        destination->dpid = host->port->sw->dpid;
    }
    return host != NULL;
}

static struct route *
route_inside(const struct routing *routing, const struct sw *from,
             const struct sw *to)
{
    struct link_metrics metrics;

    if (!to || !interior_measure(routing->interior, from, to, &metrics)) {
        return NULL;
    }

    struct route *route = xzalloc(sizeof *route);
    route->egress = to->dpid;
    route->mtu = metrics.mtu;
    route->metric = metrics.hops;
    return route;
}

static const struct sw *
own_border(const struct routing *routing, uint32_t node)
{
    return model_find_switch(routing->model,
                             routing->overlay->nodes[node].border->dpid);
}

/* The route along 'path', whose first edge leaves our domain. */
static struct route *
route_along(const struct routing *routing, const struct sw *from,
            const struct graph_path *path)
{
    const struct overlay *overlay = routing->overlay;
    const struct advert_link *exit = overlay->links[path->edges[0]];
    const struct sw *egress =
        own_border(routing, overlay->graph.edges[path->edges[0]].from);
    struct route *route = route_inside(routing, from, egress);
    int option_len = lsrr_option_len(path->n_edges);

    route->exit_port = sw_exit_port(egress, exit->domain, exit->dpid)->port_no;
    route->waypoints = xmalloc(path->n_edges * sizeof *route->waypoints);
    route->n_waypoints = path->n_edges;
    for (size_t i = 0; i < path->n_edges; i++) {
        const struct advert_link *link = overlay->links[path->edges[i]];
        const struct overlay_node *node =
            &overlay->nodes[overlay->graph.edges[path->edges[i]].to];

        route->waypoints[i] = (struct waypoint){
            .domain = xstrdup(node->domain->name),
            .name = xstrdup(node->border->name),
            .locator = node->border->locator,
        };
        route->mtu = MIN(route->mtu, link->metrics.mtu - option_len);
        route->metric += link->metrics.hops;
        if (i == path->n_edges - 1) {
            route->mtu = MIN(route->mtu, node->domain->prefixes->host_mtu);
        }
    }
    return route;
}

/* Through the fewest domains, and then over the fewest switch hops. */
static struct route *
route_across(const struct routing *routing, const struct sw *from,
             const struct overlay_domain *to)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph_reach *best_search = NULL;
    uint64_t best_cost = GRAPH_INFINITE;
    uint32_t best_end = GRAPH_NONE;

    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        const struct graph_reach *search = overlay_search_from(overlay, own);
        uint32_t end = overlay_nearest_border(search, to);
        struct link_metrics inside;

        if (end != GRAPH_NONE
            && overlay->nodes[search[end].first].domain != overlay->own
            && interior_measure(routing->interior, from,
                                own_border(routing, own), &inside)) {
            uint64_t cost =
                overlay_cost(false, inside.hops) + search[end].cost;

            if (cost < best_cost) {
                best_search = search;
                best_cost = cost;
                best_end = end;
            }
        }
    }
    if (!best_search) {
        return NULL;
    }

    struct graph_path path =
        graph_path_to(&overlay->graph, best_search, best_end);
    struct route *route = path.n_edges <= LSRR_MAX_WAYPOINTS
                              ? route_along(routing, from, &path)
                              : NULL;
    free(path.edges);
    return route;
}

struct route *
route_choose(const struct routing *routing, const struct sw *from,
             const struct destination *to)
{
    if (!to->domain) {
        return route_inside(routing, from,
                            model_find_switch(routing->model, to->dpid));
    }

    const struct overlay_domain *domain =
        overlay_find_domain(routing->overlay, to->domain);
    return domain ? route_across(routing, from, domain) : NULL;
}

void
route_destroy(struct route *route)
{
    if (route) {
        for (size_t i = 0; i < route->n_waypoints; i++) {
            free(route->waypoints[i].domain);
            free(route->waypoints[i].name);
        }
        free(route->waypoints);
        free(route);
    }
}

bool
route_equal(const struct route *a, const struct route *b)
{
    if (!a || !b) {
        return a == b;
    }
    if (a->egress != b->egress || a->exit_port != b->exit_port
        || a->mtu != b->mtu || a->n_waypoints != b->n_waypoints) {
        return false;
    }
    for (size_t i = 0; i < a->n_waypoints; i++) {
        if (a->waypoints[i].locator != b->waypoints[i].locator) {
            return false;
        }
    }
    return true;
}

size_t
route_locators(const struct route *route,
               ovs_be32 locators[LSRR_MAX_WAYPOINTS])
{
    for (size_t i = 0; i < route->n_waypoints; i++) {
        locators[i] = route->waypoints[i].locator;
    }
    return route->n_waypoints;
}
