#include "controller-lite/packets/ipv4.h"
#include <netinet/ip.h>
#include "csum.h"
#include "datapath-ext/lsrr.h"

static void
set_checksum(struct ip_header *ip)
{
    ip->ip_csum = 0;
    ip->ip_csum = csum(ip, lsrr_header_len(ip));
}

bool
ipv4_check(struct ofpbuf *frame)
{
    if (frame->size < ETH_HEADER_LEN + IP_HEADER_LEN) {
        return false;
    }

    const struct ip_header *ip = ipv4_header(frame);
    size_t total = ntohs(ip->ip_tot_len);
    if (IP_VER(ip->ip_ihl_ver) != 4 || lsrr_header_len(ip) < IP_HEADER_LEN
        || lsrr_header_len(ip) > total || total > ipv4_size(frame)
        || csum(ip, lsrr_header_len(ip))) {
        return false;
    }
    frame->size = ETH_HEADER_LEN + total;
    return true;
}

bool
ipv4_is_later_fragment(const struct ofpbuf *frame)
{
    return ipv4_header(frame)->ip_frag_off & htons(IP_FRAG_OFF_MASK);
}

void *
ipv4_payload(const struct ofpbuf *frame, size_t *size)
{
    struct ip_header *ip = ipv4_header(frame);

    *size = ipv4_size(frame) - lsrr_header_len(ip);
    return (char *) ip + lsrr_header_len(ip);
}

void
ipv4_set_ttl(struct ofpbuf *frame, uint8_t ttl)
{
    ipv4_header(frame)->ip_ttl = ttl;
    set_checksum(ipv4_header(frame));
}

void
ipv4_set_addresses(struct ofpbuf *frame, ovs_be32 src, ovs_be32 dst)
{
    put_16aligned_be32(&ipv4_header(frame)->ip_src, src);
    put_16aligned_be32(&ipv4_header(frame)->ip_dst, dst);
    set_checksum(ipv4_header(frame));
}

bool
ipv4_has_source_route(const struct ofpbuf *frame)
{
    const struct ip_header *ip = ipv4_header(frame);

    return lsrr_check_other_options(ip + 1,
                                    lsrr_header_len(ip) - IP_HEADER_LEN)
           == LSRR_SECOND_ROUTE;
}

void
ipv4_undo_source_route(struct ofpbuf *frame)
{
    size_t removed = 0;

    while (!removed) {
        if (lsrr_next(ipv4_header(frame), ipv4_size(frame), &removed)) {
            return;
        }
    }
    memmove((char *) frame->data + removed, frame->data, ETH_HEADER_LEN);
    ofpbuf_pull(frame, removed);
}

struct ofpbuf *
ipv4_create(ovs_be32 src, ovs_be32 dst, uint8_t proto, ovs_be16 id,
            ovs_be16 frag_off, size_t payload_size)
{
    size_t total = IP_HEADER_LEN + payload_size;
    struct ofpbuf *frame = ofpbuf_new(ETH_HEADER_LEN + total);
    struct eth_header *eth = ofpbuf_put_zeros(frame, ETH_HEADER_LEN + total);
    struct ip_header *ip = ipv4_header(frame);

    eth->eth_type = htons(ETH_TYPE_IP);
    ip->ip_ihl_ver = IP_IHL_VER(5, 4);
    ip->ip_tot_len = htons(total);
    ip->ip_id = id;
    ip->ip_frag_off = frag_off;
    ip->ip_ttl = IPDEFTTL;
    ip->ip_proto = proto;
    put_16aligned_be32(&ip->ip_src, src);
    put_16aligned_be32(&ip->ip_dst, dst);
    set_checksum(ip);
    return frame;
}

/* Blanks the options that belong in the first fragment only. */
static void
blank_uncopied_options(uint8_t *option, const uint8_t *end)
{
    while (option < end && *option != IPOPT_END) {
        size_t room = end - option;
        size_t len = 1;

        if (*option != IPOPT_NOP) {
            len = room >= 2 && option[1] >= 2 ? MIN(option[1], room) : room;
        }
        if (!IPOPT_COPIED(*option)) {
            memset(option, IPOPT_NOP, len);
        }
        option += len;
    }
}

void
ipv4_fragment(const struct ofpbuf *frame, size_t mtu,
              struct ovs_list *fragments)
{
    size_t ip_len = lsrr_header_len(ipv4_header(frame));
    uint16_t frag_off = ntohs(ipv4_header(frame)->ip_frag_off);
    size_t size, done = 0;
    const char *payload = ipv4_payload(frame, &size);

    /* No datagram is that long, and the offsets would wrap. */
    if ((frag_off & IP_FRAG_OFF_MASK) * 8 + size > UINT16_MAX) {
        return;
    }
    do {
        bool last = ip_len + size - done <= mtu;
        size_t n = last ? size - done : ROUND_DOWN(mtu - ip_len, 8);
        struct ofpbuf *piece = ofpbuf_new(ETH_HEADER_LEN + ip_len + n);

        ofpbuf_put(piece, frame->data, ETH_HEADER_LEN + ip_len);
        ofpbuf_put(piece, payload + done, n);

        struct ip_header *ip = ipv4_header(piece);
        ip->ip_tot_len = htons(ip_len + n);
        ip->ip_frag_off =
            htons((frag_off + done / 8) | (last ? 0 : IP_MORE_FRAGMENTS));
        if (done) {
            blank_uncopied_options((uint8_t *) (ip + 1),
                                   (uint8_t *) ip + ip_len);
        }
        set_checksum(ip);
        ovs_list_push_back(fragments, &piece->list_node);
        done += n;
    } while (done < size);
}
