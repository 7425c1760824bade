#include "controller-lite/cluster/conn.h"
#include "openvswitch/json.h"
#include "openvswitch/poll-loop.h"
#include "util.h"

#define PROBE_AFTER_MS 500
#define ANSWER_WITHIN_MS 1500
#define MIN_BACKOFF_MS 100
#define MAX_BACKOFF_MS 1000

static void
start(struct conn *conn, struct rpc *rpc, long long int now)
{
    conn->rpc = rpc;
    conn->opened_at = now;
    conn->deadline = now + ANSWER_WITHIN_MS;
    conn->is_probed = true;
    conn->is_checked = false;
}

void
conn_adopt(struct conn *conn, const struct config *config,
           struct stream *stream, long long int now)
{
    start(conn, rpc_open(stream, tls_adopt(config, PARTY_PEER)), now);
}

void
conn_dial(struct conn *conn, const struct config *config, const char *address,
          long long int now)
{
    if (conn->rpc || now < conn->next_dial) {
        return;
    }

    struct rpc *rpc = rpc_dial(config, address);
    if (rpc) {
        start(conn, rpc, now);
    } else {
        /* There is no route, and Open vSwitch logs every attempt. */
        conn->next_dial = now + MAX_BACKOFF_MS;
    }
}

/* Only an end that answers and then hangs up is given more and more time. */
static int
next_backoff(const struct conn *conn, long long int now)
{
    const SSL *ssl = rpc_tls(conn->rpc);

    if (now - conn->opened_at >= MAX_BACKOFF_MS) {
        return 0;
    }
    if (!rpc_is_connected(conn->rpc) && (!ssl || SSL_in_before(ssl))) {
        return MIN_BACKOFF_MS;
    }
    return MIN(MAX(2 * conn->backoff_ms, MIN_BACKOFF_MS), MAX_BACKOFF_MS);
}

void
conn_close(struct conn *conn, long long int now)
{
    if (conn->rpc) {
        conn->backoff_ms = next_backoff(conn, now);
        conn->next_dial = now + conn->backoff_ms;
        rpc_close(conn->rpc);
        conn->rpc = NULL;
        conn->is_checked = false;
    }
}

static void
note_life(struct conn *conn, long long int now)
{
    conn->deadline = now + PROBE_AFTER_MS;
    conn->is_probed = false;
}

bool
conn_run(struct conn *conn, const struct config *config, long long int now)
{
    rpc_run(conn->rpc);
    if (conn->is_checked || !rpc_is_connected(conn->rpc)
        || rpc_has_ended(conn->rpc)) {
        return false;
    }

    char *fault = tls_require_name(rpc_tls(conn->rpc), config->domain);
    if (fault) {
        rpc_end(conn->rpc, fault);
        return false;
    }
    conn->is_checked = true;
    note_life(conn, now);
    return true;
}

/* The time to answer counts from the probe, so that a stall of our own is not
 * blamed on the far end. */
static void
check_silence(struct conn *conn, long long int now)
{
    if (rpc_has_read(conn->rpc)) {
        note_life(conn, now);
    } else if (now >= conn->deadline && conn->is_probed) {
        rpc_end(conn->rpc,
                conn->is_checked ? xstrdup("it has gone silent") : NULL);
    } else if (now >= conn->deadline) {
        conn->deadline = now + ANSWER_WITHIN_MS;
        conn->is_probed = true;
        rpc_probe(conn->rpc);
    }
}

struct jsonrpc_msg *
conn_receive(struct conn *conn, size_t max_bytes, long long int now)
{
    struct jsonrpc_msg *msg;

    while ((msg = rpc_receive(conn->rpc, max_bytes))) {
        if (msg->type == JSONRPC_REQUEST) {
            rpc_answer(conn->rpc, msg);
        } else if (msg->type == JSONRPC_NOTIFY
                   || msg->id->type != JSON_INTEGER) {
            return msg;
        }
        jsonrpc_msg_destroy(msg);
    }
    check_silence(conn, now);
    return NULL;
}

void
conn_recheck(struct conn *conn, const struct config *config)
{
    const SSL *ssl = rpc_tls(conn->rpc);
    char *fault = ssl && !config->credentials
                      ? xstrdup("TLS has been turned off")
                      : tls_recheck(ssl, config, PARTY_PEER);

    if (fault) {
        rpc_end(conn->rpc, fault);
    }
}

void
conn_wait(struct conn *conn)
{
    if (conn->rpc) {
        rpc_wait(conn->rpc);
    }
    poll_timer_wait_until(conn->rpc ? conn->deadline : conn->next_dial);
}
