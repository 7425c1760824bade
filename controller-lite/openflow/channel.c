#include "controller-lite/openflow/channel.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"
#include "openvswitch/ofp-packet.h"
#include "openvswitch/ofpbuf.h"

ovs_be32
channel_ask(struct channel *channel, struct ofpbuf *request)
{
    ovs_be32 xid = ((struct ofp_header *) request->data)->xid;

    channel->send(channel, request);
    return xid;
}

ovs_be32
channel_request_groups(struct channel *channel)
{
    return channel_ask(channel, ofputil_encode_group_desc_request(
                                    channel->version, OFPG_ALL));
}

ovs_be32
channel_request_entries(struct channel *channel)
{
    const struct ofputil_flow_stats_request all = {
        .out_port = OFPP_ANY,
        .out_group = OFPG_ANY,
        .table_id = OFPTT_ALL,
    };

    return channel_ask(channel, ofputil_encode_flow_stats_request(
                                    &all, channel_protocol(channel)));
}

void
channel_request_tables(struct channel *channel)
{
    channel->send(channel, ofputil_encode_meter_request(channel->version,
                                                        OFPUTIL_METER_CONFIG,
                                                        OFPM13_ALL));
    channel_request_groups(channel);
    channel_request_entries(channel);
}

bool
channel_is_tables_reply(enum ofptype type)
{
    return type == OFPTYPE_METER_CONFIG_STATS_REPLY
           || type == OFPTYPE_GROUP_DESC_STATS_REPLY
           || type == OFPTYPE_FLOW_STATS_REPLY;
}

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
