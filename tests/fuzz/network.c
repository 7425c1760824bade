#include "tests/fuzz/network.h"
#include <arpa/inet.h>
#include "controller-lite/packets/ipv4.h"
#include "entropy.h"
#include "random.h"

#define LAB(SETTINGS)                                                         \
    "controller: " SETTINGS "\n"                                              \
    "domains:\n"                                                              \
    "  d1: {prefixes: 10.1.1.0/24, switches: [s1, s1b], hosts: {\n"           \
    "       h1: {switch: s1, ip: 10.1.1.1},\n"                                \
    "       h2: {switch: s1b, ip: 10.1.1.2}}}\n"                              \
    "  d2: {prefixes: 10.1.2.0/24, switches: [s2, s2b]}\n"                    \
    "  d3: {prefixes: 10.1.3.0/24, switches: [s3], hosts: {\n"                \
    "       h3: {switch: s3, ip: 10.1.3.1}}}\n"                               \
    "links: [[s1, s1b], [s1, s2], [s1b, s2b], [s2, s2b],\n"                   \
    "        {ends: [s2b, s3], mtu: 1400}]\n"

/* These two stand in for Open vSwitch's. */
int
get_entropy(void *buffer, size_t n)
{
    random_bytes(buffer, n);
    return 0;
}

void
get_entropy_or_die(void *buffer, size_t n)
{
    get_entropy(buffer, n);
}

struct net *
network_create(unsigned int settings)
{
    static const char *const labs[N_NETWORK_SETTINGS] = {
        LAB("{hold-time: 9, idle-timeout: 1}"),
        LAB("{load-source: inquiry}"),
        LAB("{policy: multipath, flap-half-life: 0}"),
        LAB("{forwarding: hop-by-hop}"),
    };

    /* Outside a test, cmocka would otherwise exit without a word. */
    setenv("CMOCKA_TEST_ABORT", "1", 0);
    random_set_seed(1);
    return net_create(labs[settings % N_NETWORK_SETTINGS], 1);
}

static void
drop_frame(struct mock_switch *mock OVS_UNUSED, ofp_port_t port OVS_UNUSED,
           struct ofpbuf *frame)
{
    ofpbuf_delete(frame);
}

void
network_cut_cables(struct net *net)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &net->switches) {
        net_switch(net, node->name)->mock.output = drop_frame;
    }
}

void
network_send(struct net *net, const char *name, const char *dst, uint8_t ttl,
             size_t size)
{
    struct net_host *host = net_host(net, name);
    struct ofpbuf *frame = net_make_packet(host, inet_addr(dst), 1, size);

    ipv4_set_ttl(frame, ttl);
    net_send(host, frame);
}
