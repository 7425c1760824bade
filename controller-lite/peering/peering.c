#include "controller-lite/peering/peering.h"
#include <errno.h>
#include "controller-lite/model/json.h"
#include "controller-lite/model/model.h"
#include "controller-lite/openflow/listen.h"
#include "controller-lite/peering/advert-json.h"
#include "controller-lite/peering/fields.h"
#include "jsonrpc.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"
#include "stream.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(peering);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

#define PROTOCOL_VERSION 1

#define MIN_BACKOFF_MS 100
#define MAX_BACKOFF_MS 2000
#define PROBE_INTERVAL_MS 5000 /* Silence for twice this ends a session. */

#define MAX_STRANGERS 64 /* Accepted, and yet to say hello. */
#define MAX_HELLO_BYTES 4096
#define MAX_MESSAGE_BYTES (16 * 1024 * 1024)
#define SEND_WINDOW_BYTES 65536 /* No adverts are queued beyond this. */
#define MAX_BACKLOG_BYTES (2 * MAX_MESSAGE_BYTES)
#define MESSAGES_PER_RUN 100

struct peering {
    const struct config *config;
    struct model *model;
    struct flood *flood;
    struct mailbox *mailbox;
    struct pstream *listener;
    struct shash peers;       /* "struct peer", by domain. */
    struct ovs_list sessions; /* Oldest first. */
};

struct peer {
    const char *domain;
    const struct peer_config *config;
    struct session *session; /* The one that is up, if any. */
    struct session *dialled; /* The one that we dialled, if any. */
    size_t address;          /* Index of the address to dial. */
    long long int next_dial;
    int backoff_ms;
    uint64_t adverts_sent, adverts_received;
};

struct session {
    struct ovs_list node;
    struct jsonrpc *rpc;
    struct peer *peer;             /* NULL for a stranger. */
    struct flood_peer *flood_peer; /* NULL until it is up. */
    long long int last_heard;
    bool probed;
    unsigned int message_start; /* Bytes received before this message. */
    char *fault;                /* Why it has to close. */
};

char *
peering_open(const struct config *config, struct model *model,
             struct flood *flood, struct mailbox *mailbox,
             struct peering **peeringp)
{
    char *name = listen_name(config->listen_peers);
    struct pstream *listener;
    int error = pstream_open(name, &listener, DSCP_DEFAULT);

    free(name);
    if (error) {
        return xasprintf("listen.peers: cannot listen on %s: %s",
                         config->listen_peers, ovs_strerror(error));
    }

    struct peering *peering = *peeringp = xzalloc(sizeof *peering);
    peering->config = config;
    peering->model = model;
    peering->flood = flood;
    peering->mailbox = mailbox;
    peering->listener = listener;
    shash_init(&peering->peers);
    ovs_list_init(&peering->sessions);

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &config->peers) {
        struct peer *peer = xzalloc(sizeof *peer);

        peer->domain = node->name;
        peer->config = node->data;
        peer->backoff_ms = MIN_BACKOFF_MS;
        shash_add(&peering->peers, node->name, peer);
    }
    return NULL;
}

static void
notify(struct session *session, const char *method, struct json *object)
{
    jsonrpc_send(session->rpc,
                 jsonrpc_create_notify(method, json_array_create_1(object)));
}

static struct json *
make_hello(const struct peering *peering)
{
    const struct link_key *key = &peering->model->link_key;
    struct json *hello = json_object_create();
    struct ds hex = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; i < sizeof key->bytes; i++) {
        ds_put_format(&hex, "%02x", key->bytes[i]);
    }
    json_object_put_string(hello, "domain", peering->config->domain);
    json_put_integer(hello, "version", PROTOCOL_VERSION);
    json_object_put_string(hello, "link_key", ds_cstr(&hex));
    ds_destroy(&hex);
    return hello;
}

static struct session *
open_session(struct peering *peering, struct stream *stream, long long int now)
{
    struct session *session = xzalloc(sizeof *session);

    session->rpc = jsonrpc_open(stream);
    session->last_heard = now;
    jsonrpc_set_backlog_threshold(session->rpc, 65536, MAX_BACKLOG_BYTES);
    ovs_list_push_back(&peering->sessions, &session->node);

    notify(session, "hello", make_hello(peering));
    return session;
}

static void
back_off(struct peer *peer, long long int now)
{
    peer->address = (peer->address + 1) % peer->config->n_addresses;
    peer->next_dial = now + peer->backoff_ms;
    peer->backoff_ms = MIN(2 * peer->backoff_ms, MAX_BACKOFF_MS);
}

static void
close_session(struct peering *peering, struct session *session,
              long long int now)
{
    struct peer *peer = session->peer;

    if (peer && peer->session == session) {
        VLOG_INFO("peer %s is down", peer->domain);
        peer->session = NULL;
        model_peer_down(peering->model, peer->domain);
    }
    if (peer && peer->dialled == session) {
        peer->dialled = NULL;
        back_off(peer, now);
    }
    if (session->flood_peer) {
        flood_remove_peer(session->flood_peer);
    }
    jsonrpc_close(session->rpc);
    ovs_list_remove(&session->node);
    free(session->fault);
    free(session);
}

void
peering_close(struct peering *peering)
{
    struct session *session;

    LIST_FOR_EACH_SAFE (session, node, &peering->sessions) {
        close_session(peering, session, 0);
    }
    shash_destroy_free_data(&peering->peers);
    pstream_close(peering->listener);
    free(peering);
}

/* Takes 'fault', which may be NULL for none. */
static void
fail(struct session *session, char *fault)
{
    if (session->fault) {
        free(fault);
    } else {
        session->fault = fault;
    }
}

static bool
is_preferred(const struct peering *peering, const struct session *session)
{
    const struct peer *peer = session->peer;

    return (session == peer->dialled)
           == (strcmp(peering->config->domain, peer->domain) < 0);
}

static void
bring_up(struct peering *peering, struct session *session,
         const struct link_key *key)
{
    struct peer *peer = session->peer;
    struct session *old = peer->session;

    if (!old) {
        VLOG_INFO("peer %s is up", peer->domain);
    } else if (is_preferred(peering, old) && !is_preferred(peering, session)) {
        fail(session, xstrdup(""));
        return;
    } else {
        fail(old, xstrdup(""));
    }
    peer->session = session;
    session->flood_peer = flood_add_peer(peering->flood);
    model_peer_up(peering->model, peer->domain, key);
}

static char *
receive_hello(struct peering *peering, struct session *session,
              const struct json *hello)
{
    char *error = NULL;
    const char *domain = field_domain(hello, "domain", &error);
    bool has_key = field_exists(hello, "link_key");
    struct link_key key;

    field_integer(hello, "version", PROTOCOL_VERSION, INT_MAX, &error);
    if (has_key) {
        field_bytes(hello, "link_key", key.bytes, sizeof key.bytes, &error);
    }
    if (error) {
        return error;
    }

    struct peer *peer = shash_find_data(&peering->peers, domain);
    if (session->peer && session->peer != peer) {
        return xasprintf("it says that it is %s, but peers.%s names it",
                         domain, session->peer->domain);
    }
    if (!peer) {
        return xasprintf("it says that it is %s, which is not among our peers",
                         domain);
    }
    session->peer = peer;
    bring_up(peering, session, has_key ? &key : NULL);
    return NULL;
}

static char *
receive_advert(struct peering *peering, struct session *session,
               const struct json *json, long long int now)
{
    struct flood_message message;
    char *error = advert_from_json(json, &message);

    if (message.advert) {
        session->peer->adverts_received++;
        session->peer->backoff_ms = MIN_BACKOFF_MS;
        flood_receive(peering->flood, session->flood_peer, &message, now);
        advert_unref(message.advert);
    }
    return error;
}

static void
answer_request(struct session *session, const struct jsonrpc_msg *msg)
{
    jsonrpc_send(session->rpc,
                 !strcmp(msg->method, "echo")
                     ? jsonrpc_create_reply(json_clone(msg->params), msg->id)
                     : jsonrpc_create_error(
                         json_string_create("unknown method"), msg->id));
}

/* Returns NULL, or the fault. */
static char *
receive_message(struct peering *peering, struct session *session,
                const struct jsonrpc_msg *msg, long long int now)
{
    bool is_notify = msg->type == JSONRPC_NOTIFY;
    const struct json *object =
        is_notify && msg->params->array.n ? msg->params->array.elems[0] : NULL;

    if (!session->flood_peer) {
        return is_notify && !strcmp(msg->method, "hello")
                   ? receive_hello(peering, session, object)
                   : xstrdup("its first message is not a hello");
    }
    if (is_notify && !strcmp(msg->method, "advert")) {
        return receive_advert(peering, session, object, now);
    }
    if (object) {
        letter_post(&peering->mailbox->in, session->peer->domain, msg->method,
                    json_clone(object));
    } else if (msg->type == JSONRPC_REQUEST) {
        answer_request(session, msg);
    }
    return NULL;
}

static void
receive_messages(struct peering *peering, struct session *session,
                 long long int now)
{
    for (int i = 0; i < MESSAGES_PER_RUN && !session->fault; i++) {
        struct jsonrpc_msg *msg;

        jsonrpc_recv(session->rpc, &msg);

        unsigned int received = jsonrpc_get_received_bytes(session->rpc);
        unsigned int limit =
            session->flood_peer ? MAX_MESSAGE_BYTES : MAX_HELLO_BYTES;
        if (received - session->message_start > limit) {
            fail(session, xasprintf("a message is over %u bytes", limit));
        } else if (!msg) {
            return;
        } else {
            session->message_start = received;
            session->last_heard = now;
            session->probed = false;
            fail(session, receive_message(peering, session, msg, now));
        }
        jsonrpc_msg_destroy(msg);
    }
}

static long long int
silence_deadline(const struct session *session)
{
    return session->last_heard + (session->probed ? 2 : 1) * PROBE_INTERVAL_MS;
}

static void
check_silence(struct session *session, long long int now)
{
    if (now < silence_deadline(session)) {
        return;
    }
    if (session->probed || !session->flood_peer) {
        fail(session, xstrdup("it has gone silent"));
    } else {
        session->probed = true;
        jsonrpc_send(
            session->rpc,
            jsonrpc_create_request("echo", json_array_create_empty(), NULL));
    }
}

/* When there are too many strangers the oldest goes, so that idle connections
 * cannot keep a peer out. */
static void
accept_sessions(struct peering *peering, long long int now)
{
    struct stream *stream;

    for (int i = 0;
         i < MAX_STRANGERS && !pstream_accept(peering->listener, &stream);
         i++) {
        struct session *session, *oldest = NULL;
        size_t n_strangers = 0;

        LIST_FOR_EACH (session, node, &peering->sessions) {
            if (!session->peer && !n_strangers++) {
                oldest = session;
            }
        }
        if (n_strangers >= MAX_STRANGERS) {
            close_session(peering, oldest, now);
        }
        open_session(peering, stream, now);
    }
}

static bool
wants_to_dial(const struct peer *peer)
{
    return !peer->session && !peer->dialled;
}

static void
dial(struct peering *peering, struct peer *peer, long long int now)
{
    char *name = xasprintf("tcp:%s", peer->config->addresses[peer->address]);
    struct stream *stream;

    if (stream_open(name, &stream, DSCP_DEFAULT)) {
        back_off(peer, now);
    } else {
        peer->dialled = open_session(peering, stream, now);
        peer->dialled->peer = peer;
    }
    free(name);
}

void
peering_receive(struct peering *peering, long long int now)
{
    accept_sessions(peering, now);

    struct session *session;
    LIST_FOR_EACH (session, node, &peering->sessions) {
        jsonrpc_run(session->rpc);
        receive_messages(peering, session, now);
        check_silence(session, now);
    }
    LIST_FOR_EACH_SAFE (session, node, &peering->sessions) {
        if (session->fault && session->fault[0]) {
            VLOG_WARN_RL(&rl, "closing %s: %s", jsonrpc_get_name(session->rpc),
                         session->fault);
        }
        if (session->fault || jsonrpc_get_status(session->rpc)) {
            close_session(peering, session, now);
        }
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &peering->peers) {
        struct peer *peer = node->data;

        if (wants_to_dial(peer) && now >= peer->next_dial) {
            dial(peering, peer, now);
        }
    }
}

void
peering_send(struct peering *peering, long long int now)
{
    struct letter *letter;
    LIST_FOR_EACH_POP (letter, node, &peering->mailbox->out) {
        const struct peer *peer =
            shash_find_data(&peering->peers, letter->peer);

        if (peer && peer->session) {
            notify(peer->session, letter->method, json_clone(letter->object));
        }
        letter_destroy(letter);
    }

    struct session *session;
    LIST_FOR_EACH (session, node, &peering->sessions) {
        struct flood_message message;

        while (session->flood_peer
               && jsonrpc_get_backlog(session->rpc) < SEND_WINDOW_BYTES
               && flood_next(peering->flood, session->flood_peer, now,
                             &message)) {
            notify(session, "advert", advert_to_json(&message));
            session->peer->adverts_sent++;
        }
    }
}

void
peering_wait(struct peering *peering)
{
    pstream_wait(peering->listener);

    struct session *session;
    LIST_FOR_EACH (session, node, &peering->sessions) {
        jsonrpc_wait(session->rpc);
        jsonrpc_recv_wait(session->rpc);
        poll_timer_wait_until(silence_deadline(session));
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &peering->peers) {
        const struct peer *peer = node->data;

        if (wants_to_dial(peer)) {
            poll_timer_wait_until(peer->next_dial);
        }
    }
}

struct peer_status
peering_status(const struct peering *peering, const char *domain)
{
    const struct peer *peer = shash_find_data(&peering->peers, domain);

    return (struct peer_status){
        .address = peer->config->addresses[peer->address],
        .up = peer->session != NULL,
        .adverts_sent = peer->adverts_sent,
        .adverts_received = peer->adverts_received,
    };
}
