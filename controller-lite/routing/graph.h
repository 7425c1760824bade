/* Directed graphs and their cheapest paths.
 *
 * Nodes and edges are numbered from 0, and their owner keeps what they stand
 * for in arrays of its own. */

#ifndef CSRS_GRAPH_H
#define CSRS_GRAPH_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GRAPH_NONE UINT32_MAX     /* No node, or no edge. */
#define GRAPH_INFINITE UINT64_MAX /* The cost where there is no way. */

struct graph_edge {
    uint32_t from, to;
};

struct graph {
    size_t n_nodes;
    struct graph_edge *edges;
    size_t n_edges, allocated_edges;

    /* Node n's edges are those from start[n] up to end[n]. */
    uint32_t *start, *end;
};

void graph_init(struct graph *, size_t n_nodes);
void graph_destroy(struct graph *);

/* Makes room for that many edges in all. */
void graph_reserve(struct graph *, size_t n_edges);

/* Returns the new edge.  A node's edges must be added one after another. */
uint32_t graph_add_edge(struct graph *, uint32_t from, uint32_t to);

/* The first edge from 'from' to 'to', or GRAPH_NONE. */
uint32_t graph_find_edge(const struct graph *, uint32_t from, uint32_t to);

/* How the cheapest path from a search's source reaches one node. */
struct graph_reach {
    uint64_t cost;  /* GRAPH_INFINITE if there is no path. */
    uint32_t first; /* The path's second node; GRAPH_NONE at the source. */
    uint32_t edge;  /* The path's last edge; GRAPH_NONE at the source. */
};

/* Finds the cheapest path from 'source' to each node, given each edge's cost,
 * which is above 0, or GRAPH_INFINITE to bar it.  Of equal paths it takes one
 * whose second node is the lowest, and of those, whose last edge is.  Returns
 * an array with an element a node, which the caller frees. */
struct graph_reach *graph_search(const struct graph *, const uint64_t costs[],
                                 uint32_t source);

/* The same, from whichever is nearest of the nodes from 'start' up to 'end'.
 * Stops once it has the path to 'goal', unless that is GRAPH_NONE. */
struct graph_reach *graph_search_from_range(const struct graph *,
                                            const uint64_t costs[],
                                            uint32_t start, uint32_t end,
                                            uint32_t goal);

/* What has happened to a graph since a search of it. */
struct graph_change {
    const uint32_t *cut; /* Nodes whose path's last edge is gone or barred. */
    size_t n_cut;
    const uint32_t *added; /* Edges. */
    size_t n_added;
};

/* Makes 'reach' what a new search would find, in a time that goes with the
 * paths that change.  Its edges must have today's numbers, but for those of
 * the nodes that are cut.  Each edge needs one that leads back, barred or
 * not. */
void graph_repair(const struct graph *, const uint64_t costs[],
                  const struct graph_change *, struct graph_reach reach[]);

/* The same search, made only as far as it is needed.  The graph and the costs
 * must stay as they are while it lasts. */
struct lazy_search {
    const struct graph *graph;
    const uint64_t *costs;
    struct graph_reach *reach;

    /* A binary heap.  A node may be in it again at a cost that is outdated. */
    struct queued_node *queue;
    size_t n_queued, allocated;
};

void lazy_search_init(struct lazy_search *, const struct graph *,
                      const uint64_t costs[], uint32_t start, uint32_t end);
void lazy_search_destroy(struct lazy_search *);

/* Goes on until 'reach' is final for 'goal' and all nearer nodes, or for every
 * node if that is GRAPH_NONE.  The others' costs may be too high. */
void lazy_search_run(struct lazy_search *, uint32_t goal);

/* Whether 'a' is the better path, by the same rule. */
static inline bool
graph_reach_is_better(const struct graph_reach *a, const struct graph_reach *b)
{
    return a->cost != b->cost ? a->cost < b->cost : a->first < b->first;
}

struct graph_path {
    uint32_t *edges; /* Its owner frees this. */
    size_t n_edges;
};

/* The path that a search found to 'node', which it reached. */
struct graph_path graph_path_to(const struct graph *,
                                const struct graph_reach[], uint32_t node);

#endif /* controller-lite/routing/graph.h */
