/* Predicts the pre-routes of any border of any domain, as preroute.h makes
 * them there.  It keeps the searches that it has needed lately. */

#ifndef CSRS_PREDICT_H
#define CSRS_PREDICT_H 1

#include "controller-lite/routing/overlay.h"

struct predictor *predictor_create(const struct overlay *);
void predictor_destroy(struct predictor *);

/* For each node, the cost from there to the nearest border of the domain.
 * Valid until the next call to the predictor. */
const struct graph_reach *predictor_costs_to(struct predictor *,
                                             const struct overlay_domain *);

/* The edge by which 'from' sends a packet that is addressed to the locator of
 * 'to', another node, or GRAPH_NONE if it drops it. */
uint32_t predict_edge(struct predictor *, uint32_t from, uint32_t to);

/* Given the borders that a packet is to pass, the first of which it reaches
 * anyway, marks in 'written' those that it must be addressed to: all, if they
 * fit in the option, or else as few as will keep it on its way.  Returns false
 * if even those do not fit.
 *
 * 'egress' is our border that it leaves by, or GRAPH_NONE.  That only saves
 * time. */
bool predict_waypoints(struct predictor *, uint32_t egress,
                       const uint32_t nodes[], size_t n, bool written[]);

#endif /* controller-lite/routing/predict.h */
