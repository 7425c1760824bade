#include "controller-lite/routing/paths.h"
#include "util.h"

#define MAX_REFUSALS 64

static uint64_t
add_costs(uint64_t a, uint64_t b)
{
    return a >= GRAPH_INFINITE - b ? GRAPH_INFINITE : a + b;
}

/* One of the best ways on from a node: 'edge', and then way number 'rank' of
 * the node there. */
struct suffix {
    uint64_t cost;
    uint32_t edge, rank;
};

struct suffixes {
    struct suffix *best; /* NULL until the node has been visited. */
    size_t n;
};

static void
insert_suffix(struct suffixes *list, size_t k, struct suffix suffix)
{
    size_t i = list->n;

    for (; i > 0 && list->best[i - 1].cost > suffix.cost; i--) {
        if (i < k) {
            list->best[i] = list->best[i - 1];
        }
    }
    if (i < k) {
        list->best[i] = suffix;
        list->n = MIN(list->n + 1, k);
    }
}

static void
visit(const struct path_query *query, struct suffixes all[], uint32_t node)
{
    const struct graph *graph = query->graph;
    struct suffixes *list = &all[node];

    list->best = xmalloc(query->k * sizeof *list->best);
    if (node == query->sink) {
        list->best[list->n++] = (struct suffix){ 0, GRAPH_NONE, 0 };
        return;
    }
    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        const struct suffixes *next = &all[graph->edges[e].to];

        if (query->costs[e] == GRAPH_INFINITE) {
            continue;
        }
        if (!next->best) {
            visit(query, all, graph->edges[e].to);
        }
        for (size_t i = 0; i < next->n; i++) {
            uint64_t cost = add_costs(query->costs[e], next->best[i].cost);

            insert_suffix(list, query->k, (struct suffix){ cost, e, i });
        }
    }
}

static struct graph_path
unroll(const struct graph *graph, const struct suffixes all[],
       const struct suffix *suffix)
{
    struct graph_path path = { NULL, 0 };
    size_t allocated = 0;

    while (suffix->edge != GRAPH_NONE) {
        if (path.n_edges == allocated) {
            path.edges =
                x2nrealloc(path.edges, &allocated, sizeof *path.edges);
        }
        path.edges[path.n_edges++] = suffix->edge;
        suffix = &all[graph->edges[suffix->edge].to].best[suffix->rank];
    }
    return path;
}

size_t
paths_best_acyclic(const struct path_query *query, struct graph_path paths[])
{
    struct suffixes *all = xcalloc(query->graph->n_nodes, sizeof *all);

    visit(query, all, query->source);

    size_t n = all[query->source].n;
    for (size_t i = 0; i < n; i++) {
        paths[i] = unroll(query->graph, all, &all[query->source].best[i]);
    }
    for (size_t i = 0; i < query->graph->n_nodes; i++) {
        free(all[i].best);
    }
    free(all);
    return n;
}

struct yen_path {
    struct graph_path path;
    uint64_t cost;
    size_t fork; /* The first edge at which it leaves the path it came from. */
    bool taken;
};

struct yen {
    const struct path_query *query;
    uint64_t *costs; /* Scratch. */
    struct yen_path *paths;
    size_t n, allocated;
};

static bool
shares_start(const struct graph_path *a, const struct graph_path *b, size_t n)
{
    return a->n_edges > n
           && (!n || !memcmp(a->edges, b->edges, n * sizeof *a->edges));
}

/* Adds the cheapest path that starts with 'n' edges of 'root', and then goes a
 * way that no path so far does. */
static void
add_fork(struct yen *yen, struct graph_path root, size_t n)
{
    const struct path_query *query = yen->query;
    const struct graph *graph = query->graph;
    uint32_t spur = n ? graph->edges[root.edges[n - 1]].to : query->source;
    uint64_t cost = 0;

    memcpy(yen->costs, query->costs, graph->n_edges * sizeof *yen->costs);
    for (size_t i = 0; i < n; i++) {
        uint32_t node = graph->edges[root.edges[i]].from;

        cost = add_costs(cost, query->costs[root.edges[i]]);
        for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
            yen->costs[e] = GRAPH_INFINITE;
        }
    }
    for (size_t i = 0; i < yen->n; i++) {
        if (yen->paths[i].taken
            && shares_start(&yen->paths[i].path, &root, n)) {
            yen->costs[yen->paths[i].path.edges[n]] = GRAPH_INFINITE;
        }
    }

    struct graph_reach *reach = graph_search_from_range(
        graph, yen->costs, spur, spur + 1, query->sink);
    if (reach[query->sink].cost != GRAPH_INFINITE) {
        struct graph_path path = graph_path_to(graph, reach, query->sink);
        size_t size = sizeof *path.edges;

        path.edges = xrealloc(path.edges, (n + path.n_edges) * size);
        memmove(path.edges + n, path.edges, path.n_edges * size);
        nullable_memcpy(path.edges, root.edges, n * size);
        path.n_edges += n;
        if (yen->n == yen->allocated) {
            yen->paths =
                x2nrealloc(yen->paths, &yen->allocated, sizeof *yen->paths);
        }
        yen->paths[yen->n++] =
            (struct yen_path){ path, add_costs(cost, reach[query->sink].cost),
                               n, false };
    }
    free(reach);
}

static struct yen_path *
cheapest_untaken(const struct yen *yen)
{
    struct yen_path *best = NULL;

    for (size_t i = 0; i < yen->n; i++) {
        if (!yen->paths[i].taken
            && (!best || yen->paths[i].cost < best->cost)) {
            best = &yen->paths[i];
        }
    }
    return best;
}

size_t
paths_best_loop_free(const struct path_query *query,
                     bool (*accept)(const struct graph_path *,
                                    const void *aux),
                     const void *aux, struct graph_path paths[])
{
    struct yen yen = {
        .query = query,
        .costs = xmalloc(query->graph->n_edges * sizeof *yen.costs),
    };
    size_t n = 0, n_refused = 0;
    struct yen_path *next;

    add_fork(&yen, (struct graph_path){ NULL, 0 }, 0);
    while (n_refused < MAX_REFUSALS && (next = cheapest_untaken(&yen))) {
        struct graph_path path = next->path;

        next->taken = true;
        if (accept && !accept(&path, aux)) {
            n_refused++;
        } else {
            paths[n].edges =
                xmemdup(path.edges, path.n_edges * sizeof *path.edges);
            paths[n].n_edges = path.n_edges;
            if (++n == query->k) {
                break;
            }
        }

        /* Forks before its own were tried with the path that it came from. */
        for (size_t i = next->fork; i < path.n_edges; i++) {
            add_fork(&yen, path, i);
        }
    }

    for (size_t i = 0; i < yen.n; i++) {
        free(yen.paths[i].path.edges);
    }
    free(yen.paths);
    free(yen.costs);
    return n;
}
