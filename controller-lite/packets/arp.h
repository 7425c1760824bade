/* ARP for IPv4, in untagged Ethernet frames. */

#ifndef CSRS_ARP_H
#define CSRS_ARP_H 1

#include "openvswitch/ofpbuf.h"
#include "packets.h"

struct arp {
    bool is_request;
    struct eth_addr sender_mac;
    ovs_be32 sender_ip;
    struct eth_addr target_mac;
    ovs_be32 target_ip;
};

/* Returns false unless 'frame' is a request or a reply. */
bool arp_parse(const struct ofpbuf *frame, struct arp *);

/* Returns a frame, which the caller frees.  A request is broadcast. */
struct ofpbuf *arp_make(const struct arp *);

#endif /* controller-lite/packets/arp.h */
