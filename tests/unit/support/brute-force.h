/* Lists every route of a network in memory, from its cables and their loads,
 * with no regard to adverts or to the controllers' searches. */

#ifndef TESTS_BRUTE_FORCE_H
#define TESTS_BRUTE_FORCE_H 1

#include "tests/unit/support/net.h"

#define BRUTE_MAX_CROSSINGS 16

struct brute_route {
    int crossings; /* Links between domains. */
    const struct net_port *exits[BRUTE_MAX_CROSSINGS]; /* Each by its port. */
    double hops, load, cost;
    double load_to_host; /* 'load', and the last stretch. */
};

struct brute_routes {
    struct brute_route *all; /* The caller frees this. */
    size_t n;
};

/* In one domain, these are all the loop-free paths.  Otherwise they are all
 * the routes that enter no domain twice and cross each by its tree. */
struct brute_routes brute_force(const struct net_switch *from,
                                const struct net_switch *to);

/* The same between two domains, where there may be no route.  The parts of a
 * domain whose cables have been pulled count as domains. */
struct brute_routes brute_force_across(const struct net_switch *from,
                                       const struct net_switch *to);

#endif /* tests/unit/support/brute-force.h */
