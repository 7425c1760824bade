/* The network in memory on which fuzzers try their inputs.  It is made anew
 * for each, and nothing in it is random, so that an input fails the same way
 * twice.
 *
 *     h1 - s1 ===== s2               d1 has s1 and s1b,
 *          |        |                d2 has s2 and s2b,
 *     h2 - s1b ==== s2b ==== s3 - h3      and d3 has s3.
 */

#ifndef TESTS_FUZZ_NETWORK_H
#define TESTS_FUZZ_NETWORK_H 1

#include "tests/unit/support/net.h"

/* Any number picks one of a few sets of controllers' settings. */
struct net *network_create(unsigned int settings);
#define N_NETWORK_SETTINGS 4

/* From now on frames end as they leave a switch.  A controller that has been
 * lied to may well send them where no cable could take them. */
void network_cut_cables(struct net *);

/* Lets a packet from 'host' travel as far as it can with no controller. */
void network_send(struct net *, const char *host, const char *dst, uint8_t ttl,
                  size_t size);

#endif /* tests/fuzz/network.h */
