/* The OpenFlow messages by which controllers take turns at a switch. */

#ifndef CSRS_ROLE_H
#define CSRS_ROLE_H 1

#include "controller-lite/openflow/channel.h"
#include "openvswitch/ofp-connection.h"

/* Each of these two returns the transaction id.  With OFPCR12_ROLE_NOCHANGE
 * the switch only tells its generation. */
ovs_be32 role_request(struct channel *, enum ofp12_controller_role,
                      uint64_t generation);
ovs_be32 role_barrier(struct channel *);

/* Whether the message says that we are not the master, or no longer. */
bool role_is_lost(const struct ofp_header *);

/* Has the switch send a slave all that it sends its master, or stop that. */
void role_listen_in(struct channel *, bool on);

/* Has the switch send a packet-in that holds 'token', which is not 0.  Open
 * vSwitch has one queue of packet-ins, and copies each to every listener in
 * turn, so all see the marker between the same two.  Only the master may. */
void role_send_marker(struct channel *, uint64_t token);

/* The token, or 0 if the message is no marker. */
uint64_t role_read_marker(const struct ofp_header *);

#endif /* controller-lite/openflow/role.h */
