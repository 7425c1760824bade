#include "controller-lite/routing/inquiry.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/predict.h"

void
answer_add(struct answer *answer, const char *domain, uint64_t dpid,
           struct link_metrics metrics)
{
    answer->links =
        xrealloc(answer->links, (answer->n_links + 1) * sizeof *answer->links);
    answer->links[answer->n_links++] =
        (struct answer_link){ nullable_xstrdup(domain), dpid, metrics };
}

void
answer_destroy(struct answer *answer)
{
    if (answer) {
        for (size_t i = 0; i < answer->n_links; i++) {
            free(answer->links[i].domain);
        }
        free(answer->links);
        free(answer);
    }
}

struct inquirer {
    const struct routing *routing;
    const struct sw *from;
    const struct overlay_domain *to;
};

static uint32_t
crossings_from(const struct inquirer *q, uint32_t node)
{
    return overlay_crossings(
        predictor_costs_to(q->routing->predictor, q->to)[node].cost);
}

/* Whether a candidate may go on by 'edge', after 'route'. */
static bool
may_follow(const struct inquirer *q, const struct route *route, uint32_t edge)
{
    const struct overlay *overlay = q->routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];

    if (overlay->links[edge]->domain) {
        return crossings_from(q, ends->to) + 1
               == crossings_from(q, ends->from);
    }
    return overlay->nodes[ends->from].domain != q->to
           && route->legs[route->n_legs - 1].kind == LEG_BETWEEN;
}

/* Only the loads are taken from an answer, and only for links that the adverts
 * show too.  Returns whether 'route' now ends in the destination. */
static bool
add_answer(const struct inquirer *q, struct route *route, uint32_t node,
           const struct answer *answer)
{
    const struct overlay *overlay = q->routing->overlay;

    for (size_t i = 0; i < answer->n_links; i++) {
        const struct answer_link *link = &answer->links[i];
        if (!link->domain) {
            route_add_last_stretch(route, link->metrics);
            break;
        }

        uint32_t next = overlay_find_node(
            overlay, overlay_find_domain(overlay, link->domain), link->dpid);
        uint32_t edge = graph_find_edge(&overlay->graph, node, next);
        if (edge == GRAPH_NONE || !may_follow(q, route, edge)) {
            return false;
        }
        route_add_edge(route, q->routing, edge);
        route_set_last_load(route, link->metrics);
        node = next;
    }
    return overlay->nodes[node].domain == q->to;
}

static struct route *
route_by_exit(const struct inquirer *q, uint32_t edge, inquiry_func *ask,
              void *aux)
{
    const struct overlay *overlay = q->routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];
    const struct sw *egress = routing_own_border(q->routing, ends->from);
    const struct advert_link *link = overlay->links[edge];
    struct route *route = route_start(q->from);

    if (route_add_tree(route, q->routing, egress)) {
        const struct answer *answer =
            ask(sw_exit_port(egress, link->domain, link->dpid), aux);

        route_add_edge(route, q->routing, edge);
        if (answer && add_answer(q, route, ends->to, answer)) {
            return route;
        }
    }
    route_unref(route);
    return NULL;
}

/* Fills 'routes' from the answers, least loaded first. */
static void
gather(const struct routing *routing, const struct sw *from,
       const char *domain, inquiry_func *ask, void *aux, struct routes *routes)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &overlay->graph;
    const struct inquirer q = { routing, from,
                                overlay_find_domain(overlay, domain) };
    uint32_t fewest;

    if (!q.to || !route_bounds(routing, from, q.to, &fewest, NULL)) {
        return;
    }
    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        for (uint32_t e = graph->start[own]; e < graph->end[own]; e++) {
            struct route *route =
                overlay->links[e]->domain
                        && crossings_from(&q, graph->edges[e].to) + 1 == fewest
                    ? route_by_exit(&q, e, ask, aux)
                    : NULL;

            if (route) {
                routes_add(routes, route);
            }
        }
    }
    routes_sort(routes, MEASURE_LOAD);
    while (routes->n > MAX_CANDIDATES) {
        routes_remove(routes, routes->n - 1);
    }
}

void
inquiry_prepare(const struct routing *routing, inquiry_func *ask, void *aux,
                struct choice_request *request, struct routes *answered)
{
    if (routing->model->config->load_source != LOAD_INQUIRY
        || !request->to.domain
        || policy_get(request->policy)->measure != MEASURE_LOAD) {
        return;
    }
    gather(routing, request->from, request->to.domain, ask, aux, answered);
    if (answered->n) {
        request->candidates = answered;
    } else {
        request->policy = POLICY_SHORTEST;
    }
}

/* In transit a packet takes the pre-route between our borders, which may be a
 * detour.  Returns the sum of all of 'route' on that understanding. */
static struct answer *
answer_along(const struct routing *routing, const struct route *route,
             struct link_metrics *sum)
{
    struct answer *answer = xzalloc(sizeof *answer);
    size_t i = 0;

    *sum = LINK_METRICS_EMPTY;
    for (; route->legs[i].kind == LEG_INSIDE; i++) {
        link_metrics_add(sum, route->legs[i].metrics);
    }
    if (i) {
        const struct leg *egress = &route->legs[i - 1];

        detour_measure(
            detours_find(routing->detours, route->from, egress->dpid),
            routing->model, sum);
        answer_add(answer, egress->domain, egress->dpid, *sum);
    }
    for (; i < route->n_legs; i++) {
        const struct leg *leg = &route->legs[i];

        answer_add(answer, leg->kind == LEG_TO_HOST ? NULL : leg->domain,
                   leg->dpid, leg->metrics);
        link_metrics_add(sum, leg->metrics);
    }
    return answer;
}

static struct answer *
answer_for_host(const struct routing *routing, const struct sw *border,
                ovs_be32 dst)
{
    const struct host *host = model_find_host(routing->model, dst);
    struct link_metrics stretch = LINK_METRICS_EMPTY;

    if (host
        && !interior_measure(routing->interior, border, host->port->sw,
                             &stretch)) {
        return NULL;
    }

    struct answer *answer = xzalloc(sizeof *answer);
    if (stretch.hops) {
        answer_add(answer, NULL, 0, stretch);
    }
    return answer;
}

struct answer *
inquiry_answer(const struct routing *routing, const struct sw *border,
               ovs_be32 dst, inquiry_func *ask, void *aux)
{
    if (config_find_subnet(routing->model->config, dst)) {
        return answer_for_host(routing, border, dst);
    }

    const char *domain = owners_lookup(routing->owners, dst);
    struct routes routes = { NULL, 0, 0 };
    struct answer *best = NULL;
    uint64_t best_rank = UINT64_MAX;

    if (domain) {
        gather(routing, border, domain, ask, aux, &routes);
    }
    for (size_t i = 0; i < routes.n; i++) {
        struct link_metrics sum;
        struct answer *answer = answer_along(routing, routes.all[i], &sum);

        if (measure_rank(MEASURE_LOAD, sum) < best_rank) {
            best_rank = measure_rank(MEASURE_LOAD, sum);
            answer_destroy(best);
            best = answer;
        } else {
            answer_destroy(answer);
        }
    }
    routes_destroy(&routes);
    return best;
}
