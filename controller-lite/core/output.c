#include "controller-lite/core/output.h"
#include "controller-lite/packets/ipv4.h"

/* Keeps a packet-out well within the size of an OpenFlow message. */
#define MAX_ACTIONS_BYTES 8192

static void
send_packet(const struct sw *sw, const struct ofpbuf *actions,
            const struct ofpbuf *frame)
{
    if (sw->channel) {
        channel_send_packet(sw->channel, actions, frame->data, frame->size);
    }
}

static void
send_and_clear(const struct sw *sw, struct ofpbuf *actions,
               const struct ofpbuf *frame)
{
    send_packet(sw, actions, frame);
    ofpbuf_clear(actions);
}

void
output_to_port(const struct port *port, const struct ofpbuf *frame)
{
    ACTIONS_ON_STACK(actions);

    pipeline_send_to_port(&actions, port->port_no);
    send_and_clear(port->sw, &actions, frame);
}

void
output_to_group(const struct sw *sw, uint32_t group_id, ovs_be32 dst,
                const struct ofpbuf *frame)
{
    ACTIONS_ON_STACK(actions);

    if (dst != ipv4_dst(frame)) {
        pipeline_readdress(&actions, dst);
    }
    pipeline_send_to_group(&actions, group_id);
    send_and_clear(sw, &actions, frame);
    ofpbuf_uninit(&actions);
}

void
output_to_host(const struct host *host, const struct ofpbuf *frame)
{
    ACTIONS_ON_STACK(actions);

    pipeline_send_to_host(&actions);
    send_and_clear(host->port->sw, &actions, frame);
}

void
output_to_host_ports(const struct sw *sw, const struct port *except,
                     const struct ofpbuf *frame)
{
    ACTIONS_ON_STACK(actions);
    const struct port *port;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->up && !port->heard && port != except) {
            pipeline_send_to_port(&actions, port->port_no);
        }
        if (actions.size >= MAX_ACTIONS_BYTES) {
            send_and_clear(sw, &actions, frame);
        }
    }
    if (actions.size) {
        send_and_clear(sw, &actions, frame);
    }
    ofpbuf_uninit(&actions);
}

void
output_in_fragments(const struct sw *sw, const struct ofpbuf *actions,
                    const struct ofpbuf *frame, int mtu)
{
    struct ovs_list fragments = OVS_LIST_INITIALIZER(&fragments);
    struct ofpbuf *piece;

    ipv4_fragment(frame, mtu, &fragments);
    LIST_FOR_EACH_POP (piece, list_node, &fragments) {
        send_packet(sw, actions, piece);
        ofpbuf_delete(piece);
    }
}
