/* The overlay in the form in which routes are searched for.
 *
 * A route crosses each domain by one virtual link at most, so each border is
 * two nodes here: one for packets that have come in by it, and one for those
 * that are about to leave by it.  A source stands for the switch at which the
 * route starts, and a sink for the domain in which it ends. */

#ifndef CSRS_WAYS_H
#define CSRS_WAYS_H 1

#include "controller-lite/routing/route.h"

struct ways {
    struct graph graph;
    uint32_t *overlay_edges; /* For each edge, or GRAPH_NONE. */
    uint32_t source, sink;
};

static inline uint32_t
ways_in(uint32_t border)
{
    return 2 * border;
}

static inline uint32_t
ways_out(uint32_t border)
{
    return 2 * border + 1;
}

/* The border of a node that is neither the source nor the sink. */
static inline uint32_t
ways_border(uint32_t node)
{
    return node / 2;
}

struct ways *ways_create(const struct overlay *);
void ways_destroy(struct ways *);

struct ways_query {
    const struct sw *from;
    const struct overlay_domain *to;
    enum measure measure;

    /* Only ways through the fewest domains, which leaves no cycle. */
    bool fewest_domains;

    bool avoids_away; /* None across a domain whose controller is away. */

    const struct port *exit; /* Only ways that leave by this, if not NULL. */
};

/* Whether the query's ways must keep out of the domain. */
bool ways_avoids(const struct ways_query *, const struct overlay_domain *);

/* Returns a cost for each edge, which the caller frees. */
uint64_t *ways_costs(const struct routing *, const struct ways_query *);

/* The route along a path from the source to the sink. */
struct route *ways_route(const struct routing *, const struct sw *from,
                         const struct graph_path *);

/* Whether such a path enters no domain twice.  'routing' is one. */
bool ways_path_is_simple(const struct graph_path *, const void *routing);

#endif /* controller-lite/routing/ways.h */
