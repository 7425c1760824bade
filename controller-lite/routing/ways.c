#include "controller-lite/routing/ways.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/predict.h"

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
        if (!overlay->links[e]->domain) {
            add_edge(ways, ways_in(border), ways_out(graph->edges[e].to), e);
        }
    }
    for (uint32_t e = graph->start[border]; e < graph->end[border]; e++) {
        if (overlay->links[e]->domain) {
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
    ways->overlay_edges = xmalloc((overlay->graph.n_edges + 3 * n)
                                  * sizeof *ways->overlay_edges);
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
    const struct graph_reach *to; /* From each border to the destination. */
    uint32_t fewest_crossings;
};

static uint32_t
crossings_from(const struct pricing *p, uint32_t border)
{
    return overlay_crossings(p->to[border].cost);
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
    struct link_metrics metrics = overlay->metrics[edge];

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
               : measure_rank(p->query->measure, overlay->metrics[edge]);
}

/* As predictor_costs_to(), but round the domains that are avoided. */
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

uint64_t *
ways_costs(const struct routing *routing, const struct ways_query *query)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &routing->ways->graph;
    uint64_t *costs = xmalloc(graph->n_edges * sizeof *costs);
    struct graph_reach *avoiding =
        query->avoids_away ? search_avoiding(overlay, query) : NULL;
    struct pricing p = {
        .routing = routing,
        .query = query,
        .to = avoiding ? avoiding
                       : predictor_costs_to(routing->predictor, query->to),
        .fewest_crossings = UINT32_MAX,
    };

    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        if (interior_connects(routing->interior, query->from,
                              routing_own_border(routing, own))) {
            p.fewest_crossings =
                MIN(p.fewest_crossings, crossings_from(&p, own));
        }
    }
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        costs[e] = price(&p, e);
    }
    free(avoiding);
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
