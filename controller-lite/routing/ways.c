#include "controller-lite/routing/ways.h"
#include "controller-lite/routing/corridor.h"
#include "controller-lite/routing/originate.h"

static void
add_edge(struct ways *ways, uint32_t from, uint32_t to, uint32_t overlay_edge)
{
    ways->overlay_edges[graph_add_edge(&ways->graph, from, to)] = overlay_edge;
}

static void
add_border(struct ways *ways, const struct overlay *overlay, uint32_t border)
{
    const struct graph *graph = &overlay->graph;

    add_edge(ways, ways_in(border), ways->sink, GRAPH_NONE);
    add_edge(ways, ways_in(border), ways_out(border), GRAPH_NONE);
    for (uint32_t e = graph->start[border]; e < graph->end[border]; e++) {
        if (!overlay_is_crossing(overlay, e)) {
            add_edge(ways, ways_in(border), ways_out(graph->edges[e].to), e);
        }
    }
    for (uint32_t e = graph->start[border]; e < graph->end[border]; e++) {
        if (overlay_is_crossing(overlay, e)) {
            add_edge(ways, ways_out(border), ways_in(graph->edges[e].to), e);
        }
    }
}

struct ways *
ways_create(const struct overlay *overlay)
{
    struct ways *ways = xmalloc(sizeof *ways);
    size_t n = overlay->graph.n_nodes;

    graph_init(&ways->graph, 2 * n + 2);
    ways->source = 2 * n;
    ways->sink = 2 * n + 1;
    graph_reserve(&ways->graph, overlay->graph.n_edges + 3 * n);
    ways->overlay_edges =
        xmalloc(ways->graph.allocated_edges * sizeof *ways->overlay_edges);
    for (uint32_t border = 0; border < n; border++) {
        add_border(ways, overlay, border);
    }
    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        add_edge(ways, ways->source, ways_out(own), GRAPH_NONE);
    }
    return ways;
}

void
ways_destroy(struct ways *ways)
{
    if (ways) {
        graph_destroy(&ways->graph);
        free(ways->overlay_edges);
        free(ways);
    }
}

struct pricing {
    const struct routing *routing;
    const struct ways_query *query;

    /* From each border to the destination: one of the two, or neither if any
     * number of domains will do. */
    const struct graph_reach *to;
    const struct corridor *corridor;

    uint32_t fewest_crossings;
};

static uint32_t
crossings_from(const struct pricing *p, uint32_t border)
{
    if (!p->corridor) {
        return overlay_crossings(p->to[border].cost);
    }
    return corridor_has(p->corridor, border)
               ? corridor_left(p->corridor, border)
               : overlay_crossings(GRAPH_INFINITE);
}

bool
ways_avoids(const struct ways_query *query,
            const struct overlay_domain *domain)
{
    return query->avoids_away && domain->is_away && domain != query->to;
}

static uint64_t
price_start(const struct pricing *p, uint32_t border)
{
    struct link_metrics inside;

    if ((p->query->fewest_domains
         && crossings_from(p, border) != p->fewest_crossings)
        || !interior_measure(p->routing->interior, p->query->from,
                             routing_own_border(p->routing, border),
                             &inside)) {
        return GRAPH_INFINITE;
    }
    return measure_rank(p->query->measure, inside);
}

static uint64_t
price_crossing(const struct pricing *p, uint32_t edge)
{
    const struct overlay *overlay = p->routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];
    const struct overlay_node *far = &overlay->nodes[ends->to];
    struct link_metrics metrics = overlay->links[edge]->metrics;

    if (ways_avoids(p->query, far->domain)) {
        return GRAPH_INFINITE;
    }
    if (p->query->fewest_domains
            ? crossings_from(p, ends->to) + 1 != crossings_from(p, ends->from)
            : far->domain == overlay->own) {
        return GRAPH_INFINITE;
    }
    if (overlay->nodes[ends->from].domain == overlay->own) {
        const struct port *port =
            sw_exit_port(routing_own_border(p->routing, ends->from),
                         far->domain->name, far->border->dpid);

        if (p->query->exit && port != p->query->exit) {
            return GRAPH_INFINITE;
        }
        metrics = port_link_metrics(port);
    }
    return measure_rank(p->query->measure, metrics);
}

static uint64_t
price(const struct pricing *p, uint32_t e)
{
    const struct overlay *overlay = p->routing->overlay;
    const struct ways *ways = p->routing->ways;
    const struct graph_edge *ends = &ways->graph.edges[e];
    uint32_t edge = ways->overlay_edges[e];

    if (ends->from == ways->source) {
        return price_start(p, ways_border(ends->to));
    }

    /* A route ends where it enters its destination. */
    bool has_arrived =
        overlay->nodes[ways_border(ends->from)].domain == p->query->to;
    if (has_arrived != (ends->to == ways->sink)) {
        return GRAPH_INFINITE;
    }
    if (edge == GRAPH_NONE) {
        return 1;
    }
    return overlay->links[edge]->domain
               ? price_crossing(p, edge)
               : measure_rank(p->query->measure,
                              overlay->links[edge]->metrics);
}

/* For each border, the cost from there to the destination, round the domains
 * that are avoided. */
static struct graph_reach *
search_avoiding(const struct overlay *overlay, const struct ways_query *query)
{
    const struct graph *graph = &overlay->graph;
    uint64_t *costs = xmemdup(overlay->costs, graph->n_edges * sizeof *costs);

    for (uint32_t e = 0; e < graph->n_edges; e++) {
        if (ways_avoids(query, overlay->nodes[graph->edges[e].to].domain)) {
            costs[e] = GRAPH_INFINITE;
        }
    }

    struct graph_reach *reach = graph_search_from_range(
        graph, costs, query->to->start, query->to->end, GRAPH_NONE);
    free(costs);
    return reach;
}

/* Returns our borders that 'from' reaches, in an array that the caller frees.
 */
static uint32_t *
own_borders(const struct routing *routing, const struct sw *from, size_t *n)
{
    const struct overlay_domain *own = routing->overlay->own;
    uint32_t *nodes = xmalloc((own->end - own->start) * sizeof *nodes);

    *n = 0;
    for (uint32_t node = own->start; node < own->end; node++) {
        if (interior_connects(routing->interior, from,
                              routing_own_border(routing, node))) {
            nodes[(*n)++] = node;
        }
    }
    return nodes;
}

static void
price_node(const struct pricing *p, uint32_t node, uint64_t costs[])
{
    const struct graph *graph = &p->routing->ways->graph;

    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        costs[e] = price(p, e);
    }
}

/* Few borders are on a way through the fewest domains, and the edges of the
 * others are not worth a look. */
static void
price_corridor(struct pricing p, const uint32_t own[], size_t n_own,
               uint64_t costs[])
{
    const struct ways *ways = p.routing->ways;
    struct corridor corridor;

    corridor_init(&corridor, p.routing->overlay);
    corridor_find(&corridor, CORRIDOR_CROSSINGS, own, n_own,
                  p.query->to->start, p.query->to->end);
    memset(costs, 0xff, ways->graph.n_edges * sizeof *costs);
    if (corridor.n) {
        p.corridor = &corridor;
        p.fewest_crossings = corridor.length;
        price_node(&p, ways->source, costs);
    }
    for (size_t i = 0; i < corridor.n; i++) {
        price_node(&p, ways_in(corridor.nodes[i]), costs);
        price_node(&p, ways_out(corridor.nodes[i]), costs);
    }
    corridor_destroy(&corridor);
}

static void
price_all(struct pricing p, const uint32_t own[], size_t n_own,
          uint64_t costs[])
{
    struct graph_reach *to = NULL;

    if (p.query->fewest_domains) {
        p.to = to = search_avoiding(p.routing->overlay, p.query);
        for (size_t i = 0; i < n_own; i++) {
            p.fewest_crossings =
                MIN(p.fewest_crossings, crossings_from(&p, own[i]));
        }
    }
    for (uint32_t e = 0; e < p.routing->ways->graph.n_edges; e++) {
        costs[e] = price(&p, e);
    }
    free(to);
}

uint64_t *
ways_costs(const struct routing *routing, const struct ways_query *query)
{
    const struct pricing p = { .routing = routing,
                               .query = query,
                               .fewest_crossings = UINT32_MAX };
    uint64_t *costs = xmalloc(routing->ways->graph.n_edges * sizeof *costs);
    size_t n_own;
    uint32_t *own = own_borders(routing, query->from, &n_own);

    if (query->fewest_domains && !query->avoids_away) {
        price_corridor(p, own, n_own, costs);
    } else {
        price_all(p, own, n_own, costs);
    }
    free(own);
    return costs;
}

struct route *
ways_route(const struct routing *routing, const struct sw *from,
           const struct graph_path *path)
{
    const struct ways *ways = routing->ways;
    uint32_t egress = ways_border(ways->graph.edges[path->edges[0]].to);
    struct route *route = route_start(from);

    route_add_tree(route, routing, routing_own_border(routing, egress));
    for (size_t i = 1; i < path->n_edges; i++) {
        uint32_t edge = ways->overlay_edges[path->edges[i]];

        if (edge != GRAPH_NONE) {
            route_add_edge(route, routing, edge);
        }
    }
    return route;
}

static const struct overlay_domain *
domain_after(const struct routing *routing, uint32_t edge)
{
    uint32_t node = routing->ways->graph.edges[edge].to;

    return routing->overlay->nodes[ways_border(node)].domain;
}

bool
ways_path_is_simple(const struct graph_path *path, const void *routing)
{
    for (size_t i = 1; i + 1 < path->n_edges; i++) {
        const struct overlay_domain *domain =
            domain_after(routing, path->edges[i]);

        if (domain == domain_after(routing, path->edges[i - 1])) {
            continue;
        }
        for (size_t j = 0; j < i; j++) {
            if (domain == domain_after(routing, path->edges[j])) {
                return false;
            }
        }
    }
    return true;
}
