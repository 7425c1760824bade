#include "controller-lite/routing/choice.h"
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/history.h"
#include "controller-lite/routing/writable.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(choice);

static const struct policy *const policies[] = {
    [POLICY_SHORTEST] = &policy_shortest,
    [POLICY_ROUND_ROBIN] = &policy_round_robin,
    [POLICY_LEAST_LOAD] = &policy_least_load,
    [POLICY_MULTIPATH] = &policy_multipath,
    [POLICY_COMPOSITE] = &policy_composite,
};

const struct policy *
policy_get(enum policy_kind kind)
{
    return policies[kind];
}

static struct route *
find_writable(const struct routing *routing,
              const struct choice_request *request)
{
    struct ways_query query = {
        .from = request->from,
        .to = overlay_find_domain(routing->overlay, request->to.domain),
        .measure = policy_get(request->policy)->measure,
        .fewest_domains = true,
        .avoids_away = routing->overlay->n_away > 0,
    };
    struct route *best = writable_best(routing, &query);

    if (!best && query.avoids_away) {
        query.avoids_away = false;
        best = writable_best(routing, &query);
    }
    return best;
}

/* Takes out the candidates that do not fit in the option, and puts in the best
 * route that does. */
static void
keep_writable(const struct routing *routing,
              const struct choice_request *request, struct routes *candidates)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);
    const struct policy *policy = policy_get(request->policy);

    VLOG_WARN_RL(&rl,
                 "the route chosen from %s to %s needs more than %d "
                 "waypoints; taking the best that does not",
                 request->from->name, request->to.domain, LSRR_MAX_WAYPOINTS);

    /* The search below knows nothing of bandwidth, so it is a last resort. */
    while (policy->candidates == CANDIDATES_FRONTIER && candidates->n) {
        if (route_write(candidates->all[0], routing)) {
            return;
        }
        routes_remove(candidates, 0);
    }

    struct route *best = find_writable(routing, request);
    bool is_new = best && route_write(best, routing);
    for (size_t i = candidates->n; i-- > 0;) {
        if (!route_write(candidates->all[i], routing)) {
            routes_remove(candidates, i);
        } else if (is_new && route_same_way(candidates->all[i], best)) {
            is_new = false;
        }
    }
    if (is_new) {
        routes_add(candidates, best);
        routes_sort(candidates, policy->measure);
    } else {
        route_unref(best);
    }
}

/* Returns false if it would take a route that cannot be written. */
static bool
try_choosing(const struct routing *routing,
             const struct choice_request *request,
             const struct routes *candidates, struct choice *choice)
{
    double shares[MAX_CANDIDATES] = { 0 };

    if (candidates->n) {
        policy_get(request->policy)
            ->share(routing, &request->to, candidates, request->now, shares);
    }
    for (size_t i = 0; i < candidates->n; i++) {
        if (shares[i] > 0) {
            if (!route_write(candidates->all[i], routing)) {
                routes_destroy(&choice->routes);
                return false;
            }
            choice->shares[choice->routes.n] = shares[i];
            routes_add(&choice->routes, route_ref(candidates->all[i]));
        }
    }
    return true;
}

void
choice_make(const struct routing *routing,
            const struct choice_request *request, struct choice *choice)
{
    const struct policy *policy = policy_get(request->policy);
    struct routes *candidates = request->candidates;
    struct routes uncached = { NULL, 0, 0 };

    if (!candidates) {
        candidates =
            candidates_find_after(routing, policy, request->from, &request->to,
                                  request->former, &uncached)
                ? &uncached
                : candidates_get(routing, policy, request->from, &request->to);
    }
    *choice = (struct choice){ .policy = request->policy };
    if (!try_choosing(routing, request, candidates, choice)) {
        keep_writable(routing, request, candidates);
        try_choosing(routing, request, candidates, choice);
    }
    routes_destroy(&uncached);
}

void
choice_of_route(struct route *route, enum policy_kind policy,
                struct choice *choice)
{
    *choice = (struct choice){ .shares = { 1 }, .policy = policy };
    routes_add(&choice->routes, route);
}

void
choice_commit(const struct routing *routing, const struct destination *to,
              const struct choice *choice, long long int now)
{
    if (choice->routes.n && policy_get(choice->policy)->per_flow) {
        history_add(routing->history, to, choice->routes.all[0],
                    routing->model->config->load_window_ms, now);
    }
}

/* Whether a route that is whole is one that the policy could still give.  This
 * is far cheaper than choosing again. */
static bool
still_serves(const struct routing *routing,
             const struct choice_request *request, const struct route *route)
{
    const struct overlay *overlay = routing->overlay;
    uint32_t crossings, hops;

    if (!request->to.domain) {
        struct link_metrics tree;

        return !route_crossings(route)
               && interior_measure(
                   routing->interior, request->from,
                   model_find_switch(routing->model, request->to.dpid), &tree)
               && route->sum.hops == tree.hops;
    }

    const struct overlay_domain *to =
        overlay_find_domain(overlay, request->to.domain);
    if (!to || !route->n_legs
        || strcmp(route->legs[route->n_legs - 1].domain, to->name)) {
        return false;
    }
    if (overlay->n_away > to->is_away
        || policy_get(request->policy)->candidates == CANDIDATES_FRONTIER) {
        /* The bounds may be those of a route that is to be avoided, or that is
         * too narrow. */
        return !route_crosses_away(route, overlay);
    }

    bool any_hops = policy_get(request->policy)->per_flow;
    return route_bounds(routing, request->from, to, &crossings,
                        any_hops ? NULL : &hops)
           && route_crossings(route) <= crossings
           && (any_hops || (uint32_t) route->sum.hops == hops);
}

void
choice_renew(const struct routing *routing,
             const struct choice_request *request, const struct choice *old,
             struct choice *new)
{
    struct route *route =
        old->routes.n
                && policy_get(request->policy)->candidates != CANDIDATES_ANY
            ? route_retrace(old->routes.all[0], routing)
            : NULL;

    if (route && still_serves(routing, request, route)
        && route_write(route, routing)) {
        choice_of_route(route, request->policy, new);
    } else {
        route_unref(route);
        choice_make(routing, request, new);
        choice_commit(routing, &request->to, new, request->now);
    }
}

void
choice_destroy(struct choice *choice)
{
    routes_destroy(&choice->routes);
}

bool
choice_equal(const struct choice *a, const struct choice *b)
{
    if (a->routes.n != b->routes.n) {
        return false;
    }
    for (size_t i = 0; i < a->routes.n; i++) {
        const struct route *x = a->routes.all[i], *y = b->routes.all[i];

        if (!passage_equal(x->passage, y->passage) || x->mtu != y->mtu) {
            return false;
        }
    }
    return true;
}

uint32_t
choice_hash(const struct choice *choice, uint32_t basis)
{
    for (size_t i = 0; i < choice->routes.n; i++) {
        basis = passage_hash(choice->routes.all[i]->passage, basis);
    }
    return basis;
}
