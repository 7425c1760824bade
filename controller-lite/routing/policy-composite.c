/* The least composite metric.  Its candidates come in that order. */

#include "controller-lite/routing/policy.h"

const struct policy policy_composite = { MEASURE_HOPS, CANDIDATES_FRONTIER,
                                         true, policy_take_first };
