#include "controller-lite/openflow/role.h"
#include "byte-order.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-util.h"
#include "packets.h"

/* IEEE 802's first for local experiments.  The frame never meets a wire. */
#define MARKER_ETH_TYPE 0x88b5

struct marker {
    struct eth_header eth;
    char text[42];
    uint8_t token[8];
};

ovs_be32
role_request(struct channel *channel, enum ofp12_controller_role role,
             uint64_t generation)
{
    struct ofpbuf *message =
        ofpraw_alloc(OFPRAW_OFPT12_ROLE_REQUEST, channel->version, 0);
    struct ofp12_role_request *request =
        ofpbuf_put_zeros(message, sizeof *request);

    request->role = htonl(role);
    request->generation_id = htonll(generation);
    return channel_ask(channel, message);
}

ovs_be32
role_barrier(struct channel *channel)
{
    return channel_ask(channel,
                       ofputil_encode_barrier_request(channel->version));
}

bool
role_is_lost(const struct ofp_header *header)
{
    struct ofputil_role_status status;
    enum ofptype type;

    if (ofptype_decode(&type, header)) {
        return false;
    }
    if (type == OFPTYPE_ROLE_STATUS) {
        return !ofputil_decode_role_status(header, &status)
               && status.role != OFPCR12_ROLE_PRIMARY;
    }
    return type == OFPTYPE_ERROR
           && ofperr_decode_msg(header, NULL) == OFPERR_OFPBRC_IS_SECONDARY;
}

void
role_listen_in(struct channel *channel, bool on)
{
    const uint32_t kinds =
        1u << OAM_PACKET_IN | 1u << OAM_PORT_STATUS | 1u << OAM_FLOW_REMOVED;
    struct ofputil_async_cfg wanted =
        ofputil_async_cfg_default(channel->version);

    if (on) {
        memcpy(wanted.secondary, wanted.primary, sizeof wanted.secondary);
    }
    channel->send(channel, ofputil_encode_set_async_config(&wanted, kinds,
                                                           channel->version));
}

static struct marker
make_marker(uint64_t token)
{
    struct marker marker = { .eth.eth_type = htons(MARKER_ETH_TYPE),
                             .text = "CSRS: the master changes here" };
    ovs_be64 bytes = htonll(token);

    memcpy(marker.token, &bytes, sizeof bytes);
    return marker;
}

void
role_send_marker(struct channel *channel, uint64_t token)
{
    struct marker marker = make_marker(token);
    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofpact_output *output = ofpact_put_OUTPUT(actions);

    output->port = OFPP_CONTROLLER;
    output->max_len = UINT16_MAX;
    channel_send_packet(channel, actions, &marker, sizeof marker);
    ofpbuf_delete(actions);
}

/* A packet-in ends with its frame, so there is no need to decode each one. */
uint64_t
role_read_marker(const struct ofp_header *header)
{
    const struct marker blank = make_marker(0);
    const uint8_t *end = (const uint8_t *) header + ntohs(header->length);
    enum ofptype type;
    ovs_be64 token;

    if (ntohs(header->length) < sizeof *header + sizeof blank
        || memcmp(end - sizeof blank, &blank, offsetof(struct marker, token))
               != 0
        || ofptype_decode(&type, header) || type != OFPTYPE_PACKET_IN) {
        return 0;
    }
    memcpy(&token, end - sizeof token, sizeof token);
    return ntohll(token);
}
