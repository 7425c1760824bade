/* Pre-routes: where one of our borders sends packets that are addressed to a
 * locator.  They exist before any traffic, and never change with it. */

#ifndef CSRS_PREROUTE_H
#define CSRS_PREROUTE_H 1

#include "controller-lite/routing/overlay.h"

enum preroute_kind {
    PREROUTE_BORDER,    /* To another of our borders. */
    PREROUTE_NEIGHBOUR, /* To a border that is adjacent to our domain. */
    PREROUTE_DOMAIN,    /* To another domain's whole locator prefix. */
};

struct preroute {
    enum preroute_kind kind;
    struct prefix destination;
    const struct overlay_domain *domain; /* Whose locators those are. */
    const struct overlay_node *next;     /* The next border on the way. */
};

/* Returns the pre-routes of our border 'node', in an array of '*n' that the
 * caller frees. */
struct preroute *preroutes_from(const struct overlay *, uint32_t node,
                                size_t *n);

/* The same, but for those of PREROUTE_DOMAIN. */
struct preroute *preroutes_nearby(const struct overlay *, uint32_t node,
                                  size_t *n);

/* The next border of the pre-route from our border 'node' to a domain, or
 * GRAPH_NONE if there is none. */
uint32_t preroute_next(const struct overlay *, uint32_t node,
                       const struct overlay_domain *);

#endif /* controller-lite/routing/preroute.h */
