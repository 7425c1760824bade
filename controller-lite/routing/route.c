#include "controller-lite/routing/route.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/predict.h"

struct route *
route_start(const struct sw *from)
{
    struct route *route = xzalloc(sizeof *route);

    route->n_refs = 1;
    route->from = from->dpid;
    route->from_name = xstrdup(from->name);
    route->sum = LINK_METRICS_EMPTY;
    return route;
}

struct route *
route_ref(struct route *route)
{
    route->n_refs++;
    return route;
}

void
route_unref(struct route *route)
{
    if (route && !--route->n_refs) {
        for (size_t i = 0; i < route->n_legs; i++) {
            free(route->legs[i].domain);
            free(route->legs[i].name);
        }
        free(route->legs);
        free(route->from_name);
        free(route->passage);
        free(route);
    }
}

/* The switch at which the route's first 'n' legs end. */
static uint64_t
dpid_after(const struct route *route, size_t n)
{
    return n ? route->legs[n - 1].dpid : route->from;
}

/* Copies the leg's strings. */
static void
add_leg(struct route *route, struct leg leg)
{
    if (route->n_legs == route->allocated_legs) {
        route->legs =
            x2nrealloc(route->legs, &route->allocated_legs, sizeof leg);
    }
    leg.id = hash_uint64_basis(
        dpid_after(route, route->n_legs),
        hash_uint64_basis(leg.dpid, hash_string(leg.domain, leg.port_no)));
    leg.domain = xstrdup(leg.domain);
    leg.name = nullable_xstrdup(leg.name);
    route->legs[route->n_legs++] = leg;
    link_metrics_add(&route->sum, leg.metrics);
}

void
route_add_port(struct route *route, const struct routing *routing,
               const struct port *port)
{
    const struct neighbour *far = port->neighbour;

    add_leg(route, (struct leg){
                       .kind = far->domain ? LEG_BETWEEN : LEG_INSIDE,
                       .metrics = port_link_metrics(port),
                       .domain = far->domain ? far->domain
                                             : routing->model->config->domain,
                       .name = far->switch_name,
                       .dpid = far->dpid,
                       .port_no = port->port_no,
                   });
}

bool
route_add_tree(struct route *route, const struct routing *routing,
               const struct sw *to)
{
    const struct sw *sw =
        model_find_switch(routing->model, dpid_after(route, route->n_legs));

    while (sw != to) {
        const struct port *port =
            interior_next_port(routing->interior, sw, to);

        if (!port) {
            return false;
        }
        route_add_port(route, routing, port);
        sw = port->peer->sw;
    }
    return true;
}

void
route_add_edge(struct route *route, const struct routing *routing,
               uint32_t edge)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];
    const struct overlay_node *to = &overlay->nodes[ends->to];
    bool is_between = overlay->links[edge]->domain != NULL;

    /* Our own link's load is fresher in the model than in our advert. */
    if (is_between && overlay->nodes[ends->from].domain == overlay->own
        && (!route->n_legs
            || route->legs[route->n_legs - 1].kind == LEG_INSIDE)) {
        route_add_port(route, routing,
                       sw_exit_port(routing_own_border(routing, ends->from),
                                    to->domain->name, to->border->dpid));
        return;
    }
    add_leg(route, (struct leg){
                       .kind = is_between ? LEG_BETWEEN : LEG_VIRTUAL,
                       .metrics = overlay->metrics[edge],
                       .domain = CONST_CAST(char *, to->domain->name),
                       .name = to->border->name,
                       .dpid = to->border->dpid,
                   });
}

void
route_add_overlay_path(struct route *route, const struct routing *routing,
                       const struct graph_reach reach[], uint32_t end)
{
    const struct overlay *overlay = routing->overlay;
    struct graph_path path = graph_path_to(&overlay->graph, reach, end);
    size_t i = 0;

    while (!overlay->links[path.edges[i]]->domain) {
        i++;
    }
    route_add_tree(
        route, routing,
        routing_own_border(routing, overlay->graph.edges[path.edges[i]].from));
    for (; i < path.n_edges; i++) {
        route_add_edge(route, routing, path.edges[i]);
    }
    free(path.edges);
}

/* Whether a route from 'from' may go on from nodes[i - 1] to nodes[i]. */
static bool
may_step(const struct routing *routing, const struct sw *from,
         const uint32_t nodes[], size_t i)
{
    const struct overlay *overlay = routing->overlay;

    if (graph_find_edge(&overlay->graph, nodes[i - 1], nodes[i])
        == GRAPH_NONE) {
        return false;
    }
    for (size_t j = 0; j < i; j++) {
        if (nodes[j] == nodes[i]) {
            return false;
        }
    }
    return overlay->nodes[nodes[i]].domain != overlay->own
           || !interior_connects(routing->interior, from,
                                 routing_own_border(routing, nodes[i]));
}

struct route *
route_along(const struct routing *routing, const struct sw *from,
            const uint32_t nodes[], size_t n)
{
    const struct overlay *overlay = routing->overlay;

    if (n < 2 || nodes[0] < overlay->own->start
        || nodes[0] >= overlay->own->end) {
        return NULL;
    }

    struct route *route = route_start(from);
    bool is_whole =
        route_add_tree(route, routing, routing_own_border(routing, nodes[0]));
    for (size_t i = 1; is_whole && i < n; i++) {
        is_whole = may_step(routing, from, nodes, i);
        if (is_whole) {
            route_add_edge(
                route, routing,
                graph_find_edge(&overlay->graph, nodes[i - 1], nodes[i]));
        }
    }
    if (!is_whole) {
        route_unref(route);
        return NULL;
    }
    return route;
}

void
route_add_last_stretch(struct route *route, struct link_metrics metrics)
{
    add_leg(route, (struct leg){
                       .kind = LEG_TO_HOST,
                       .metrics = metrics,
                       .domain = route->legs[route->n_legs - 1].domain,
                   });
}

void
route_set_last_load(struct route *route, struct link_metrics metrics)
{
    struct link_metrics *last = &route->legs[route->n_legs - 1].metrics;

    last->load = metrics.load;
    last->bottleneck = metrics.bottleneck;
    route->sum = LINK_METRICS_EMPTY;
    for (size_t i = 0; i < route->n_legs; i++) {
        link_metrics_add(&route->sum, route->legs[i].metrics);
    }
}

/* How many legs there are before the route leaves our domain. */
static size_t
count_inside(const struct route *route)
{
    size_t n = 0;

    while (n < route->n_legs && route->legs[n].kind == LEG_INSIDE) {
        n++;
    }
    return n;
}

/* How many there are up to the last border. */
static size_t
count_known(const struct route *route)
{
    size_t n = route->n_legs;

    return n - (n && route->legs[n - 1].kind == LEG_TO_HOST);
}

uint32_t
leg_node(const struct overlay *overlay, const struct leg *leg)
{
    return overlay_find_node(
        overlay, overlay_find_domain(overlay, leg->domain), leg->dpid);
}

/* Puts the locators into 'passage'.  'legs' are those outside our domain. */
static bool
write_waypoints(const struct routing *routing, struct leg legs[], size_t n,
                struct passage *passage)
{
    const struct overlay *overlay = routing->overlay;
    uint32_t *nodes = xmalloc(n * sizeof *nodes);
    bool *written = xmalloc(n * sizeof *written);

    for (size_t i = 0; i < n; i++) {
        nodes[i] = leg_node(overlay, &legs[i]);
    }

    bool fits = predict_waypoints(routing->predictor, nodes, n, written);
    for (size_t i = 0; fits && i < n; i++) {
        legs[i].written = written[i];
        if (written[i]) {
            passage->locators[passage->n_locators++] =
                overlay->nodes[nodes[i]].border->locator;
        }
    }
    free(written);
    free(nodes);
    return fits;
}

static bool
write_exit(struct route *route, const struct routing *routing,
           struct passage *passage)
{
    size_t inside = count_inside(route), known = count_known(route);

    passage->end = PASSAGE_TO_EXIT;
    passage->exit_port = route->legs[inside].port_no;
    if (routing->model->config->forwarding == FORWARDING_SOURCE_ROUTE
        && !write_waypoints(routing, &route->legs[inside], known - inside,
                            passage)) {
        return false;
    }

    const struct overlay_domain *last =
        overlay_find_domain(routing->overlay, route->legs[known - 1].domain);
    int option_len =
        passage->n_locators ? lsrr_option_len(passage->n_locators) : 0;

    route->mtu = MIN(route->mtu, last->prefixes->host_mtu);
    for (size_t i = inside; i < known; i++) {
        route->mtu = MIN(route->mtu, route->legs[i].metrics.mtu - option_len);
    }
    return true;
}

bool
route_write(struct route *route, const struct routing *routing)
{
    if (route->passage) {
        return true;
    }

    size_t inside = count_inside(route);
    struct passage *passage =
        passage_create(dpid_after(route, inside), PASSAGE_TO_HOST,
                       route->is_pinned ? inside : 0);

    for (size_t i = 0; i < passage->n_hops; i++) {
        passage->hops[i] =
            (struct hop){ dpid_after(route, i), route->legs[i].port_no };
    }
    route->mtu = route->sum.mtu;
    if (inside < route->n_legs && !write_exit(route, routing, passage)) {
        free(passage);
        return false;
    }
    route->passage = passage;
    return true;
}

bool
route_bounds(const struct routing *routing, const struct sw *from,
             const struct overlay_domain *to, uint32_t *crossings,
             uint32_t *hops)
{
    const struct overlay *overlay = routing->overlay;

    *crossings = *hops = UINT32_MAX;
    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        const struct graph_reach *reach = overlay_search_from(overlay, own);
        uint32_t end = overlay_nearest_border(reach, to);
        struct link_metrics inside;

        if (end != GRAPH_NONE
            && interior_measure(routing->interior, from,
                                routing_own_border(routing, own), &inside)) {
            uint32_t c = overlay_crossings(reach[end].cost);
            uint32_t h = overlay_hops(reach[end].cost) + inside.hops;

            if (c < *crossings || (c == *crossings && h < *hops)) {
                *crossings = c;
                *hops = h;
            }
        }
    }
    return *crossings != UINT32_MAX;
}

static bool
retrace_inside(const struct route *old, const struct routing *routing,
               struct route *new)
{
    const struct sw *sw = model_find_switch(routing->model, old->from);
    size_t inside = count_inside(old);

    if (!old->is_pinned) {
        sw = model_find_switch(routing->model, dpid_after(old, inside));
        return sw && route_add_tree(new, routing, sw);
    }
    for (size_t i = 0; i < inside; i++) {
        const struct port *port = sw_find_port(sw, old->legs[i].port_no);

        if (!port || !port->peer
            || port->peer->sw->dpid != old->legs[i].dpid) {
            return false;
        }
        route_add_port(new, routing, port);
        sw = port->peer->sw;
    }
    return true;
}

static bool
retrace_outside(const struct route *old, const struct routing *routing,
                struct route *new)
{
    const struct overlay *overlay = routing->overlay;
    size_t inside = count_inside(old), known = count_known(old);
    uint32_t node =
        overlay_find_node(overlay, overlay->own, dpid_after(old, inside));

    for (size_t i = inside; i < known; i++) {
        uint32_t next = leg_node(overlay, &old->legs[i]);
        uint32_t edge = node == GRAPH_NONE || next == GRAPH_NONE
                            ? GRAPH_NONE
                            : graph_find_edge(&overlay->graph, node, next);

        if (edge == GRAPH_NONE) {
            return false;
        }
        route_add_edge(new, routing, edge);
        node = next;
    }
    return true;
}

struct route *
route_retrace(const struct route *old, const struct routing *routing)
{
    struct route *new =
        route_start(model_find_switch(routing->model, old->from));

    new->is_pinned = old->is_pinned;
    if (!retrace_inside(old, routing, new)
        || !retrace_outside(old, routing, new)) {
        route_unref(new);
        return NULL;
    }
    return new;
}

uint32_t
route_crossings(const struct route *route)
{
    uint32_t n = 0;

    for (size_t i = 0; i < route->n_legs; i++) {
        n += route->legs[i].kind == LEG_BETWEEN;
    }
    return n;
}

bool
route_crosses_away(const struct route *route, const struct overlay *overlay)
{
    for (size_t i = 1; overlay->n_away && i < route->n_legs; i++) {
        if (route->legs[i].kind == LEG_BETWEEN
            && overlay_find_domain(overlay, route->legs[i - 1].domain)
                   ->is_away) {
            return true;
        }
    }
    return false;
}

bool
route_same_way(const struct route *a, const struct route *b)
{
    if (a->from != b->from || count_known(a) != count_known(b)) {
        return false;
    }
    for (size_t i = 0; i < count_known(a); i++) {
        const struct leg *x = &a->legs[i], *y = &b->legs[i];

        if (x->dpid != y->dpid || x->port_no != y->port_no
            || strcmp(x->domain, y->domain)) {
            return false;
        }
    }
    return true;
}
