/* A flow's route, and how it is chosen.
 *
 * A route keeps no pointer into the model, so it outlives any change. */

#ifndef CSRS_ROUTE_H
#define CSRS_ROUTE_H 1

#include "controller-lite/routing/interior.h"
#include "controller-lite/routing/overlay.h"
#include "controller-lite/routing/owners.h"
#include "datapath-ext/lsrr.h"

/* The model and what has been computed from it. */
struct routing {
    const struct model *model;
    struct interior *interior;
    struct overlay *overlay;
    struct owners *owners;
};

/* Where flows go: another domain, or else one of our switches. */
struct destination {
    const char *domain;
    uint64_t dpid;
};

/* A border that a route passes after it has left our domain. */
struct waypoint {
    char *domain;
    char *name;
    ovs_be32 locator;
};

struct route {
    /* Our last switch on the route, and the port by which it leaves our
     * domain, if it does. */
    uint64_t egress;
    ofp_port_t exit_port;

    struct waypoint *waypoints;
    size_t n_waypoints;

    int mtu;       /* The largest packet that fits, before the option. */
    double metric; /* In the policy's own terms. */
};

/* Finds where packets for 'address' go.  Returns false if no domain owns it,
 * or it is ours and no host is known to have it. */
bool route_find_destination(const struct routing *, ovs_be32 address,
                            struct destination *);

/* Returns the best route from switch 'from' under the configured policy, or
 * NULL if there is none.  The caller destroys it. */
struct route *route_choose(const struct routing *, const struct sw *from,
                           const struct destination *);
void route_destroy(struct route *);

/* Whether the two, from the same switch, treat packets alike. */
bool route_equal(const struct route *, const struct route *);

/* The operands of the route's lsrr_push.  Returns how many there are. */
size_t route_locators(const struct route *,
                      ovs_be32 locators[LSRR_MAX_WAYPOINTS]);

#endif /* controller-lite/routing/route.h */
