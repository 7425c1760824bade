/* The fewest switch hops. */

#include "controller-lite/routing/policy.h"

void
policy_take_first(const struct routing *routing OVS_UNUSED,
                  const struct destination *to OVS_UNUSED,
                  const struct routes *candidates OVS_UNUSED,
                  long long int now OVS_UNUSED, double shares[])
{
    shares[0] = 1;
}

const struct policy policy_shortest = { MEASURE_HOPS, CANDIDATES_BEST, false,
                                        policy_take_first };
