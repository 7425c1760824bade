#include "tools/common/control.h"
#include <errno.h>
#include "jsonrpc.h"
#include "openvswitch/json.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"
#include "stream.h"
#include "timeval.h"
#include "util.h"

static int
connect_to(const char *path, struct jsonrpc **rpcp)
{
    /* Open vSwitch would look for a relative name in its own folder. */
    char *absolute = abs_file_name(NULL, path);
    if (!absolute) {
        return ENOENT;
    }

    char *name = xasprintf("unix:%s", absolute);
    struct stream *stream;
    int error = stream_open(name, &stream, DSCP_DEFAULT);
    if (!error) {
        *rpcp = jsonrpc_open(stream);
    }
    free(name);
    free(absolute);
    return error;
}

/* Like jsonrpc_transact_block(), which has no time limit. */
static int
transact(struct jsonrpc *rpc, struct jsonrpc_msg *request, int timeout_ms,
         struct jsonrpc_msg **replyp)
{
    long long int deadline = time_msec() + timeout_ms;
    int error = jsonrpc_send(rpc, request);

    while (!error) {
        jsonrpc_run(rpc);
        error = jsonrpc_recv(rpc, replyp);
        if (error != EAGAIN) {
            break;
        }
        error = time_msec() >= deadline ? ETIMEDOUT : 0;
        jsonrpc_wait(rpc);
        jsonrpc_recv_wait(rpc);
        poll_timer_wait_until(deadline);
        poll_block();
    }
    return error;
}

static char *
explain(const char *path, int error, int timeout_ms)
{
    switch (error) {
    case ENOENT:
    case ECONNREFUSED:
        return xasprintf("nothing is listening on %s (%s)", path,
                         ovs_strerror(error));
    case ETIMEDOUT:
        return xasprintf("no answer on %s within %g s; the daemon is stopped "
                         "or overloaded",
                         path, timeout_ms / 1000.0);
    case EOF:
    case ECONNRESET:
    case EPIPE:
        return xasprintf("the daemon on %s hung up without an answer", path);
    default:
        return xasprintf("cannot talk to %s (%s)", path, ovs_strerror(error));
    }
}

static char *
take_reply(const char *path, const struct jsonrpc_msg *msg, char **replyp)
{
    if (msg->error && msg->error->type == JSON_STRING) {
        const char *text = json_string(msg->error);
        size_t length = strlen(text);

        return xmemdup0(text, length - (length && text[length - 1] == '\n'));
    }
    if (!msg->result || msg->result->type != JSON_STRING) {
        return xasprintf("%s is not a control socket", path);
    }
    *replyp = xstrdup(json_string(msg->result));
    return NULL;
}

char *
control_request(const char *path, const char *method, struct json *params,
                int timeout_ms, struct jsonrpc_msg **replyp)
{
    /* Its warnings would only repeat the sentence that we return. */
    vlog_set_levels(vlog_module_from_name("jsonrpc"), VLF_ANY_DESTINATION,
                    VLL_OFF);

    /* A tool may take its time between two calls, which these would report as
     * a stalled daemon. */
    vlog_set_levels(vlog_module_from_name("timeval"), VLF_ANY_DESTINATION,
                    VLL_OFF);
    vlog_set_levels(vlog_module_from_name("coverage"), VLF_ANY_DESTINATION,
                    VLL_OFF);
    *replyp = NULL;

    struct jsonrpc *rpc = NULL;
    int error = connect_to(path, &rpc);
    if (error) {
        json_destroy(params);
    } else {
        error = transact(rpc, jsonrpc_create_request(method, params, NULL),
                         timeout_ms, replyp);
        jsonrpc_close(rpc);
    }
    return error ? explain(path, error, timeout_ms) : NULL;
}

char *
control_call_text(const char *path, const char *command, int argc,
                  char *argv[], int timeout_ms, char **replyp)
{
    struct json *params = json_array_create_empty();
    for (int i = 0; i < argc; i++) {
        json_array_add(params, json_string_create(argv[i]));
    }

    struct jsonrpc_msg *msg;
    char *error = control_request(path, command, params, timeout_ms, &msg);
    *replyp = NULL;
    if (!error) {
        error = take_reply(path, msg, replyp);
        jsonrpc_msg_destroy(msg);
    }
    return error;
}

char *
control_call(const char *path, const char *command, int argc, char *argv[],
             int timeout_ms, struct json **replyp)
{
    char *text;
    char *error =
        control_call_text(path, command, argc, argv, timeout_ms, &text);

    *replyp = NULL;
    if (error) {
        return error;
    }

    struct json *reply = json_from_string(text);
    free(text);
    if (reply->type != JSON_OBJECT) {
        json_destroy(reply);
        return xasprintf("the answer on %s is not a JSON object; is that a "
                         "controller's socket?",
                         path);
    }
    *replyp = reply;
    return NULL;
}
