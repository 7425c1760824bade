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
    uint64_t *costs;      /* A copy of the overlay's, to bar edges in. */
};

/* From the border at which an edge starts. */
struct searches_round {
    struct hmap_node node;
    struct graph_reach *round_border, *round_link;
};

struct backups *
backups_create(void)
{
    struct backups *backups = xzalloc(sizeof *backups);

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
        free(backups->costs);
        free(backups);
    }
}

/* The search from our border at the start of 'edge', were that edge barred, or
 * with 'whole_border', all that lead to its end. */
static struct graph_reach *
search_without(const struct routing *routing, uint32_t edge, bool whole_border)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &overlay->graph;
    const struct graph_edge *ends = &graph->edges[edge];
    struct backups *backups = routing->backups;
    struct graph_reach *reach =
        xmemdup(overlay_search_from(overlay, ends->from),
                graph->n_nodes * sizeof *reach);

    if (!backups->costs) {
        backups->costs =
            xmemdup(overlay->costs, graph->n_edges * sizeof *backups->costs);
    }

    /* A border that is entered and never left leads nowhere. */
    uint32_t start = whole_border ? graph->start[ends->to] : edge;
    uint32_t end = whole_border ? graph->end[ends->to] : edge + 1;
    const struct graph_change change = {
        .cut = &ends->to,
        .n_cut = whole_border || reach[ends->to].edge == edge,
    };
    for (uint32_t e = start; e < end; e++) {
        backups->costs[e] = GRAPH_INFINITE;
    }
    graph_repair(graph, backups->costs, &change, reach);
    for (uint32_t e = start; e < end; e++) {
        backups->costs[e] = overlay->costs[e];
    }
    if (whole_border) {
        reach[ends->to].cost = GRAPH_INFINITE;
    }
    return reach;
}

/* A search that gets to 'to' without the border at the end of 'edge', or if
 * there is none, one that does without the edge. */
static const struct graph_reach *
search_round(const struct routing *routing, uint32_t edge,
             const struct overlay_domain *to)
{
    struct hmap *all = &routing->backups->searches;
    struct hmap_node *node = hmap_first_with_hash(all, edge);
    struct searches_round *searches;

    if (node) {
        searches = CONTAINER_OF(node, struct searches_round, node);
    } else {
        searches = xzalloc(sizeof *searches);
        searches->round_border = search_without(routing, edge, true);
        hmap_insert(all, &searches->node, edge);
    }
    if (overlay_nearest_border(searches->round_border, to) != GRAPH_NONE) {
        return searches->round_border;
    }
    if (!searches->round_link) {
        searches->round_link = search_without(routing, edge, false);
    }
    return searches->round_link;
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

    const struct graph_reach *reach = search_round(routing, edge, to);
    uint32_t end = overlay_nearest_border(reach, to);
    return end == GRAPH_NONE ? NULL : route_passage_along(routing, reach, end);
}
