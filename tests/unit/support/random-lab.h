/* Seeded random networks. */

#ifndef TESTS_RANDOM_LAB_H
#define TESTS_RANDOM_LAB_H 1

#include <stdint.h>

/* Returns the text of a connected lab, which the caller frees: 2 to 6 domains
 * of 1 to 5 switches, with parallel links, and loads short of congestion.
 * Domain N is dN, and its switch K is sN_K with host hN_K.  'settings' is the
 * value of "controller". */
char *random_lab(uint64_t seed, const char *settings);

/* That lab in memory; see net.h. */
struct net *random_net(uint64_t seed, const char *settings);

#endif /* tests/unit/support/random-lab.h */
