/* Finds links by LLDP, and keeps those that flap out of use. */

#ifndef CSRS_DISCOVERY_H
#define CSRS_DISCOVERY_H 1

#include "controller-lite/core/core.h"

struct discovery *discovery_create(void);
void discovery_destroy(struct discovery *);

/* For a port that the model has just been told of. */
void discovery_port_changed(struct controller *, struct port *, bool was_up,
                            bool has_carrier);

/* For a link that the switch remembers.  It counts as just heard. */
void discovery_recall(struct controller *, struct port *,
                      const struct neighbour *, bool is_vouched);

/* For a switch that was another member's.  Its links count as just heard. */
void discovery_take_over(struct controller *, struct sw *);

/* By which we know our own frames.  A cluster's members have the same. */
struct link_key *discovery_secret(struct discovery *);

/* Sends LLDP now from every port, or from those with no link in use. */
void discovery_announce(struct controller *, bool all);

/* Forgets links to domains that are no longer among our peers. */
void discovery_reconfigure(struct controller *);

void discovery_receive(struct controller *, struct port *,
                       const struct ofpbuf *frame);

/* Sends the frames that are due, and forgets neighbours that have been silent
 * for a hold time.  The second tells when to call again. */
void discovery_run(struct controller *);
long long int discovery_due(const struct discovery *);

#endif /* controller-lite/core/discovery.h */
