/* The best route that fits in the option, for when the best of all does not.
 *
 * Such a route is at most nine stretches along which the pre-routes carry a
 * packet by themselves. */

#ifndef CSRS_WRITABLE_H
#define CSRS_WRITABLE_H 1

#include "controller-lite/routing/ways.h"

/* Returns NULL if there is none.  The query is for the fewest domains.
 *
 * The answer is exact while such routes pass up to 128 borders in all; beyond
 * that, only an even sample of them is tried as waypoints. */
struct route *writable_best(const struct routing *, const struct ways_query *);

#endif /* controller-lite/routing/writable.h */
