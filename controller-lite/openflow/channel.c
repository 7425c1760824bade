#include "controller-lite/openflow/channel.h"
#include "openvswitch/ofp-packet.h"
#include "openvswitch/ofpbuf.h"

struct ofpbuf *
channel_encode_packet(const struct channel *channel,
                      const struct ofpbuf *actions, const void *frame,
                      size_t size)
{
    struct ofputil_packet_out out = {
        .packet = frame,
        .packet_len = size,
        .buffer_id = UINT32_MAX,
        .ofpacts = actions->data,
        .ofpacts_len = actions->size,
    };

    match_set_in_port(&out.flow_metadata, OFPP_CONTROLLER);
    return ofputil_encode_packet_out(&out, channel_protocol(channel));
}

void
channel_send_packet(struct channel *channel, const struct ofpbuf *actions,
                    const void *frame, size_t size)
{
    struct ofpbuf *message =
        channel_encode_packet(channel, actions, frame, size);

    /* A frame that filled a packet-in can be too much for a packet-out. */
    if (message->size <= UINT16_MAX) {
        channel->send(channel, message);
    } else {
        ofpbuf_delete(message);
    }
}
