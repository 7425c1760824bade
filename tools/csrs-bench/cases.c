#include "tools/csrs-bench/cases.h"
#include <arpa/inet.h>
#include <netinet/ip.h>
#include "csum.h"
#include "dp-packet.h"
#include "packets.h"
#include "pcap-file.h"
#include "tools/common/files.h"
#include "util.h"

#define SOURCE "10.1.1.1"
#define DESTINATION "10.1.3.3"
#define WAYPOINT_1 "100.64.2.1"
#define WAYPOINT_2 "100.64.2.2"
#define WAYPOINT_3 "100.64.3.1"

#define OPTION_BYTES (4 + 4 * N_WAYPOINTS)

const struct bench_case bench_cases[] = {
    {
        .name = "plain",
        .traffic = TRAFFIC_PLAIN,
        .flows = "in_port=1,ip,nw_dst=" DESTINATION ",actions=output:2\n",
    },
    {
        .name = "push",
        .traffic = TRAFFIC_PLAIN,
        .flows = "in_port=1,ip,nw_dst=" DESTINATION ",actions="
                 "lsrr_push(" WAYPOINT_1 "," WAYPOINT_2 "," WAYPOINT_3 "),"
                 "output:2\n",
        .growth_bytes = OPTION_BYTES,
    },
    {
        .name = "swap",
        .traffic = TRAFFIC_SOURCE_ROUTED,
        .flows = "in_port=1,ip,nw_dst=" WAYPOINT_1 ",actions="
                 "lsrr_next,goto_table:1\n"
                 "table=1,ip,nw_dst=" WAYPOINT_2 ",actions=output:2\n",
    },
};
const size_t n_bench_cases = ARRAY_SIZE(bench_cases);

static void
put_option(struct dp_packet *frame)
{
    const uint8_t head[] = { IPOPT_NOP, IPOPT_LSRR, OPTION_BYTES - 1,
                             IPOPT_MINOFF };
    const ovs_be32 route[N_WAYPOINTS] = {
        inet_addr(WAYPOINT_2),
        inet_addr(WAYPOINT_3),
        inet_addr(DESTINATION),
    };

    dp_packet_put(frame, head, sizeof head);
    dp_packet_put(frame, route, sizeof route);
}

/* 'frame' must have room for FRAME_BYTES, so that its data never moves. */
static void
compose_frame(enum traffic traffic, struct dp_packet *frame)
{
    bool routed = traffic == TRAFFIC_SOURCE_ROUTED;
    size_t header_bytes = IP_HEADER_LEN + (routed ? OPTION_BYTES : 0);
    size_t ip_bytes = FRAME_BYTES - ETH_HEADER_LEN;

    struct eth_header *eth = dp_packet_put_zeros(frame, sizeof *eth);
    eth->eth_dst = (struct eth_addr) ETH_ADDR_C(02, 00, 00, 00, 00, 02);
    eth->eth_src = (struct eth_addr) ETH_ADDR_C(02, 00, 00, 00, 00, 01);
    eth->eth_type = htons(ETH_TYPE_IP);

    struct ip_header *ip = dp_packet_put_zeros(frame, sizeof *ip);
    ip->ip_ihl_ver = IP_IHL_VER(header_bytes / 4, IP_VERSION);
    ip->ip_tot_len = htons(ip_bytes);
    ip->ip_ttl = 64;
    ip->ip_proto = IPPROTO_UDP;
    put_16aligned_be32(&ip->ip_src, inet_addr(SOURCE));
    put_16aligned_be32(&ip->ip_dst,
                       inet_addr(routed ? WAYPOINT_1 : DESTINATION));
    if (routed) {
        put_option(frame);
    }
    ip->ip_csum = csum(ip, header_bytes);

    struct udp_header *udp =
        dp_packet_put_zeros(frame, ip_bytes - header_bytes);
    udp->udp_src = htons(1000);
    udp->udp_dst = htons(2000);
    udp->udp_len = htons(ip_bytes - header_bytes);
}

char *
traffic_write_pcap(enum traffic traffic, const char *file_name)
{
    struct pcap_file *file = ovs_pcap_open(file_name, "wb");
    if (!file) {
        return file_error("write", file_name);
    }

    struct dp_packet *frame = dp_packet_new(FRAME_BYTES);
    compose_frame(traffic, frame);
    ovs_pcap_write(file, frame);
    dp_packet_delete(frame);
    ovs_pcap_close(file);
    return NULL;
}
