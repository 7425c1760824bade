#include "controller-lite/core/broadcast.h"
#include "controller-lite/core/output.h"
#include "controller-lite/core/pace.h"
#include "controller-lite/core/search.h"
#include "controller-lite/packets/ipv4.h"

/* Each costs a message to every switch. */
static const struct pace all_pace = { 1000, 1000 };
static const struct pace sender_pace = { 100, 200 };

#define N_RECENT 4096
#define ECHO_MS 1000
#define CLIENT_MS 60000

#define DHCP_CLIENT_PORT 68
#define DHCP_YOUR_ADDRESS_OFS 16
#define DHCP_CLIENT_MAC_OFS 28

struct sighting {
    uint64_t key;
    uint64_t dpid;
    ofp_port_t port_no;
    long long int until;
};

struct broadcasts {
    long long int all, senders[N_SENDERS];

    /* Each sighting is in the place that its key picks. */
    struct sighting frames[N_RECENT];  /* By their hash. */
    struct sighting clients[N_RECENT]; /* By MAC address. */
};

struct broadcasts *
broadcasts_create(void)
{
    return xzalloc(sizeof(struct broadcasts));
}

void
broadcasts_destroy(struct broadcasts *broadcasts)
{
    free(broadcasts);
}

static struct sighting *
place_of(struct sighting all[], uint64_t key)
{
    return &all[hash_uint64(key) % N_RECENT];
}

/* The port at which 'key' has lately been seen, or NULL. */
static const struct port *
recall(const struct controller *c, struct sighting all[], uint64_t key)
{
    const struct sighting *s = place_of(all, key);
    const struct sw *sw = s->key == key && c->now < s->until
                              ? model_find_switch(c->model, s->dpid)
                              : NULL;

    return sw ? sw_find_port(sw, s->port_no) : NULL;
}

static void
remember(struct sighting all[], uint64_t key, const struct port *port,
         long long int until)
{
    *place_of(all, key) =
        (struct sighting){ key, port->sw->dpid, port->port_no, until };
}

/* If the packet is a DHCP reply from a host of ours, returns the port of the
 * client, and stores its MAC address.  A client may take the address without a
 * word, so we go and ask for it. */
static const struct port *
note_dhcp_reply(struct controller *c, const struct ofpbuf *frame,
                struct eth_addr *mac)
{
    size_t size;
    const struct udp_header *udp = ipv4_payload(frame, &size);
    const char *dhcp = (const char *) (udp + 1);
    ovs_be32 address;

    if (ipv4_header(frame)->ip_proto != IPPROTO_UDP
        || ipv4_is_later_fragment(frame)
        || size < sizeof *udp + DHCP_CLIENT_MAC_OFS + sizeof *mac
        || udp->udp_dst != htons(DHCP_CLIENT_PORT)
        || !model_find_host(c->model, ipv4_src(frame))) {
        return NULL;
    }
    memcpy(mac, dhcp + DHCP_CLIENT_MAC_OFS, sizeof *mac);
    memcpy(&address, dhcp + DHCP_YOUR_ADDRESS_OFS, sizeof address);

    const struct port *port =
        recall(c, c->broadcasts->clients, eth_addr_to_uint64(*mac));
    if (port && search_may_be_host(c->config, address)
        && !model_find_host(c->model, address)) {
        search_afresh(c, address, sender_of(port, 0));
    }
    return port;
}

void
broadcast_send(struct controller *c, const struct port *port,
               const struct packet_in *pin)
{
    struct broadcasts *b = c->broadcasts;
    const struct eth_header *eth = pin->frame.data;
    uint32_t hash = hash_bytes(pin->frame.data, pin->frame.size, 0);

    /* A cable that we have not recognised brings our own copy back. */
    const struct port *first = recall(c, b->frames, hash);
    if (first && first != port) {
        return;
    }
    if (!pace_take(sender_pace, &b->senders[pin->sender], c->now)
        || !pace_take(all_pace, &b->all, c->now)) {
        c->stats.refused++;
        return;
    }
    remember(b->frames, hash, port, c->now + ECHO_MS);
    remember(b->clients, eth_addr_to_uint64(eth->eth_src), port,
             c->now + CLIENT_MS);
    c->stats.broadcasts++;
    if (eth->eth_type == htons(ETH_TYPE_IP)) {
        note_dhcp_reply(c, &pin->frame, &(struct eth_addr){ 0 });
    }

    const struct sw *sw;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        output_to_host_ports(sw, port, &pin->frame);
    }
}

bool
broadcast_deliver_offer(struct controller *c, struct packet_in *pin)
{
    struct eth_header *eth = pin->frame.data;
    struct eth_addr mac;
    const struct port *port = note_dhcp_reply(c, &pin->frame, &mac);

    if (!port || port->heard) {
        return false;
    }
    eth->eth_src = GATEWAY_MAC;
    eth->eth_dst = mac;
    output_to_port(port, &pin->frame);
    return true;
}
