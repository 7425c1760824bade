/* One JSON-RPC connection to somebody who may mean harm.
 *
 * Open vSwitch's jsonrpc does the sending.  It would parse a message of any
 * size, at up to 40 times that in memory, so receiving is done here. */

#ifndef CSRS_RPC_H
#define CSRS_RPC_H 1

#include "controller-lite/transport/tls.h"
#include "jsonrpc.h"

#define MAX_MESSAGE_BYTES ((size_t) 16 * 1024 * 1024)

/* Takes the stream, and its TLS session, which may be NULL. */
struct rpc *rpc_open(struct stream *, SSL *);

/* Starts to connect to "192.0.2.2:6654", under TLS if 'config' has it.
 * Returns NULL if that fails at once. */
struct rpc *rpc_dial(const struct config *, const char *address);

/* Logs the fault, if there is one. */
void rpc_close(struct rpc *);

/* Starts a turn, in which only so much is read. */
void rpc_run(struct rpc *);
void rpc_wait(struct rpc *);

/* Whether it is through TCP's and TLS's handshakes. */
bool rpc_is_connected(const struct rpc *);
const SSL *rpc_tls(const struct rpc *);

/* Returns the next message of this turn, which the caller frees, or NULL. */
struct jsonrpc_msg *rpc_receive(struct rpc *, size_t max_bytes);

/* The object that a notification carries, or NULL if 'msg' is none or has
 * none. */
const struct json *rpc_object_of(const struct jsonrpc_msg *msg);

/* Whether anything has come in this turn, be it only part of a message. */
bool rpc_has_read(const struct rpc *);

/* Takes the message.  Too long a queue ends the connection. */
void rpc_send(struct rpc *, struct jsonrpc_msg *);
size_t rpc_queued_bytes(const struct rpc *);

/* These send a notification, which takes 'object'; a request for an echo; and
 * the answer to 'request', which is an error unless that is for an echo. */
void rpc_notify(struct rpc *, const char *method, struct json *object);
void rpc_probe(struct rpc *);
void rpc_answer(struct rpc *, const struct jsonrpc_msg *request);

/* Ends the connection, unless it has ended.  Takes 'fault', which may be NULL
 * if there is nothing to log. */
void rpc_end(struct rpc *, char *fault);
bool rpc_has_ended(const struct rpc *);

#endif /* controller-lite/peering/rpc.h */
