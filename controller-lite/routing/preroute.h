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

#endif /* controller-lite/routing/preroute.h */
