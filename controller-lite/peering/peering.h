/* JSON-RPC sessions with the controllers of neighbour domains: the carrier for
 * flood.h and mailbox.h.  docs/protocols.md has the messages.
 *
 * Both ends dial, so that neither waits out the other's back-off, and of two
 * sessions they keep the one dialled by the name that sorts first. */

#ifndef CSRS_PEERING_H
#define CSRS_PEERING_H 1

#include "controller-lite/peering/flood.h"
#include "controller-lite/peering/mailbox.h"

struct listener;
struct model;
struct stream;

struct peer_status {
    const char *address; /* The one that we dial. */
    bool up;
    uint64_t adverts_sent, adverts_received;
};

/* It keeps all four. */
struct peering *peering_create(const struct config *, struct model *,
                               struct flood *, struct mailbox *);
void peering_destroy(struct peering *);

/* Changes over to 'config'.  A session stays, unless that no longer has its
 * peer, the address that we dialled, or trust in its certificate. */
void peering_reconfigure(struct peering *, const struct config *,
                         long long int now);

/* For a member of a cluster.  With a 'rank' of 0 it is not the speaker: it has
 * no sessions, and leaves the model's peers to whoever is.  Should a partition
 * leave two that speak, a neighbour listens to the higher rank. */
void peering_set_rank(struct peering *, int64_t rank, long long int now);

/* Accepts connections, and dials the peers that are due. */
void peering_connect(struct peering *, struct listener *, long long int now);

/* Takes a connection that has just been accepted. */
void peering_adopt(struct peering *, struct stream *, long long int now);

void peering_receive(struct peering *, long long int now);
void peering_send(struct peering *, long long int now);
void peering_wait(struct peering *);

/* 'domain' is one of the configured peers. */
struct peer_status peering_status(const struct peering *, const char *domain);

#endif /* controller-lite/peering/peering.h */
