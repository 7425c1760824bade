/* Packet-outs.  The caller keeps the frame. */

#ifndef CSRS_OUTPUT_H
#define CSRS_OUTPUT_H 1

#include "controller-lite/core/core.h"

void output_to_port(const struct port *, const struct ofpbuf *frame);

/* For an IPv4 packet, which gets the destination 'dst' first. */
void output_to_group(const struct sw *, uint32_t group_id, ovs_be32 dst,
                     const struct ofpbuf *frame);

/* Through the entries of the host's own switch. */
void output_to_host(const struct host *, const struct ofpbuf *frame);

/* To every port of 'sw' that may have a host, but 'except'. */
void output_to_host_ports(const struct sw *, const struct port *except,
                          const struct ofpbuf *frame);

/* Runs the 'actions' on an IPv4 packet, in fragments if it is over 'mtu'. */
void output_in_fragments(const struct sw *, const struct ofpbuf *actions,
                         const struct ofpbuf *frame, int mtu);

/* Declares an empty buffer for the actions of a packet-out. */
#define ACTIONS_ON_STACK(NAME)                                                \
    uint64_t NAME##_stub[16];                                                 \
    struct ofpbuf NAME = OFPBUF_STUB_INITIALIZER(NAME##_stub)

#endif /* controller-lite/core/output.h */
