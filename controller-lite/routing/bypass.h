/* Ways between the parts of our own domain, when it is cut in two. */

#ifndef CSRS_BYPASS_H
#define CSRS_BYPASS_H 1

#include "controller-lite/routing/route.h"

/* Returns the best route from 'from', through other domains, to a border that
 * reaches 'to', or NULL.  Our own links must not connect the two.
 *
 * Hop by hop there is none, since the next domain would send packets for our
 * prefixes straight back. */
struct route *bypass_find(const struct routing *, const struct sw *from,
                          const struct sw *to);

#endif /* controller-lite/routing/bypass.h */
