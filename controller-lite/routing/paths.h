/* The several cheapest paths between two nodes of a graph. */

#ifndef CSRS_PATHS_H
#define CSRS_PATHS_H 1

#include "controller-lite/routing/graph.h"

struct path_query {
    const struct graph *graph;
    const uint64_t *costs; /* As for graph_search(). */
    uint32_t source, sink;
    size_t k; /* How many are wanted. */
};

/* Each stores up to 'k' paths in 'paths', cheapest first, and returns how many
 * there are. */

/* For costs that bar enough edges to leave no cycle.  The time is linear in
 * the edges that can be reached. */
size_t paths_best_acyclic(const struct path_query *,
                          struct graph_path paths[]);

/* Yen's algorithm, for any graph.  No path visits a node twice.  Those that
 * 'accept' refuses do not count, if it is given, but it gives up after a
 * bounded number of them. */
size_t paths_best_loop_free(const struct path_query *,
                            bool (*accept)(const struct graph_path *,
                                           const void *aux),
                            const void *aux, struct graph_path paths[]);

#endif /* controller-lite/routing/paths.h */
