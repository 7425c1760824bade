/* Hop by hop, tells the domains on a route of it, where they would not find it
 * by themselves.  The word goes to the last domain first, and each
 * passes it upstream once it has its entry, so the source hears last. */

#ifndef CSRS_SIGNAL_H
#define CSRS_SIGNAL_H 1

#include "controller-lite/core/flows.h"

#define METHOD_PATH "path"

bool signal_is_needed(const struct controller *, struct group_kind,
                      const struct choice *);

/* For a flow that has just been given its group.  Its set-up then waits. */
void signal_send(struct controller *, struct live_flow *);

/* Returns NULL, or else the letter's fault, which the caller frees. */
char *signal_receive(struct controller *, const struct letter *);

/* For a set-up that is about to end, whether a signal started it or not.
 * Returns false while it has to wait for the switch to confirm its entry. */
bool signal_pass_upstream(struct controller *, struct live_flow *);

#endif /* controller-lite/core/signal.h */
