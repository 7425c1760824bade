/* Decides what each packet-in is about. */

#ifndef CSRS_PACKET_IN_H
#define CSRS_PACKET_IN_H 1

#include "controller-lite/core/core.h"

enum ofperr packet_in_receive(struct controller *, struct sw *,
                              struct ofp_header *);

/* Handles from the start one that was held until its sender was accepted. */
void packet_in_release(struct controller *, struct packet_in *);

/* Handles a sound IPv4 packet, new or held.  Returns whether it started a
 * set-up. */
bool packet_in_handle(struct controller *, struct packet_in *);

/* What that would do with the packet. */
enum fate {
    FATE_IGNORED,
    FATE_GATEWAY,
    FATE_TOO_BIG,
    FATE_TTL,
    FATE_SEARCH,   /* It waits for a host that has not been heard. */
    FATE_EXPECTED, /* It waits for a visitor's claim to be granted. */
    FATE_SET_UP,

    /* For a known host, for which the switch had no entry. */
    FATE_RELAY, /* The host's switch is cut off from this border. */
    FATE_TO_HOST,
    FATE_UNDELIVERABLE,
};

/* Changes nothing.  Stores the host of ours that it is for, or NULL. */
enum fate packet_in_fate(const struct controller *, const struct sw *,
                         const struct packet_in *, const struct host **);

/* Whether a flow may start with a packet that has come over a link. */
bool packet_in_takes_transit(const struct controller *, const struct port *,
                             const struct ofpbuf *frame);

#endif /* controller-lite/core/packet-in.h */
