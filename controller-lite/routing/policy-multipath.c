/* The cheapest paths all at once, the cheaper taking more of the traffic. */

#include "controller-lite/routing/policy.h"

static void
share(const struct routing *routing, const struct destination *to OVS_UNUSED,
      const struct routes *candidates, long long int now OVS_UNUSED,
      double shares[])
{
    double all_costs = 0, all_weights = 0;

    if (candidates->n == 1) {
        shares[0] = 1;
        return;
    }
    for (size_t i = 0; i < candidates->n; i++) {
        all_costs += candidates->all[i]->sum.cost;
    }
    for (size_t i = 0; i < candidates->n; i++) {
        double cost = candidates->all[i]->sum.cost;

        shares[i] = routing->model->config->weights == WEIGHTS_COMPLEMENT
                        ? 1 - cost / all_costs
                        : 1 / cost;
        all_weights += shares[i];
    }
    for (size_t i = 0; i < candidates->n; i++) {
        shares[i] /= all_weights;
    }
}

const struct policy policy_multipath = { MEASURE_COST, CANDIDATES_ANY, false,
                                         share };
