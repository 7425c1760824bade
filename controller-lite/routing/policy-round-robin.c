/* Each candidate in turn, over all the flows to a destination. */

#include "controller-lite/routing/history.h"
#include "controller-lite/routing/policy.h"

static void
share(const struct routing *routing, const struct destination *to,
      const struct routes *candidates, long long int now OVS_UNUSED,
      double shares[])
{
    shares[history_turn(routing->history, to) % candidates->n] = 1;
}

const struct policy policy_round_robin = { MEASURE_HOPS, CANDIDATES_FEWEST,
                                           true, share };
