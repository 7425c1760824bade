#include <config.h>
#include "datapath-ext/lsrr-extract-avx512.h"

/* Only OVS's vector library is compiled with these. */
#if defined(__x86_64__) && defined(__AVX512BW__) && defined(__AVX512VL__)

#include <immintrin.h>
#include "datapath-ext/lsrr.h"
#include "dp-packet.h"
#include "dpif-netdev-private-dpcls.h"
#include "flow.h"

/* The words below follow miniflow_extract(). */
BUILD_ASSERT_DECL(FLOW_WC_SEQ == 42);

#define BIT(FIELD) (MAP_1 << offsetof(struct flow, FIELD) / 8 % MAP_T_BITS)
#define L2_BITS (BIT(in_port) | BIT(packet_type) | BIT(dl_dst) | BIT(dl_type))
#define UDP_BITS (BIT(nw_src) | BIT(lsrr_next) | BIT(tp_src))
#define TCP_BITS (UDP_BITS | BIT(tcp_flags))

enum {
    WORD_IN_PORT,
    WORD_PACKET_TYPE,
    WORD_ETH, /* And the next. */
    WORD_ADDRESSES = WORD_ETH + 2,
    WORD_NEXT_AND_PROTO,
    WORD_L4, /* For TCP, the flags and then the ports. */
};

/* Ethernet, IPv4, one waypoint and UDP. */
#define MIN_SIZE (ETH_HEADER_LEN + IP_HEADER_LEN + 8 + UDP_HEADER_LEN)

/* Tests, from the Ethertype on, for IPv4 that is no fragment. */
static inline bool
is_whole_ipv4(const uint8_t *frame)
{
    const __m128i mask =
        _mm_setr_epi8(-1, -1, 0, 0, 0, 0, 0, 0, 0x3f, -1, 0, 0, 0, 0, 0, 0);
    const __m128i want = _mm_cvtsi32_si128(htons(ETH_TYPE_IP));
    __m128i have = _mm_loadu_si128((const void *) &frame[2 * ETH_ADDR_LEN]);

    return !_mm_test_epi8_mask(_mm_xor_si128(have, want), mask);
}

static inline uint64_t
make_word(ovs_be32 first, ovs_be32 second)
{
    return (OVS_FORCE uint32_t) first
           | (uint64_t) (OVS_FORCE uint32_t) second << 32;
}

/* Writes the map and the last words, unless the header is of no use. */
static inline bool
extract_l4(uint8_t proto, const void *l4, size_t size, struct miniflow *mf)
{
    uint64_t *word = &miniflow_values(mf)[WORD_L4];
    const struct tcp_header *tcp = l4;
    ovs_be32 ports;

    if (proto == IPPROTO_UDP) {
        mf->map.bits[1] = UDP_BITS;
    } else if (proto == IPPROTO_TCP && size >= TCP_HEADER_LEN
               && TCP_OFFSET(tcp->tcp_ctl) * 4u >= TCP_HEADER_LEN
               && TCP_OFFSET(tcp->tcp_ctl) * 4u <= size) {
        mf->map.bits[1] = TCP_BITS;
        *word++ = make_word(0, htonl(TCP_FLAGS(tcp->tcp_ctl) << 16));
    } else {
        return false;
    }
    mf->map.bits[0] = L2_BITS;
    memcpy(&ports, l4, sizeof ports);
    *word = make_word(ports, 0);
    return true;
}

/* A key that another parser has filled must survive a refusal. */
static inline bool
extract(struct dp_packet *packet, odp_port_t in_port, struct miniflow *mf)
{
    const uint8_t *frame = dp_packet_data(packet);
    size_t size = dp_packet_size(packet);

    if (size < MIN_SIZE || size > UINT16_MAX || !is_whole_ipv4(frame)) {
        return false;
    }

    const struct ip_header *ip = (const void *) &frame[ETH_HEADER_LEN];
    size_t header_len = lsrr_header_len(ip);
    size_t tot_len = ntohs(ip->ip_tot_len);
    size_t visited;
    if (tot_len < header_len + UDP_HEADER_LEN
        || tot_len > size - ETH_HEADER_LEN
        || !lsrr_is_sole_option(ip, header_len, &visited)
        || !extract_l4(ip->ip_proto, (const char *) ip + header_len,
                       tot_len - header_len, mf)) {
        return false;
    }

    uint64_t *words = miniflow_values(mf);
    ovs_be32 next;
    memcpy(&next, lsrr_slot_at(ip, visited), sizeof next);
    words[WORD_IN_PORT] = (uint64_t) odp_to_u32(in_port) << 32;
    words[WORD_PACKET_TYPE] = make_word(0, htonl(PT_ETH));
    _mm_storeu_si128((void *) &words[WORD_ETH],
                     _mm_maskz_loadu_epi8((1 << ETH_HEADER_LEN) - 1, frame));
    memcpy(&words[WORD_ADDRESSES],
           &frame[ETH_HEADER_LEN + offsetof(struct ip_header, ip_src)],
           sizeof *words);
    words[WORD_NEXT_AND_PROTO] = make_word(
        next, bytes_to_be32(0, ip->ip_tos, ip->ip_ttl, ip->ip_proto));

    packet->l2_pad_size = size - ETH_HEADER_LEN - tot_len;
    packet->l2_5_ofs = UINT16_MAX;
    packet->l3_ofs = ETH_HEADER_LEN;
    packet->l4_ofs = ETH_HEADER_LEN + header_len;
    dp_packet_update_rss_hash_ipv4_tcp_udp(packet);
    return true;
}

uint32_t
lsrr_extract_avx512(struct dp_packet_batch *batch,
                    struct netdev_flow_key *keys,
                    uint32_t keys_size OVS_UNUSED, odp_port_t in_port,
                    struct dp_netdev_pmd_thread *pmd OVS_UNUSED)
{
    size_t n = dp_packet_batch_size(batch);
    uint32_t hits = 0;

    for (size_t i = 0; i < n; i++) {
        if (extract(batch->packets[i], in_port, &keys[i].mf)) {
            hits |= UINT32_C(1) << i;
        }
    }
    return hits;
}

#endif
