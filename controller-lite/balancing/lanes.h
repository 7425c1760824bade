/* One controller's switches, by where they could go.
 *
 * With these, the best switch for a receiver takes a binary search, and not a
 * pass over all that the sender has.  A lane is a bit for each of the sender's
 * switches, since on a large network the time goes to waiting for memory. */

#ifndef CSRS_LANES_H
#define CSRS_LANES_H 1

#include "controller-lite/balancing/balance.h"

struct lane {
    int to;         /* Another controller, which is present. */
    double ceiling; /* No switch that could go there is heavier. */
};

/* A switch with weight. */
struct berth {
    double weight;
    int sw;
};

struct lanes {
    struct lane *lanes; /* In no order. */
    size_t n;
    struct berth *berths; /* In order, with those that have left. */
    size_t n_berths;

    /* Private. */
    size_t n_words, allocated;
    uint64_t *present; /* 'n_words', with a bit for each berth. */
    uint64_t *reaches; /* As many for each lane. */
};

struct lanes *lanes_create(struct balance *, int from);
void lanes_destroy(struct lanes *);

/* For a switch that has come.  Returns false if there is no berth left for it,
 * and the lanes must be made anew. */
bool lanes_add(struct lanes *, const struct balance *, int sw);
void lanes_remove(struct lanes *, const struct berth *);

/* Walks the switches that could take the lane, in order, from NULL to NULL. */
const struct berth *lane_next(const struct lanes *, const struct lane *,
                              const struct berth *);

/* Of those, the heaviest that weighs no more
 * than 'weight', or the lightest that weighs more.  Among equals, the one with
 * the lowest index.  NULL if there is none. */
const struct berth *lane_up_to(const struct lanes *, struct lane *,
                               double weight);
const struct berth *lane_above(const struct lanes *, struct lane *,
                               double weight);

#endif /* controller-lite/balancing/lanes.h */
