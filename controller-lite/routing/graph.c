#include "controller-lite/routing/graph.h"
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
    struct lazy_search search;

    lazy_search_init(&search, graph, costs, start, end);
    lazy_search_run(&search, goal);

    struct graph_reach *reach = search.reach;
    search.reach = NULL;
    lazy_search_destroy(&search);
    return reach;
}

void
lazy_search_init(struct lazy_search *s, const struct graph *graph,
                 const uint64_t costs[], uint32_t start, uint32_t end)
{
    s->graph = graph;
    s->costs = costs;
    s->reach = xmalloc(graph->n_nodes * sizeof *s->reach);
    s->queued = xmalloc(graph->n_nodes * sizeof *s->queued);
    for (size_t i = 0; i < graph->n_nodes; i++) {
        s->reach[i] =
            (struct graph_reach){ GRAPH_INFINITE, GRAPH_NONE, GRAPH_NONE };
    }

    /* The heap gives its highest priority first, so costs go in inverted. */
    heap_init(&s->heap);
    for (uint32_t source = start; source < end; source++) {
        s->reach[source].cost = 0;
        heap_insert(&s->heap, &s->queued[source], UINT64_MAX);
    }
}

void
lazy_search_destroy(struct lazy_search *s)
{
    heap_destroy(&s->heap);
    free(s->queued);
    free(s->reach);
}

static void
go_on_from(struct lazy_search *s, uint32_t from)
{
    const struct graph *graph = s->graph;
    struct graph_reach *reach = s->reach;

    for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
        uint32_t to = graph->edges[e].to;
        if (s->costs[e] >= GRAPH_INFINITE - reach[from].cost) {
            continue;
        }

        struct graph_reach way = {
            .cost = reach[from].cost + s->costs[e],
            .first = reach[from].cost ? reach[from].first : to,
            .edge = e,
        };
        if (!graph_reach_is_better(&way, &reach[to])) {
            continue;
        }
        if (reach[to].cost == GRAPH_INFINITE) {
            heap_insert(&s->heap, &s->queued[to], ~way.cost);
        } else {
            heap_change(&s->heap, &s->queued[to], ~way.cost);
        }
        reach[to] = way;
    }
}

void
lazy_search_run(struct lazy_search *s, uint32_t goal)
{
    while (!heap_is_empty(&s->heap)) {
        uint32_t from = heap_max(&s->heap) - s->queued;

        if (goal != GRAPH_NONE && s->reach[goal].cost <= s->reach[from].cost) {
            return;
        }
        heap_remove(&s->heap, &s->queued[from]);
        go_on_from(s, from);
    }

    /* A search that is over may be kept for long. */
    free(s->queued);
    s->queued = NULL;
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
