/* Paths inside our own domain: for each switch, a tree that leads there from
 * all the others.
 *
 * It points into the model, so CHANGED_TOPOLOGY makes it invalid. */

#ifndef CSRS_INTERIOR_H
#define CSRS_INTERIOR_H 1

#include "controller-lite/model/model.h"
#include "controller-lite/routing/graph.h"

struct interior {
    struct graph graph;
    struct sw **switches; /* For each node; in order of datapath id. */
    struct port **ports;  /* For each edge, the port that it leaves by. */

    /* For each node, a search outwards from it.  Its edges point away from
     * the node, against the traffic. */
    struct graph_reach **trees;
};

struct interior *interior_create(const struct model *);
void interior_destroy(struct interior *);

uint32_t interior_node(const struct interior *, const struct sw *);

/* How far a node is from the root of a tree; a huge number if it is cut off.
 */
uint64_t interior_tree_hops(const struct graph_reach *);

/* The port by which 'from' sends towards 'to'.  NULL if they are the same or
 * there is no path. */
const struct port *interior_next_port(const struct interior *,
                                      const struct sw *from,
                                      const struct sw *to);

/* The length of the path, or GRAPH_INFINITE if there is none. */
uint64_t interior_hops(const struct interior *, const struct sw *from,
                       const struct sw *to);

bool interior_connects(const struct interior *, const struct sw *,
                       const struct sw *);

/* Changes with the switches, and with which of them are connected. */
uint32_t interior_digest(const struct interior *);

/* Sums up the path from 'from' to 'to'.  Returns false if there is none. */
bool interior_measure(const struct interior *, const struct sw *from,
                      const struct sw *to, struct link_metrics *);

#endif /* controller-lite/routing/interior.h */
