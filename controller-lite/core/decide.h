/* Chooses a flow's routes by the configured policy, asking peers first if that
 * is how it learns of loads. */

#ifndef CSRS_DECIDE_H
#define CSRS_DECIDE_H 1

#include "controller-lite/core/core.h"

struct decision {
    const struct sw *from;
    ovs_be32 src, dst;
    struct destination to;
    long long int deadline;     /* For answers. */
    const struct route *former; /* Before a handover, or NULL. */

    /* Results, which the caller destroys. */
    struct choice choice;
    struct routes answered; /* The candidates, if they came by inquiry. */
};

long long int decision_deadline(const struct controller *);

/* Returns false, with no results, if answers have yet to come.  Try again when
 * the controller 'has_news', and at the deadline. */
bool decide(struct controller *, struct decision *);

/* The same as a flow would get, without waiting for anyone. */
struct choice_request decision_request(const struct controller *,
                                       const struct sw *from,
                                       const struct destination *,
                                       bool is_handover);

/* Whether either end of the flow has moved, or has lately come home. */
bool decision_is_handover(const struct controller *, ovs_be32 src,
                          ovs_be32 dst);

#endif /* controller-lite/core/decide.h */
