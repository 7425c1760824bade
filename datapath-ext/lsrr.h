/* The loose source route option (RFC 791), on a bare IPv4 header.
 *
 * A push puts this directly after the fixed header:
 *
 *     +-----+-----+--------+---------+----+- -+----+----------------------+
 *     | NOP | 131 | 3 + 4n | pointer | a2 |...| an | original destination |
 *     +-----+-----+--------+---------+----+- -+----+----------------------+
 *
 * Nothing here knows of buffers or switches, so the controller can use it too.
 * To grow or shrink the option, the fixed header moves and the payload stays:
 * whatever is in front of the header is the caller's to move.
 *
 * What runs for every packet is inline. */

#ifndef DATAPATH_EXT_LSRR_H
#define DATAPATH_EXT_LSRR_H 1

#include <string.h>
#include "packets.h"

#define LSRR_MAX_WAYPOINTS 9

enum {
    LSRR_OPT_END = 0,
    LSRR_OPT_NOP = 1,
    LSRR_OPT_LOOSE = 131,
    LSRR_OPT_STRICT = 137,

    LSRR_FIRST_POINTER = 4,
    LSRR_MAX_HEADER_LEN = 60,
};

/* Why a packet cannot be served. */
enum lsrr_error {
    LSRR_OK,
    LSRR_NOT_IPV4,
    LSRR_TRUNCATED,     /* Shorter than its header claims. */
    LSRR_MALFORMED,     /* An option's length or pointer makes no sense. */
    LSRR_SECOND_ROUTE,  /* It has, or would get, two source routes. */
    LSRR_HEADER_FULL,   /* The header would pass 60 bytes. */
    LSRR_TOO_LONG,      /* The total length would pass 65,535. */
    LSRR_NO_HEADROOM,   /* The buffer is full and cannot grow. */
    LSRR_NO_OPTION,     /* No source route where a push puts it. */
    LSRR_ROUTE_USED_UP, /* The pointer is past the last address. */
};

/* The option with its NOP.  'len' and 'pointer' count from 'type'. */
struct lsrr_option {
    uint8_t nop;
    uint8_t type;
    uint8_t len;
    uint8_t pointer;
    ovs_16aligned_be32 slots[];
};

/* A list of waypoints, made ready to be pushed onto many packets. */
struct lsrr_route {
    size_t len;          /* Bytes that a push adds. */
    uint16_t csum_delta; /* What a push adds to the header's sum. */
    ovs_be32 first;      /* The new destination. */
    ovs_be32 words[LSRR_MAX_WAYPOINTS]; /* The option, less its last slot. */
};

/* A push copies the two in one piece. */
BUILD_ASSERT_DECL(offsetof(struct lsrr_route, words)
                  == OFFSETOFEND(struct lsrr_route, first));

/* Requires 1 <= 'n' <= LSRR_MAX_WAYPOINTS. */
void lsrr_route_init(struct lsrr_route *, const ovs_be32 addrs[], size_t n);

/* Performs one lsrr_next on the IPv4 header at 'ip', of which 'size' bytes may
 * be touched; the payload may be cut short, as in an ICMP quote.  On success
 * the packet starts '*removed' bytes after 'ip' and ends where it did:
 * '*removed' is 0 unless the option went.  On failure nothing is changed. */
enum lsrr_error lsrr_next(struct ip_header *ip, size_t size, size_t *removed);

/* Checks that the 'len' bytes of options at 'options' are well formed and hold
 * no source route. */
enum lsrr_error lsrr_check_other_options(const void *options, size_t len);

/* Returns the number of bytes that a push of 'n' waypoints adds. */
static inline size_t
lsrr_option_len(size_t n)
{
    return sizeof(struct lsrr_option) + n * sizeof(ovs_be32);
}

/* The functions below require that all of the header, as far as its IHL says,
 * is present, and that this is at least IP_HEADER_LEN. */

static inline size_t
lsrr_header_len(const struct ip_header *ip)
{
    return (size_t) IP_IHL(ip->ip_ihl_ver) * 4;
}

static inline struct lsrr_option *
lsrr_option(const struct ip_header *ip)
{
    return (struct lsrr_option *) (ip + 1);
}

/* Returns the slot at the pointer of an option that has been checked. */
static inline ovs_16aligned_be32 *
lsrr_slot(struct lsrr_option *option)
{
    return &option->slots[(option->pointer - LSRR_FIRST_POINTER) / 4];
}

/* Checks that 'ip' has the option where a push puts it, with an address left
 * to visit. */
static inline enum lsrr_error
lsrr_check_option(const struct ip_header *ip)
{
    const struct lsrr_option *option = lsrr_option(ip);
    size_t room = lsrr_header_len(ip) - IP_HEADER_LEN;

    if (!room || option->nop != LSRR_OPT_NOP
        || option->type != LSRR_OPT_LOOSE) {
        return LSRR_NO_OPTION;
    }
    if (option->len % 4 != 3 || option->len >= room || option->pointer % 4
        || option->pointer < LSRR_FIRST_POINTER) {
        return LSRR_MALFORMED;
    }
    return option->pointer > option->len ? LSRR_ROUTE_USED_UP : LSRR_OK;
}

/* Answers the usual case in few steps.  Returns true if the option is sound,
 * has an address left and is all that the 'header_len' bytes hold; then
 * '*visited' is the offset of that address among the slots.  Otherwise
 * lsrr_check_option() has the answer.  Any 'header_len' is safe that is either
 * true or impossible. */
static inline bool
lsrr_is_sole_option(const struct ip_header *ip, size_t header_len,
                    size_t *visited)
{
    size_t last_slot = header_len - IP_HEADER_LEN - lsrr_option_len(1);
    ovs_be32 head;

    if (OVS_UNLIKELY(last_slot > (LSRR_MAX_WAYPOINTS - 1) * sizeof head)) {
        return false;
    }
    memcpy(&head, ip + 1, sizeof head);

    /* Any difference but that of a pointer which has moved on is too large. */
    uint32_t fresh = (LSRR_OPT_NOP << 24) + (LSRR_OPT_LOOSE << 16)
                     + ((last_slot + lsrr_option_len(1) - 1) << 8)
                     + LSRR_FIRST_POINTER;
    *visited = ntohl(head) - fresh;
    return !(*visited % sizeof head) && *visited <= last_slot;
}

/* Returns the slot at offset 'ofs' among the slots of the option. */
static inline ovs_16aligned_be32 *
lsrr_slot_at(const struct ip_header *ip, size_t ofs)
{
    return ALIGNED_CAST(ovs_16aligned_be32 *,
                        (char *) lsrr_option(ip)->slots + ofs);
}

/* Returns the address that lsrr_next would make the destination, or 0 if there
 * is none.  0.0.0.0 in the option gives 0 as well. */
static inline ovs_be32
lsrr_peek(const struct ip_header *ip)
{
    size_t visited;

    if (OVS_LIKELY(lsrr_is_sole_option(ip, lsrr_header_len(ip), &visited))) {
        ovs_be32 next;

        memcpy(&next, lsrr_slot_at(ip, visited), sizeof next);
        return next;
    }
    return lsrr_check_option(ip)
               ? 0
               : get_16aligned_be32(lsrr_slot(lsrr_option(ip)));
}

/* Reduces 'sum' to the 16 bits that a checksum has. */
static inline uint16_t
lsrr_fold(uint32_t sum)
{
    /* The top half gets the sum of both halves, carry included. */
    return (sum + (sum >> 16 | sum << 16)) >> 16;
}

/* Adds 'delta' to the sum that 'csum' stands for (RFC 1624, equation 4), so
 * that a wrong checksum stays wrong. */
static inline ovs_be16
lsrr_adjust_csum(ovs_be16 csum, uint16_t delta)
{
    uint16_t old = (OVS_FORCE uint16_t) csum;

    return (OVS_FORCE ovs_be16)(old - delta - (old < delta));
}

/* Returns the share of 'word' in the header's sum. */
static inline uint32_t
lsrr_sum_word(ovs_be32 word)
{
    uint32_t halves = (OVS_FORCE uint32_t) word;

    return (halves & 0xffff) + (halves >> 16);
}

/* Returns the share in the header's sum that IHL and total length owe to an
 * option of 'len' bytes. */
static inline uint32_t
lsrr_sum_lengths(size_t len)
{
    return (OVS_FORCE uint16_t) htons((len / 4) << 8 | len);
}

static inline enum lsrr_error
lsrr_check_push(const struct ip_header *ip, const struct lsrr_route *route)
{
    size_t header_len = lsrr_header_len(ip);

    if (OVS_UNLIKELY(header_len > IP_HEADER_LEN)) {
        enum lsrr_error error =
            lsrr_check_other_options(ip + 1, header_len - IP_HEADER_LEN);

        if (error) {
            return error;
        }
        if (header_len + route->len > LSRR_MAX_HEADER_LEN) {
            return LSRR_HEADER_FULL;
        }
    }
    return ntohs(ip->ip_tot_len) + route->len > UINT16_MAX ? LSRR_TOO_LONG
                                                           : LSRR_OK;
}

/* Moves 'old' up to its destination, and the 'l2_len' bytes in front of it,
 * 'growth' bytes away from the payload, and adjusts lengths and checksum.
 * 'l2_len' is a constant, at most ETH_HEADER_LEN.  Returns the new header.
 *
 * All is read before anything is written: a load that overlaps a recent store
 * in part would have to wait for it. */
static inline ALWAYS_INLINE struct ip_header *
lsrr_move_header(struct ip_header *old, size_t l2_len, ptrdiff_t growth,
                 uint16_t csum_delta)
{
    enum {
        MOVED = offsetof(struct ip_header, ip_dst)
    };
    struct ip_header *ip =
        ALIGNED_CAST(struct ip_header *, (char *) old - growth);
    uint8_t ihl_ver = old->ip_ihl_ver + (growth >> 2);
    ovs_be16 tot_len = htons(ntohs(old->ip_tot_len) + growth);
    ovs_be16 csum = lsrr_adjust_csum(old->ip_csum, csum_delta);
    char front[MOVED], fixed[MOVED];

    memcpy(front, (char *) old - l2_len, sizeof front);
    memcpy(fixed, old, sizeof fixed);
    memcpy((char *) ip - l2_len, front, sizeof front);
    memcpy(ip, fixed, sizeof fixed);
    ip->ip_ihl_ver = ihl_ver;
    ip->ip_tot_len = tot_len;
    ip->ip_csum = csum;
    return ip;
}

/* Like lsrr_do_push(), and takes 'l2_len' bytes along.  'len' is 'route->len',
 * given apart so that it can be a constant. */
static inline ALWAYS_INLINE void
lsrr_do_push__(struct ip_header *old, size_t l2_len,
               const struct lsrr_route *route, size_t len)
{
    struct ip_header *ip =
        lsrr_move_header(old, l2_len, len, route->csum_delta);

    /* The old destination already lies where the last slot comes to be. */
    memcpy((char *) ip + offsetof(struct ip_header, ip_dst),
           (const char *) route + offsetof(struct lsrr_route, first), len);
}

/* Pushes 'route' onto 'old', which has passed lsrr_check_push().  The header
 * moves into the 'route->len' bytes in front of it. */
static inline void
lsrr_do_push(struct ip_header *old, const struct lsrr_route *route)
{
    lsrr_do_push__(old, 0, route, route->len);
}

static inline enum lsrr_error
lsrr_check_next(const struct ip_header *ip)
{
    enum lsrr_error error = lsrr_check_option(ip);

    if (OVS_LIKELY(!error)) {
        size_t end = IP_HEADER_LEN + 1 + lsrr_option(ip)->len;

        if (OVS_UNLIKELY(end < lsrr_header_len(ip))) {
            return lsrr_check_other_options((const char *) ip + end,
                                            lsrr_header_len(ip) - end);
        }
    }
    return error;
}

/* Removes the 'len' bytes of the option from 'old' and makes the last slot the
 * destination.  Takes 'l2_len' bytes along, as lsrr_move_header() does. */
static inline ALWAYS_INLINE void
lsrr_strip(struct ip_header *old, size_t l2_len, size_t len)
{
    const char *gone = (char *) old + offsetof(struct ip_header, ip_dst);
    uint64_t sum = 0xffff - lsrr_sum_lengths(len);

    /* The last slot already lies where the destination comes to be.  All from
     * the old destination up to it goes. */
    for (size_t ofs = 0; ofs < len; ofs += sizeof(uint32_t)) {
        uint32_t word;

        memcpy(&word, &gone[ofs], sizeof word);
        sum += ~word;
    }
    lsrr_move_header(old, l2_len, -len,
                     lsrr_fold((sum & 0xffff) + (sum >> 16)));
}

/* Trades the destination for the address in 'slot', which is not the last. */
static inline void
lsrr_swap(struct ip_header *ip, ovs_16aligned_be32 *slot)
{
    ovs_16aligned_be32 next = *slot;

    /* Two words that trade places leave the sum as it is. */
    *slot = ip->ip_dst;
    ip->ip_dst = next;
    lsrr_option(ip)->pointer += sizeof next;
    ip->ip_csum =
        lsrr_adjust_csum(ip->ip_csum, (OVS_FORCE uint16_t) htons(sizeof next));
}

/* Performs lsrr_next on 'ip', which has passed lsrr_check_next().  Returns the
 * number of bytes by which the header has moved towards the payload. */
static inline size_t
lsrr_do_next(struct ip_header *ip)
{
    struct lsrr_option *option = lsrr_option(ip);
    size_t len = 1 + option->len;

    if (option->pointer + sizeof(ovs_be32) == len) {
        lsrr_strip(ip, 0, len);
        return len;
    }
    lsrr_swap(ip, lsrr_slot(option));
    return 0;
}

#endif /* datapath-ext/lsrr.h */
