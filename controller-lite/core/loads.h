/* Keeps the ports' loads in the model.  A patched switch sends its load
 * windows by itself.  One that refuses the subscription is polled for its
 * counters, and its windows are worked out here. */

#ifndef CSRS_LOADS_H
#define CSRS_LOADS_H 1

#include "controller-lite/core/core.h"

struct loads *loads_create(void);
void loads_destroy(struct loads *);

/* Subscribes, for a new switch or after a change to its links. */
void loads_subscribe(struct controller *, const struct sw *);
void loads_switch_down(struct controller *, const struct sw *);

bool loads_is_polled(const struct controller *, const struct sw *);

enum ofperr loads_receive_report(struct controller *, struct sw *,
                                 const struct ofp_header *);
enum ofperr loads_receive_port_stats(struct controller *, struct sw *,
                                     const struct ofp_header *);

/* Returns whether the error message is the refusal of a subscription. */
bool loads_receive_error(struct controller *, const struct sw *,
                         const struct ofp_header *);

/* Polls, if it is time.  Returns when to call again. */
long long int loads_run(struct controller *);

#endif /* controller-lite/core/loads.h */
