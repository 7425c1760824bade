#include "controller-lite/openflow/openflow.h"
#include <errno.h>
#include <sys/epoll.h>
#include <unistd.h>
#include "controller-lite/openflow/handshake.h"
#include "controller-lite/openflow/session.h"
#include "controller-lite/transport/listener.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(openflow);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

#define MAX_STRANGERS 1024
#define STRANGER_GRACE_MS 500 /* A younger one makes way for nobody. */
#define MAX_HANDSHAKES 1024

#define MAX_QUEUE_BYTES ((size_t) 128 * 1024 * 1024) /* For one switch. */
#define MAX_ALL_QUEUES_BYTES (8 * MAX_QUEUE_BYTES)

/* So that a switch works on the start of a long burst while we make the
 * rest. */
#define EARLY_FLUSH_BYTES 16384

/* What one run does, whatever the number of switches. */
#define ACCEPTS_PER_RUN 64
#define CONNECTIONS_PER_RUN 64
#define MESSAGES_PER_TURN 64 /* And the rest of that read. */
#define READS_PER_TURN 64
#define REVIEW_INTERVAL_MS 100 /* At the least, between looks at them all. */

/* Each stage has limits of its own, so that strangers cannot displace a switch
 * that has shown a certificate. */
enum stage {
    STAGE_STRANGER, /* Not yet through TLS and the exchange of hellos. */
    STAGE_HANDSHAKE,
    STAGE_UP,
    N_STAGES
};

struct openflow {
    const struct config *config;
    struct switch_user user;
    struct listener *listener;
    long long int now;
    int epoll_fd;

    struct ovs_list stages[N_STAGES]; /* Connections, oldest first. */
    size_t counts[N_STAGES];
    size_t max_strangers, max_switches;

    struct ovs_list unflushed; /* Connections that may have more to write. */
    struct ovs_list ended;     /* Those to free. */
    long long int next_review;
    size_t table_bytes; /* What handshakes hold. */
    size_t queued_bytes;
};

struct connection {
    struct ovs_list node;           /* In its stage. */
    struct ovs_list attention_node; /* In 'unflushed' or 'ended', or empty. */
    struct openflow *openflow;
    enum stage stage;

    struct session session;
    struct channel channel;
    bool awaits_room;    /* As epoll has it. */
    size_t queued_bytes; /* As counted in the total. */
    long long int accepted;

    struct handshake *handshake; /* NULL once it is up, or refused. */
    uint64_t dpid;
};

struct openflow *
openflow_create(const struct config *config, struct switch_user user,
                struct listener *listener)
{
    struct openflow *openflow = xzalloc(sizeof *openflow);

    openflow->config = config;
    openflow->user = user;
    openflow->listener = listener;
    openflow->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    if (openflow->epoll_fd < 0) {
        ovs_fatal(errno, "cannot wait for switches");
    }
    for (int i = 0; i < N_STAGES; i++) {
        ovs_list_init(&openflow->stages[i]);
    }
    openflow->max_strangers = MIN(MAX_STRANGERS, descriptor_eighth());
    openflow->max_switches = 5 * descriptor_eighth();
    ovs_list_init(&openflow->unflushed);
    ovs_list_init(&openflow->ended);
    return openflow;
}

/* Writing. */

/* Call this after anything that may have changed the session. */
static void
attend_to(struct connection *conn)
{
    struct openflow *openflow = conn->openflow;
    const struct session *session = &conn->session;

    openflow->queued_bytes += session->wire.queued_bytes - conn->queued_bytes;
    conn->queued_bytes = session->wire.queued_bytes;
    if (session->has_ended) {
        ovs_list_remove(&conn->attention_node);
        ovs_list_push_back(&openflow->ended, &conn->attention_node);
    } else if (ovs_list_is_empty(&conn->attention_node)) {
        ovs_list_push_back(&openflow->unflushed, &conn->attention_node);
    }
}

/* Takes 'why'.  The connection is freed later. */
static void
hang_up(struct connection *conn, char *why)
{
    session_end(&conn->session, why);
    attend_to(conn);
}

static void
watch_descriptor(struct connection *conn, int operation)
{
    struct epoll_event event = {
        .events = EPOLLIN | (conn->awaits_room ? EPOLLOUT : 0),
        .data.ptr = conn,
    };

    if (epoll_ctl(conn->openflow->epoll_fd, operation, conn->session.wire.fd,
                  &event)) {
        hang_up(conn,
                xasprintf("cannot wait for it: %s", ovs_strerror(errno)));
    }
}

static void
flush(struct connection *conn)
{
    struct session *session = &conn->session;

    session_flush(session, conn->openflow->now);
    if (conn->awaits_room != session->wire.is_blocked) {
        conn->awaits_room = session->wire.is_blocked;
        watch_descriptor(conn, EPOLL_CTL_MOD);
    }
    if (session->wire.queued_bytes > MAX_QUEUE_BYTES) {
        session_end(session, xstrdup("the switch has stopped reading"));
    }
    attend_to(conn);
    if (!session->has_ended) {
        ovs_list_remove(&conn->attention_node);
        ovs_list_init(&conn->attention_node);
    }
}

static void
send_message(struct channel *channel, struct ofpbuf *message)
{
    struct connection *conn =
        CONTAINER_OF(channel, struct connection, channel);
    const struct wire *wire = &conn->session.wire;

    session_send(&conn->session, message);
    if (wire->queued_bytes
        > (wire->is_blocked ? MAX_QUEUE_BYTES : EARLY_FLUSH_BYTES)) {
        flush(conn);
    } else {
        attend_to(conn);
    }
}

static void
hang_up_channel(struct channel *channel, const char *why)
{
    hang_up(CONTAINER_OF(channel, struct connection, channel), xstrdup(why));
}

static void
hang_up_longest_queue(struct openflow *openflow)
{
    struct connection *conn, *longest = NULL;

    for (int i = 0; i < N_STAGES; i++) {
        LIST_FOR_EACH (conn, node, &openflow->stages[i]) {
            if (!longest || conn->queued_bytes > longest->queued_bytes) {
                longest = conn;
            }
        }
    }
    if (longest) {
        hang_up(longest, xstrdup("too many switches have stopped reading"));
    }
}

void
openflow_flush(struct openflow *openflow)
{
    while (!ovs_list_is_empty(&openflow->unflushed)) {
        flush(CONTAINER_OF(ovs_list_front(&openflow->unflushed),
                           struct connection, attention_node));
    }
    if (openflow->queued_bytes > MAX_ALL_QUEUES_BYTES) {
        hang_up_longest_queue(openflow);
    }
}

/* Stages. */

static void
set_stage(struct connection *conn, enum stage stage)
{
    struct openflow *openflow = conn->openflow;

    ovs_list_remove(&conn->node);
    openflow->counts[conn->stage]--;
    conn->stage = stage;
    ovs_list_push_back(&openflow->stages[stage], &conn->node);
    openflow->counts[stage]++;
}

static void
take_down(struct connection *conn)
{
    const struct switch_user *user = &conn->openflow->user;

    if (conn->stage == STAGE_UP) {
        set_stage(conn, STAGE_HANDSHAKE);
        user->down(user->aux, conn->dpid);
    }
}

static void
free_connection(struct connection *conn)
{
    struct openflow *openflow = conn->openflow;

    openflow->counts[conn->stage]--;
    openflow->queued_bytes -= conn->queued_bytes;
    ovs_list_remove(&conn->node);
    ovs_list_remove(&conn->attention_node);
    handshake_destroy(conn->handshake);
    session_close(&conn->session);
    free(conn);
}

static void
free_ended(struct openflow *openflow)
{
    while (!ovs_list_is_empty(&openflow->ended)) {
        struct connection *conn =
            CONTAINER_OF(ovs_list_front(&openflow->ended), struct connection,
                         attention_node);
        const struct session *session = &conn->session;

        if (session->fault) {
            VLOG_WARN_RL(&rl, "closing %s: %s", session->wire.name,
                         session->fault);
        }
        take_down(conn);
        free_connection(conn);
    }
}

/* A switch that has restarted is often back before its old connection has
 * timed out, so the newer one wins. */
static void
bring_up(struct connection *conn, const struct switch_info *info)
{
    struct openflow *openflow = conn->openflow;
    struct connection *old;

    LIST_FOR_EACH_SAFE (old, node, &openflow->stages[STAGE_UP]) {
        if (old->dpid == info->dpid) {
            hang_up(old,
                    xstrdup("another connection has the same datapath id"));
            take_down(old);
        }
    }

    if (openflow->user.up(openflow->user.aux, info, &conn->channel)) {
        conn->dpid = info->dpid;
        set_stage(conn, STAGE_UP);
    } else {
        hang_up(conn, xstrdup("there are too many switches"));
    }
    handshake_destroy(conn->handshake);
    conn->handshake = NULL;
}

/* Returns false if there is no room for one more switch.  The handshake that
 * has gone longest without progress makes way. */
static bool
make_room_for_switch(struct openflow *openflow)
{
    const size_t *counts = openflow->counts;

    if (counts[STAGE_HANDSHAKE] < MAX_HANDSHAKES
        && counts[STAGE_HANDSHAKE] + counts[STAGE_UP]
               < openflow->max_switches) {
        return true;
    }

    struct connection *conn, *slowest = NULL;
    LIST_FOR_EACH (conn, node, &openflow->stages[STAGE_HANDSHAKE]) {
        if (conn->handshake && !conn->session.has_ended
            && (!slowest
                || handshake_deadline(conn->handshake)
                       < handshake_deadline(slowest->handshake))) {
            slowest = conn;
        }
    }
    if (slowest) {
        hang_up(slowest, xstrdup("too many switches are connecting"));
    }
    return slowest != NULL;
}

/* Returns NULL, or why the certificate is no switch's. */
static char *
check_not_a_peer(const struct connection *conn)
{
    const char *peer =
        tls_named_peer(conn->session.wire.ssl, conn->openflow->config);

    return peer ? xasprintf("its certificate is that of the peer %s", peer)
                : NULL;
}

static void
start_handshake(struct connection *conn)
{
    struct openflow *openflow = conn->openflow;
    char *why = check_not_a_peer(conn);

    if (why) {
        hang_up(conn, why);
    } else if (!make_room_for_switch(openflow)) {
        hang_up(conn, xstrdup("there are no descriptors for more switches"));
    } else {
        set_stage(conn, STAGE_HANDSHAKE);
        conn->channel = (struct channel){ conn->session.version, send_message,
                                          hang_up_channel };
        conn->handshake =
            (openflow->user.starts_as_slave ? handshake_start_slave
                                            : handshake_start)(
                &conn->channel, &openflow->table_bytes, openflow->now);
    }
}

/* Reading. */

static void
receive_message(struct connection *conn, struct ofp_header *header)
{
    const struct openflow *openflow = conn->openflow;

    if (conn->stage == STAGE_UP) {
        openflow->user.receive(openflow->user.aux, conn->dpid, header);
    } else if (conn->stage == STAGE_STRANGER) {
        start_handshake(conn);
    } else {
        char *why = handshake_receive(conn->handshake, header, openflow->now);
        const struct switch_info *info = handshake_result(conn->handshake);

        if (why) {
            hang_up(conn, why);
        } else if (info) {
            bring_up(conn, info);
        }
    }
}

static void
take_turn(struct connection *conn)
{
    struct session *session = &conn->session;
    int n_messages = 0, n_reads = 0;
    struct ofp_header *header;
    bool has_more;

    if (session->wire.is_blocked) {
        flush(conn);
    }
    do {
        has_more = session_read(session, conn->openflow->now);
        for (; (header = session_next(session)); n_messages++) {
            receive_message(conn, header);
        }
    } while (has_more && n_messages < MESSAGES_PER_TURN
             && ++n_reads < READS_PER_TURN);
    wire_rest(&session->wire);
    attend_to(conn);
}

static void
add_stranger(struct openflow *openflow, int fd)
{
    struct connection *conn = xzalloc(sizeof *conn);

    conn->openflow = openflow;
    conn->accepted = openflow->now;
    ovs_list_init(&conn->attention_node);
    ovs_list_push_back(&openflow->stages[STAGE_STRANGER], &conn->node);
    openflow->counts[STAGE_STRANGER]++;
    session_open(&conn->session, fd, openflow->config, openflow->now);
    watch_descriptor(conn, EPOLL_CTL_ADD);
    attend_to(conn);
    openflow->next_review =
        MIN(openflow->next_review, openflow->now + PROBE_INTERVAL_MS);
}

/* When there are too many strangers the oldest goes, so that idle connections
 * cannot keep a switch out. */
static void
accept_strangers(struct openflow *openflow)
{
    long long int now = openflow->now;

    for (int i = 0; i < ACCEPTS_PER_RUN; i++) {
        struct connection *oldest = NULL;

        if (openflow->counts[STAGE_STRANGER] >= openflow->max_strangers) {
            oldest =
                CONTAINER_OF(ovs_list_front(&openflow->stages[STAGE_STRANGER]),
                             struct connection, node);
            if (now < oldest->accepted + STRANGER_GRACE_MS) {
                listener_rest(openflow->listener, now + 10);
            }
        }

        int fd = listener_accept(openflow->listener, now);
        if (fd < 0) {
            return;
        }
        add_stranger(openflow, fd);
        if (oldest) {
            hang_up(oldest, xstrdup("too many connections are idle"));
            free_ended(openflow);
        }
    }
}

/* Acts on the connection's timers, and returns when the next is due. */
static long long int
review(struct connection *conn, long long int now)
{
    bool is_stranger = conn->stage == STAGE_STRANGER;
    long long int deadline =
        is_stranger       ? conn->accepted + HANDSHAKE_PATIENCE_MS
        : conn->handshake ? handshake_deadline(conn->handshake)
                          : LLONG_MAX;

    if (now >= deadline) {
        hang_up(conn,
                xstrdup(is_stranger ? "it has not said hello in time"
                                    : "it has not described itself in time"));
    }

    long long int probe = is_stranger ? now + PROBE_INTERVAL_MS
                                      : session_probe(&conn->session, now);
    attend_to(conn);
    return MIN(deadline, probe);
}

static void
review_all(struct openflow *openflow)
{
    long long int next = LLONG_MAX;
    struct connection *conn;

    for (int i = 0; i < N_STAGES; i++) {
        LIST_FOR_EACH (conn, node, &openflow->stages[i]) {
            long long int due = review(conn, openflow->now);

            next = MIN(next, due);
        }
    }
    openflow->next_review = MAX(next, openflow->now + REVIEW_INTERVAL_MS);
}

/* The whole. */

void
openflow_destroy(struct openflow *openflow)
{
    struct connection *conn;

    for (int i = 0; i < N_STAGES; i++) {
        LIST_FOR_EACH_SAFE (conn, node, &openflow->stages[i]) {
            free_connection(conn);
        }
    }
    close(openflow->epoll_fd);
    free(openflow);
}

void
openflow_reconfigure(struct openflow *openflow, const struct config *config)
{
    struct connection *conn;

    openflow->config = config;
    for (int i = 0; i < N_STAGES; i++) {
        LIST_FOR_EACH (conn, node, &openflow->stages[i]) {
            char *why =
                tls_recheck(conn->session.wire.ssl, config, PARTY_SWITCH);

            if (why || (why = check_not_a_peer(conn))) {
                hang_up(conn, why);
            }
        }
    }
}

void
openflow_run(struct openflow *openflow, long long int now)
{
    struct epoll_event events[CONNECTIONS_PER_RUN];

    openflow->now = now;
    accept_strangers(openflow);

    /* epoll gives each its turn, and nothing is freed until all have had it.
     */
    int n = epoll_wait(openflow->epoll_fd, events, ARRAY_SIZE(events), 0);
    for (int i = 0; i < n; i++) {
        take_turn(events[i].data.ptr);
    }
    if (now >= openflow->next_review) {
        review_all(openflow);
    }
    free_ended(openflow);
}

void
openflow_wait(struct openflow *openflow, long long int now)
{
    openflow_flush(openflow);
    listener_wait(openflow->listener, now);
    poll_fd_wait(openflow->epoll_fd, POLLIN);
    poll_timer_wait_until(ovs_list_is_empty(&openflow->ended)
                              ? openflow->next_review
                              : LLONG_MIN);
}
