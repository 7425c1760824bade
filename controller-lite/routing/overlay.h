/* The whole network as its adverts show it: a graph of borders.
 *
 * Controllers that hold the same adverts build the same graph, with the same
 * numbering, so each can predict the pre-routes of all the others.
 *
 * Every link is there in both directions, at the same cost, so a search from a
 * node also gives the costs towards it.
 *
 * CHANGED_PREFIXES makes it invalid, and so does CHANGED_LINKS until
 * overlay_update_links(). */

#ifndef CSRS_OVERLAY_H
#define CSRS_OVERLAY_H 1

#include "controller-lite/model/model.h"
#include "controller-lite/routing/graph.h"

#define OVERLAY_CROSSINGS_SHIFT 47

/* A domain from which we have both adverts. */
struct overlay_domain {
    const char *name;
    const struct domain *known;

    /* References, as of the overlay's last update. */
    struct advert *prefixes;
    struct advert *links;

    uint32_t start, end; /* Its borders are the nodes from start up to end. */

    /* A neighbour does not hear from its controller.  It still forwards, but
     * repairs and advertises nothing.  Pre-routes take no notice, since its
     * own cannot change. */
    bool is_away;
};

struct overlay_node {
    const struct overlay_domain *domain;
    const struct advert_border *border;
};

struct overlay {
    struct graph graph;
    struct overlay_node *nodes;

    /* For each edge. */
    const struct advert_link **links;

    /* For each edge, a cost that ignores load.  Paths compare by domains
     * crossed, then by switch hops, then by number of waypoints. */
    uint64_t *costs;

    struct overlay_domain *domains; /* In order of name. */
    size_t n_domains, n_away;
    struct shash domains_by_name;

    /* Our domain, and a search by 'costs' from each of its borders. */
    const struct overlay_domain *own;
    struct graph_reach **searches;
};

/* The model must hold our own adverts. */
struct overlay *overlay_create(const struct model *);
void overlay_destroy(struct overlay *);

enum overlay_news {
    OVERLAY_SAME,     /* As when only one end has told of a link so far. */
    OVERLAY_CHANGED,  /* Edges have new numbers. */
    OVERLAY_OUTGROWN, /* Domains or borders differ.  It must be made anew. */
};

/* Catches up with CHANGED_LINKS, to the same result as making it anew. */
enum overlay_news overlay_update_links(struct overlay *, const struct model *);

/* Catches up with CHANGED_ADVERTISED_LOAD. */
void overlay_update_loads(struct overlay *);

const struct overlay_domain *overlay_find_domain(const struct overlay *,
                                                 const char *name);

/* The node of a domain's border, or GRAPH_NONE.  'domain' may be NULL. */
uint32_t overlay_find_node(const struct overlay *,
                           const struct overlay_domain *, uint64_t dpid);

/* Whether the edge leads from one domain to another. */
static inline bool
overlay_is_crossing(const struct overlay *overlay, uint32_t edge)
{
    return overlay->costs[edge] >> OVERLAY_CROSSINGS_SHIFT;
}

/* How many links between domains, and how many switch hops, a sum of 'costs'
 * stands for. */
uint32_t overlay_crossings(uint64_t cost);
uint32_t overlay_hops(uint64_t cost);

/* The search from 'node', which is one of our borders. */
const struct graph_reach *overlay_search_from(const struct overlay *,
                                              uint32_t node);

/* The border of 'domain' that a search reached best, or GRAPH_NONE. */
uint32_t overlay_nearest_border(const struct graph_reach[],
                                const struct overlay_domain *);

/* The first of our borders with the cheapest path to 'domain', which may be
 * NULL.  GRAPH_NONE if none has a path. */
uint32_t overlay_nearest_own(const struct overlay *,
                             const struct overlay_domain *);

/* Whether any of our borders has a path to 'domain', or it is ours. */
bool overlay_reaches(const struct overlay *, const struct overlay_domain *);

/* If 'port' leads to another domain, over a link that both advertise, its
 * edge.  Else GRAPH_NONE. */
uint32_t overlay_exit_edge(const struct overlay *, const struct port *);

static inline bool
overlay_confirms(const struct overlay *overlay, const struct port *port)
{
    return overlay_exit_edge(overlay, port) != GRAPH_NONE;
}

#endif /* controller-lite/routing/overlay.h */
