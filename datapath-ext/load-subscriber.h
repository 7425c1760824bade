/* One OpenFlow connection's subscription to its bridge's load windows.
 *
 * Nothing is queued for a subscriber while an earlier report is unsent.  One
 * that falls behind hears how things stand when it catches up.
 *
 * A null subscriber is a connection that has not subscribed. */

#ifndef DATAPATH_EXT_LOAD_SUBSCRIBER_H
#define DATAPATH_EXT_LOAD_SUBSCRIBER_H 1

#include "openvswitch/ofp-errors.h"

struct load_monitor;
struct load_subscriber;
struct ofp_header;
struct ovs_list;
struct rconn;

/* Creates or replaces '*subscriber' as an OFPTYPE_LOAD_SUBSCRIBE asks, and
 * initializes 'replies' with a full report.  An error changes nothing. */
enum ofperr load_subscribe(struct load_subscriber **subscriber,
                           struct load_monitor *,
                           const struct ofp_header *request,
                           struct ovs_list *replies);
void load_subscriber_destroy(struct load_subscriber *);

void load_subscriber_run(struct load_subscriber *, struct rconn *);
void load_subscriber_wait(const struct load_subscriber *);

#endif /* datapath-ext/load-subscriber.h */
