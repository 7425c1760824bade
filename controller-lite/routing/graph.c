#include "controller-lite/routing/graph.h"
#include "heap.h"
#include "util.h"

void
graph_init(struct graph *graph, size_t n_nodes)
{
    *graph = (struct graph){
        .n_nodes = n_nodes,
        .start = xcalloc(n_nodes, sizeof *graph->start),
        .end = xcalloc(n_nodes, sizeof *graph->end),
    };
}

void
graph_destroy(struct graph *graph)
{
    free(graph->edges);
    free(graph->start);
    free(graph->end);
}

uint32_t
graph_add_edge(struct graph *graph, uint32_t from, uint32_t to)
{
    if (graph->n_edges == graph->allocated_edges) {
        graph->edges = x2nrealloc(graph->edges, &graph->allocated_edges,
                                  sizeof *graph->edges);
    }

    uint32_t edge = graph->n_edges++;
    graph->edges[edge] = (struct graph_edge){ from, to };
    if (!graph->end[from]) {
        graph->start[from] = edge;
    } else {
        ovs_assert(graph->end[from] == edge);
    }
    graph->end[from] = edge + 1;
    return edge;
}

uint32_t
graph_find_edge(const struct graph *graph, uint32_t from, uint32_t to)
{
    for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
        if (graph->edges[e].to == to) {
            return e;
        }
    }
    return GRAPH_NONE;
}

struct graph_reach *
graph_search(const struct graph *graph, const uint64_t costs[],
             uint32_t source)
{
    return graph_search_from_range(graph, costs, source, source + 1,
                                   GRAPH_NONE);
}

struct graph_reach *
graph_search_from_range(const struct graph *graph, const uint64_t costs[],
                        uint32_t start, uint32_t end, uint32_t goal)
{
    struct graph_reach *reach = xmalloc(graph->n_nodes * sizeof *reach);
    struct heap_node *queued = xmalloc(graph->n_nodes * sizeof *queued);
    struct heap heap;

    for (size_t i = 0; i < graph->n_nodes; i++) {
        reach[i] =
            (struct graph_reach){ GRAPH_INFINITE, GRAPH_NONE, GRAPH_NONE };
    }

    /* The heap gives its highest priority first, so costs go in inverted. */
    heap_init(&heap);
    for (uint32_t source = start; source < end; source++) {
        reach[source].cost = 0;
        heap_insert(&heap, &queued[source], UINT64_MAX);
    }
    while (!heap_is_empty(&heap) && heap_max(&heap) - queued != goal) {
        uint32_t from = heap_max(&heap) - queued;

        heap_remove(&heap, &queued[from]);
        for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
            uint32_t to = graph->edges[e].to;
            if (costs[e] >= GRAPH_INFINITE - reach[from].cost) {
                continue;
            }

            struct graph_reach way = {
                .cost = reach[from].cost + costs[e],
                .first = reach[from].cost ? reach[from].first : to,
                .edge = e,
            };
            if (!graph_reach_is_better(&way, &reach[to])) {
                continue;
            }
            if (reach[to].cost == GRAPH_INFINITE) {
                heap_insert(&heap, &queued[to], ~way.cost);
            } else {
                heap_change(&heap, &queued[to], ~way.cost);
            }
            reach[to] = way;
        }
    }
    heap_destroy(&heap);
    free(queued);
    return reach;
}

struct graph_path
graph_path_to(const struct graph *graph, const struct graph_reach reach[],
              uint32_t node)
{
    struct graph_path path = { NULL, 0 };

    for (uint32_t n = node; reach[n].edge != GRAPH_NONE;
         n = graph->edges[reach[n].edge].from) {
        path.n_edges++;
    }
    path.edges = xmalloc(path.n_edges * sizeof *path.edges);
    for (size_t i = path.n_edges; i-- > 0;) {
        path.edges[i] = reach[node].edge;
        node = graph->edges[path.edges[i]].from;
    }
    return path;
}
