/* A connection to another member or to a database server, which notices
 * silence within two seconds and is quick to dial again.  Private to the mesh
 * and the store. */

#ifndef CSRS_CLUSTER_CONN_H
#define CSRS_CLUSTER_CONN_H 1

#include "controller-lite/peering/rpc.h"

/* All zeros is closed, and ready to dial. */
struct conn {
    struct rpc *rpc; /* NULL while it is closed. */
    long long int opened_at;
    long long int deadline; /* For a probe, or if 'is_probed' for an answer. */
    bool is_probed;
    bool is_checked; /* Through the handshakes, with the right certificate. */

    long long int next_dial;
    int backoff_ms;
};

/* Takes a stream that has just been accepted. */
void conn_adopt(struct conn *, const struct config *, struct stream *,
                long long int now);

/* Does nothing if it is open, or if it is too soon. */
void conn_dial(struct conn *, const struct config *, const char *address,
               long long int now);

/* Does nothing if it is closed.  The rest need it open, but for the last. */
void conn_close(struct conn *, long long int now);

/* Starts a turn.  Returns true once, when the connection becomes usable: under
 * TLS, the far end has shown a certificate that names our own domain. */
bool conn_run(struct conn *, const struct config *, long long int now);

/* Like rpc_receive(), but deals with probes, whose ids are the integers.  Call
 * it until it returns NULL. */
struct jsonrpc_msg *conn_receive(struct conn *, size_t max_bytes,
                                 long long int now);

/* Ends the connection if it cannot stay under a new 'config'. */
void conn_recheck(struct conn *, const struct config *);

/* While it is closed, waits for the time to dial. */
void conn_wait(struct conn *);

#endif /* controller-lite/cluster/conn.h */
