/* OpenFlow over one connection: hellos, the bounds of messages, and echoes. */

#ifndef CSRS_SESSION_H
#define CSRS_SESSION_H 1

#include "controller-lite/transport/wire.h"
#include "openflow/openflow.h"

/* Silence for this long brings an echo request, and as much again the end. */
#define PROBE_INTERVAL_MS 5000

struct session {
    struct wire wire;
    enum ofp_version version; /* 0 until the far end has said hello. */
    bool has_ended;
    char *fault; /* Why we have ended it, if we have. */

    /* Private. */
    long long int quiet_since;
    bool is_probing;
};

/* Takes 'fd', and queues our hello. */
void session_open(struct session *, int fd, const struct config *,
                  long long int now);
void session_close(struct session *);

/* Takes 'fault', which may be NULL.  Only the first call counts. */
void session_end(struct session *, char *fault);

/* As wire_read().  Follow it with session_next() until that returns NULL, and
 * the last call of a turn with wire_rest(). */
bool session_read(struct session *, long long int now);

/* Returns the next message that has been read in full, or NULL.  It is good
 * until the next call on any session.  The far end's hello, which sets
 * 'version', is the first.  Echo requests are answered, not returned. */
struct ofp_header *session_next(struct session *);

/* Queues the message, and frees it. */
void session_send(struct session *, struct ofpbuf *);
void session_flush(struct session *, long long int now);

/* Acts on silence.  Returns when to call again. */
long long int session_probe(struct session *, long long int now);

#endif /* controller-lite/openflow/session.h */
