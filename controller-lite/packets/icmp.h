/* The ICMP that a gateway sends.  Frames are as in ipv4.h; the caller fills in
 * the Ethernet addresses of those that are returned, and frees them. */

#ifndef CSRS_ICMP_H
#define CSRS_ICMP_H 1

#include "controller-lite/packets/ipv4.h"

enum icmp_error {
    ICMP_ERROR_NO_ROUTE,
    ICMP_ERROR_NO_HOST,
    ICMP_ERROR_NO_PORT,
    ICMP_ERROR_TOO_BIG,
    ICMP_ERROR_TTL,
};

/* Returns an error from 'gateway' about 'frame', or NULL where RFC 1812 allows
 * none.  'mtu' is for ICMP_ERROR_TOO_BIG. */
struct ofpbuf *icmp_make_error(const struct ofpbuf *frame, enum icmp_error,
                               int mtu, ovs_be32 gateway);

/* Returns the answer to 'frame', or NULL if it is not an echo request.  A
 * request in fragments is answered piece by piece. */
struct ofpbuf *icmp_make_echo_reply(const struct ofpbuf *frame);

#endif /* controller-lite/packets/icmp.h */
