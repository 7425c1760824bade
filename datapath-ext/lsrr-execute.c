#include <config.h>
#include "datapath-ext/lsrr-execute.h"

#include "coverage.h"
#include "csum.h"
#include "datapath-ext/lsrr.h"
#include "dp-packet.h"
#include "dpif-netdev.h"
#include "netlink.h"

COVERAGE_DEFINE(datapath_drop_lsrr_not_ipv4);
COVERAGE_DEFINE(datapath_drop_lsrr_truncated);
COVERAGE_DEFINE(datapath_drop_lsrr_malformed);
COVERAGE_DEFINE(datapath_drop_lsrr_second_route);
COVERAGE_DEFINE(datapath_drop_lsrr_header_full);
COVERAGE_DEFINE(datapath_drop_lsrr_too_long);
COVERAGE_DEFINE(datapath_drop_lsrr_no_headroom);
COVERAGE_DEFINE(datapath_drop_lsrr_no_option);
COVERAGE_DEFINE(datapath_drop_lsrr_route_used_up);
COVERAGE_DEFINE(lsrr_buffer_grown);

/* Packets from Linux ports take the longest option without a new buffer. */
BUILD_ASSERT_DECL(DP_NETDEV_HEADROOM >= LSRR_MAX_HEADER_LEN - IP_HEADER_LEN);

static void
drop(struct dp_packet *packet, enum lsrr_error error)
{
    switch (error) {
    case LSRR_NOT_IPV4:
        COVERAGE_INC(datapath_drop_lsrr_not_ipv4);
        break;
    case LSRR_TRUNCATED:
        COVERAGE_INC(datapath_drop_lsrr_truncated);
        break;
    case LSRR_MALFORMED:
        COVERAGE_INC(datapath_drop_lsrr_malformed);
        break;
    case LSRR_SECOND_ROUTE:
        COVERAGE_INC(datapath_drop_lsrr_second_route);
        break;
    case LSRR_HEADER_FULL:
        COVERAGE_INC(datapath_drop_lsrr_header_full);
        break;
    case LSRR_TOO_LONG:
        COVERAGE_INC(datapath_drop_lsrr_too_long);
        break;
    case LSRR_NO_HEADROOM:
        COVERAGE_INC(datapath_drop_lsrr_no_headroom);
        break;
    case LSRR_NO_OPTION:
        COVERAGE_INC(datapath_drop_lsrr_no_option);
        break;
    case LSRR_ROUTE_USED_UP:
        COVERAGE_INC(datapath_drop_lsrr_route_used_up);
        break;
    case LSRR_OK:
        OVS_NOT_REACHED();
    }
    dp_packet_delete(packet);
}

/* Checks that 'packet' is IPv4 and as long as its header says. */
static inline enum lsrr_error
check_ipv4(const struct dp_packet *packet)
{
    if (OVS_UNLIKELY(packet->l3_ofs == UINT16_MAX)) {
        return LSRR_NOT_IPV4;
    }

    /* With or without VLAN tags, the Ethertype comes last.  The end of a whole
     * MPLS stack cannot pass for IPv4's, for its bottom-of-stack bit. */
    const ovs_be16 *l3 = dp_packet_l3(packet);
    if (OVS_UNLIKELY(packet->l3_ofs ? l3[-1] != htons(ETH_TYPE_IP)
                                    : packet->packet_type != htonl(PT_IPV4))) {
        return LSRR_NOT_IPV4;
    }

    /* An 802.3 frame has a length of its own, which would go wrong. */
    if (packet->l3_ofs >= ETH_HEADER_LEN + LLC_SNAP_HEADER_LEN
        && !memcmp((const char *) l3 - LLC_SNAP_HEADER_LEN,
                   "\xaa\xaa\x03\0\0\0", 6)) {
        return LSRR_NOT_IPV4;
    }

    /* OVS's parsers set 'l4_ofs' only once they have checked both lengths. */
    if (OVS_UNLIKELY(packet->l4_ofs == UINT16_MAX)) {
        return packet->l2_5_ofs == UINT16_MAX ? LSRR_TRUNCATED : LSRR_NOT_IPV4;
    }
    return LSRR_OK;
}

/* Notes that the start of 'packet' has moved 'growth' bytes away from the
 * payload. */
static inline void
note_growth(struct dp_packet *packet, int growth)
{
    uint16_t data_ofs = __packet_data(packet) - growth;
    uint32_t size = dp_packet_size(packet) + growth;

    packet->l4_ofs += growth;
    __packet_set_data(packet, data_ofs);
    dp_packet_set_size(packet, size);
}

/* Moves the start of 'packet', and all in front of its IP header. */
static void
move_l2(struct dp_packet *packet, int growth)
{
    char *from = dp_packet_data(packet);

    memmove(from - growth, from, packet->l3_ofs);
    note_growth(packet, growth);
}

/* A NIC sums TCP and UDP over the waypoint, so its "bad" means nothing. */
static inline void
forget_bad_l4_csum(struct dp_packet *packet)
{
    if (OVS_UNLIKELY(dp_packet_l4_checksum_bad(packet))) {
        *dp_packet_ol_flags_ptr(packet) &= ~DP_PACKET_OL_RX_L4_CKSUM_MASK;
    }
}

/* Gives 'packet' 'len' bytes of headroom, if its buffer is of a kind that can
 * grow; OVS would abort on the others.  A buffer's size has 16 bits. */
static bool
grow_headroom(struct dp_packet *packet, size_t len)
{
    if ((packet->source != DPBUF_MALLOC && packet->source != DPBUF_STUB)
        || dp_packet_size(packet) + len > UINT16_MAX) {
        return false;
    }
    COVERAGE_INC(lsrr_buffer_grown);
    dp_packet_resize(packet, len, 0);
    return true;
}

/* Computes a TCP or UDP checksum that the sender left to the hardware, which
 * would take the first waypoint for the destination.  A packet that is yet to
 * be segmented has no one checksum, and SCTP's covers no address. */
static void
finish_offloaded_csum(struct dp_packet *packet)
{
    size_t size = dp_packet_l4_size(packet);
    void *l4 = dp_packet_l4(packet);
    bool udp = dp_packet_hwol_l4_is_udp(packet);
    ovs_be16 *field;

    if (udp && size >= UDP_HEADER_LEN) {
        field = &((struct udp_header *) l4)->udp_csum;
    } else if (dp_packet_hwol_l4_is_tcp(packet) && size >= TCP_HEADER_LEN
               && !dp_packet_hwol_is_tso(packet)) {
        field = &((struct tcp_header *) l4)->tcp_csum;
    } else {
        return;
    }

    uint32_t pseudo = packet_csum_pseudoheader(dp_packet_l3(packet));
    *field = 0;
    *field = csum_finish(csum_continue(pseudo, l4, size));
    if (udp && !*field) {
        *field = OVS_BE16_MAX;
    }
    *dp_packet_ol_flags_ptr(packet) &= ~DP_PACKET_OL_TX_L4_MASK;
}

static enum lsrr_error
push(struct dp_packet *packet, const struct lsrr_route *route)
{
    enum lsrr_error error = check_ipv4(packet);

    if (OVS_LIKELY(!error)) {
        error = lsrr_check_push(dp_packet_l3(packet), route);
    }
    if (OVS_UNLIKELY(error)) {
        return error;
    }
    if (OVS_UNLIKELY(dp_packet_headroom(packet) < route->len)
        && !grow_headroom(packet, route->len)) {
        return LSRR_NO_HEADROOM;
    }
    if (OVS_UNLIKELY(dp_packet_hwol_l4_mask(packet))) {
        finish_offloaded_csum(packet);
    }

    struct ip_header *ip = dp_packet_l3(packet);
    move_l2(packet, route->len);
    lsrr_do_push(ip, route);
    return LSRR_OK;
}

static enum lsrr_error
next(struct dp_packet *packet)
{
    enum lsrr_error error = check_ipv4(packet);

    if (OVS_LIKELY(!error)) {
        error = lsrr_check_next(dp_packet_l3(packet));
    }
    if (OVS_UNLIKELY(error)) {
        return error;
    }

    int removed = lsrr_do_next(dp_packet_l3(packet));
    if (removed) {
        move_l2(packet, -removed);
        forget_bad_l4_csum(packet);
    }
    return LSRR_OK;
}

/* Serves any packets, from number 'first' on: pushes 'route' onto each, or
 * with no route performs lsrr_next. */
static void
execute_any(struct dp_packet_batch *batch, size_t first,
            const struct lsrr_route *route)
{
    size_t n = dp_packet_batch_size(batch);
    size_t kept = first;

    for (size_t i = first; i < n; i++) {
        struct dp_packet *packet = batch->packets[i];
        enum lsrr_error error = route ? push(packet, route) : next(packet);

        if (OVS_UNLIKELY(error)) {
            drop(packet, error);
        } else {
            /* A connection looked up earlier was for the old destination. */
            pkt_metadata_init_conn(&packet->md);
            batch->packets[kept++] = packet;
        }
    }
    batch->count = kept;
}

/* The loops below serve the usual packet: untagged IPv4 with no other option.
 * They make no calls, so all stays in registers.  Each stops at the first
 * packet of another kind, and returns how many it has served. */

/* Returns where the IPv4 header of an untagged frame is, and whether the frame
 * is of that kind.  'packet' must have a network header at ETH_HEADER_LEN. */
static inline bool
find_untagged_ipv4(const struct dp_packet *packet, struct ip_header **ip)
{
    struct eth_header *eth =
        ALIGNED_CAST(struct eth_header *,
                     (char *) dp_packet_base(packet) + __packet_data(packet));

    *ip = (struct ip_header *) (eth + 1);
    return eth->eth_type == htons(ETH_TYPE_IP);
}

/* Tests 'l3_ofs' and 'l4_ofs' in one comparison. */
static inline bool
has_plain_offsets(const struct dp_packet *packet)
{
    static const uint16_t plain[] = { ETH_HEADER_LEN,
                                      ETH_HEADER_LEN + IP_HEADER_LEN };
    BUILD_ASSERT_DECL(offsetof(struct dp_packet, l4_ofs)
                      == OFFSETOFEND(struct dp_packet, l3_ofs));

    return !memcmp((const char *) packet + offsetof(struct dp_packet, l3_ofs),
                   plain, sizeof plain);
}

static inline ALWAYS_INLINE size_t
push_usual__(struct dp_packet_batch *batch, const struct lsrr_route *shared,
             size_t len)
{
    /* No write to a packet can change a copy, so it is read only once. */
    const struct lsrr_route route = *shared;
    size_t n = dp_packet_batch_size(batch);

    for (size_t i = 0; i < n; i++) {
        struct dp_packet *packet = batch->packets[i];
        struct ip_header *ip;

        if (OVS_UNLIKELY(!has_plain_offsets(packet)
                         || !find_untagged_ipv4(packet, &ip)
                         || dp_packet_size(packet) > UINT16_MAX - len
                         || __packet_data(packet) < len
                         || dp_packet_hwol_l4_mask(packet))) {
            return i;
        }
        note_growth(packet, len);
        pkt_metadata_init_conn(&packet->md);
        lsrr_do_push__(ip, ETH_HEADER_LEN, &route, len);
    }
    return n;
}

/* A loop for each length of route, in which every copy has a fixed size. */
static size_t
push_usual(struct dp_packet_batch *batch, const struct lsrr_route *route,
           size_t n_waypoints)
{
#define PUSH_CASE(N)                                                          \
    case N:                                                                   \
        return push_usual__(batch, route, lsrr_option_len(N))

    switch (n_waypoints) {
        PUSH_CASE(1);
        PUSH_CASE(2);
        PUSH_CASE(3);
        PUSH_CASE(4);
        PUSH_CASE(5);
        PUSH_CASE(6);
        PUSH_CASE(7);
        PUSH_CASE(8);
        PUSH_CASE(9);
    default:
        OVS_NOT_REACHED();
    }
}

static size_t
next_usual(struct dp_packet_batch *batch)
{
    size_t n = dp_packet_batch_size(batch);

    for (size_t i = 0; i < n; i++) {
        struct dp_packet *packet = batch->packets[i];
        size_t header_len = (size_t) packet->l4_ofs - ETH_HEADER_LEN;
        struct ip_header *ip;
        size_t visited;

        if (OVS_UNLIKELY(packet->l3_ofs != ETH_HEADER_LEN
                         || !find_untagged_ipv4(packet, &ip)
                         || !lsrr_is_sole_option(ip, header_len, &visited))) {
            return i;
        }

        size_t len = header_len - IP_HEADER_LEN;
        if (visited == len - lsrr_option_len(1)) {
            note_growth(packet, -len);
            forget_bad_l4_csum(packet);
            lsrr_strip(ip, ETH_HEADER_LEN, len);
        } else {
            lsrr_swap(ip, lsrr_slot_at(ip, visited));
        }
        pkt_metadata_init_conn(&packet->md);
    }
    return n;
}

void
lsrr_execute_push(struct dp_packet_batch *batch, const struct nlattr *action)
{
    size_t n = nl_attr_get_size(action) / sizeof(ovs_be32);
    struct lsrr_route route;

    ovs_assert(n >= 1 && n <= LSRR_MAX_WAYPOINTS);
    lsrr_route_init(&route, nl_attr_get(action), n);
    execute_any(batch, push_usual(batch, &route, n), &route);
}

void
lsrr_execute_next(struct dp_packet_batch *batch)
{
    execute_any(batch, next_usual(batch), NULL);
}
