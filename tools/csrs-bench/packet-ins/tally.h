/* Sorts the growth of a controller's own counters by what caused it. */

#ifndef CSRS_PACKET_INS_TALLY_H
#define CSRS_PACKET_INS_TALLY_H 1

#include "openvswitch/compiler.h"

enum count {
    /* Each packet-in is of one of these kinds.  Flows cause all but LLDP. */
    COUNT_SETUPS,
    COUNT_SEARCHES,
    COUNT_ARP,
    COUNT_OTHER,
    COUNT_LLDP,

    COUNT_FLOW_MODS,
    COUNT_GROUP_MODS,
    N_COUNTS
};

/* What a domain is to a flow.  All but those at its ends count as transit. */
enum domain_role {
    AS_SOURCE,
    AS_TRANSIT,
    AS_DESTINATION,
    N_DOMAIN_ROLES
};

struct counts {
    long long int n[N_COUNTS];
};

struct tally {
    struct counts roles[N_DOMAIN_ROLES];
};

/* Reads the counters of the domain's controller, in which searches are among
 * the set-ups.  Returns NULL, or else a sentence that the caller frees. */
char *counts_read(const char *domain, struct counts *) OVS_WARN_UNUSED_RESULT;

/* The packet-ins that flows have caused. */
long long int counts_caused(struct counts);

/* Adds the growth from 'before' to 'after'.  Up to 'max_searches' of its
 * set-ups count as searches. */
void tally_add_growth(struct tally *, enum domain_role,
                      const struct counts *before, const struct counts *after,
                      int max_searches);

void tally_add(struct tally *, const struct tally *);
struct counts tally_all_roles(const struct tally *);

#endif /* tools/csrs-bench/packet-ins/tally.h */
