/* A seeded transit-stub network, and flows between its domains.
 *
 * The number of hosts does not depend on that of domains, so that learning
 * them costs the same in every network. */

#ifndef CSRS_PACKET_INS_NETWORK_H
#define CSRS_PACKET_INS_NETWORK_H 1

#include "tools/csrs-bench/probes.h"
#include "tools/labfile/lab.h"

#define PINS_MAX_DOMAINS 32

/* What all the networks of a run have in common. */
struct pins_shape {
    int seed;
    int min_switches, max_switches; /* In a domain. */
    int n_hosts;                    /* In all, before rounding up. */
};

struct pins_host {
    struct probes_end end;
    int domain; /* An index into the lab's. */
};

struct pins_flow {
    int from, to; /* Indexes of hosts. */
};

struct pins_network {
    struct sketch *sketch;
    struct lab *lab;
    struct pins_host *hosts;
    int n_hosts;

    /* Each pair of hosts of different domains, in a random order.  It comes in
     * one direction only, since hop by hop sets up both at once. */
    struct pins_flow *flows;
    int n_flows;
};

/* How many flows a network would have. */
int pins_network_count_flows(int n_hosts, int n_domains);

/* Returns NULL, or else a sentence that the caller frees.  Either way, destroy
 * the network afterwards. */
char *pins_network_init(struct pins_network *, const struct pins_shape *,
                        int n_domains) OVS_WARN_UNUSED_RESULT;
void pins_network_destroy(struct pins_network *);

/* Brings it up, as bench_lab_up() does. */
char *pins_network_up(const struct pins_network *, enum forwarding)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/packet-ins/network.h */
