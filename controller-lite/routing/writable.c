#include "controller-lite/routing/writable.h"
#include "bitmap.h"
#include "controller-lite/routing/predict.h"

#define MAX_TARGETS 128

/* The cheapest way to a node of "struct ways" with some number of waypoints,
 * the last of them the node's own border. */
struct arrival {
    uint64_t cost;
    uint32_t from; /* Where it was, one waypoint earlier. */
};

struct plan {
    const struct routing *routing;
    const struct ways *ways;
    const uint64_t *costs;

    uint32_t *targets; /* Borders to try as waypoints. */
    size_t n_targets;

    /* By number of waypoints, and then by node.  With none, 'from' is the node
     * by which the packet left our domain. */
    struct arrival *arrivals[LSRR_MAX_WAYPOINTS + 1];
};

/* Takes the edge from '*node' to 'next', and appends it to 'path' unless that
 * is NULL.  Returns false if it is barred. */
static bool
step(const struct plan *plan, uint32_t *node, uint32_t next, uint64_t *cost,
     struct graph_path *path)
{
    uint32_t edge = graph_find_edge(&plan->ways->graph, *node, next);

    if (edge == GRAPH_NONE || plan->costs[edge] >= GRAPH_INFINITE - *cost) {
        return false;
    }
    *cost += plan->costs[edge];
    *node = next;
    if (path) {
        path->edges[path->n_edges++] = edge;
    }
    return true;
}

/* Follows the pre-routes from '*node' to the border 'target'. */
static bool
ride(const struct plan *plan, uint32_t *node, uint32_t target, uint64_t *cost,
     struct graph_path *path)
{
    const struct overlay *overlay = plan->routing->overlay;

    while (ways_border(*node) != target) {
        uint32_t border = ways_border(*node);
        uint32_t edge = predict_edge(plan->routing->predictor, border, target);
        if (edge == GRAPH_NONE) {
            return false;
        }

        uint32_t next = overlay->graph.edges[edge].to;
        bool crosses = overlay->links[edge]->domain != NULL;
        if ((crosses && *node == ways_in(border)
             && !step(plan, node, ways_out(border), cost, path))
            || !step(plan, node, crosses ? ways_in(next) : ways_out(next),
                     cost, path)) {
            return false;
        }
    }
    return true;
}

/* Marks the nodes from which the sink can be reached, among those that can be
 * reached from 'node'. */
static void
mark_useful(const struct plan *plan, uint32_t node, unsigned long *seen,
            unsigned long *useful)
{
    const struct graph *graph = &plan->ways->graph;

    bitmap_set1(seen, node);
    bitmap_set(useful, node, node == plan->ways->sink);
    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        uint32_t next = graph->edges[e].to;

        if (plan->costs[e] != GRAPH_INFINITE) {
            if (!bitmap_is_set(seen, next)) {
                mark_useful(plan, next, seen, useful);
            }
            if (bitmap_is_set(useful, next)) {
                bitmap_set1(useful, node);
            }
        }
    }
}

static void
choose_targets(struct plan *plan, const struct overlay_domain *to)
{
    const struct overlay *overlay = plan->routing->overlay;
    size_t n_nodes = plan->ways->graph.n_nodes, n = 0;
    unsigned long *seen = bitmap_allocate(n_nodes);
    unsigned long *useful = bitmap_allocate(n_nodes);

    mark_useful(plan, plan->ways->source, seen, useful);
    plan->targets = xmalloc(overlay->graph.n_nodes * sizeof *plan->targets);
    for (uint32_t border = 0; border < overlay->graph.n_nodes; border++) {
        if (bitmap_is_set(useful, ways_in(border))
            || bitmap_is_set(useful, ways_out(border))) {
            plan->targets[n++] = border;
        }
    }
    for (size_t i = 0; i < n; i++) {
        if (i % DIV_ROUND_UP(n, MAX_TARGETS) == 0
            || overlay->nodes[plan->targets[i]].domain == to) {
            plan->targets[plan->n_targets++] = plan->targets[i];
        }
    }
    bitmap_free(useful);
    bitmap_free(seen);
}

static void
note_arrival(struct arrival *arrival, uint64_t cost, uint32_t from)
{
    if (cost < arrival->cost) {
        *arrival = (struct arrival){ cost, from };
    }
}

static void
leave_our_domain(struct plan *plan)
{
    const struct graph *graph = &plan->ways->graph;
    uint32_t source = plan->ways->source;

    for (uint32_t a = graph->start[source]; a < graph->end[source]; a++) {
        uint32_t egress = graph->edges[a].to;

        for (uint32_t b = graph->start[egress]; b < graph->end[egress]; b++) {
            uint32_t node = source;
            uint64_t cost = 0;

            if (step(plan, &node, egress, &cost, NULL)
                && step(plan, &node, graph->edges[b].to, &cost, NULL)) {
                note_arrival(&plan->arrivals[0][node], cost, egress);
            }
        }
    }
}

/* A waypoint at the border where the packet is already keeps it there, so each
 * round also has all the arrivals of the rounds before. */
static void
add_waypoint(struct plan *plan, int round)
{
    const struct arrival *before = plan->arrivals[round - 1];

    for (size_t i = 0; i < plan->n_targets; i++) {
        for (uint32_t from = 0; from < plan->ways->source; from++) {
            uint64_t cost = before[from].cost;
            uint32_t node = from;

            if (cost != GRAPH_INFINITE
                && ride(plan, &node, plan->targets[i], &cost, NULL)) {
                note_arrival(&plan->arrivals[round][node], cost, from);
            }
        }
    }
}

static struct graph_path
unroll(const struct plan *plan, uint32_t end)
{
    uint32_t stops[LSRR_MAX_WAYPOINTS + 1];

    stops[LSRR_MAX_WAYPOINTS] = end;
    for (int round = LSRR_MAX_WAYPOINTS; round > 0; round--) {
        stops[round - 1] = plan->arrivals[round][stops[round]].from;
    }

    struct graph_path path = {
        xmalloc(plan->ways->graph.n_nodes * sizeof *path.edges), 0
    };
    uint32_t node = plan->ways->source;
    uint64_t cost = 0;

    step(plan, &node, plan->arrivals[0][stops[0]].from, &cost, &path);
    step(plan, &node, stops[0], &cost, &path);
    for (int round = 1; round <= LSRR_MAX_WAYPOINTS; round++) {
        ride(plan, &node, ways_border(stops[round]), &cost, &path);
    }
    step(plan, &node, plan->ways->sink, &cost, &path);
    return path;
}

struct route *
writable_best(const struct routing *routing, const struct ways_query *query)
{
    uint64_t *costs = ways_costs(routing, query);
    struct plan plan = { .routing = routing,
                         .ways = routing->ways,
                         .costs = costs };
    size_t n_nodes = plan.ways->graph.n_nodes;

    choose_targets(&plan, query->to);
    for (int round = 0; round <= LSRR_MAX_WAYPOINTS; round++) {
        plan.arrivals[round] = xmalloc(n_nodes * sizeof(struct arrival));
        for (size_t i = 0; i < n_nodes; i++) {
            plan.arrivals[round][i] =
                (struct arrival){ GRAPH_INFINITE, GRAPH_NONE };
        }
        if (round) {
            add_waypoint(&plan, round);
        } else {
            leave_our_domain(&plan);
        }
    }

    struct arrival best = { GRAPH_INFINITE, GRAPH_NONE };
    for (uint32_t border = query->to->start; border < query->to->end;
         border++) {
        note_arrival(&best,
                     plan.arrivals[LSRR_MAX_WAYPOINTS][ways_in(border)].cost,
                     ways_in(border));
    }

    struct route *route = NULL;
    if (best.from != GRAPH_NONE) {
        struct graph_path path = unroll(&plan, best.from);

        route = ways_route(routing, query->from, &path);
        free(path.edges);
    }
    for (int round = 0; round <= LSRR_MAX_WAYPOINTS; round++) {
        free(plan.arrivals[round]);
    }
    free(plan.targets);
    free(costs);
    return route;
}
