/* Chooses a flow's route, or under multipath, its routes. */

#ifndef CSRS_CHOICE_H
#define CSRS_CHOICE_H 1

#include "controller-lite/routing/policy.h"

struct choice {
    /* Written routes, best first; none if there is no route. */
    struct routes routes;
    double shares[MAX_PATHS]; /* They add up to 1. */
    enum policy_kind policy;
};

struct choice_request {
    const struct sw *from;
    struct destination to;
    enum policy_kind policy;
    long long int now;

    /* What to choose among, if the policy's own candidates will not do.  Those
     * that cannot be written are replaced. */
    struct routes *candidates;

    /* The flow's route before a handover, or NULL. */
    const struct route *former;
};

const struct policy *policy_get(enum policy_kind);

/* Has no effect on later choices. */
void choice_make(const struct routing *, const struct choice_request *,
                 struct choice *);

/* The choice of one written route.  Takes the reference. */
void choice_of_route(struct route *, enum policy_kind, struct choice *);

/* Notes that a new flow has been given the choice. */
void choice_commit(const struct routing *, const struct destination *,
                   const struct choice *, long long int now);

/* After a change in the network, returns what flows that had 'old' should have
 * now.  The request has no candidates. */
void choice_renew(const struct routing *, const struct choice_request *,
                  const struct choice *old, struct choice *new);

void choice_destroy(struct choice *);

/* Whether two choices from the same switch treat packets alike. */
bool choice_equal(const struct choice *, const struct choice *);
uint32_t choice_hash(const struct choice *, uint32_t basis);

#endif /* controller-lite/routing/choice.h */
