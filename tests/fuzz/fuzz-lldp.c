/* LLDP frames.  What the parser accepts must mean the same once it is written
 * again.  Some of those frames then come from a host, and must make no link;
 * only some, since making the network costs as much as thousands of parses. */

#include "controller-lite/packets/lldp.h"
#include "hash.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/network.h"

#define ONE_IN 1024

static void
check_round_trip(const struct lldp *lldp)
{
    struct ofpbuf *frame = lldp_make(lldp, eth_addr_zero, 1);
    struct lldp again;

    ovs_assert(lldp_parse(frame, &again));

    const struct neighbour *a = &lldp->sender, *b = &again.sender;
    ovs_assert(!strcmp(a->domain, b->domain)
               && !strcmp(a->switch_name, b->switch_name)
               && !strcmp(a->port_name, b->port_name) && a->dpid == b->dpid
               && a->port_no == b->port_no && a->mtu == b->mtu
               && a->bits_per_s == b->bits_per_s && lldp->token == again.token
               && lldp->wants_answer == again.wants_answer);
    lldp_uninit(&again);
    ofpbuf_delete(frame);
}

static void
send_from_a_host(const struct ofpbuf *frame)
{
    struct net *net = network_create(0);

    net_send(net_host(net, "h2"), ofpbuf_clone(frame));
    net_advance(net, 250);
    ovs_assert(net_reaches(net, "h1", "h3"));
    ovs_assert(net_reaches(net, "h2", "h1"));
    net_destroy(net);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct ofpbuf frame = ofpbuf_const_initializer(data, size);
    struct lldp lldp;

    if (lldp_parse(&frame, &lldp)) {
        check_round_trip(&lldp);
        if (size <= ETH_TOTAL_MAX - VLAN_HEADER_LEN
            && !memcmp(data + 2 * ETH_ADDR_LEN, "\x88\xcc", 2)
            && !(hash_bytes(data, size, 0) % ONE_IN)) {
            send_from_a_host(&frame);
        }
        lldp_uninit(&lldp);
    }
    return 0;
}
