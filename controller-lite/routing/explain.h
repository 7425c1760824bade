/* Routes and choices as JSON, for "csrsctl route" and "csrs-sim route".
 * docs/csrsctl.md lists the keys. */

#ifndef CSRS_EXPLAIN_H
#define CSRS_EXPLAIN_H 1

#include "controller-lite/model/json.h"
#include "controller-lite/routing/choice.h"

/* Adds "domains" and "waypoints", which are empty if 'route' is NULL. */
void explain_way(const struct routing *, const struct route *,
                 struct json *object);

/* Appends to 'via' the names of our switches after 'from' on the way to 'to':
 * by the pre-route between two borders, or else by the tree.  Appends nothing
 * if there is no way. */
void explain_crossing(const struct routing *, const struct sw *from,
                      const struct sw *to, bool by_preroute, struct json *via);

/* Adds all that there is to say of a choice with a route, and of the
 * candidates as they are now: those that were 'answered', or if none were, the
 * policy's. */
void explain_choice(const struct routing *, const struct sw *from,
                    const struct destination *, const struct choice *,
                    const struct routes *answered, struct json *object);

#endif /* controller-lite/routing/explain.h */
