/* One controller's switches, sorted by where they could go.
 *
 * With these, the best switch for a receiver takes a binary search, and not a
 * pass over all that the sender has. */

#ifndef CSRS_LANES_H
#define CSRS_LANES_H 1

#include "controller-lite/balancing/balance.h"

struct lane {
    int to;        /* Another controller, which is present. */
    int *switches; /* Those that reach it and have weight, in order. */
    size_t n, allocated;
    double lightest, heaviest; /* Their weights, if there are any. */
};

struct lanes {
    struct lane *lanes; /* By ascending 'to'. */
    size_t n;
    int from;
};

struct lanes *lanes_create(struct balance *, int from);
void lanes_destroy(struct lanes *);

/* For a switch with weight that comes, or goes. */
void lanes_add(struct lanes *, const struct balance *, int sw);
void lanes_remove(struct lanes *, const struct balance *, int sw);

#endif /* controller-lite/balancing/lanes.h */
