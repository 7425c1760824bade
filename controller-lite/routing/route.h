/* A flow's route, link by link.
 *
 * A route keeps no pointer into the model, so it outlives any change, with the
 * loads that there were when it was made. */

#ifndef CSRS_ROUTE_H
#define CSRS_ROUTE_H 1

#include "controller-lite/routing/routing.h"

enum leg_kind {
    LEG_INSIDE,  /* A link between two of our switches. */
    LEG_BETWEEN, /* A link from one domain to the next. */
    LEG_VIRTUAL, /* Across another domain. */
    LEG_TO_HOST, /* The last stretch, known only by inquiry. */
};

struct leg {
    enum leg_kind kind;
    struct link_metrics metrics;

    /* Where it ends.  For LEG_TO_HOST, just the domain. */
    char *domain;
    char *name;
    uint64_t dpid;
    uint32_t node; /* A guess at the overlay's, for leg_node() to check. */

    ofp_port_t port_no; /* By which it leaves a switch of ours, if it does. */
    uint32_t id;        /* The same for the same link on any route. */
    bool written;       /* Its end is a waypoint in the option. */
};

struct route {
    unsigned int n_refs;
    uint64_t from; /* Our switch at which it starts. */
    char *from_name;

    struct leg *legs;
    size_t n_legs, allocated_legs;
    struct link_metrics sum;

    /* Holds 'from_name' and the legs' strings. */
    char *strings;
    size_t n_chars, allocated_chars;

    /* Its links inside our domain get entries of their own, and do not change
     * with the tree. */
    bool is_pinned;

    /* Set by route_write(). */
    struct passage *passage;
    int mtu; /* The largest packet that fits, before the option. */
};

/* Making one. */
struct route *route_start(const struct sw *from);
void route_add_port(struct route *, const struct routing *,
                    const struct port *);

/* Goes on from one of our switches.  Returns false if there is no path. */
bool route_add_tree(struct route *, const struct routing *,
                    const struct sw *to);

/* Goes on by an edge of the overlay. */
void route_add_edge(struct route *, const struct routing *, uint32_t edge);

/* Goes on to the border 'end' as a search of the overlay found, from a border
 * of ours that the route can reach.  The way must leave our domain. */
void route_add_overlay_path(struct route *, const struct routing *,
                            const struct graph_reach[], uint32_t end);

/* Returns the unwritten route from 'from' by the tree to our border nodes[0],
 * and on through the overlay's other 'nodes', which may be any numbers at all.
 * Returns NULL if a piece is missing, or the route does not leave our domain
 * at once, or it comes back to where it has been. */
struct route *route_along(const struct routing *, const struct sw *from,
                          const uint32_t nodes[], size_t n);

void route_add_last_stretch(struct route *, struct link_metrics);

/* Replaces the load of the leg that was added last. */
void route_set_last_load(struct route *, struct link_metrics);

/* Works out the waypoints, the passage and the MTU, unless that is done.
 * Returns false if the waypoints do not fit in the option. */
bool route_write(struct route *, const struct routing *);

/* Returns the passage, which the caller frees, of the route that
 * route_add_overlay_path() would make under source routing, or NULL if that
 * cannot be written. */
struct passage *route_passage_along(const struct routing *,
                                    const struct graph_reach[], uint32_t end);

struct route *route_ref(struct route *);
void route_unref(struct route *);

/* Returns the same way as it is now, or NULL if it is broken.  The last
 * stretch is left out. */
struct route *route_retrace(const struct route *, const struct routing *);

/* Whether any of its links is out of use.  route_retrace() lets a route that
 * is not pinned go round one inside our domain. */
bool route_is_broken(const struct route *, const struct routing *);

/* The overlay's node at which the leg ends, or GRAPH_NONE. */
uint32_t leg_node(const struct overlay *, const struct leg *);

/* How many links between domains it has. */
uint32_t route_crossings(const struct route *);

/* Whether a route that is whole has a transit domain whose controller is
 * away. */
bool route_crosses_away(const struct route *, const struct overlay *);

/* Whether the two have the same links. */
bool route_same_way(const struct route *, const struct route *);

/* The least number of links between domains on any way from 'from' into 'to',
 * and unless 'hops' is NULL, of switch hops on such a way with nothing
 * congested.  Returns false if there is no way. */
bool route_bounds(const struct routing *, const struct sw *from,
                  const struct overlay_domain *to, uint32_t *crossings,
                  uint32_t *hops);

/* What policies compare routes by. */
enum measure {
    MEASURE_HOPS,
    MEASURE_LOAD,
    MEASURE_COST,
};

/* For comparing: by the measure, and then by hops.  Above 0, and additive. */
uint64_t measure_rank(enum measure, struct link_metrics);

/* For people: hops, or a sum of ratios. */
double measure_value(enum measure, struct link_metrics);

/* A list that holds a reference to each route. */
struct routes {
    struct route **all;
    size_t n, allocated;
};

/* Takes the reference. */
void routes_add(struct routes *, struct route *);
void routes_remove(struct routes *, size_t i);
void routes_destroy(struct routes *);

/* Best first.  Equals keep their order. */
void routes_sort(struct routes *, enum measure);

#endif /* controller-lite/routing/route.h */
