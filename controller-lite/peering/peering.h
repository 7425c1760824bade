/* JSON-RPC sessions with the controllers of neighbour domains: the carrier for
 * flood.h and mailbox.h.  docs/protocols.md has the messages.
 *
 * Both ends dial, so that neither waits out the other's back-off, and of two
 * sessions they keep the one dialled by the name that sorts first. */

#ifndef CSRS_PEERING_H
#define CSRS_PEERING_H 1

#include "controller-lite/peering/flood.h"
#include "controller-lite/peering/mailbox.h"

struct model;
struct peering;

struct peer_status {
    const char *address; /* The one that we dial. */
    bool up;
    uint64_t adverts_sent, adverts_received;
};

/* Starts to listen.  Returns NULL, or else the cause, which the caller
 * frees. */
char *peering_open(const struct config *, struct model *, struct flood *,
                   struct mailbox *, struct peering **) OVS_WARN_UNUSED_RESULT;
void peering_close(struct peering *);

void peering_receive(struct peering *, long long int now);
void peering_send(struct peering *, long long int now);
void peering_wait(struct peering *);

/* 'domain' is one of the configured peers. */
struct peer_status peering_status(const struct peering *, const char *domain);

#endif /* controller-lite/peering/peering.h */
