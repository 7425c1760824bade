#include "controller-lite/openflow/openflow.h"
#include <errno.h>
#include "controller-lite/openflow/handshake.h"
#include "controller-lite/transport/listener.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-util.h"
#include "openvswitch/ofpbuf.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/rconn.h"
#include "openvswitch/vconn.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(openflow);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

#define PROBE_INTERVAL_S 5 /* Silence for twice this ends a connection. */

#define MAX_STRANGERS 1024
#define STRANGER_GRACE_MS 500 /* A younger one makes way for nobody. */
#define MAX_HANDSHAKES 1024

#define MAX_QUEUE_BYTES ((size_t) 128 * 1024 * 1024) /* For one switch. */
#define MAX_ALL_QUEUES_BYTES (8 * MAX_QUEUE_BYTES)
#define MESSAGE_OVERHEAD_BYTES 128 /* What queueing one costs. */

#define ACCEPTS_PER_RUN 64
#define MESSAGES_PER_RUN 64

struct openflow {
    const struct config *config;
    struct switch_user user;
    struct listener *listener;

    struct ovs_list strangers; /* Oldest first. */
    size_t n_strangers, max_strangers;

    struct ovs_list connections;
    size_t n_connections, max_connections;
    size_t n_handshakes; /* Connections that are not up. */
    size_t table_bytes;  /* What their handshakes hold. */
};

/* Accepted, but not yet through TLS and the exchange of hellos.  Strangers
 * have limits of their own, so that they cannot displace a switch that has
 * shown a certificate. */
struct stranger {
    struct ovs_list node;
    struct vconn *vconn;
    SSL *ssl;
    long long int accepted;
};

struct connection {
    struct ovs_list node;
    struct channel channel;
    struct rconn *rconn;
    SSL *ssl;
    struct rconn_packet_counter *queue;

    struct handshake *handshake; /* NULL once it is up, or refused. */
    bool is_up;
    uint64_t dpid;
};

static bool
sole_up(void *controller, const struct switch_info *info,
        struct channel *channel)
{
    return controller_switch_up(controller, info, channel);
}

static void
sole_receive(void *controller, uint64_t dpid, struct ofp_header *header)
{
    controller_receive(controller, dpid, header);
}

static void
sole_down(void *controller, uint64_t dpid)
{
    controller_switch_down(controller, dpid);
}

struct switch_user
openflow_sole_user(struct controller *controller)
{
    return (struct switch_user){ sole_up, sole_receive, sole_down, controller,
                                 false };
}

struct openflow *
openflow_create(const struct config *config, struct switch_user user,
                struct listener *listener)
{
    struct openflow *openflow = xzalloc(sizeof *openflow);

    openflow->config = config;
    openflow->user = user;
    openflow->listener = listener;
    ovs_list_init(&openflow->strangers);
    openflow->max_strangers = MIN(MAX_STRANGERS, descriptor_eighth());
    ovs_list_init(&openflow->connections);
    openflow->max_connections = 5 * descriptor_eighth();
    return openflow;
}

/* Connections. */

/* The connection is freed on its next run. */
static void
hang_up(struct connection *conn, const char *why)
{
    if (rconn_is_alive(conn->rconn)) {
        VLOG_WARN_RL(&rl, "closing %s: %s", rconn_get_name(conn->rconn), why);
        rconn_disconnect(conn->rconn);
    }
}

static void
hang_up_channel(struct channel *channel, const char *why)
{
    hang_up(CONTAINER_OF(channel, struct connection, channel), why);
}

static size_t
queued_bytes(const struct connection *conn)
{
    return rconn_packet_counter_n_bytes(conn->queue)
           + (size_t) MESSAGE_OVERHEAD_BYTES
                 * rconn_packet_counter_n_packets(conn->queue);
}

static void
send_message(struct channel *channel, struct ofpbuf *message)
{
    struct connection *conn =
        CONTAINER_OF(channel, struct connection, channel);

    rconn_send(conn->rconn, message, conn->queue);
    if (queued_bytes(conn) > MAX_QUEUE_BYTES) {
        hang_up(conn, "the switch has stopped reading");
    }
}

static void
take_down(struct openflow *openflow, struct connection *conn)
{
    if (conn->is_up) {
        conn->is_up = false;
        openflow->n_handshakes++;
        openflow->user.down(openflow->user.aux, conn->dpid);
    }
}

static void
free_connection(struct openflow *openflow, struct connection *conn)
{
    openflow->n_connections--;
    openflow->n_handshakes -= !conn->is_up;
    ovs_list_remove(&conn->node);
    handshake_destroy(conn->handshake);
    rconn_destroy(conn->rconn);
    SSL_free(conn->ssl);
    rconn_packet_counter_destroy(conn->queue);
    free(conn);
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

    if (openflow->user.up(openflow->user.aux, info, &conn->channel)) {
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
        openflow->user.receive(openflow->user.aux, conn->dpid, header);
    } else if (conn->handshake) {
        char *fault = handshake_receive(conn->handshake, header, now);
        const struct switch_info *info = handshake_result(conn->handshake);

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
    struct ofpbuf *message;

    rconn_run(conn->rconn);
    for (int i = 0;
         i < MESSAGES_PER_RUN && (message = rconn_recv(conn->rconn)); i++) {
        receive_message(openflow, conn, message->data, now);
        ofpbuf_delete(message);
    }
    tls_forget_errors(conn->ssl);

    if (conn->handshake && now >= handshake_deadline(conn->handshake)) {
        hang_up(conn, "it has not described itself in time");
    }
    if (!rconn_is_alive(conn->rconn)) {
        take_down(openflow, conn);
        free_connection(openflow, conn);
    }
}

static void
limit_all_queues(struct openflow *openflow)
{
    struct connection *conn, *longest = NULL;
    size_t total = 0;

    LIST_FOR_EACH (conn, node, &openflow->connections) {
        total += queued_bytes(conn);
        if (!longest || queued_bytes(conn) > queued_bytes(longest)) {
            longest = conn;
        }
    }
    if (total > MAX_ALL_QUEUES_BYTES) {
        hang_up(longest, "too many switches have stopped reading");
    }
}

/* Returns false if there is no room for one more connection.  The handshake
 * that has gone longest without progress makes way. */
static bool
make_room_for_connection(struct openflow *openflow)
{
    if (openflow->n_handshakes < MAX_HANDSHAKES
        && openflow->n_connections < openflow->max_connections) {
        return true;
    }

    struct connection *conn, *slowest = NULL;
    LIST_FOR_EACH (conn, node, &openflow->connections) {
        if (conn->handshake
            && (!slowest
                || handshake_deadline(conn->handshake)
                       < handshake_deadline(slowest->handshake))) {
            slowest = conn;
        }
    }
    if (slowest) {
        hang_up(slowest, "too many switches are connecting");
        free_connection(openflow, slowest);
    }
    return slowest != NULL;
}

/* Takes the stranger's connection. */
static void
open_connection(struct openflow *openflow, struct stranger *stranger,
                long long int now)
{
    struct connection *conn = xzalloc(sizeof *conn);

    conn->channel.version = vconn_get_version(stranger->vconn);
    conn->channel.send = send_message;
    conn->channel.hang_up = hang_up_channel;
    conn->rconn =
        rconn_create(PROBE_INTERVAL_S, 0, DSCP_DEFAULT, CHANNEL_VERSIONS);
    rconn_connect_unreliably(conn->rconn, stranger->vconn, NULL);
    rconn_run(conn->rconn);
    conn->ssl = stranger->ssl;
    conn->queue = rconn_packet_counter_create();
    conn->handshake =
        openflow->user.starts_as_slave
            ? handshake_start_slave(&conn->channel, &openflow->table_bytes,
                                    now)
            : handshake_start(&conn->channel, &openflow->table_bytes, now);
    stranger->vconn = NULL;
    stranger->ssl = NULL;

    ovs_list_push_back(&openflow->connections, &conn->node);
    openflow->n_connections++;
    openflow->n_handshakes++;
}

/* Strangers. */

/* Takes 'why', which may be NULL if there is nothing to log. */
static void
drop_stranger(struct openflow *openflow, struct stranger *stranger, char *why)
{
    if (why) {
        VLOG_WARN_RL(&rl, "closing %s: %s", vconn_get_name(stranger->vconn),
                     why);
        free(why);
    }
    openflow->n_strangers--;
    ovs_list_remove(&stranger->node);
    vconn_close(stranger->vconn);
    SSL_free(stranger->ssl);
    free(stranger);
}

/* Returns NULL, or why the certificate is no switch's. */
static char *
check_not_a_peer(const struct openflow *openflow, const SSL *ssl)
{
    const char *peer = tls_named_peer(ssl, openflow->config);

    return peer ? xasprintf("its certificate is that of the peer %s", peer)
                : NULL;
}

static void
run_stranger(struct openflow *openflow, struct stranger *stranger,
             long long int now)
{
    char *why;

    vconn_run(stranger->vconn);

    int error = vconn_connect(stranger->vconn);
    if (error == EAGAIN) {
        if (now < stranger->accepted + HANDSHAKE_PATIENCE_MS) {
            return;
        }
        why = xstrdup("it has not said hello in time");
    } else if (error) {
        why = tls_failure(stranger->ssl);
    } else if (!(why = check_not_a_peer(openflow, stranger->ssl))) {
        if (make_room_for_connection(openflow)) {
            open_connection(openflow, stranger, now);
        } else {
            why = xstrdup("there are no descriptors for more switches");
        }
    }
    drop_stranger(openflow, stranger, why);
}

/* When there are too many strangers the oldest goes, so that idle connections
 * cannot keep a switch out. */
static void
accept_strangers(struct openflow *openflow, long long int now)
{
    for (int i = 0; i < ACCEPTS_PER_RUN; i++) {
        struct stranger *oldest = NULL;

        if (openflow->n_strangers >= openflow->max_strangers) {
            oldest = CONTAINER_OF(ovs_list_front(&openflow->strangers),
                                  struct stranger, node);
            if (now < oldest->accepted + STRANGER_GRACE_MS) {
                listener_rest(openflow->listener, now + 10);
            }
        }

        struct vconn *vconn = listener_accept_switch(openflow->listener, now);
        if (!vconn) {
            return;
        }

        struct stranger *stranger = xmalloc(sizeof *stranger);
        stranger->vconn = vconn;
        stranger->ssl = tls_adopt(openflow->config, PARTY_SWITCH);
        stranger->accepted = now;
        ovs_list_push_back(&openflow->strangers, &stranger->node);
        openflow->n_strangers++;
        if (oldest) {
            drop_stranger(openflow, oldest,
                          xstrdup("too many connections are idle"));
        }
    }
}

/* The whole. */

void
openflow_destroy(struct openflow *openflow)
{
    struct stranger *stranger;
    LIST_FOR_EACH_SAFE (stranger, node, &openflow->strangers) {
        drop_stranger(openflow, stranger, NULL);
    }

    struct connection *conn;
    LIST_FOR_EACH_SAFE (conn, node, &openflow->connections) {
        free_connection(openflow, conn);
    }
    free(openflow);
}

void
openflow_reconfigure(struct openflow *openflow, const struct config *config)
{
    openflow->config = config;

    struct stranger *stranger;
    LIST_FOR_EACH_SAFE (stranger, node, &openflow->strangers) {
        char *why = tls_recheck(stranger->ssl, config, PARTY_SWITCH);

        if (why) {
            drop_stranger(openflow, stranger, why);
        }
    }

    struct connection *conn;
    LIST_FOR_EACH (conn, node, &openflow->connections) {
        char *why = tls_recheck(conn->ssl, config, PARTY_SWITCH);

        if (why || (why = check_not_a_peer(openflow, conn->ssl))) {
            hang_up(conn, why);
            free(why);
        }
    }
}

void
openflow_run(struct openflow *openflow, long long int now)
{
    accept_strangers(openflow, now);

    struct stranger *stranger;
    LIST_FOR_EACH_SAFE (stranger, node, &openflow->strangers) {
        run_stranger(openflow, stranger, now);
    }

    struct connection *conn;
    LIST_FOR_EACH_SAFE (conn, node, &openflow->connections) {
        run_connection(openflow, conn, now);
    }
    limit_all_queues(openflow);
}

void
openflow_wait(struct openflow *openflow, long long int now)
{
    listener_wait(openflow->listener, now);

    struct stranger *stranger;
    LIST_FOR_EACH (stranger, node, &openflow->strangers) {
        vconn_run_wait(stranger->vconn);
        vconn_connect_wait(stranger->vconn);
        tls_forget_errors(stranger->ssl);
        poll_timer_wait_until(stranger->accepted + HANDSHAKE_PATIENCE_MS);
    }

    struct connection *conn;
    LIST_FOR_EACH (conn, node, &openflow->connections) {
        rconn_run_wait(conn->rconn);
        rconn_recv_wait(conn->rconn);
        if (!rconn_is_alive(conn->rconn)) {
            poll_immediate_wake();
        } else if (conn->handshake) {
            poll_timer_wait_until(handshake_deadline(conn->handshake));
        }
    }
}
