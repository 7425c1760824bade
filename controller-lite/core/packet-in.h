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

#endif /* controller-lite/core/packet-in.h */
