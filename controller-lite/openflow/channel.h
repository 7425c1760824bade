/* The sending side of a connection to a switch.  It is all that the rest of
 * the controller sees of one, so that tests can put anything behind it. */

#ifndef CSRS_CHANNEL_H
#define CSRS_CHANNEL_H 1

#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-protocol.h"

struct ofpbuf;

#define CHANNEL_VERSIONS                                                      \
    ((1u << OFP13_VERSION) | (1u << OFP14_VERSION) | (1u << OFP15_VERSION))

struct channel {
    enum ofp_version version;

    /* Takes the message.  Never blocks, and never calls back. */
    void (*send)(struct channel *, struct ofpbuf *);

    /* Has the connection closed, soon.  Never calls back either. */
    void (*hang_up)(struct channel *, const char *why);
};

static inline enum ofputil_protocol
channel_protocol(const struct channel *channel)
{
    return ofputil_protocol_from_ofp_version(channel->version);
}

/* Sends 'request', and returns its transaction id. */
ovs_be32 channel_ask(struct channel *, struct ofpbuf *request);

/* Asks for all the switch's meters, groups and flow entries, in that order. */
void channel_request_tables(struct channel *);
bool channel_is_tables_reply(enum ofptype);

/* Each asks for one of those, and returns the transaction id. */
ovs_be32 channel_request_groups(struct channel *);
ovs_be32 channel_request_entries(struct channel *);

/* Has the switch run the 'actions' on a frame. */
void channel_send_packet(struct channel *, const struct ofpbuf *actions,
                         const void *frame, size_t size);
struct ofpbuf *channel_encode_packet(const struct channel *,
                                     const struct ofpbuf *actions,
                                     const void *frame, size_t size);

#endif /* controller-lite/openflow/channel.h */
