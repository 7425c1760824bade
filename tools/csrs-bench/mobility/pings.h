/* A steady stream of pings from a host of the benchmark's lab.  The other
 * host's kernel answers them, so it sends nothing unless a ping reaches it.
 *
 * Times are by CLOCK_MONOTONIC.  A function that returns "char *" returns
 * NULL, or else a sentence that the caller frees. */

#ifndef CSRS_PINGS_H
#define CSRS_PINGS_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

struct ping_reply {
    long long int sent_ns;    /* When its ping was. */
    long long int arrival_ns; /* When our host's kernel had it. */
    int n_domains;            /* On its way, both ends included, by its TTL. */
};

struct pings {
    int fd;
    ovs_be32 to;
    long long int interval_ns, next_ns;

    struct ping_reply *replies; /* In order of arrival. */
    size_t n_replies, allocated_replies;
};

long long int pings_now_ns(void);

/* Call pings_close() even if this fails. */
char *pings_open(struct pings *, const char *host, ovs_be32 to,
                 int interval_ms) OVS_WARN_UNUSED_RESULT;
void pings_close(struct pings *);

/* Streams until 'n' pings that were sent from 'since_ns' on have been
 * answered.  Theirs are then the first of the 'replies'.  Fails once some
 * seconds bring none. */
char *pings_await(struct pings *, long long int since_ns, size_t n)
    OVS_WARN_UNUSED_RESULT;

/* Streams while 'host' is moved to the switch 'sw', and until a ping that was
 * sent after its replugging is answered.  Stores the time from the replugging
 * to that reply, unless 'handover_ms' is NULL. */
char *pings_move(struct pings *, const char *host, const char *sw,
                 double *handover_ms) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/mobility/pings.h */
