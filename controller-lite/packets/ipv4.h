/* IPv4 packets in untagged Ethernet frames, each in a "struct ofpbuf". */

#ifndef CSRS_IPV4_H
#define CSRS_IPV4_H 1

#include "openvswitch/ofpbuf.h"
#include "packets.h"

/* Whether 'frame' holds a whole packet with a sound header.  If so, cuts off
 * any padding.  The functions below are for frames that passed. */
bool ipv4_check(struct ofpbuf *frame);

static inline struct ip_header *
ipv4_header(const struct ofpbuf *frame)
{
    return ALIGNED_CAST(struct ip_header *,
                        (char *) frame->data + ETH_HEADER_LEN);
}

static inline ovs_be32
ipv4_src(const struct ofpbuf *frame)
{
    return get_16aligned_be32(&ipv4_header(frame)->ip_src);
}

static inline ovs_be32
ipv4_dst(const struct ofpbuf *frame)
{
    return get_16aligned_be32(&ipv4_header(frame)->ip_dst);
}

static inline size_t
ipv4_size(const struct ofpbuf *frame)
{
    return frame->size - ETH_HEADER_LEN;
}

bool ipv4_has_source_route(const struct ofpbuf *);
bool ipv4_is_later_fragment(const struct ofpbuf *);
void *ipv4_payload(const struct ofpbuf *, size_t *size);
void ipv4_set_ttl(struct ofpbuf *, uint8_t ttl);

/* Leaves the payload's own checksum as it is. */
void ipv4_set_addresses(struct ofpbuf *, ovs_be32 src, ovs_be32 dst);

/* Takes out the option that lsrr_push put in, if it is there, which leaves the
 * packet as its sender wrote it. */
void ipv4_undo_source_route(struct ofpbuf *);

/* Returns a new packet with room for 'payload_size' bytes, all zero.  Its
 * Ethernet addresses are zero too. */
struct ofpbuf *ipv4_create(ovs_be32 src, ovs_be32 dst, uint8_t proto,
                           ovs_be16 id, ovs_be16 frag_off,
                           size_t payload_size);

/* Appends to 'fragments' the pieces, of at most 'mtu' bytes each, that RFC 791
 * makes of the packet; just a copy, if it fits.  'mtu' is at least 68. */
void ipv4_fragment(const struct ofpbuf *, size_t mtu,
                   struct ovs_list *fragments);

#endif /* controller-lite/packets/ipv4.h */
