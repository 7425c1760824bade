#include "tools/csrs-lab/packet-line.h"
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include "dp-packet.h"
#include "flow.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"

/* Where an option's first address starts.  Its pointer counts from 1. */
#define FIRST_SLOT 3

static void
put_route(const uint8_t *option, size_t length, struct ds *line)
{
    ds_put_cstr(line, ", route");
    for (size_t at = FIRST_SLOT; at + 4 <= length; at += 4) {
        bool used = at + 1 < option[IPOPT_OFFSET];
        ovs_be32 address;

        memcpy(&address, &option[at], sizeof address);
        ds_put_format(line, used ? " (" IP_FMT ")" : " " IP_FMT,
                      IP_ARGS(address));
    }
}

static void
put_options(const uint8_t *option, size_t left, struct ds *line)
{
    while (left >= 2 && *option != IPOPT_END) {
        size_t length = *option == IPOPT_NOP ? 1 : option[IPOPT_OLEN];

        if (!length || length > left) {
            ds_put_cstr(line, ", bad option");
            return;
        }
        if (*option == IPOPT_LSRR) {
            put_route(option, length, line);
        }
        option += length;
        left -= length;
    }
}

static void
put_ipv4(const struct flow *flow, const struct ip_header *ip, struct ds *line)
{
    ds_put_format(line, IP_FMT " > " IP_FMT " ", IP_ARGS(flow->nw_src),
                  IP_ARGS(flow->nw_dst));
    if (flow->nw_proto == IPPROTO_ICMP) {
        ds_put_cstr(line, "icmp");
    } else if (flow->nw_proto == IPPROTO_TCP) {
        ds_put_cstr(line, "tcp");
    } else if (flow->nw_proto == IPPROTO_UDP) {
        ds_put_cstr(line, "udp");
    } else {
        ds_put_format(line, "protocol %d", flow->nw_proto);
    }
    ds_put_format(line, ", ttl %d", flow->nw_ttl);
    put_options((const uint8_t *) (ip + 1),
                IP_IHL(ip->ip_ihl_ver) * 4 - IP_HEADER_LEN, line);
}

void
packet_line_format(const void *frame, size_t size, struct ds *line)
{
    struct dp_packet packet;
    struct flow flow;

    dp_packet_use_const(&packet, frame, size);
    flow_extract(&packet, &flow);

    /* There is a layer 4 only after an IP header whose lengths are sound. */
    if (flow.dl_type == htons(ETH_TYPE_IP) && dp_packet_l4(&packet)) {
        put_ipv4(&flow, dp_packet_l3(&packet), line);
        return;
    }

    ds_put_format(line, ETH_ADDR_FMT " > " ETH_ADDR_FMT " ",
                  ETH_ADDR_ARGS(flow.dl_src), ETH_ADDR_ARGS(flow.dl_dst));
    if (flow.dl_type == htons(ETH_TYPE_ARP)) {
        ds_put_format(line, "arp, from " IP_FMT " to " IP_FMT,
                      IP_ARGS(flow.nw_src), IP_ARGS(flow.nw_dst));
    } else if (flow.dl_type == htons(ETH_P_LLDP)) {
        ds_put_cstr(line, "lldp");
    } else {
        ds_put_format(line, "type 0x%04x", ntohs(flow.dl_type));
    }
}
