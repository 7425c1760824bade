#include "tools/csrs-bench/datapath/frame.h"
#include <arpa/inet.h>
#include <netinet/ip.h>
#include "csum.h"
#include "packets.h"
#include "util.h"

#define FIRST_SOURCE 0x0a800001 /* 10.128.0.1 */
#define DESTINATION "10.1.3.3"
#define VXLAN_PORT 4789

/* The headers of a UDP frame with no tag and no option. */
struct udp_headers {
    struct eth_header eth;
    struct ip_header ip;
    struct udp_header udp;
};

static struct ip_header *
frame_ip(struct frame *f)
{
    return ALIGNED_CAST(struct ip_header *, &f->bytes[f->l3]);
}

static size_t
header_len(const struct ip_header *ip)
{
    return (size_t) IP_IHL(ip->ip_ihl_ver) * 4;
}

static void
insert(struct frame *f, size_t ofs, const void *bytes, size_t n)
{
    ovs_assert(f->len + n <= sizeof f->bytes);
    memmove(&f->bytes[ofs + n], &f->bytes[ofs], f->len - ofs);
    memcpy(&f->bytes[ofs], bytes, n);
    f->len += n;
}

/* All but the addresses and ports, for a frame of 'len' bytes. */
static struct udp_headers
udp_headers(size_t len)
{
    return (struct udp_headers){
        .eth.eth_type = htons(ETH_TYPE_IP),
        .ip.ip_ihl_ver = IP_IHL_VER(5, IP_VERSION),
        .ip.ip_tot_len = htons(len - ETH_HEADER_LEN),
        .ip.ip_ttl = 64,
        .ip.ip_proto = IPPROTO_UDP,
        .udp.udp_len = htons(len - ETH_HEADER_LEN - IP_HEADER_LEN),
    };
}

ovs_be32
frame_waypoint(int i)
{
    return bytes_to_be32(100, 64, 2, i + 1);
}

void
frame_set_ip_csum(struct frame *f)
{
    struct ip_header *ip = frame_ip(f);

    ip->ip_csum = 0;
    ip->ip_csum = csum(ip, header_len(ip));
}

void
frame_init_udp(struct frame *f, size_t flow, int len)
{
    f->len = MAX(len, (int) sizeof(struct udp_headers));
    f->l3 = ETH_HEADER_LEN;

    struct udp_headers h = udp_headers(f->len);
    h.eth.eth_dst = (struct eth_addr) ETH_ADDR_C(02, 00, 00, 00, 00, 02);
    h.eth.eth_src = (struct eth_addr) ETH_ADDR_C(02, 00, 00, 00, 00, 01);
    put_16aligned_be32(&h.ip.ip_src, htonl(FIRST_SOURCE + flow));
    put_16aligned_be32(&h.ip.ip_dst, inet_addr(DESTINATION));
    h.udp.udp_src = htons(1000);
    h.udp.udp_dst = htons(2000);
    memcpy(f->bytes, &h, sizeof h);

    /* Unlike zeros, this shows a payload that has shifted. */
    for (size_t i = sizeof h; i < f->len; i++) {
        f->bytes[i] = i;
    }
    frame_set_ip_csum(f);
}

void
frame_add_route(struct frame *f, int n, int visited)
{
    struct ip_header *ip = frame_ip(f);
    size_t len = 4 + 4 * n;
    ovs_be32 option[MAX_IPOPTLEN / 4] = {
        bytes_to_be32(IPOPT_NOP, IPOPT_LSRR, len - 1,
                      IPOPT_MINOFF + 4 * visited),
    };

    for (int i = 0; i < n - 1; i++) {
        option[1 + i] = frame_waypoint(i < visited ? i : i + 1);
    }
    option[n] = get_16aligned_be32(&ip->ip_dst);
    insert(f, f->l3 + IP_HEADER_LEN, option, len);

    put_16aligned_be32(&ip->ip_dst, frame_waypoint(visited));
    ip->ip_ihl_ver += len / 4;
    ip->ip_tot_len = htons(ntohs(ip->ip_tot_len) + len);
    frame_set_ip_csum(f);
}

void
frame_set_destination(struct frame *f, ovs_be32 addr)
{
    struct ip_header *ip = frame_ip(f);
    ovs_be32 old = get_16aligned_be32(&ip->ip_dst);
    size_t l4_len = ntohs(ip->ip_tot_len) - header_len(ip);
    void *l4 = (char *) ip + header_len(ip);
    struct tcp_header *tcp = l4;
    struct udp_header *udp = l4;

    if (ip->ip_frag_off & htons(IP_FRAG_OFF_MASK)) {
        l4_len = 0;
    }
    if (ip->ip_proto == IPPROTO_TCP && l4_len >= sizeof *tcp) {
        tcp->tcp_csum = recalc_csum32(tcp->tcp_csum, old, addr);
    } else if (ip->ip_proto == IPPROTO_UDP && l4_len >= sizeof *udp
               && udp->udp_csum) {
        ovs_be16 sum = recalc_csum32(udp->udp_csum, old, addr);

        udp->udp_csum = sum ? sum : OVS_BE16_MAX;
    }
    put_16aligned_be32(&ip->ip_dst, addr);
    frame_set_ip_csum(f);
}

void
frame_add_mpls(struct frame *f)
{
    const struct ip_header *ip = frame_ip(f);
    uint32_t class = (ip->ip_tos >> 2) & 7;
    uint32_t ttl = ip->ip_ttl ? ip->ip_ttl : 64;
    ovs_be32 entry = htonl(MPLS_LABEL << 12 | class << 9 | 1 << 8 | ttl);
    ovs_be16 type = htons(ETH_TYPE_MPLS);

    memcpy(&f->bytes[f->l3 - sizeof type], &type, sizeof type);
    insert(f, f->l3, &entry, sizeof entry);
}

void
frame_add_vxlan(struct frame *f)
{
    const ovs_be32 vxlan[] = { htonl(0x08000000), htonl(TUNNEL_KEY << 8) };
    uint8_t ecn = frame_ip(f)->ip_tos & IP_ECN_MASK;

    insert(f, 0, vxlan, sizeof vxlan);

    struct udp_headers h = udp_headers(sizeof h + f->len);
    eth_addr_from_string(TUNNEL_REMOTE_MAC, &h.eth.eth_dst);
    eth_addr_from_string(TUNNEL_LOCAL_MAC, &h.eth.eth_src);
    h.ip.ip_tos = ecn == IP_ECN_CE ? IP_ECN_ECT_0 : ecn;
    h.ip.ip_frag_off = htons(IP_DONT_FRAGMENT);
    put_16aligned_be32(&h.ip.ip_src, inet_addr(TUNNEL_LOCAL));
    put_16aligned_be32(&h.ip.ip_dst, inet_addr(TUNNEL_REMOTE));
    h.udp.udp_dst = htons(VXLAN_PORT);
    insert(f, 0, &h, sizeof h);

    f->l3 = ETH_HEADER_LEN;
    frame_set_ip_csum(f);
}

void
frame_clear_vxlan_port(struct frame *f)
{
    memset(&f->bytes[offsetof(struct udp_headers, udp.udp_src)], 0,
           sizeof(ovs_be16));
}
