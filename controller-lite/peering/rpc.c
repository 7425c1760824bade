#include "controller-lite/peering/rpc.h"
#include <ctype.h>
#include <errno.h>
#include "openvswitch/json.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"
#include "stream.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(rpc);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

/* For each MAX_MESSAGE_BYTES.  The densest advert has a value for every 12
 * bytes or so. */
#define MAX_MESSAGE_VALUES 1500000
#define MAX_QUEUE_BYTES (2 * MAX_MESSAGE_BYTES)
#define MAX_QUEUE_MESSAGES 65536
#define READS_PER_TURN 16
#define MAX_FAULT_LENGTH 400

struct rpc {
    struct jsonrpc *sender; /* Owns the stream. */
    struct stream *stream;  /* Gone once the sender has an error. */
    SSL *ssl;
    bool is_connected, has_ended;
    char *fault;

    char input[8192];
    size_t start, end; /* Of what is yet to be parsed. */
    int reads_left;
    bool has_read;

    struct json_parser *parser; /* NULL between messages. */
    size_t n_bytes, n_values;   /* Of the message so far. */
};

struct rpc *
rpc_open(struct stream *stream, SSL *ssl)
{
    struct rpc *rpc = xzalloc(sizeof *rpc);

    rpc->sender = jsonrpc_open(stream);
    rpc->stream = stream;
    rpc->ssl = ssl;
    jsonrpc_set_backlog_threshold(rpc->sender, MAX_QUEUE_MESSAGES, 0);
    return rpc;
}

struct rpc *
rpc_dial(const struct config *config, const char *address)
{
    char *name =
        xasprintf("%s:%s", config->credentials ? "ssl" : "tcp", address);
    struct stream *stream;

    tls_prepare(config);
    int error = stream_open(name, &stream, DSCP_DEFAULT);
    free(name);
    return error ? NULL : rpc_open(stream, tls_adopt(config, PARTY_PEER));
}

void
rpc_close(struct rpc *rpc)
{
    if (rpc->fault) {
        /* It may quote what was sent. */
        for (char *c = rpc->fault; *c; c++) {
            *c = iscntrl((unsigned char) *c) ? '?' : *c;
        }
        VLOG_WARN_RL(&rl, "closing %s: %.*s", jsonrpc_get_name(rpc->sender),
                     MAX_FAULT_LENGTH, rpc->fault);
        free(rpc->fault);
    }
    json_parser_abort(rpc->parser);
    jsonrpc_close(rpc->sender);
    SSL_free(rpc->ssl);
    free(rpc);
}

void
rpc_end(struct rpc *rpc, char *fault)
{
    if (rpc->has_ended) {
        free(fault);
    } else {
        rpc->has_ended = true;
        rpc->fault = fault;
    }
}

bool
rpc_has_ended(const struct rpc *rpc)
{
    return rpc->has_ended;
}

bool
rpc_is_connected(const struct rpc *rpc)
{
    return rpc->is_connected;
}

const SSL *
rpc_tls(const struct rpc *rpc)
{
    return rpc->ssl;
}

static void
check_sender(struct rpc *rpc)
{
    int error = jsonrpc_get_status(rpc->sender);

    if (error == E2BIG || rpc_queued_bytes(rpc) > MAX_QUEUE_BYTES) {
        rpc_end(rpc, xstrdup("the peer has stopped reading"));
    } else if (error) {
        rpc_end(rpc, NULL);
    }
    tls_forget_errors(rpc->ssl);
}

void
rpc_send(struct rpc *rpc, struct jsonrpc_msg *msg)
{
    if (rpc->has_ended) {
        jsonrpc_msg_destroy(msg);
    } else {
        jsonrpc_send(rpc->sender, msg);
        check_sender(rpc);
    }
}

void
rpc_notify(struct rpc *rpc, const char *method, struct json *object)
{
    rpc_send(rpc, jsonrpc_create_notify(method, json_array_create_1(object)));
}

void
rpc_probe(struct rpc *rpc)
{
    rpc_send(rpc,
             jsonrpc_create_request("echo", json_array_create_empty(), NULL));
}

void
rpc_answer(struct rpc *rpc, const struct jsonrpc_msg *request)
{
    rpc_send(rpc, !strcmp(request->method, "echo")
                      ? jsonrpc_create_reply(json_clone(request->params),
                                             request->id)
                      : jsonrpc_create_error(
                          json_string_create("unknown method"), request->id));
}

size_t
rpc_queued_bytes(const struct rpc *rpc)
{
    return jsonrpc_get_backlog(rpc->sender);
}

void
rpc_run(struct rpc *rpc)
{
    if (rpc->has_ended) {
        return;
    }

    int error = stream_connect(rpc->stream);
    if (!error) {
        rpc->is_connected = true;
        jsonrpc_run(rpc->sender);
    } else if (error != EAGAIN) {
        rpc_end(rpc, tls_failure(rpc->ssl));
    }
    check_sender(rpc);
    rpc->reads_left = READS_PER_TURN;
    rpc->has_read = false;
}

bool
rpc_has_read(const struct rpc *rpc)
{
    return rpc->has_read;
}

void
rpc_wait(struct rpc *rpc)
{
    if (rpc->has_ended) {
        poll_immediate_wake();
    } else if (!rpc->is_connected) {
        stream_connect_wait(rpc->stream);
        tls_forget_errors(rpc->ssl);
    } else {
        jsonrpc_wait(rpc->sender);
        stream_recv_wait(rpc->stream);
    }
}

/* Returns whether there is anything to parse. */
static bool
fill_input(struct rpc *rpc)
{
    if (rpc->start == rpc->end && rpc->reads_left > 0) {
        int n = stream_recv(rpc->stream, rpc->input, sizeof rpc->input);

        tls_forget_errors(rpc->ssl);
        rpc->reads_left--;
        rpc->start = 0;
        rpc->end = MAX(n, 0);
        rpc->has_read |= n > 0;
        if (n <= 0 && n != -EAGAIN) {
            rpc_end(rpc, NULL);
        }
    }
    return rpc->start < rpc->end;
}

static void
parse_input(struct rpc *rpc)
{
    if (!rpc->parser) {
        rpc->parser = json_parser_create(0);
        rpc->n_bytes = rpc->n_values = 0;
    }

    const char *text = rpc->input + rpc->start;
    size_t n = json_parser_feed(rpc->parser, text, rpc->end - rpc->start);
    rpc->start += n;
    rpc->n_bytes += n;

    /* One of these comes before every value. */
    for (size_t i = 0; i < n; i++) {
        rpc->n_values += text[i] == ',' || text[i] == '[' || text[i] == '{';
    }
}

static struct jsonrpc_msg *
finish_message(struct rpc *rpc)
{
    struct json *json = json_parser_finish(rpc->parser);
    struct jsonrpc_msg *msg = NULL;
    char *error;

    rpc->parser = NULL;
    if (json->type == JSON_STRING) {
        error = xstrdup(json_string(json));
        json_destroy(json);
    } else {
        error = jsonrpc_msg_from_json(json, &msg);
    }
    if (error) {
        rpc_end(rpc, xasprintf("a message is not JSON-RPC: %s", error));
        free(error);
    }
    return msg;
}

struct jsonrpc_msg *
rpc_receive(struct rpc *rpc, size_t max_bytes)
{
    size_t max_values =
        MAX_MESSAGE_VALUES * DIV_ROUND_UP(max_bytes, MAX_MESSAGE_BYTES);

    while (rpc->is_connected && !rpc->has_ended && fill_input(rpc)) {
        parse_input(rpc);
        if (rpc->n_bytes > max_bytes) {
            rpc_end(rpc, xasprintf("a message is over %zu bytes", max_bytes));
        } else if (rpc->n_values > max_values) {
            rpc_end(rpc,
                    xasprintf("a message has over %zu values", max_values));
        } else if (json_parser_is_done(rpc->parser)) {
            return finish_message(rpc);
        }
    }
    return NULL;
}

const struct json *
rpc_object_of(const struct jsonrpc_msg *msg)
{
    return msg->type == JSONRPC_NOTIFY && msg->params->array.n
               ? msg->params->array.elems[0]
               : NULL;
}
