/* Packets that wait for a set-up, in order of arrival. */

#ifndef CSRS_HOLD_H
#define CSRS_HOLD_H 1

#include "controller-lite/core/core.h"

#define MAX_HELD_PACKETS 256              /* In one queue. */
#define MAX_HELD_BYTES (32 * 1024 * 1024) /* In all queues. */
#define MAX_HELD_BYTES_PER_SENDER (4 * 1024 * 1024)

struct hold {
    struct ovs_list packets;
    size_t n_packets;

    bool is_burst;                      /* It has had more than one packet. */
    long long int last_push, first_pop; /* LLONG_MAX until then. */
};

void hold_init(struct hold *);
void hold_clear(struct controller *, struct hold *);

/* Appends a copy of the packet, or if there is no room, counts a drop. */
void hold_push(struct controller *, struct hold *, const struct packet_in *);

/* Takes out the oldest packet, which the caller frees with free(), or returns
 * NULL. */
struct packet_in *hold_pop(struct controller *, struct hold *);

bool hold_has_source(const struct hold *, ovs_be32 src);

/* For a queue that has been emptied, when to send the entry that takes its
 * packets off our hands.
 *
 * Packets that use the entry overtake any that are still on their way to us or
 * back.  So in a burst the entry waits, briefly, for a pause. */
long long int hold_handover_time(const struct hold *);

#endif /* controller-lite/core/hold.h */
