/* The least sum of load / bandwidth.
 *
 * Loads are a window old, so by them alone all the flows that start within one
 * window would go the same way.  Each flow that is too new to have been
 * measured therefore counts as a small load on its links.  That is a guess,
 * so it never sends a flow over a congested link that the best route avoids.
 */

#include "controller-lite/routing/history.h"
#include "controller-lite/routing/policy.h"

/* The guess, as a share of the narrowest link on any candidate. */
#define NEW_FLOW_SHARE 0.01

static double
narrowest_cost(const struct routes *candidates)
{
    double most = 1;

    for (size_t i = 0; i < candidates->n; i++) {
        const struct route *route = candidates->all[i];

        for (size_t j = 0; j < route->n_legs; j++) {
            const struct link_metrics *metrics = &route->legs[j].metrics;

            most = MAX(most, (double) metrics->cost / metrics->hops);
        }
    }
    return most;
}

/* What new flows would add to the route's load, if each filled a link of
 * cost 1. */
static double
unmeasured(const struct routing *routing, const struct route *route,
           long long int now)
{
    int window_ms = routing->model->config->load_window_ms;
    double sum = 0;

    for (size_t i = 0; i < route->n_legs; i++) {
        const struct leg *leg = &route->legs[i];

        sum += history_recent(routing->history, leg, window_ms, now)
               * leg->metrics.cost;
    }
    return sum;
}

static bool
adds_congestion(const struct route *route, const struct route *best,
                uint64_t threshold)
{
    for (size_t i = 0; i < route->n_legs; i++) {
        const struct leg *leg = &route->legs[i];
        bool is_new = leg->metrics.bottleneck > threshold;

        for (size_t j = 0; is_new && j < best->n_legs; j++) {
            is_new = best->legs[j].id != leg->id;
        }
        if (is_new) {
            return true;
        }
    }
    return false;
}

static void
share(const struct routing *routing, const struct destination *to OVS_UNUSED,
      const struct routes *candidates, long long int now, double shares[])
{
    if (candidates->n == 1) {
        shares[0] = 1;
        return;
    }

    uint64_t threshold = congestion_threshold(routing->model->config);
    double scale = NEW_FLOW_SHARE / narrowest_cost(candidates);
    double least = 0;
    size_t best = 0;

    for (size_t i = 0; i < candidates->n; i++) {
        const struct route *route = candidates->all[i];
        double load = measure_value(MEASURE_LOAD, route->sum)
                      + scale * unmeasured(routing, route, now);

        if (!i
            || (load < least
                && !adds_congestion(route, candidates->all[0], threshold))) {
            least = load;
            best = i;
        }
    }
    shares[best] = 1;
}

const struct policy policy_least_load = { MEASURE_LOAD, CANDIDATES_FEWEST,
                                          true, share };
