/* The borders' pre-routes to other domains' locators.
 *
 * There is one for each border and domain, and a change of the network moves
 * few.  So each is an owner of its own, and only those that differ from what
 * was last applied go to the pipeline and the reconciler. */

#ifndef CSRS_FAR_ROUTES_H
#define CSRS_FAR_ROUTES_H 1

#include "controller-lite/core/core.h"

struct far_routes *far_routes_create(void);
void far_routes_destroy(struct far_routes *);

/* Brings a switch's up to date.  It has none unless it is a border. */
void far_routes_apply(struct controller *, const struct sw *);

/* Withdraws all of a switch's. */
void far_routes_remove(struct controller *, uint64_t dpid);

/* Has each applied at the next chance, whether it has changed or not. */
void far_routes_doubt_all(struct far_routes *);

/* For a review in which they are not applied. */
void far_routes_keep_all(struct controller *);

#endif /* controller-lite/core/far-routes.h */
