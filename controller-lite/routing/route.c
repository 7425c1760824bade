#include "controller-lite/routing/route.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/predict.h"

/* A route is made again at each change of the network, so most should need no
 * second block for either. */
#define USUAL_LEGS 12
#define USUAL_CHARS 192

static void
relocate(char **string, const char *from, char *to)
{
    if (*string) {
        *string = to + (*string - from);
    }
}

/* Makes room for 'n' more characters. */
static void
reserve_chars(struct route *route, size_t n)
{
    if (route->n_chars + n <= route->allocated_chars) {
        return;
    }
    route->allocated_chars = MAX(2 * (route->n_chars + n), USUAL_CHARS);

    char *strings = xmalloc(route->allocated_chars);
    nullable_memcpy(strings, route->strings, route->n_chars);
    relocate(&route->from_name, route->strings, strings);
    for (size_t i = 0; i < route->n_legs; i++) {
        relocate(&route->legs[i].domain, route->strings, strings);
        relocate(&route->legs[i].name, route->strings, strings);
    }
    free(route->strings);
    route->strings = strings;
}

/* There must be room. */
static char *
put_chars(struct route *route, const char *chars, size_t n)
{
    route->n_chars += n;
    return memcpy(route->strings + route->n_chars - n, chars, n);
}

struct route *
route_start(const struct sw *from)
{
    struct route *route = xzalloc(sizeof *route);
    size_t name_size = strlen(from->name) + 1;

    route->n_refs = 1;
    route->from = from->dpid;
    reserve_chars(route, name_size);
    route->from_name = put_chars(route, from->name, name_size);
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
        free(route->legs);
        free(route->strings);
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

/* Copies the leg's strings, which must not be the route's own. */
static void
add_leg(struct route *route, struct leg leg)
{
    size_t domain_size = strlen(leg.domain) + 1;
    size_t name_size = leg.name ? strlen(leg.name) + 1 : 0;

    reserve_chars(route, domain_size + name_size);
    if (route->n_legs == route->allocated_legs) {
        route->allocated_legs = MAX(route->allocated_legs, USUAL_LEGS / 2);
        route->legs =
            x2nrealloc(route->legs, &route->allocated_legs, sizeof leg);
    }
    leg.id = hash_uint64_basis(
        dpid_after(route, route->n_legs),
        hash_uint64_basis(
            leg.dpid, hash_bytes(leg.domain, domain_size - 1, leg.port_no)));
    leg.domain = put_chars(route, leg.domain, domain_size);
    leg.name = leg.name ? put_chars(route, leg.name, name_size) : NULL;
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
        route->legs[route->n_legs - 1].node = ends->to;
        return;
    }
    add_leg(route, (struct leg){
                       .kind = is_between ? LEG_BETWEEN : LEG_VIRTUAL,
                       .metrics = overlay->links[edge]->metrics,
                       .domain = CONST_CAST(char *, to->domain->name),
                       .name = to->border->name,
                       .dpid = to->border->dpid,
                       .node = ends->to,
                   });
}

/* How many edges a path from one of our borders has before it leaves. */
static size_t
count_own_edges(const struct overlay *overlay, struct graph_path path)
{
    size_t n = 0;

    while (!overlay_is_crossing(overlay, path.edges[n])) {
        n++;
    }
    return n;
}

void
route_add_overlay_path(struct route *route, const struct routing *routing,
                       const struct graph_reach reach[], uint32_t end)
{
    const struct overlay *overlay = routing->overlay;
    struct graph_path path = graph_path_to(&overlay->graph, reach, end);
    size_t i = count_own_edges(overlay, path);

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
    char *domain = xstrdup(route->legs[route->n_legs - 1].domain);

    add_leg(route, (struct leg){ .kind = LEG_TO_HOST,
                                 .metrics = metrics,
                                 .domain = domain });
    free(domain);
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
    if (leg->node < overlay->graph.n_nodes) {
        const struct overlay_node *guess = &overlay->nodes[leg->node];

        if (guess->border->dpid == leg->dpid
            && !strcmp(guess->domain->name, leg->domain)) {
            return leg->node;
        }
    }
    return overlay_find_node(
        overlay, overlay_find_domain(overlay, leg->domain), leg->dpid);
}

/* Puts into 'passage' the locators of those of the 'nodes' beyond its exit
 * that it marks as 'written'. */
static bool
write_locators(const struct routing *routing, const uint32_t nodes[], size_t n,
               bool written[], struct passage *passage)
{
    const struct overlay *overlay = routing->overlay;
    uint32_t egress = overlay_find_node(overlay, overlay->own, passage->last);

    if (!predict_waypoints(routing->predictor, egress, nodes, n, written)) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        if (written[i]) {
            passage->locators[passage->n_locators++] =
                overlay->nodes[nodes[i]].border->locator;
        }
    }
    return true;
}

/* 'legs' are those outside our domain. */
static bool
write_waypoints(const struct routing *routing, struct leg legs[], size_t n,
                struct passage *passage)
{
    uint32_t *nodes = xmalloc(n * sizeof *nodes);
    bool *written = xmalloc(n * sizeof *written);

    for (size_t i = 0; i < n; i++) {
        nodes[i] = leg_node(routing->overlay, &legs[i]);
    }

    bool fits = write_locators(routing, nodes, n, written, passage);
    for (size_t i = 0; fits && i < n; i++) {
        legs[i].written = written[i];
    }
    free(written);
    free(nodes);
    return fits;
}

struct passage *
route_passage_along(const struct routing *routing,
                    const struct graph_reach reach[], uint32_t end)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph_edge *edges = overlay->graph.edges;
    struct graph_path path = graph_path_to(&overlay->graph, reach, end);
    size_t first = count_own_edges(overlay, path), n = path.n_edges - first;
    const struct graph_edge *exit = &edges[path.edges[first]];
    const struct overlay_node *far = &overlay->nodes[exit->to];
    const struct sw *last = routing_own_border(routing, exit->from);
    struct passage *passage = passage_create(last->dpid, PASSAGE_TO_EXIT, 0);
    uint32_t *nodes = path.edges; /* In their place. */
    bool *written = xmalloc(n * sizeof *written);

    passage->exit_port =
        sw_exit_port(last, far->domain->name, far->border->dpid)->port_no;
    for (size_t i = 0; i < n; i++) {
        nodes[i] = edges[path.edges[first + i]].to;
    }
    if (!write_locators(routing, nodes, n, written, passage)) {
        free(passage);
        passage = NULL;
    }
    free(written);
    free(nodes);
    return passage;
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
    uint32_t fewest_hops = UINT32_MAX;

    *crossings = UINT32_MAX;
    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        const struct graph_reach *reach = overlay_search_from(overlay, own);
        uint32_t end = overlay_nearest_border(reach, to);

        if (end == GRAPH_NONE) {
            continue;
        }

        uint32_t c = overlay_crossings(reach[end].cost);
        if (c > *crossings || (c == *crossings && !hops)) {
            continue;
        }

        uint64_t inside = interior_hops(routing->interior, from,
                                        routing_own_border(routing, own));
        uint32_t h = overlay_hops(reach[end].cost) + inside;
        if (inside != GRAPH_INFINITE && (c < *crossings || h < fewest_hops)) {
            *crossings = c;
            fewest_hops = h;
        }
    }
    if (hops) {
        *hops = fewest_hops;
    }
    return *crossings != UINT32_MAX;
}

static bool
retrace_inside(const struct route *old, const struct routing *routing,
               struct route *new)
{
    const struct sw *sw = model_find_switch(routing->model, old->from);
    size_t inside = count_inside(old);

    if (!new->is_pinned) {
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

static struct route *
retrace(const struct route *old, const struct routing *routing, bool is_pinned)
{
    struct route *new =
        route_start(model_find_switch(routing->model, old->from));

    new->is_pinned = is_pinned;
    if (!retrace_inside(old, routing, new)
        || !retrace_outside(old, routing, new)) {
        route_unref(new);
        return NULL;
    }
    return new;
}

struct route *
route_retrace(const struct route *old, const struct routing *routing)
{
    return retrace(old, routing, old->is_pinned);
}

bool
route_is_broken(const struct route *route, const struct routing *routing)
{
    struct route *same = retrace(route, routing, true);
    bool is_broken = !same;

    route_unref(same);
    return is_broken;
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
