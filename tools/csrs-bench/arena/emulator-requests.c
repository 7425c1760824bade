/* What the emulator's hosts send, and when their flows expire. */

#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/pipeline/pipeline.h"
#include "tools/csrs-bench/arena/emulator-parts.h"

enum {
    UDP_BYTES = FRAME_BYTES - ETH_HEADER_LEN - IP_HEADER_LEN,
    DISCARD_PORT = 9,
    FAR_HOSTS = 65000,   /* In each other domain. */
    LEARNED_HOSTS = 256, /* On each learning switch's PORT_LEARNED. */
};

static ovs_be32
host_ip(int domain, int host)
{
    return htonl(10 << 24 | domain << 16 | (host + 1));
}

static struct eth_addr
host_mac(int domain, int host)
{
    return (struct eth_addr){ .ea = { 2, 0, 0, domain, host >> 8, host } };
}

/* The destination's switch or domain changes fastest, so that the first flows
 * take every route. */
static struct pair
pair_of(const struct node *s, int flow)
{
    const struct emulator *e = s->emulator;
    int n_switches = e->spec.n_switches;
    div_t n = div(flow, e->spec.work == WORK_WITHIN   ? n_switches - 1
                        : e->spec.work == WORK_ACROSS ? EMULATOR_DOMAINS - 1
                                                      : 1);
    div_t hosts = div(n.quot, e->hosts_per_switch);
    int from = s->index * e->hosts_per_switch + hosts.rem;
    struct pair pair = { .src = host_ip(1, from),
                         .src_mac = host_mac(1, from),
                         .dst_mac = GATEWAY_MAC };

    if (e->spec.work == WORK_WITHIN) {
        int far = (s->index + n.rem + 1) % n_switches;

        pair.dst = host_ip(1, far * e->hosts_per_switch + hosts.quot);
        pair.to = far + 1;
    } else if (e->spec.work == WORK_ACROSS) {
        pair.to = n.rem + 2;
        pair.dst = host_ip(pair.to, hosts.quot % FAR_HOSTS);
    } else {
        pair.dst = host_ip(2, hosts.quot % FAR_HOSTS);
        pair.dst_mac = host_mac(2, hosts.quot % LEARNED_HOSTS);
        pair.to = PORT_LEARNED;
    }
    return pair;
}

static void
ask(struct node *s, struct request *request)
{
    const struct pair pair = pair_of(s, s->n_asked++);
    struct ofpbuf *frame =
        ipv4_create(pair.src, pair.dst, IPPROTO_UDP, 0, 0, UDP_BYTES);
    struct eth_header *eth = frame->data;
    size_t size;
    struct udp_header *udp = ipv4_payload(frame, &size);

    eth->eth_src = pair.src_mac;
    eth->eth_dst = pair.dst_mac;
    udp->udp_src = udp->udp_dst = htons(DISCARD_PORT);
    udp->udp_len = htons(size);
    *request = (struct request){ .is_open = true, .pair = pair };
    memcpy(request->frame, frame->data, FRAME_BYTES);
    emulated_switch_packet_in(&s->sw, PORT_TO_HOSTS, frame->data, frame->size);
    ofpbuf_delete(frame);
}

/* Flows more than a window old have all been set up. */
static void
expire_oldest(struct node *s)
{
    const struct emulator *e = s->emulator;
    int share = (e->spec.n_live + s->index) / e->spec.n_switches;

    if (share && s->n_asked - s->n_expired >= share) {
        const struct pair pair = pair_of(s, s->n_expired++);

        emulated_switch_expire(&s->sw, &e->flow_entry, pair.src, pair.dst);
    }
}

/* Within the domain, pairs of hosts run out. */
static bool
has_more(const struct node *s)
{
    const struct emulator *e = s->emulator;

    return e->spec.work != WORK_WITHIN
           || s->n_asked < e->hosts_per_switch * e->hosts_per_switch
                               * (e->spec.n_switches - 1);
}

void
node_fill_window(struct node *s)
{
    struct emulator *e = s->emulator;

    while (e->n_to_ask && s->n_asked - s->n_set_up < e->spec.window) {
        struct request *request = &s->requests[s->n_asked % e->spec.window];

        if (request->is_open || !has_more(s)) {
            return;
        }
        e->n_to_ask--;
        expire_oldest(s);
        ask(s, request);
    }
}

static void
announce(struct node *s, int port, int domain, int host)
{
    struct ofpbuf *frame = arp_make(&(struct arp){
        .is_request = true,
        .sender_mac = host_mac(domain, host),
        .sender_ip = host_ip(domain, host),
        .target_ip = host_ip(domain, host),
    });

    emulated_switch_packet_in(&s->sw, port, frame->data, frame->size);
    ofpbuf_delete(frame);
}

void
node_announce_hosts(struct node *s)
{
    const struct emulator *e = s->emulator;

    for (int i = 0; i < e->hosts_per_switch; i++) {
        announce(s, PORT_TO_HOSTS, 1, s->index * e->hosts_per_switch + i);
    }
    for (int i = 0; e->spec.work == WORK_LEARNING && i < LEARNED_HOSTS; i++) {
        announce(s, PORT_LEARNED, 2, i);
    }
}
