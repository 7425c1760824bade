#include "controller-lite/openflow/handshake.h"
#include "controller-lite/openflow/role.h"
#include "controller-lite/packets/ipv4.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-switch.h"
#include "openvswitch/ofp-util.h"

#define MIN_BYTES_PER_MS 16 /* Slower than this is not progress. */
#define MAX_HANDSHAKE_MS (10 * 60 * 1000)

struct handshake {
    struct channel *channel;
    struct switch_info info;
    bool wants_role, has_features, has_ports;
    ovs_be32 role_xid, features_xid, probe_xid, ports_xid;
    long long int started, deadline;
    size_t table_bytes, *all_table_bytes;

    /* What 'info' points to. */
    char *name;
    char *no_lsrr;
    struct ofputil_phy_port *ports;
    size_t allocated_ports;
    struct ovs_list tables;
};

/* A packet-out that pushes a route and sends the packet nowhere.  A switch
 * that cannot run our actions answers with an error. */
static struct ofpbuf *
make_probe(const struct channel *channel)
{
    const ovs_be32 address = htonl(INADDR_LOOPBACK);
    struct ofpbuf *frame = ipv4_create(address, address, IPPROTO_RAW, 0, 0, 0);
    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofpact_lsrr_push *push = ofpact_put_LSRR_PUSH(actions);

    push->addrs[push->n_addrs++] = address;

    struct ofpbuf *probe =
        channel_encode_packet(channel, actions, frame->data, frame->size);
    ofpbuf_delete(actions);
    ofpbuf_delete(frame);
    return probe;
}

static struct handshake *
handshake_create(struct channel *channel, size_t *table_bytes,
                 long long int now)
{
    struct handshake *handshake = xzalloc(sizeof *handshake);

    handshake->channel = channel;
    handshake->started = now;
    handshake->deadline = now + HANDSHAKE_PATIENCE_MS;
    handshake->all_table_bytes = table_bytes;
    ovs_list_init(&handshake->tables);
    handshake->info.tables = &handshake->tables;
    return handshake;
}

static void
ask_for_features(struct handshake *handshake)
{
    struct channel *channel = handshake->channel;

    handshake->features_xid =
        channel_ask(channel, ofpraw_alloc(OFPRAW_OFPT_FEATURES_REQUEST,
                                          channel->version, 0));
}

static void
ask_for_ports(struct handshake *handshake)
{
    struct channel *channel = handshake->channel;

    handshake->ports_xid = channel_ask(
        channel,
        ofputil_encode_port_desc_stats_request(channel->version, OFPP_ANY));
}

struct handshake *
handshake_start(struct channel *channel, size_t *table_bytes,
                long long int now)
{
    struct handshake *handshake = handshake_create(channel, table_bytes, now);
    enum ofp_version version = channel->version;

    /* The ports come last, so that no word of a change to them is missed. */
    ask_for_features(handshake);
    channel_ask(channel, ofpraw_alloc(OFPRAW_OFPST_DESC_REQUEST, version, 0));
    handshake->probe_xid = channel_ask(channel, make_probe(channel));
    channel_request_tables(channel);
    channel_ask(channel, ofputil_encode_barrier_request(version));
    ask_for_ports(handshake);
    return handshake;
}

/* A request to be a slave sets the switch's generation too.  A lower one is
 * refused and a higher one would shut the master out, so we ask which it has,
 * and repeat that. */
static void
ask_for_generation(struct handshake *handshake)
{
    handshake->role_xid =
        role_request(handshake->channel, OFPCR12_ROLE_NOCHANGE, 0);
}

struct handshake *
handshake_start_slave(struct channel *channel, size_t *table_bytes,
                      long long int now)
{
    struct handshake *handshake = handshake_create(channel, table_bytes, now);

    handshake->wants_role = true;
    ask_for_generation(handshake);
    return handshake;
}

void
handshake_destroy(struct handshake *handshake)
{
    if (handshake) {
        *handshake->all_table_bytes -= handshake->table_bytes;
        ofpbuf_list_delete(&handshake->tables);
        free(handshake->name);
        free(handshake->no_lsrr);
        free(handshake->ports);
        free(handshake);
    }
}

static char *
receive_features(struct handshake *handshake, struct ofpbuf *message)
{
    struct ofputil_switch_features features;

    if (ofputil_pull_switch_features(message, &features)) {
        return xstrdup("its features reply is malformed");
    }
    if (features.auxiliary_id) {
        return xstrdup("it is an auxiliary connection");
    }
    handshake->info.dpid = features.datapath_id;
    handshake->has_features = true;
    return NULL;
}

static void
receive_description(struct handshake *handshake, struct ofpbuf *message)
{
    static const char ovs[] = "Open vSwitch";

    ofpraw_pull_assert(message);

    const struct ofp_desc_stats *desc = message->data;
    handshake->info.tells_liveness =
        !strncmp(desc->hw_desc, ovs, sizeof ovs - 1);
}

static char *
receive_tables(struct handshake *handshake, const struct ofpbuf *message,
               long long int now)
{
    size_t cost = sizeof *message + message->size;

    if (cost > MAX_TABLE_BYTES - *handshake->all_table_bytes) {
        return xasprintf("the tables of the switches that are connecting are "
                         "over %d bytes",
                         MAX_TABLE_BYTES);
    }
    handshake->table_bytes += cost;
    *handshake->all_table_bytes += cost;
    ovs_list_push_back(
        &handshake->tables,
        &ofpbuf_clone_data(message->data, message->size)->list_node);

    handshake->deadline =
        MIN(handshake->deadline + message->size / MIN_BYTES_PER_MS,
            now + HANDSHAKE_PATIENCE_MS);
    return NULL;
}

static char *
receive_ports(struct handshake *handshake, struct ofpbuf *message)
{
    const struct ofp_header *header = message->data;
    struct switch_info *info = &handshake->info;
    struct ofputil_phy_port port;

    ofpraw_pull_assert(message);
    while (!ofputil_pull_phy_port(header->version, message, &port)) {
        if (info->n_ports > UINT16_MAX) {
            return xstrdup("it lists more ports than there are numbers");
        }
        if (info->n_ports == handshake->allocated_ports) {
            info->ports = handshake->ports = x2nrealloc(
                handshake->ports, &handshake->allocated_ports, sizeof port);
        }
        handshake->ports[info->n_ports++] = port;

        /* A bridge's local port has the bridge's name. */
        if (port.port_no == OFPP_LOCAL && !handshake->name) {
            handshake->name = xstrdup(port.name);
        }
    }
    if (ofpmp_more(header)) {
        return NULL;
    }
    if (!handshake->has_features) {
        return xstrdup("it has not sent its features");
    }
    if (!handshake->name) {
        handshake->name = xasprintf("%016" PRIx64, info->dpid);
    }
    info->name = handshake->name;
    info->no_lsrr = handshake->no_lsrr;
    handshake->has_ports = true;
    return NULL;
}

static char *
explain_refusal(enum ofperr error)
{
    if (error == OFPERR_NXBAC_LSRR_DATAPATH_SUPPORT) {
        return xstrdup("its bridge is not on the userspace datapath (set "
                       "datapath_type=netdev)");
    }
    return xasprintf("it does not know these actions (%s), so it is not the "
                     "patched Open vSwitch",
                     ofperr_is_valid(error) ? ofperr_get_name(error)
                                            : "unknown error");
}

/* A switch can do without all but its features and its ports. */
static char *
receive_error(struct handshake *handshake, const struct ofp_header *header)
{
    if (header->xid == handshake->features_xid
        || header->xid == handshake->ports_xid) {
        return xstrdup("it refuses to describe itself");
    }
    if (header->xid == handshake->probe_xid) {
        free(handshake->no_lsrr);
        handshake->no_lsrr = explain_refusal(ofperr_decode_msg(header, NULL));
    }
    return NULL;
}

static char *
receive_role(struct handshake *handshake, const struct ofp_header *header,
             enum ofptype type)
{
    struct ofputil_role_request reply;

    if (header->xid != handshake->role_xid
        || (type != OFPTYPE_ERROR && type != OFPTYPE_ROLE_REPLY)) {
        return NULL;
    }
    if (type == OFPTYPE_ERROR) {
        if (ofperr_decode_msg(header, NULL) != OFPERR_OFPRRFC_STALE) {
            return xstrdup("it refuses roles, which a cluster needs");
        }
        ask_for_generation(handshake);
    } else if (ofputil_decode_role_message(header, &reply)) {
        return xstrdup("its role reply is malformed");
    } else if (reply.role != OFPCR12_ROLE_SECONDARY) {
        handshake->role_xid = role_request(
            handshake->channel, OFPCR12_ROLE_SECONDARY, reply.generation_id);
    } else {
        handshake->wants_role = false;
        ask_for_features(handshake);
        ask_for_ports(handshake);
    }
    return NULL;
}

char *
handshake_receive(struct handshake *handshake, const struct ofp_header *header,
                  long long int now)
{
    struct ofpbuf message =
        ofpbuf_const_initializer(header, ntohs(header->length));
    enum ofptype type;

    if (ofptype_decode(&type, header)) {
        return NULL;
    }
    if (handshake->wants_role) {
        return receive_role(handshake, header, type);
    }
    if (type == OFPTYPE_FEATURES_REPLY) {
        return receive_features(handshake, &message);
    }
    if (type == OFPTYPE_PORT_DESC_STATS_REPLY) {
        return receive_ports(handshake, &message);
    }
    if (type == OFPTYPE_ERROR) {
        return receive_error(handshake, header);
    }
    if (channel_is_tables_reply(type)) {
        return receive_tables(handshake, &message, now);
    }
    if (type == OFPTYPE_DESC_STATS_REPLY) {
        receive_description(handshake, &message);
    }
    return NULL;
}

long long int
handshake_deadline(const struct handshake *handshake)
{
    return MIN(handshake->deadline, handshake->started + MAX_HANDSHAKE_MS);
}

const struct switch_info *
handshake_result(const struct handshake *handshake)
{
    return handshake->has_ports ? &handshake->info : NULL;
}
