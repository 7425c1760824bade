/* Learning loads by inquiry: what to ask, what to answer, and what to make of
 * the answers.  Carrying them is up to the caller.
 *
 * A domain asks each next domain on a candidate for its best way on from the
 * border of entry.  That one asks onward in its turn, and the last answers for
 * the stretch to the host. */

#ifndef CSRS_ROUTING_INQUIRY_H
#define CSRS_ROUTING_INQUIRY_H 1

#include "controller-lite/routing/choice.h"

/* A way on from a border.  It tells no more of a domain than its adverts do,
 * apart from the sum of the last stretch. */
struct answer {
    struct answer_link {
        char *domain; /* Where it ends; NULL for the stretch to the host. */
        uint64_t dpid;
        struct link_metrics metrics;
    } * links;
    size_t n_links;
};

/* Copies 'domain'. */
void answer_add(struct answer *, const char *domain, uint64_t dpid,
                struct link_metrics);
void answer_destroy(struct answer *);

/* Gives the answer of the domain beyond 'exit', or NULL if there is none. */
typedef const struct answer *inquiry_func(const struct port *exit, void *aux);

/* If the request is one that the configuration has made by inquiry, calls
 * 'ask' for each port by which a candidate leaves our domain, and fills the
 * empty 'answered' with a route for each answer.  The request then chooses
 * among those, or if there are none, by the fewest hops. */
void inquiry_prepare(const struct routing *, inquiry_func *ask, void *aux,
                     struct choice_request *, struct routes *answered);

/* Returns our answer for a flow that enters at 'border', or NULL if we have no
 * way on for it.  A host that we do not know adds nothing. */
struct answer *inquiry_answer(const struct routing *, const struct sw *border,
                              ovs_be32 dst, inquiry_func *ask, void *aux);

#endif /* controller-lite/routing/inquiry.h */
