/* One domain's controller, without its sockets and its clock.
 *
 * Events go in through these functions, and through the flood and the mailbox
 * of peering/. Messages come out through those, and each switch's channel. The
 * time is whatever controller_set_time() last said, in milliseconds. */

#ifndef CSRS_CONTROLLER_H
#define CSRS_CONTROLLER_H 1

#include "controller-lite/config/config.h"
#include "controller-lite/openflow/channel.h"
#include "controller-lite/openflow/switch-info.h"

struct ofp_header;

/* It keeps 'config'.  'first_seq' is as for flood_create(). */
struct controller *controller_create(const struct config *, uint64_t first_seq,
                                     long long int now);
void controller_destroy(struct controller *);

/* Changes over to 'config', which has the same domain, locators and
 * forwarding.  The old one may be freed afterwards. */
void controller_reconfigure(struct controller *, const struct config *);

struct model *controller_model(struct controller *);
struct flood *controller_flood(struct controller *);
struct mailbox *controller_mailbox(struct controller *);
struct delays *controller_delays(struct controller *);
void controller_set_time(struct controller *, long long int now);

/* Returns false if there are too many switches.  The datapath id must not be
 * that of one that is up, and the channel must last until
 * controller_switch_down(). */
bool controller_switch_up(struct controller *, const struct switch_info *,
                          struct channel *);
void controller_switch_down(struct controller *, uint64_t dpid);

/* Takes in a message from a switch that is up.  May modify it. */
void controller_receive(struct controller *, uint64_t dpid,
                        struct ofp_header *);

/* Acts on the events so far and on timers.  Returns when it next has to be
 * called, if nothing else happens. */
long long int controller_run(struct controller *);

#endif /* controller-lite/core/controller.h */
