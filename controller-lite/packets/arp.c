#include "controller-lite/packets/arp.h"

bool
arp_parse(const struct ofpbuf *frame, struct arp *arp)
{
    const struct arp_eth_header *header =
        ofpbuf_at(frame, ETH_HEADER_LEN, sizeof *header);

    if (!header || header->ar_hrd != htons(ARP_HRD_ETHERNET)
        || header->ar_pro != htons(ARP_PRO_IP)
        || header->ar_hln != ETH_ADDR_LEN || header->ar_pln != 4) {
        return false;
    }
    *arp = (struct arp){
        .is_request = header->ar_op == htons(ARP_OP_REQUEST),
        .sender_mac = header->ar_sha,
        .sender_ip = get_16aligned_be32(&header->ar_spa),
        .target_mac = header->ar_tha,
        .target_ip = get_16aligned_be32(&header->ar_tpa),
    };
    return arp->is_request || header->ar_op == htons(ARP_OP_REPLY);
}

struct ofpbuf *
arp_make(const struct arp *arp)
{
    struct eth_header eth = {
        .eth_dst = arp->is_request ? eth_addr_broadcast : arp->target_mac,
        .eth_src = arp->sender_mac,
        .eth_type = htons(ETH_TYPE_ARP),
    };
    struct arp_eth_header header = {
        .ar_hrd = htons(ARP_HRD_ETHERNET),
        .ar_pro = htons(ARP_PRO_IP),
        .ar_hln = ETH_ADDR_LEN,
        .ar_pln = 4,
        .ar_op = htons(arp->is_request ? ARP_OP_REQUEST : ARP_OP_REPLY),
        .ar_sha = arp->sender_mac,
        .ar_tha = arp->target_mac,
    };
    put_16aligned_be32(&header.ar_spa, arp->sender_ip);
    put_16aligned_be32(&header.ar_tpa, arp->target_ip);

    struct ofpbuf *frame = ofpbuf_new(ETH_TOTAL_MIN);
    ofpbuf_put(frame, &eth, sizeof eth);
    ofpbuf_put(frame, &header, sizeof header);
    ofpbuf_padto(frame, ETH_TOTAL_MIN);
    return frame;
}
