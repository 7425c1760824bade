/* Asks a running controller a question over its control socket. */

#ifndef CSRS_CONTROL_H
#define CSRS_CONTROL_H 1

#include "openvswitch/compiler.h"

struct json;
struct jsonrpc_msg;

/* Sends 'command' with its arguments to the Unix socket 'path', and waits for
 * at most 'timeout_ms'.  Returns NULL and stores a JSON object in '*replyp',
 * or else returns a sentence (the controller's own, if it refused) and stores
 * NULL.  The caller frees either. */
char *control_call(const char *path, const char *command, int argc,
                   char *argv[], int timeout_ms, struct json **replyp)
    OVS_WARN_UNUSED_RESULT;

/* The same for any Open vSwitch daemon, whose reply is plain text. */
char *control_call_text(const char *path, const char *command, int argc,
                        char *argv[], int timeout_ms, char **replyp)
    OVS_WARN_UNUSED_RESULT;

/* The same for any JSON-RPC request.  Takes over 'params'. */
char *control_request(const char *path, const char *method,
                      struct json *params, int timeout_ms,
                      struct jsonrpc_msg **replyp) OVS_WARN_UNUSED_RESULT;

#endif /* control.h */
