/* Sets up flows.  A set-up waits for answers to inquiries, if any, and then
 * for its route's entries downstream.  It holds the flow's packets meanwhile,
 * and no other flow waits for it. */

#ifndef CSRS_SETUP_H
#define CSRS_SETUP_H 1

#include "controller-lite/core/flows.h"

/* Sends on a packet that no flow's entry at 'sw' took, and sets up its flow if
 * need be: a relayed one, for CAUSE_NO_ENTRY.  Returns whether it started a
 * set-up. */
bool setup_forward(struct controller *, const struct sw *, struct packet_in *);

/* The flow that such a packet is of, and whether the packet may be sent on by
 * the flow that we have with that id. */
struct flow_id setup_flow_id(const struct sw *, const struct packet_in *);
bool setup_may_reuse(const struct controller *, const struct sw *,
                     const struct live_flow *);

/* Takes set-ups as far as they can go.  Returns when to call again. */
long long int setups_run(struct controller *);

#endif /* controller-lite/core/setup.h */
