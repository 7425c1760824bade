/* Reports on pre-routes, flows and their routes. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/routing/preroute.h"

static void
report_preroute(const struct routing *routing, const struct sw *from,
                const struct preroute *preroute, struct json *row)
{
    static const char *const kinds[] = {
        [PREROUTE_BORDER] = "border",
        [PREROUTE_NEIGHBOUR] = "neighbour",
        [PREROUTE_DOMAIN] = "domain",
    };
    const struct advert_border *next = preroute->next->border;
    struct json *via = put_array(row, "via");

    json_object_put_string(row, "from", from->name);
    json_object_put_string(row, "kind", kinds[preroute->kind]);
    json_object_put(row, "destination",
                    json_from_prefix(preroute->destination));
    json_object_put_string(row, "domain", preroute->domain->name);

    json_array_add(via, json_string_create(from->name));
    if (preroute->next->domain != routing->overlay->own) {
        json_array_add(via, json_string_create(next->name));
        return;
    }

    const struct sw *to = model_find_switch(routing->model, next->dpid);
    for (const struct sw *sw = from; sw != to;) {
        sw = interior_next_port(routing->interior, sw, to)->peer->sw;
        json_array_add(via, json_string_create(sw->name));
    }
}

void
report_preroutes(const struct admin *admin, struct json *rows)
{
    const struct routing *routing = &admin->controller->routing;
    const struct overlay *overlay = routing->overlay;

    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        const struct sw *from = model_find_switch(
            routing->model, overlay->nodes[own].border->dpid);
        size_t n;
        struct preroute *preroutes = preroutes_from(overlay, own, &n);

        for (size_t i = 0; i < n; i++) {
            report_preroute(routing, from, &preroutes[i], add_row(rows));
        }
        free(preroutes);
    }
}

/* With no 'route', both lists are empty. */
static void
put_way(struct json *object, const char *own_domain, const struct route *route)
{
    struct json *domains = put_array(object, "domains");
    struct json *waypoints = put_array(object, "waypoints");
    const char *domain = own_domain;

    if (!route) {
        return;
    }
    json_array_add(domains, json_string_create(domain));
    for (size_t i = 0; i < route->n_waypoints; i++) {
        const struct waypoint *waypoint = &route->waypoints[i];

        if (strcmp(waypoint->domain, domain)) {
            domain = waypoint->domain;
            json_array_add(domains, json_string_create(domain));
        }
        json_array_add(waypoints, json_string_create(waypoint->name));
    }
}

static int
compare_flows(const void *a_, const void *b_)
{
    const struct live_flow *const *a = a_, *const *b = b_;
    int order = memcmp(&(*a)->src, &(*b)->src, sizeof(ovs_be32));

    return order ? order : memcmp(&(*a)->dst, &(*b)->dst, sizeof(ovs_be32));
}

void
report_flows(const struct admin *admin, struct json *rows)
{
    const struct controller *c = admin->controller;
    const struct live_flow **sorted =
        xmalloc(hmap_count(&c->flows->all) * sizeof *sorted);
    const struct live_flow *flow;
    size_t n = 0;

    HMAP_FOR_EACH (flow, node, &c->flows->all) {
        sorted[n++] = flow;
    }
    qsort(sorted, n, sizeof *sorted, compare_flows);
    for (size_t i = 0; i < n; i++) {
        const struct group *group = sorted[i]->group;
        struct json *row = add_row(rows);

        json_object_put(row, "src", json_from_address(sorted[i]->src));
        json_object_put(row, "dst", json_from_address(sorted[i]->dst));
        json_object_put_string(row, "switch",
                               model_find_switch(c->model, group->from)->name);
        put_way(row, c->config->domain, group->route);
    }
    free(sorted);
}

static void
put_route(struct json *reply, const char *own_domain,
          const struct route *route)
{
    struct json *array = put_array(reply, "locators");
    ovs_be32 locators[LSRR_MAX_WAYPOINTS];
    size_t n = route_locators(route, locators);

    put_way(reply, own_domain, route);
    for (size_t i = 0; i < n; i++) {
        json_array_add(array, json_from_address(locators[i]));
    }
    json_object_put(reply, "metric", json_real_create(route->metric));
    json_put_integer(reply, "mtu", route->mtu);
}

/* A source that has yet to speak could be at any switch, so this gives the
 * best route that one could have. */
static struct route *
choose_from_anywhere(const struct routing *routing,
                     const struct destination *to)
{
    const struct interior *interior = routing->interior;
    struct route *best = NULL;

    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        struct route *route = route_choose(routing, interior->switches[i], to);

        if (route && (!best || route->metric < best->metric)) {
            route_destroy(best);
            best = route;
        } else {
            route_destroy(route);
        }
    }
    return best;
}

char *
report_route(const struct admin *admin, ovs_be32 src, ovs_be32 dst,
             struct json *reply)
{
    const struct controller *c = admin->controller;
    const struct live_flow *flow = flows_find(c->flows, src, dst);
    const struct host *host = model_find_host(c->model, src);
    const char *own_domain = c->config->domain;
    struct destination to;

    if (!config_find_subnet(c->config, src)) {
        return xasprintf(IP_FMT " is not an address of %s; ask the controller "
                                "of its own domain",
                         IP_ARGS(src), own_domain);
    }
    put_boolean(reply, "source_known", host || flow);
    if (flow && flow->group->route) {
        put_route(reply, own_domain, flow->group->route);
        return NULL;
    }
    if (!route_find_destination(&c->routing, dst, &to)) {
        return xasprintf("no route to " IP_FMT ": %s", IP_ARGS(dst),
                         config_find_subnet(c->config, dst)
                             ? "no host with that address has been heard"
                             : "no domain owns it");
    }

    struct route *route = host ? route_choose(&c->routing, host->port->sw, &to)
                               : choose_from_anywhere(&c->routing, &to);
    if (!route) {
        return xasprintf("no route to " IP_FMT " in %s", IP_ARGS(dst),
                         to.domain ? to.domain : own_domain);
    }
    put_route(reply, own_domain, route);
    route_destroy(route);
    return NULL;
}
