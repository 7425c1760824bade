/* The routes among which the composite metric has its least value.
 *
 * The terms for domains and operations add up along a route; call their sum
 * its length.  The last term depends on its width, the least available
 * bandwidth.  So the best route is on the frontier: it is the shortest of
 * those that are at least as wide.
 *
 * One search finds the whole frontier.  It takes partial routes shortest
 * first, and goes on with one only if it is wider than all that came to the
 * same border before it.  That is at most once a border for each distinct
 * width, and in practice a few times.
 *
 * A route that comes back to a domain is longer and no wider than the one that
 * takes the virtual link instead, so none is on the frontier.  The parts of a
 * domain that is cut in two have no such link, and count as two domains. */

#ifndef CSRS_FRONTIER_H
#define CSRS_FRONTIER_H 1

#include "controller-lite/routing/ways.h"

/* Fills the empty 'routes' with up to MAX_CANDIDATES routes of the frontier,
 * best first, among them the best that fits in the option.  The query's
 * 'measure' and 'fewest_domains' do not apply. */
void frontier_find(const struct routing *, const struct ways_query *,
                   const struct route *former, struct routes *);

#endif /* controller-lite/routing/frontier.h */
