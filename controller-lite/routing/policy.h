/* Policies: which routes are a flow's candidates, and which of them it gets.
 * A new policy is a file with one of these, and a row in choice.c. */

#ifndef CSRS_POLICY_H
#define CSRS_POLICY_H 1

#include "controller-lite/routing/route.h"

/* The most candidates that a policy sees. */
#define MAX_CANDIDATES 16
BUILD_ASSERT_DECL(MAX_PATHS <= MAX_CANDIDATES);

enum candidate_kind {
    CANDIDATES_BEST,     /* The best one of the next kind. */
    CANDIDATES_FEWEST,   /* Through the fewest domains, or inside our own, over
                          * the fewest hops. */
    CANDIDATES_ANY,      /* The "max-paths" best of all that are loop-free. */
    CANDIDATES_FRONTIER, /* See frontier.h.  Inside our domain, the best. */
};

struct policy {
    enum measure measure;
    enum candidate_kind candidates;

    /* Whether flows between the same places may get different routes.  If so,
     * a flow keeps its route for as long as that is a candidate. */
    bool per_flow;

    /* Given at least one candidate, best first, sets the share of a new flow
     * that each gets.  The shares start out as zeros. */
    void (*share)(const struct routing *, const struct destination *,
                  const struct routes *candidates, long long int now,
                  double shares[]);
};

/* A 'share' that gives all to the best candidate. */
void policy_take_first(const struct routing *, const struct destination *,
                       const struct routes *candidates, long long int now,
                       double shares[]);

extern const struct policy policy_shortest;
extern const struct policy policy_round_robin;
extern const struct policy policy_least_load;
extern const struct policy policy_multipath;
extern const struct policy policy_composite;

#endif /* controller-lite/routing/policy.h */
