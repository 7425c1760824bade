#include "controller-lite/routing/graph.h"
#include "bitmap.h"
#include "util.h"

#define UNREACHED                                                             \
    ((struct graph_reach){ GRAPH_INFINITE, GRAPH_NONE, GRAPH_NONE })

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

void
graph_reserve(struct graph *graph, size_t n_edges)
{
    graph->allocated_edges = MAX(graph->allocated_edges, n_edges);
    graph->edges =
        xrealloc(graph->edges, graph->allocated_edges * sizeof *graph->edges);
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

struct queued_node {
    uint64_t cost;
    uint32_t node;
};

/* Open vSwitch's heap follows a pointer for each comparison, which would be
 * most of a search's time. */
static void
enqueue(struct lazy_search *s, uint32_t node)
{
    const struct queued_node new = { s->reach[node].cost, node };

    if (s->n_queued == s->allocated) {
        s->queue = x2nrealloc(s->queue, &s->allocated, sizeof *s->queue);
    }

    size_t i = s->n_queued++;
    for (; i && s->queue[(i - 1) / 2].cost > new.cost; i = (i - 1) / 2) {
        s->queue[i] = s->queue[(i - 1) / 2];
    }
    s->queue[i] = new;
}

static void
drop_cheapest(struct lazy_search *s)
{
    struct queued_node *queue = s->queue;
    size_t n = --s->n_queued, i = 0;

    for (size_t child = 1; child < n; child = 2 * i + 1) {
        child += queue[child + 1].cost < queue[child].cost;
        if (queue[child].cost >= queue[n].cost) {
            break;
        }
        queue[i] = queue[child];
        i = child;
    }
    queue[i] = queue[n];
}

void
lazy_search_init(struct lazy_search *s, const struct graph *graph,
                 const uint64_t costs[], uint32_t start, uint32_t end)
{
    *s = (struct lazy_search){
        .graph = graph,
        .costs = costs,
        .reach = xmalloc(graph->n_nodes * sizeof *s->reach),
    };

    /* That is UNREACHED. */
    memset(s->reach, 0xff, graph->n_nodes * sizeof *s->reach);
    for (uint32_t source = start; source < end; source++) {
        s->reach[source].cost = 0;
        enqueue(s, source);
    }
}

void
lazy_search_destroy(struct lazy_search *s)
{
    free(s->queue);
    free(s->reach);
}

static void
go_on_from(struct lazy_search *s, uint32_t from)
{
    const struct graph *graph = s->graph;
    const struct graph_reach here = s->reach[from];

    for (uint32_t e = graph->start[from], end = graph->end[from]; e < end;
         e++) {
        uint32_t to = graph->edges[e].to;
        struct graph_reach *there = &s->reach[to];
        const struct graph_reach way = {
            .cost = here.cost + s->costs[e],
            .first = here.cost ? here.first : to,
            .edge = e,
        };

        if (way.cost > there->cost
            || s->costs[e] >= GRAPH_INFINITE - here.cost) {
            continue;
        }
        if (graph_reach_is_better(&way, there)) {
            *there = way;
            enqueue(s, to);
        } else if (way.first == there->first) {
            there->edge = MIN(there->edge, e);
        }
    }
}

void
lazy_search_run(struct lazy_search *s, uint32_t goal)
{
    while (s->n_queued) {
        const struct queued_node next = s->queue[0];

        if (goal != GRAPH_NONE && s->reach[goal].cost <= next.cost) {
            return;
        }
        drop_cheapest(s);
        if (next.cost == s->reach[next.node].cost) {
            go_on_from(s, next.node);
        }
    }

    /* A search that is over may be kept for long. */
    free(s->queue);
    s->queue = NULL;
    s->allocated = 0;
}

/* Forgets the paths to the nodes that are cut, and all that pass them.  Puts
 * their nodes in 'lost', and returns how many there are. */
static size_t
forget_paths(const struct graph *graph, const struct graph_change *change,
             struct graph_reach reach[], uint32_t lost[])
{
    size_t n = 0;

    for (; n < change->n_cut; n++) {
        lost[n] = change->cut[n];
        reach[lost[n]] = UNREACHED;
    }
    for (size_t i = 0; i < n; i++) {
        for (uint32_t e = graph->start[lost[i]]; e < graph->end[lost[i]];
             e++) {
            uint32_t to = graph->edges[e].to;

            if (reach[to].edge == e) {
                reach[to] = UNREACHED;
                lost[n++] = to;
            }
        }
    }
    return n;
}

static void
resume_at(struct lazy_search *s, unsigned long *resumed, uint32_t node)
{
    if (s->reach[node].cost != GRAPH_INFINITE
        && !bitmap_is_set(resumed, node)) {
        bitmap_set1(resumed, node);
        enqueue(s, node);
    }
}

void
graph_repair(const struct graph *graph, const uint64_t costs[],
             const struct graph_change *change, struct graph_reach reach[])
{
    struct lazy_search s = { .graph = graph, .costs = costs, .reach = reach };
    unsigned long *resumed = bitmap_allocate(graph->n_nodes);
    uint32_t *lost = xmalloc(graph->n_nodes * sizeof *lost);
    size_t n_lost = forget_paths(graph, change, reach, lost);

    for (size_t i = 0; i < n_lost; i++) {
        for (uint32_t e = graph->start[lost[i]]; e < graph->end[lost[i]];
             e++) {
            resume_at(&s, resumed, graph->edges[e].to);
        }
    }
    for (size_t i = 0; i < change->n_added; i++) {
        resume_at(&s, resumed, graph->edges[change->added[i]].from);
    }
    lazy_search_run(&s, GRAPH_NONE);
    free(lost);
    bitmap_free(resumed);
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
