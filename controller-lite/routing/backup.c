#include "controller-lite/routing/backup.h"
#include "controller-lite/routing/predict.h"

/* Whether the tree's path from 'node' passes 'other'.  Only nodes that are
 * further from the root can lead there. */
static bool
passes(const struct interior *interior, const struct graph_reach tree[],
       uint32_t node, uint32_t other)
{
    while (tree[node].cost > tree[other].cost) {
        node = interior->graph.edges[tree[node].edge].from;
    }
    return node == other;
}

const struct port *
backup_port(const struct interior *interior, const struct port *port,
            const struct sw *to)
{
    const struct graph *graph = &interior->graph;
    const struct graph_reach *tree =
        interior->trees[interior_node(interior, to)];
    uint32_t from = interior_node(interior, port->sw);
    uint32_t next = interior_node(interior, port->peer->sw);
    const struct port *best = NULL;
    uint64_t best_rank = UINT64_MAX;

    if (tree[from].cost == GRAPH_INFINITE) {
        return NULL;
    }
    for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
        uint32_t other = graph->edges[e].to;

        if (interior->ports[e] == port
            || passes(interior, tree, other, from)) {
            continue;
        }

        uint64_t rank =
            interior_tree_hops(&tree[other])
            + (passes(interior, tree, other, next) ? MAX_SWITCHES : 0);
        if (rank < best_rank) {
            best = interior->ports[e];
            best_rank = rank;
        }
    }
    return best;
}

/* The cost of the pre-routes from 'node' to 'to', or GRAPH_INFINITE if they
 * pass 'barred' or end short. */
static uint64_t
predicted_cost(const struct routing *routing, uint32_t node, uint32_t to,
               uint32_t barred)
{
    const struct overlay *overlay = routing->overlay;
    uint64_t cost = 0;

    for (size_t n = 0; node != to; n++) {
        uint32_t edge = predict_edge(routing->predictor, node, to);

        if (node == barred || edge == GRAPH_NONE
            || n == overlay->graph.n_nodes) {
            return GRAPH_INFINITE;
        }
        cost += overlay->costs[edge];
        node = overlay->graph.edges[edge].to;
    }
    return cost;
}

uint32_t
backup_next_border(const struct routing *routing, uint32_t from, uint32_t to)
{
    const struct graph *graph = &routing->overlay->graph;
    uint64_t least = GRAPH_INFINITE;
    uint32_t best = GRAPH_NONE;

    for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
        uint32_t other = graph->edges[e].to;
        uint64_t cost = other == to ? GRAPH_INFINITE
                                    : predicted_cost(routing, other, to, from);

        if (cost != GRAPH_INFINITE
            && cost + routing->overlay->costs[e] < least) {
            least = cost + routing->overlay->costs[e];
            best = other;
        }
    }
    return best;
}

struct backups {
    struct hmap searches; /* The hash is the edge. */
};

/* From the border at which an edge starts. */
struct searches_round {
    struct hmap_node node;
    struct graph_reach *round_border, *round_link;
};

struct backups *
backups_create(void)
{
    struct backups *backups = xmalloc(sizeof *backups);

    hmap_init(&backups->searches);
    return backups;
}

void
backups_destroy(struct backups *backups)
{
    if (backups) {
        struct searches_round *searches;

        HMAP_FOR_EACH_POP (searches, node, &backups->searches) {
            free(searches->round_border);
            free(searches->round_link);
            free(searches);
        }
        hmap_destroy(&backups->searches);
        free(backups);
    }
}

static const struct searches_round *
search_round(const struct routing *routing, uint32_t edge)
{
    struct hmap_node *node =
        hmap_first_with_hash(&routing->backups->searches, edge);
    if (node) {
        return CONTAINER_OF(node, struct searches_round, node);
    }

    const struct graph *graph = &routing->overlay->graph;
    const struct graph_edge *ends = &graph->edges[edge];
    struct searches_round *searches = xmalloc(sizeof *searches);
    uint64_t *costs =
        xmemdup(routing->overlay->costs, graph->n_edges * sizeof *costs);

    costs[edge] = GRAPH_INFINITE;
    searches->round_link = graph_search(graph, costs, ends->from);
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        if (graph->edges[e].to == ends->to) {
            costs[e] = GRAPH_INFINITE;
        }
    }
    searches->round_border = graph_search(graph, costs, ends->from);
    free(costs);
    hmap_insert(&routing->backups->searches, &searches->node, edge);
    return searches;
}

struct passage *
backup_passage(const struct routing *routing, const struct passage *passage)
{
    const struct overlay *overlay = routing->overlay;
    if (!passage->n_locators) {
        return NULL;
    }

    const struct sw *border = model_find_switch(routing->model, passage->last);
    const char *name = owners_lookup_locator(
        routing->owners, passage->locators[passage->n_locators - 1]);
    const struct overlay_domain *to =
        name ? overlay_find_domain(overlay, name) : NULL;
    const struct port *exit = sw_find_port(border, passage->exit_port);
    uint32_t edge = exit ? overlay_exit_edge(overlay, exit) : GRAPH_NONE;
    if (!to || to == overlay->own || edge == GRAPH_NONE) {
        return NULL;
    }

    const struct searches_round *searches = search_round(routing, edge);
    const struct graph_reach *reach =
        overlay_nearest_border(searches->round_border, to) != GRAPH_NONE
            ? searches->round_border
            : searches->round_link;
    uint32_t end = overlay_nearest_border(reach, to);
    if (end == GRAPH_NONE) {
        return NULL;
    }

    struct route *route = route_start(border);
    route_add_overlay_path(route, routing, reach, end);

    struct passage *backup =
        route_write(route, routing)
            ? xmemdup(route->passage, passage_size(route->passage))
            : NULL;
    route_unref(route);
    return backup;
}
