/* Makes the overlay's edges from adverts.  Private to overlay*.c. */

#ifndef CSRS_OVERLAY_EDGES_H
#define CSRS_OVERLAY_EDGES_H 1

#include "controller-lite/routing/overlay.h"

/* Makes room for the edges of the overlay's nodes, and frees it. */
void overlay_init_edges(struct overlay *, size_t n_nodes);
void overlay_destroy_edges(struct overlay *);

/* Adds those of the node's links that both ends advertise. */
void overlay_add_edges(struct overlay *, uint32_t from);

/* The node that a link of the node 'from' leads to, or GRAPH_NONE. */
uint32_t overlay_link_end(const struct overlay *, uint32_t from,
                          const struct advert_link *);

/* Once all the edges are there. */
void overlay_mark_away(struct overlay *);

#endif /* controller-lite/routing/overlay-edges.h */
