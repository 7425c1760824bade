/* Seeded random networks, and the answers that brute force gives on them. */

#ifndef TESTS_RANDOM_LAB_H
#define TESTS_RANDOM_LAB_H 1

#include "tests/unit/support/net.h"

/* Returns the text of a connected lab, which the caller frees: 2 to 6 domains
 * of 1 to 5 switches, parallel links and all.  Domain N is dN, and its switch
 * K is sN_K with host hN_K.  'settings' is the value of "controller". */
char *random_lab(uint64_t seed, const char *settings);

/* Searches the switches, with no regard to borders or adverts, for the way
 * from 'from' into 'to' through the fewest domains and then over the fewest
 * links.  Returns false if there is none. */
bool brute_force_shortest(const struct net *, const struct net_switch *from,
                          const struct lab_domain *to, int *n_crossings,
                          int *n_hops);

#endif /* tests/unit/support/random-lab.h */
