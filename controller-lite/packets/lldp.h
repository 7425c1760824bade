/* The LLDP frames by which switch ports find each other.  docs/protocols.md
 * has the format. */

#ifndef CSRS_LLDP_H
#define CSRS_LLDP_H 1

#include "controller-lite/model/model.h"
#include "openvswitch/ofpbuf.h"

#define ETH_TYPE_LLDP 0x88cc

struct lldp {
    struct neighbour sender; /* Its 'domain' is never NULL. */

    /* Means something to the sender's controller alone. */
    uint64_t token;

    /* Shows who sent it to those who have the sender's link key; 0 if the
     * frame has none. */
    uint64_t proof;

    /* The sender has just heard something new, or nothing at all, on this
     * port, and would like a frame back without waiting. */
    bool wants_answer;
};

/* Returns a frame, which the caller frees. */
struct ofpbuf *lldp_make(const struct lldp *, struct eth_addr src, int ttl_s);

/* Returns false for a frame that is malformed, or from ordinary equipment.
 * After true, the caller frees the names with lldp_uninit(). */
bool lldp_parse(const struct ofpbuf *frame, struct lldp *);
void lldp_uninit(struct lldp *);

#endif /* controller-lite/packets/lldp.h */
