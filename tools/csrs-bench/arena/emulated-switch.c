#include "tools/csrs-bench/arena/emulated-switch.h"
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>
#include "flow.h"
#include "openvswitch/ofp-connection.h"
#include "openvswitch/ofp-monitor.h"
#include "openvswitch/ofp-packet.h"
#include "openvswitch/ofp-port.h"
#include "openvswitch/ofp-switch.h"
#include "openvswitch/ofp-util.h"
#include "socket-util.h"
#include "util.h"

/* More than the longest message. */
#define READ_BYTES ((size_t) 128 * 1024)

#define PORT_KBITS_PER_S 10000000

/* Takes 'message'. */
static void
queue(struct emulated_switch *sw, struct ofpbuf *message)
{
    ofpmsg_update_length(message);
    ofpbuf_put(&sw->out, message->data, message->size);
    ofpbuf_delete(message);
}

char *
emulated_switch_open(struct emulated_switch *sw, uint16_t dpid, int n_ports,
                     const char *controller)
{
    *sw = (struct emulated_switch){ .dpid = dpid,
                                    .n_ports = n_ports,
                                    .role = OFPCR12_ROLE_EQUAL };
    ofpbuf_init(&sw->in, READ_BYTES);
    ofpbuf_init(&sw->out, 0);
    queue(sw, ofputil_encode_hello(1U << OFP13_VERSION));

    /* If it is under way, a failure shows at the first read or write. */
    int error = inet_open_active(SOCK_STREAM, controller, OFP_PORT, NULL,
                                 &sw->fd, DSCP_DEFAULT);
    if (error && error != EAGAIN) {
        return xasprintf("cannot connect to %s: %s", controller,
                         ovs_strerror(error));
    }
    setsockopt_tcp_nodelay(sw->fd);
    return NULL;
}

void
emulated_switch_close(struct emulated_switch *sw)
{
    if (sw->fd >= 0) {
        close(sw->fd);
    }
    ofpbuf_uninit(&sw->in);
    ofpbuf_uninit(&sw->out);
}

static struct ofpbuf *
describe_features(const struct emulated_switch *sw,
                  const struct ofp_header *request)
{
    const struct ofputil_switch_features features = { .datapath_id = sw->dpid,
                                                      .n_tables = OFPTT_MAX };

    return ofputil_encode_switch_features(&features, EMULATED_PROTOCOL,
                                          request->xid);
}

static void
describe_ports(struct emulated_switch *sw, const struct ofp_header *request)
{
    struct ovs_list replies;
    struct ofpbuf *reply;

    ofpmp_init(&replies, request);
    for (int i = 1; i <= sw->n_ports; i++) {
        struct ofputil_phy_port port = {
            .port_no = u16_to_ofp(i),
            .hw_addr.ea = { 2, 1, 0, sw->dpid >> 8, sw->dpid, i },
            .state = OFPUTIL_PS_LIVE,
            .curr_speed = PORT_KBITS_PER_S,
        };

        snprintf(port.name, sizeof port.name, "eth%d", i);
        ofputil_append_port_desc_stats_reply(&port, &replies);
    }
    LIST_FOR_EACH_POP (reply, list_node, &replies) {
        queue(sw, reply);
    }
}

/* With one controller, no request can be stale. */
static char *
take_role(struct emulated_switch *sw, const struct ofp_header *header)
{
    struct ofputil_role_request role;

    if (ofputil_decode_role_message(header, &role)) {
        return xstrdup("a role request is malformed");
    }
    if (role.role != OFPCR12_ROLE_NOCHANGE) {
        sw->role = role.role;
    }
    if (role.have_generation_id) {
        sw->generation = role.generation_id;
    }
    role = (struct ofputil_role_request){ sw->role, true, sw->generation };
    queue(sw, ofputil_encode_role_reply(header, &role));
    return NULL;
}

static char *
receive(struct emulated_switch *sw, const struct ofp_header *header,
        emulated_handler *handle)
{
    enum ofptype type;

    if (ofptype_decode(&type, header)) {
        return xasprintf("a message of type %d is malformed", header->type);
    }

    if (type == OFPTYPE_BARRIER_REQUEST) {
        queue(sw, ofpraw_alloc_reply(OFPRAW_OFPT11_BARRIER_REPLY, header, 0));
    } else if (type == OFPTYPE_ECHO_REQUEST) {
        queue(sw, ofputil_encode_echo_reply(header));
    } else if (type == OFPTYPE_FEATURES_REQUEST) {
        queue(sw, describe_features(sw, header));
    } else if (type == OFPTYPE_PORT_DESC_STATS_REQUEST) {
        describe_ports(sw, header);
    } else if (type == OFPTYPE_ROLE_REQUEST) {
        return take_role(sw, header);
    } else {
        return handle(sw, type, header);
    }
    return NULL;
}

/* 'n' is what read() or send() has just returned. */
static char *
check_transfer(ssize_t n)
{
    return n > 0 || (n < 0 && (errno == EAGAIN || errno == EINTR))
               ? NULL
               : xasprintf("the connection is lost: %s",
                           ovs_retval_to_string(n ? errno : EOF));
}

char *
emulated_switch_read(struct emulated_switch *sw, emulated_handler *handle)
{
    struct ofpbuf *in = &sw->in;
    ssize_t n = read(sw->fd, ofpbuf_tail(in), ofpbuf_tailroom(in));
    char *error = check_transfer(n);

    in->size += MAX(n, 0);
    while (!error && in->size >= sizeof(struct ofp_header)) {
        uint64_t aligned[DIV_ROUND_UP(UINT16_MAX, sizeof(uint64_t))];
        struct ofp_header header;

        memcpy(&header, in->data, sizeof header);

        size_t size = ntohs(header.length);
        if (size < sizeof header) {
            return xstrdup("a message is shorter than its header");
        }
        if (size > in->size) {
            break;
        }
        memcpy(aligned, ofpbuf_pull(in, size), size);
        error = receive(sw, (const void *) aligned, handle);
    }
    ofpbuf_shift(in, -(int) ofpbuf_headroom(in));
    return error;
}

struct ofpbuf *
emulated_packet_in(int port, const void *frame, size_t size)
{
    struct ofputil_packet_in_private pin = {
        .base = { .packet = CONST_CAST(void *, frame),
                  .packet_len = size,
                  .reason = OFPR_NO_MATCH },
    };
    match_set_in_port(&pin.base.flow_metadata, u16_to_ofp(port));
    return ofputil_encode_packet_in_private(&pin, EMULATED_PROTOCOL,
                                            OFPUTIL_PACKET_IN_STD);
}

void
emulated_switch_packet_in(struct emulated_switch *sw, int port,
                          const void *frame, size_t size)
{
    if (sw->role != OFPCR12_ROLE_SECONDARY) {
        queue(sw, emulated_packet_in(port, frame, size));
    }
}

void
emulated_switch_expire(struct emulated_switch *sw,
                       const struct emulated_entry *entry, ovs_be32 src,
                       ovs_be32 dst)
{
    struct ofputil_flow_removed removed = { .priority = entry->priority,
                                            .table_id = entry->table,
                                            .reason = OFPRR_IDLE_TIMEOUT };

    match_set_dl_type(&removed.match, htons(ETH_TYPE_IP));
    match_set_nw_src(&removed.match, src);
    match_set_nw_dst(&removed.match, dst);
    queue(sw, ofputil_encode_flow_removed(&removed, EMULATED_PROTOCOL));
}

char *
emulated_switch_flush(struct emulated_switch *sw)
{
    if (!sw->out.size) {
        return NULL;
    }

    ssize_t n = send(sw->fd, sw->out.data, sw->out.size, MSG_NOSIGNAL);
    char *error = check_transfer(n);

    ofpbuf_pull(&sw->out, MAX(n, 0));
    ofpbuf_shift(&sw->out, -(int) ofpbuf_headroom(&sw->out));
    return error;
}
