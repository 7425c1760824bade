#include "controller-lite/routing/explain.h"
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/composite.h"

void
explain_way(const struct routing *routing, const struct route *route,
            struct json *object)
{
    struct json *domains = json_put_array(object, "domains");
    struct json *waypoints = json_put_array(object, "waypoints");

    if (!route) {
        return;
    }
    json_array_add(domains,
                   json_string_create(routing->model->config->domain));
    for (size_t i = 0; i < route->n_legs; i++) {
        const struct leg *leg = &route->legs[i];

        if (leg->kind == LEG_BETWEEN) {
            json_array_add(domains, json_string_create(leg->domain));
        }
        if (leg->written) {
            json_array_add(waypoints, json_string_create(leg->name));
        }
    }
}

void
explain_crossing(const struct routing *routing, const struct sw *from,
                 const struct sw *to, bool by_preroute, struct json *via)
{
    const struct detour *detour =
        by_preroute ? detours_find(routing->detours, from->dpid, to->dpid)
                    : NULL;
    const struct passage *passage = detour ? detour->passage : NULL;
    size_t i = 0;

    if (!interior_connects(routing->interior, from, to)) {
        return;
    }
    for (const struct sw *sw = from; sw != to; i++) {
        sw = (passage ? sw_find_port(sw, passage->hops[i].port_no)
                      : interior_next_port(routing->interior, sw, to))
                 ->peer->sw;
        json_array_add(via, json_string_create(sw->name));
    }
}

static void
explain_legs(const struct route *route, struct json *links)
{
    static const char *const kinds[] = {
        [LEG_INSIDE] = "inside",
        [LEG_BETWEEN] = "between",
        [LEG_VIRTUAL] = "virtual",
        [LEG_TO_HOST] = "to-host",
    };

    for (size_t i = 0; i < route->n_legs; i++) {
        const struct leg *leg = &route->legs[i];
        struct json *link = json_add_object(links);

        json_object_put_string(link, "kind", kinds[leg->kind]);
        json_object_put_string(link, "from",
                               i ? leg[-1].name : route->from_name);
        json_object_put(link, "to",
                        leg->name ? json_string_create(leg->name)
                                  : json_null_create());
        json_object_put_string(link, "domain", leg->domain);
        json_put_integer(link, "hops", leg->metrics.hops);
        json_put_real(link, "load", measure_value(MEASURE_LOAD, leg->metrics));
        json_put_real(link, "cost", measure_value(MEASURE_COST, leg->metrics));
    }
}

static void
explain_composite(const struct routing *routing, const struct route *route,
                  struct json *object)
{
    struct composite composite;

    composite_init(&composite, routing, route->from, NULL);

    struct composite_score score = composite_score(&composite, route);
    json_put_real(object, "metric", score.metric);
    json_put_integer(object, "domain_count", score.domains);
    json_put_integer(object, "flow_operations", score.operations);
    json_object_put(object, "available_bits_per_s",
                    score.domains > 1 ? json_integer_create(
                        1000 * score.available_kbits_per_s)
                                      : json_null_create());
    composite_destroy(&composite);
}

static void
explain_metric(const struct routing *routing, const struct route *route,
               enum policy_kind policy, struct json *object)
{
    if (policy == POLICY_COMPOSITE) {
        explain_composite(routing, route, object);
    } else {
        json_put_real(object, "metric",
                      measure_value(policy_get(policy)->measure, route->sum));
    }
}

static void
explain_candidate(const struct routing *routing, struct route *route,
                  enum policy_kind policy, double share,
                  struct json *candidate)
{
    json_put_boolean(candidate, "fits", route_write(route, routing));
    explain_way(routing, route, candidate);
    explain_metric(routing, route, policy, candidate);
    json_put_real(candidate, "share", share);
    explain_legs(route, json_put_array(candidate, "links"));
}

static size_t
find_way(const struct routes *routes, const struct route *route)
{
    size_t i = 0;

    while (i < routes->n && !route_same_way(routes->all[i], route)) {
        i++;
    }
    return i;
}

/* A live flow's route has the loads of when it was chosen.  Returns it as it
 * is now. */
static struct route *
freshen(const struct routing *routing, struct route *route,
        const struct routes *candidates)
{
    size_t i = find_way(candidates, route);
    struct route *fresh = i < candidates->n ? route_ref(candidates->all[i])
                                            : route_retrace(route, routing);

    return fresh ? fresh : route_ref(route);
}

static void
explain_among(const struct routing *routing, const struct choice *choice,
              const struct routes *candidates, struct json *object)
{
    const struct route *best = choice->routes.all[0];
    struct json *locators = json_put_array(object, "locators");
    struct json *list = json_put_array(object, "candidates");
    int mtu = MAX_MTU;

    json_object_put_string(object, "policy", policy_names[choice->policy]);
    explain_way(routing, best, object);
    for (size_t i = 0; i < best->passage->n_locators; i++) {
        json_array_add(locators,
                       json_from_address(best->passage->locators[i]));
    }

    /* Those that were chosen come first. */
    for (size_t i = 0; i < choice->routes.n; i++) {
        struct route *route =
            freshen(routing, choice->routes.all[i], candidates);

        if (!i) {
            explain_metric(routing, route, choice->policy, object);
        }
        explain_candidate(routing, route, choice->policy, choice->shares[i],
                          json_add_object(list));
        mtu = MIN(mtu, choice->routes.all[i]->mtu);
        route_unref(route);
    }
    for (size_t i = 0; i < candidates->n; i++) {
        if (find_way(&choice->routes, candidates->all[i])
            == choice->routes.n) {
            explain_candidate(routing, candidates->all[i], choice->policy, 0,
                              json_add_object(list));
        }
    }
    json_put_integer(object, "mtu", mtu);
}

void
explain_choice(const struct routing *routing, const struct sw *from,
               const struct destination *to, const struct choice *choice,
               const struct routes *answered, struct json *object)
{
    struct policy policy = *policy_get(choice->policy);
    struct routes own = { NULL, 0, 0 };

    /* A policy that wants only the best still has the others to beat. */
    if (policy.candidates == CANDIDATES_BEST) {
        policy.candidates = CANDIDATES_FEWEST;
    }
    if (!answered->n) {
        candidates_find(routing, &policy, from, to, NULL, &own);
    }
    explain_among(routing, choice, answered->n ? answered : &own, object);
    routes_destroy(&own);
}
