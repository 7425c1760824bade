#include "controller-lite/peering/peering.h"
#include "controller-lite/model/model.h"
#include "controller-lite/peering/advert-json.h"
#include "controller-lite/peering/hello-json.h"
#include "controller-lite/peering/rpc.h"
#include "controller-lite/transport/listener.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "stream.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(peering);

#define MIN_BACKOFF_MS 100
#define MAX_BACKOFF_MS 2000
#define PROBE_INTERVAL_MS 5000 /* Silence for twice this ends a session. */

/* A new speaker has this long to meet the peers of the one before. */
#define TAKEOVER_MS 3000

#define MAX_STRANGERS 256 /* Accepted, and yet to say hello. */
#define ACCEPTS_PER_RUN 16
#define MAX_HELLO_BYTES 4096
#define SEND_WINDOW_BYTES 65536 /* No adverts are queued beyond this. */

struct peering {
    const struct config *config;
    struct model *model;
    struct flood *flood;
    struct mailbox *mailbox;
    struct shash peers;       /* "struct peer", by domain. */
    struct ovs_list sessions; /* Oldest first. */
    size_t max_strangers;

    bool is_silent; /* Another member of our cluster speaks. */
    int64_t rank;
    long long int takeover_ends; /* Or LLONG_MAX. */
};

struct peer {
    const char *domain;
    const struct peer_config *config;
    struct session *session; /* The one that is up, if any. */
    struct session *dialled; /* The one that we dialled, if any. */
    size_t address;          /* Index of the address to dial. */
    size_t n_failures;       /* Since we last waited. */
    long long int next_dial;
    int backoff_ms;
    uint64_t adverts_sent, adverts_received;
};

struct session {
    struct ovs_list node;
    struct rpc *rpc;
    struct peer *peer;             /* NULL for a stranger. */
    struct flood_peer *flood_peer; /* NULL until it is up. */
    bool is_greeted;               /* We have sent our hello. */
    int64_t rank;                  /* The far end's, or 0 if it has none. */
    long long int last_heard;
    bool probed;
};

/* Sessions. */

static struct session *
open_session(struct peering *peering, struct rpc *rpc, long long int now)
{
    struct session *session = xzalloc(sizeof *session);

    session->rpc = rpc;
    session->last_heard = now;
    ovs_list_push_back(&peering->sessions, &session->node);
    return session;
}

/* Only one member of a cluster answers, so we try all before we wait. */
static void
back_off(struct peer *peer, long long int now)
{
    peer->address = (peer->address + 1) % peer->config->n_addresses;
    if (++peer->n_failures >= peer->config->n_addresses) {
        peer->n_failures = 0;
        peer->next_dial = now + peer->backoff_ms;
        peer->backoff_ms = MIN(2 * peer->backoff_ms, MAX_BACKOFF_MS);
    }
}

static void
close_session(struct peering *peering, struct session *session,
              long long int now)
{
    struct peer *peer = session->peer;

    rpc_close(session->rpc);
    if (peer && peer->session == session) {
        VLOG_INFO("peer %s is down", peer->domain);
        peer->session = NULL;
        if (!peering->is_silent) {
            model_peer_down(peering->model, peer->domain);
        }
    }
    if (peer && peer->dialled == session) {
        peer->dialled = NULL;
        back_off(peer, now);
    }
    if (session->flood_peer) {
        flood_remove_peer(session->flood_peer);
    }
    ovs_list_remove(&session->node);
    free(session);
}

/* Takes 'fault', and does nothing if that is NULL. */
static void
fail(struct session *session, char *fault)
{
    if (fault) {
        rpc_end(session->rpc, fault);
    }
}

/* Hellos. */

/* Returns NULL, or why the session cannot be with 'domain', or if that is
 * NULL, with any of our peers. */
static char *
check_certificate(const struct peering *peering, const struct session *session,
                  const char *domain)
{
    const SSL *ssl = rpc_tls(session->rpc);

    return domain ? tls_require_name(ssl, domain)
                  : tls_require_peer(ssl, peering->config);
}

/* The hello holds a secret, so the certificate is checked first. */
static void
greet(struct peering *peering, struct session *session)
{
    const struct hello hello = {
        .domain = peering->config->domain,
        .rank = peering->rank,
        .has_key = true,
        .key = peering->model->link_key,
    };

    fail(session,
         check_certificate(peering, session,
                           session->peer ? session->peer->domain : NULL));
    rpc_notify(session->rpc, "hello", hello_to_json(&hello));
    session->is_greeted = true;
}

static bool
is_preferred(const struct peering *peering, const struct session *session)
{
    const struct peer *peer = session->peer;

    return (session == peer->dialled)
           == (strcmp(peering->config->domain, peer->domain) < 0);
}

static bool
beats(const struct peering *peering, const struct session *a,
      const struct session *b)
{
    return a->rank && b->rank && a->rank != b->rank
               ? a->rank > b->rank
               : is_preferred(peering, a) && !is_preferred(peering, b);
}

static void
bring_up(struct peering *peering, struct session *session,
         const struct link_key *key)
{
    struct peer *peer = session->peer;
    struct session *old = peer->session;

    if (!old) {
        VLOG_INFO("peer %s is up", peer->domain);
    } else if (!rpc_has_ended(old->rpc) && beats(peering, old, session)) {
        /* If the peer's machine has restarted, this brings a reset. */
        rpc_probe(old->rpc);
        rpc_end(session->rpc, NULL);
        return;
    } else {
        rpc_end(old->rpc, NULL);
    }
    peer->session = session;
    session->flood_peer = flood_add_peer(peering->flood);
    model_peer_up(peering->model, peer->domain, key);
}

static char *
receive_hello(struct peering *peering, struct session *session,
              const struct json *json)
{
    struct hello hello;
    char *error = hello_from_json(json, &hello);
    if (error) {
        return error;
    }

    const char *domain = hello.domain;
    struct peer *peer = shash_find_data(&peering->peers, domain);
    if (!strcmp(domain, peering->config->domain)) {
        return xasprintf("it says that it is %s, which is our own name",
                         domain);
    }
    if (session->peer && session->peer != peer) {
        return xasprintf("it says that it is %s, but peers.%s names it",
                         domain, session->peer->domain);
    }
    if (!peer) {
        return xasprintf("it says that it is %s, which is not among our peers",
                         domain);
    }

    error = check_certificate(peering, session, domain);
    if (!error) {
        session->peer = peer;
        session->rank = hello.rank;
        bring_up(peering, session, hello.has_key ? &hello.key : NULL);
    }
    return error;
}

/* Receiving. */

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

/* Returns NULL, or the fault. */
static char *
receive_message(struct peering *peering, struct session *session,
                const struct jsonrpc_msg *msg, long long int now)
{
    bool is_notify = msg->type == JSONRPC_NOTIFY;
    const struct json *object = rpc_object_of(msg);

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
        rpc_answer(session->rpc, msg);
    }
    return NULL;
}

static long long int
silence_deadline(const struct session *session)
{
    return session->last_heard + (session->probed ? 2 : 1) * PROBE_INTERVAL_MS;
}

static void
run_session(struct peering *peering, struct session *session,
            long long int now)
{
    struct jsonrpc_msg *msg;

    rpc_run(session->rpc);
    if (!session->is_greeted && rpc_is_connected(session->rpc)) {
        greet(peering, session);
    }
    while ((msg = rpc_receive(session->rpc, session->flood_peer
                                                ? MAX_MESSAGE_BYTES
                                                : MAX_HELLO_BYTES))) {
        session->last_heard = now;
        session->probed = false;
        fail(session, receive_message(peering, session, msg, now));
        jsonrpc_msg_destroy(msg);
    }

    if (now < silence_deadline(session)) {
        return;
    }
    if (session->probed || !session->flood_peer) {
        fail(session, xstrdup("it has gone silent"));
    } else {
        session->probed = true;
        rpc_probe(session->rpc);
    }
}

/* Sessions close only after all have run, so that a peer whose session is
 * being replaced does not go down in between. */
void
peering_receive(struct peering *peering, long long int now)
{
    struct session *session;

    LIST_FOR_EACH (session, node, &peering->sessions) {
        run_session(peering, session, now);
    }
    LIST_FOR_EACH_SAFE (session, node, &peering->sessions) {
        if (rpc_has_ended(session->rpc)) {
            close_session(peering, session, now);
        }
    }
}

/* Connecting. */

/* When there are too many strangers the oldest goes, so that idle connections
 * cannot keep a peer out. */
void
peering_adopt(struct peering *peering, struct stream *stream,
              long long int now)
{
    struct session *session, *oldest = NULL;
    size_t n_strangers = 0;

    open_session(peering,
                 rpc_open(stream, tls_adopt(peering->config, PARTY_PEER)),
                 now);
    LIST_FOR_EACH (session, node, &peering->sessions) {
        if (!session->peer && !n_strangers++) {
            oldest = session;
        }
    }
    if (n_strangers > peering->max_strangers) {
        fail(oldest, xstrdup("too many connections are idle"));
        close_session(peering, oldest, now);
    }
}

static bool
wants_to_dial(const struct peering *peering, const struct peer *peer)
{
    return !peering->is_silent && !peer->session && !peer->dialled;
}

static void
dial(struct peering *peering, struct peer *peer, long long int now)
{
    struct rpc *rpc =
        rpc_dial(peering->config, peer->config->addresses[peer->address]);

    if (rpc) {
        peer->dialled = open_session(peering, rpc, now);
        peer->dialled->peer = peer;
    } else {
        back_off(peer, now);
    }
}

void
peering_connect(struct peering *peering, struct listener *listener,
                long long int now)
{
    struct stream *stream;

    for (int i = 0;
         i < ACCEPTS_PER_RUN && (stream = listener_accept_peer(listener, now));
         i++) {
        if (peering->is_silent) {
            SSL_free(tls_adopt(peering->config, PARTY_PEER));
            stream_close(stream);
        } else {
            peering_adopt(peering, stream, now);
        }
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &peering->peers) {
        struct peer *peer = node->data;

        if (wants_to_dial(peering, peer) && now >= peer->next_dial) {
            dial(peering, peer, now);
        }
        if (now >= peering->takeover_ends && !peer->session) {
            model_peer_down(peering->model, peer->domain);
        }
    }
    if (now >= peering->takeover_ends) {
        peering->takeover_ends = LLONG_MAX;
    }
}

static void
close_sessions(struct peering *peering, long long int now)
{
    struct session *session;

    LIST_FOR_EACH_SAFE (session, node, &peering->sessions) {
        close_session(peering, session, now);
    }
}

void
peering_set_rank(struct peering *peering, int64_t rank, long long int now)
{
    bool was_silent = peering->is_silent;
    const struct shash_node *node;

    peering->rank = rank;
    peering->is_silent = !rank;
    if (peering->is_silent) {
        peering->takeover_ends = LLONG_MAX;
        close_sessions(peering, now);
    } else if (was_silent) {
        peering->takeover_ends = now + TAKEOVER_MS;
        SHASH_FOR_EACH (node, &peering->peers) {
            struct peer *peer = node->data;

            peer->next_dial = now;
            peer->backoff_ms = MIN_BACKOFF_MS;
        }
    }
}

/* The configuration. */

static void
add_peers(struct peering *peering)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &peering->config->peers) {
        if (!shash_find(&peering->peers, node->name)) {
            struct peer *peer = xzalloc(sizeof *peer);

            peer->domain = shash_add(&peering->peers, node->name, peer)->name;
            peer->config = node->data;
            peer->backoff_ms = MIN_BACKOFF_MS;
        }
    }
}

struct peering *
peering_create(const struct config *config, struct model *model,
               struct flood *flood, struct mailbox *mailbox)
{
    struct peering *peering = xzalloc(sizeof *peering);

    peering->config = config;
    peering->model = model;
    peering->flood = flood;
    peering->mailbox = mailbox;
    shash_init(&peering->peers);
    ovs_list_init(&peering->sessions);
    peering->max_strangers = MIN(MAX_STRANGERS, descriptor_eighth());
    peering->takeover_ends = LLONG_MAX;
    add_peers(peering);
    return peering;
}

void
peering_destroy(struct peering *peering)
{
    close_sessions(peering, 0);
    shash_destroy_free_data(&peering->peers);
    free(peering);
}

/* Returns the index of the address in use among those of 'config', or else
 * SIZE_MAX. */
static size_t
find_address(const struct peer *peer, const struct peer_config *config)
{
    for (size_t i = 0; i < config->n_addresses; i++) {
        if (!strcmp(config->addresses[i],
                    peer->config->addresses[peer->address])) {
            return i;
        }
    }
    return SIZE_MAX;
}

/* Returns NULL, or why the session cannot stay under 'config'. */
static char *
recheck_session(const struct session *session, const struct config *config)
{
    const struct peer *peer = session->peer;

    if (peer) {
        const struct peer_config *new =
            shash_find_data(&config->peers, peer->domain);

        if (!new) {
            return xasprintf("%s is no longer among our peers", peer->domain);
        }
        if (session == peer->dialled && find_address(peer, new) == SIZE_MAX) {
            return xasprintf("%s has another address now", peer->domain);
        }
    }
    return tls_recheck(rpc_tls(session->rpc), config, PARTY_PEER);
}

void
peering_reconfigure(struct peering *peering, const struct config *config,
                    long long int now)
{
    struct shash_node *node;
    struct session *session;

    LIST_FOR_EACH_SAFE (session, node, &peering->sessions) {
        char *fault = recheck_session(session, config);

        if (fault) {
            fail(session, fault);
            close_session(peering, session, now);
        }
    }

    SHASH_FOR_EACH_SAFE (node, &peering->peers) {
        const struct peer_config *new =
            shash_find_data(&config->peers, node->name);
        struct peer *peer = node->data;

        if (new) {
            size_t address = find_address(peer, new);

            peer->address = address == SIZE_MAX ? 0 : address;
            peer->config = new;
            peer->next_dial = now;
            peer->backoff_ms = MIN_BACKOFF_MS;
        } else {
            free(peer);
            shash_delete(&peering->peers, node);
        }
    }
    peering->config = config;
    add_peers(peering);
}

/* Sending and waiting. */

void
peering_send(struct peering *peering, long long int now)
{
    struct letter *letter;
    LIST_FOR_EACH_POP (letter, node, &peering->mailbox->out) {
        const struct peer *peer =
            shash_find_data(&peering->peers, letter->peer);

        if (peer && peer->session) {
            rpc_notify(peer->session->rpc, letter->method,
                       json_clone(letter->object));
        }
        letter_destroy(letter);
    }

    struct advert_writer writer;
    struct session *session;
    advert_writer_init(&writer);
    LIST_FOR_EACH (session, node, &peering->sessions) {
        struct flood_message message;

        while (session->flood_peer && !rpc_has_ended(session->rpc)
               && rpc_queued_bytes(session->rpc) < SEND_WINDOW_BYTES
               && flood_next(peering->flood, session->flood_peer, now,
                             &message)) {
            rpc_notify(session->rpc, "advert",
                       advert_write(&writer, &message));
            session->peer->adverts_sent++;
        }
    }
    advert_writer_destroy(&writer);
}

void
peering_wait(struct peering *peering)
{
    struct session *session;
    LIST_FOR_EACH (session, node, &peering->sessions) {
        rpc_wait(session->rpc);
        poll_timer_wait_until(silence_deadline(session));
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &peering->peers) {
        const struct peer *peer = node->data;

        if (wants_to_dial(peering, peer)) {
            poll_timer_wait_until(peer->next_dial);
        }
    }
    poll_timer_wait_until(peering->takeover_ends);
}

struct peer_status
peering_status(const struct peering *peering, const char *domain)
{
    const struct peer *peer = shash_find_data(&peering->peers, domain);

    return (struct peer_status){
        .address = peer->config->addresses[peer->address],
        .up = peering->is_silent ? model_peer_is_up(peering->model, domain)
                                 : peer->session != NULL,
        .adverts_sent = peer->adverts_sent,
        .adverts_received = peer->adverts_received,
    };
}
