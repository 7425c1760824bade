#include "tests/unit/support/net-frames.h"
#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/testing.h"

/* More cables than this in one go, and a frame is looping. */
#define MAX_CROSSINGS 100000

struct flight {
    struct ovs_list node;
    struct net_switch *sw;
    ofp_port_t port;
    struct ofpbuf *frame;
};

static void
launch(struct net_switch *sw, ofp_port_t port, struct ofpbuf *frame)
{
    struct flight *flight = xmalloc(sizeof *flight);

    *flight = (struct flight){ .sw = sw, .port = port, .frame = frame };
    ovs_list_push_back(&sw->net->in_flight, &flight->node);
}

static bool
is_ip(const struct ofpbuf *frame)
{
    return ((const struct eth_header *) frame->data)->eth_type
           == htons(ETH_TYPE_IP);
}

static void
host_receive(struct net_host *host, struct ofpbuf *frame)
{
    const struct eth_header *eth = frame->data;
    struct arp arp;

    if (is_ip(frame)) {
        REQUIRE(eth_addr_equals(eth->eth_dst, host->lab->mac));
        ovs_list_push_back(&host->inbox, &frame->list_node);
        return;
    }
    if (eth->eth_type == htons(ETH_TYPE_ARP) && arp_parse(frame, &arp)
        && arp.is_request && !host->mute) {
        for (size_t i = 0; i < host->lab->n_addresses; i++) {
            if (arp.target_ip == host->lab->addresses[i].ip) {
                launch(host->sw, host->port,
                       arp_make(&(struct arp){ false, host->lab->mac,
                                               arp.target_ip, arp.sender_mac,
                                               arp.sender_ip }));
            }
        }
    }
    ofpbuf_delete(frame);
}

static void
switch_output(struct mock_switch *mock, ofp_port_t number,
              struct ofpbuf *frame)
{
    struct net_switch *sw = CONTAINER_OF(mock, struct net_switch, mock);
    REQUIRE(number >= 1 && number <= sw->n_ports);

    struct net_port *port = &sw->ports[number - 1];
    REQUIRE(ipv4_size(frame) <= (size_t) port->config.mtu);
    if (!port->up) {
        ofpbuf_delete(frame);
    } else if (port->host) {
        host_receive(port->host, frame);
    } else {
        launch(port->far, port->far_port, frame);
    }
}

static bool
port_is_live(const struct mock_switch *mock, ofp_port_t number)
{
    return CONTAINER_OF(mock, struct net_switch, mock)->ports[number - 1].up;
}

void
net_wire_switch(struct net_switch *sw)
{
    sw->mock.output = switch_output;
    sw->mock.is_live = port_is_live;
}

void
net_land_frames(struct net *net)
{
    struct flight *flight;
    int n = 0;

    LIST_FOR_EACH_POP (flight, node, &net->in_flight) {
        REQUIRE(n++ < MAX_CROSSINGS);
        if (is_ip(flight->frame)) {
            ds_put_format(&net->trail, "%s ", flight->sw->lab->name);
        }
        mock_switch_receive(&flight->sw->mock, flight->port, flight->frame);
        free(flight);
    }
}

struct ofpbuf *
net_make_packet(const struct net_host *host, ovs_be32 dst, uint16_t number,
                size_t size)
{
    struct ofpbuf *frame =
        ipv4_create(host->lab->addresses[0].ip, dst, IPPROTO_UDP,
                    htons(number), 0, size - IP_HEADER_LEN);
    struct eth_header *eth = frame->data;
    uint8_t *payload = ipv4_payload(frame, &size);

    eth->eth_src = host->lab->mac;
    eth->eth_dst = GATEWAY_MAC;
    for (size_t i = 0; i < size; i++) {
        payload[i] = i * 7 + number;
    }
    return frame;
}

void
net_send(struct net_host *host, struct ofpbuf *frame)
{
    launch(host->sw, host->port, frame);
    net_land_frames(host->sw->net);
}

struct ofpbuf *
net_take(struct net_host *host)
{
    return ovs_list_is_empty(&host->inbox)
               ? NULL
               : ofpbuf_from_list(ovs_list_pop_front(&host->inbox));
}

bool
net_reaches(struct net *net, const char *from, const char *to)
{
    return net_reaches_numbered(net, from, to, 1);
}

bool
net_reaches_numbered(struct net *net, const char *from, const char *to,
                     uint16_t number)
{
    struct net_host *sender = net_host(net, from);
    struct net_host *receiver = net_host(net, to);
    struct ofpbuf *sent =
        net_make_packet(sender, receiver->lab->addresses[0].ip, number, 100);

    ds_clear(&net->trail);
    ofpbuf_list_delete(&receiver->inbox);
    net_send(sender, ofpbuf_clone(sent));
    net_settle(net);
    ds_chomp(&net->trail, ' ');

    struct ofpbuf *got = net_take(receiver);
    bool arrived = got != NULL;
    if (got) {
        REQUIRE(ipv4_check(got) && got->size == sent->size);
        ipv4_set_ttl(got, ipv4_header(sent)->ip_ttl);
        assert_memory_equal(ipv4_header(got), ipv4_header(sent),
                            ipv4_size(sent));
        assert_null(net_take(receiver));
    }
    ofpbuf_delete(got);
    ofpbuf_delete(sent);
    return arrived;
}
