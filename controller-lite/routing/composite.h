/* The metric of the composite policy:
 *
 *     M = alpha * D / N + beta * F / 2N + gamma * (1 - B / Bmax)
 *
 * docs/routing.md says what each term counts. */

#ifndef CSRS_COMPOSITE_H
#define CSRS_COMPOSITE_H 1

#include "controller-lite/routing/route.h"

/* Flow operations in a domain whose entries change: one each way. */
#define OPERATIONS_PER_DOMAIN 2

/* How a route goes through one domain, in nodes of the overlay.  It comes from
 * 'before' to 'in', and leaves from 'out' to 'after'. */
struct transit {
    uint32_t before, in, out, after;
};

/* Stands for both nodes of the way in at a route's start, and of the way out
 * at its end. */
#define TRANSIT_HOST (GRAPH_NONE - 1)

/* All that the metric needs besides a route.  It is valid for as long as the
 * overlay is. */
struct composite {
    const struct routing *routing;
    uint64_t alpha, beta, gamma; /* In millionths. */
    int64_t widest_kbits_per_s;  /* Bmax; above 0. */
    bool is_hop_by_hop;

    /* Hop by hop, those of the former route, which need no new entries. */
    struct transit *kept;
    size_t n_kept;
};

struct composite_score {
    uint32_t domains;              /* D. */
    uint32_t operations;           /* F. */
    int64_t available_kbits_per_s; /* B; Bmax if D is 1. */
    double metric;                 /* M, exactly equal for routes that tie. */
};

/* For routes that start at the switch 'from'.  'former' may be NULL. */
void composite_init(struct composite *, const struct routing *, uint64_t from,
                    const struct route *former);
void composite_destroy(struct composite *);

struct composite_score composite_score(const struct composite *,
                                       const struct route *);

/* Best first: by M, then by domains, then by switch hops.  Equals keep their
 * order. */
void composite_sort(const struct composite *, struct routes *);

/* Bandwidth less load, from 0, of one link. */
int64_t link_available_kbits_per_s(struct link_metrics);

#endif /* controller-lite/routing/composite.h */
