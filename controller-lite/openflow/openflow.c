#include "controller-lite/openflow/openflow.h"
#include "controller-lite/openflow/handshake.h"
#include "controller-lite/openflow/listen.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-util.h"
#include "openvswitch/ofpbuf.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/rconn.h"
#include "openvswitch/vconn.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"

VLOG_DEFINE_THIS_MODULE(openflow);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

#define VERSIONS                                                              \
    ((1u << OFP13_VERSION) | (1u << OFP14_VERSION) | (1u << OFP15_VERSION))

#define PROBE_INTERVAL_S 5 /* Silence for twice this ends a connection. */
#define MAX_HANDSHAKES 512
#define MAX_BACKLOG_BYTES (64 * 1024 * 1024)
#define MESSAGES_PER_RUN 64

struct openflow {
    struct controller *controller;
    struct pvconn *listener;
    struct ovs_list connections;
    size_t n_handshakes; /* Connections that are not up. */
    size_t table_bytes;  /* What their handshakes hold. */
};

struct connection {
    struct ovs_list node;
    struct channel channel;
    struct rconn *rconn;
    struct rconn_packet_counter *backlog;

    struct handshake *handshake; /* While it is under way. */
    long long int deadline;      /* For that. */
    bool is_up;
    uint64_t dpid;
};

char *
openflow_open(const struct config *config, struct controller *controller,
              struct openflow **openflowp)
{
    char *name = listen_name(config->listen_openflow);
    struct pvconn *listener;
    int error = pvconn_open(name, VERSIONS, DSCP_DEFAULT, &listener);

    free(name);
    if (error) {
        return xasprintf("listen.openflow: cannot listen on %s: %s",
                         config->listen_openflow, ovs_strerror(error));
    }

    struct openflow *openflow = *openflowp = xzalloc(sizeof *openflow);
    openflow->controller = controller;
    openflow->listener = listener;
    ovs_list_init(&openflow->connections);
    return NULL;
}

static void
free_connection(struct connection *conn)
{
    ovs_list_remove(&conn->node);
    handshake_destroy(conn->handshake);
    rconn_destroy(conn->rconn);
    rconn_packet_counter_destroy(conn->backlog);
    free(conn);
}

void
openflow_close(struct openflow *openflow)
{
    struct connection *conn;

    LIST_FOR_EACH_SAFE (conn, node, &openflow->connections) {
        free_connection(conn);
    }
    pvconn_close(openflow->listener);
    free(openflow);
}

/* The connection is freed on its next run. */
static void
hang_up(struct connection *conn, const char *why)
{
    VLOG_WARN_RL(&rl, "closing %s: %s", rconn_get_name(conn->rconn), why);
    rconn_disconnect(conn->rconn);
}

static void
hang_up_channel(struct channel *channel, const char *why)
{
    hang_up(CONTAINER_OF(channel, struct connection, channel), why);
}

static void
send_message(struct channel *channel, struct ofpbuf *message)
{
    struct connection *conn =
        CONTAINER_OF(channel, struct connection, channel);

    rconn_send(conn->rconn, message, conn->backlog);
    if (rconn_packet_counter_n_bytes(conn->backlog) > MAX_BACKLOG_BYTES) {
        hang_up(conn, "the switch has stopped reading");
    }
}

static void
take_down(struct openflow *openflow, struct connection *conn)
{
    if (conn->is_up) {
        conn->is_up = false;
        openflow->n_handshakes++;
        controller_switch_down(openflow->controller, conn->dpid);
    }
}

/* A switch that has restarted is often back before its old connection has
 * timed out, so the newer one wins. */
static void
bring_up(struct openflow *openflow, struct connection *conn,
         const struct switch_info *info)
{
    struct connection *old;

    LIST_FOR_EACH (old, node, &openflow->connections) {
        if (old->is_up && old->dpid == info->dpid) {
            hang_up(old, "another connection has the same datapath id");
            take_down(openflow, old);
        }
    }

    if (controller_switch_up(openflow->controller, info, &conn->channel)) {
        conn->dpid = info->dpid;
        conn->is_up = true;
        openflow->n_handshakes--;
    } else {
        hang_up(conn, "there are too many switches");
    }
    handshake_destroy(conn->handshake);
    conn->handshake = NULL;
}

static bool
is_echo_request(const struct ofp_header *header)
{
    enum ofptype type;

    return !ofptype_decode(&type, header) && type == OFPTYPE_ECHO_REQUEST;
}

static void
receive_message(struct openflow *openflow, struct connection *conn,
                struct ofp_header *header, long long int now)
{
    if (is_echo_request(header)) {
        send_message(&conn->channel, ofputil_encode_echo_reply(header));
    } else if (conn->is_up) {
        controller_receive(openflow->controller, conn->dpid, header);
    } else if (conn->handshake) {
        char *fault = handshake_receive(conn->handshake, header, now);
        const struct switch_info *info = handshake_result(conn->handshake);

        conn->deadline = handshake_deadline(conn->handshake);
        if (fault) {
            hang_up(conn, fault);
            free(fault);
        } else if (info) {
            bring_up(openflow, conn, info);
        }
    }
}

static void
run_connection(struct openflow *openflow, struct connection *conn,
               long long int now)
{
    rconn_run(conn->rconn);
    if (!conn->channel.version && rconn_is_connected(conn->rconn)) {
        conn->channel.version = rconn_get_version(conn->rconn);
        conn->handshake =
            handshake_start(&conn->channel, &openflow->table_bytes, now);
    }

    struct ofpbuf *message;
    for (int i = 0;
         i < MESSAGES_PER_RUN && (message = rconn_recv(conn->rconn)); i++) {
        receive_message(openflow, conn, message->data, now);
        ofpbuf_delete(message);
    }

    if (!conn->is_up && now >= conn->deadline) {
        hang_up(conn, "it has not described itself in time");
    }
    if (!rconn_is_alive(conn->rconn)) {
        take_down(openflow, conn);
        openflow->n_handshakes--;
        free_connection(conn);
    }
}

void
openflow_run(struct openflow *openflow, long long int now)
{
    struct connection *conn;
    struct vconn *vconn;

    while (openflow->n_handshakes < MAX_HANDSHAKES
           && !pvconn_accept(openflow->listener, &vconn)) {
        conn = xzalloc(sizeof *conn);
        conn->channel.send = send_message;
        conn->channel.hang_up = hang_up_channel;
        conn->rconn =
            rconn_create(PROBE_INTERVAL_S, 0, DSCP_DEFAULT, VERSIONS);
        rconn_connect_unreliably(conn->rconn, vconn, NULL);
        conn->backlog = rconn_packet_counter_create();
        conn->deadline = now + HANDSHAKE_PATIENCE_MS;
        ovs_list_push_back(&openflow->connections, &conn->node);
        openflow->n_handshakes++;
    }
    LIST_FOR_EACH_SAFE (conn, node, &openflow->connections) {
        run_connection(openflow, conn, now);
    }
}

void
openflow_wait(struct openflow *openflow)
{
    struct connection *conn;

    if (openflow->n_handshakes < MAX_HANDSHAKES) {
        pvconn_wait(openflow->listener);
    }
    LIST_FOR_EACH (conn, node, &openflow->connections) {
        rconn_run_wait(conn->rconn);
        rconn_recv_wait(conn->rconn);
        if (!rconn_is_alive(conn->rconn)) {
            poll_immediate_wake();
        } else if (!conn->is_up) {
            poll_timer_wait_until(conn->deadline);
        }
    }
}
