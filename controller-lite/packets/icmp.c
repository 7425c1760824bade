#include "controller-lite/packets/icmp.h"
#include <netinet/ip_icmp.h>
#include "csum.h"

/* An error is at most 576 bytes long (RFC 1812, 4.3.2.3). */
#define MAX_QUOTE (576 - IP_HEADER_LEN - ICMP_HEADER_LEN)

static const struct {
    uint8_t type, code;
} errors[] = {
    [ICMP_ERROR_NO_ROUTE] = { ICMP_DEST_UNREACH, ICMP_NET_UNREACH },
    [ICMP_ERROR_NO_HOST] = { ICMP_DEST_UNREACH, ICMP_HOST_UNREACH },
    [ICMP_ERROR_NO_PORT] = { ICMP_DEST_UNREACH, ICMP_PORT_UNREACH },
    [ICMP_ERROR_TOO_BIG] = { ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED },
    [ICMP_ERROR_TTL] = { ICMP_TIME_EXCEEDED, ICMP_EXC_TTL },
};

static bool
is_unicast(ovs_be32 address)
{
    uint8_t first = ntohl(address) >> 24;

    return first != 0 && first != IN_LOOPBACKNET && first < 224;
}

static bool
deserves_error(const struct ofpbuf *frame)
{
    size_t size;
    const uint8_t *type = ipv4_payload(frame, &size);

    return is_unicast(ipv4_src(frame)) && is_unicast(ipv4_dst(frame))
           && !ipv4_is_later_fragment(frame)
           && (ipv4_header(frame)->ip_proto != IPPROTO_ICMP
               || (size && ICMP_INFOTYPE(*type)));
}

struct ofpbuf *
icmp_make_error(const struct ofpbuf *frame, enum icmp_error error, int mtu,
                ovs_be32 gateway)
{
    if (!deserves_error(frame)) {
        return NULL;
    }

    size_t size, quoted = MIN(ipv4_size(frame), MAX_QUOTE);
    struct ofpbuf *reply =
        ipv4_create(gateway, ipv4_src(frame), IPPROTO_ICMP,
                    ipv4_header(frame)->ip_id, 0, ICMP_HEADER_LEN + quoted);
    struct icmp_header *icmp = ipv4_payload(reply, &size);

    icmp->icmp_type = errors[error].type;
    icmp->icmp_code = errors[error].code;
    icmp->icmp_fields.frag.mtu = htons(mtu);
    memcpy(icmp + 1, ipv4_header(frame), quoted);
    icmp->icmp_csum = csum(icmp, size);
    return reply;
}

struct ofpbuf *
icmp_make_echo_reply(const struct ofpbuf *frame)
{
    const struct ip_header *ip = ipv4_header(frame);
    bool has_header = !ipv4_is_later_fragment(frame);
    size_t size;
    const struct icmp_header *request = ipv4_payload(frame, &size);

    if (ip->ip_proto != IPPROTO_ICMP || !is_unicast(ipv4_src(frame))
        || (has_header
            && (size < ICMP_HEADER_LEN || request->icmp_type != ICMP_ECHO))) {
        return NULL;
    }

    struct ofpbuf *reply =
        ipv4_create(ipv4_dst(frame), ipv4_src(frame), IPPROTO_ICMP, ip->ip_id,
                    ip->ip_frag_off & ~htons(IP_DONT_FRAGMENT), size);
    struct icmp_header *icmp = ipv4_payload(reply, &size);

    memcpy(icmp, request, size);
    if (has_header) {
        icmp->icmp_type = ICMP_ECHOREPLY;
        icmp->icmp_csum = recalc_csum16(icmp->icmp_csum, htons(ICMP_ECHO << 8),
                                        htons(ICMP_ECHOREPLY << 8));

        /* Only a sum of nothing but zeros comes out as the other zero. */
        if (!IP_IS_FRAGMENT(ip->ip_frag_off) && is_all_zeros(icmp, size)) {
            icmp->icmp_csum = OVS_BE16_MAX;
        }
    }
    return reply;
}
