#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/bypass.h"
#include "controller-lite/routing/frontier.h"
#include "controller-lite/routing/paths.h"
#include "controller-lite/routing/ways.h"

#define MAX_CACHED_ROUTES 16384

static size_t
how_many(const struct routing *routing, const struct policy *policy)
{
    return policy->candidates == CANDIDATES_BEST ? 1
           : policy->candidates == CANDIDATES_ANY
               ? routing->model->config->max_paths
               : MAX_CANDIDATES;
}

/* Bars the edges that are on no path of fewest hops to 'sink'.  Each tree is
 * made of such paths. */
static void
keep_fewest_hops(const struct interior *interior, uint32_t sink,
                 uint64_t costs[])
{
    const struct graph_reach *tree = interior->trees[sink];

    for (size_t e = 0; e < interior->graph.n_edges; e++) {
        const struct graph_edge *ends = &interior->graph.edges[e];

        if (interior_tree_hops(&tree[ends->to]) + 1
            != interior_tree_hops(&tree[ends->from])) {
            costs[e] = GRAPH_INFINITE;
        }
    }
}

static void
find_inside(const struct routing *routing, const struct policy *policy,
            const struct sw *from, const struct sw *to, struct routes *routes)
{
    const struct interior *interior = routing->interior;
    struct route *tree = route_start(from);

    if (!route_add_tree(tree, routing, to)) {
        struct route *round = bypass_find(routing, from, to);

        if (round) {
            routes_add(routes, round);
        }
        route_unref(tree);
        return;
    }
    if (from == to || policy->candidates == CANDIDATES_BEST
        || policy->candidates == CANDIDATES_FRONTIER) {
        routes_add(routes, tree);
        return;
    }

    uint64_t *costs = xmalloc(interior->graph.n_edges * sizeof *costs);
    for (size_t e = 0; e < interior->graph.n_edges; e++) {
        costs[e] = measure_rank(policy->measure,
                                port_link_metrics(interior->ports[e]));
    }

    struct path_query query = { &interior->graph, costs,
                                interior_node(interior, from),
                                interior_node(interior, to),
                                how_many(routing, policy) };
    struct graph_path paths[MAX_CANDIDATES];
    size_t n;
    if (policy->candidates == CANDIDATES_ANY) {
        n = paths_best_loop_free(&query, NULL, NULL, paths);
    } else {
        keep_fewest_hops(interior, query.sink, costs);
        n = paths_best_acyclic(&query, paths);
    }

    for (size_t i = 0; i < n; i++) {
        struct route *route = route_start(from);

        for (size_t j = 0; j < paths[i].n_edges; j++) {
            route_add_port(route, routing, interior->ports[paths[i].edges[j]]);
        }
        route->is_pinned = !route_same_way(route, tree);
        routes_add(routes, route);
        free(paths[i].edges);
    }
    route_unref(tree);
    free(costs);
}

static void
find_across(const struct routing *routing, const struct ways_query *ways_query,
            size_t k, struct routes *routes)
{
    const struct ways *ways = routing->ways;
    uint64_t *costs = ways_costs(routing, ways_query);
    struct path_query query = { &ways->graph, costs, ways->source, ways->sink,
                                k };
    struct graph_path paths[MAX_CANDIDATES];
    size_t n = ways_query->fewest_domains
                   ? paths_best_acyclic(&query, paths)
                   : paths_best_loop_free(&query, ways_path_is_simple, routing,
                                          paths);

    for (size_t i = 0; i < n; i++) {
        routes_add(routes, ways_route(routing, ways_query->from, &paths[i]));
        free(paths[i].edges);
    }
    free(costs);
}

static void
find_for_policy(const struct routing *routing, const struct policy *policy,
                const struct ways_query *query, const struct route *former,
                struct routes *routes)
{
    if (policy->candidates == CANDIDATES_FRONTIER) {
        frontier_find(routing, query, former, routes);
    } else {
        find_across(routing, query, how_many(routing, policy), routes);
    }
}

static void
find(const struct routing *routing, const struct policy *policy,
     const struct sw *from, const struct destination *to,
     const struct port *exit, const struct route *former,
     struct routes *routes)
{
    if (!to->domain) {
        const struct sw *sw = model_find_switch(routing->model, to->dpid);

        if (sw) {
            find_inside(routing, policy, from, sw, routes);
        }
        return;
    }

    struct ways_query query = {
        .from = from,
        .to = overlay_find_domain(routing->overlay, to->domain),
        .measure = policy->measure,
        .fewest_domains = policy->candidates == CANDIDATES_BEST
                          || policy->candidates == CANDIDATES_FEWEST,
        .exit = exit,
    };
    if (!query.to) {
        return;
    }
    if (routing->overlay->n_away > query.to->is_away) {
        query.avoids_away = true;
        find_for_policy(routing, policy, &query, former, routes);
        query.avoids_away = false;
    }
    if (!routes->n) {
        find_for_policy(routing, policy, &query, former, routes);
    }

    /* Where a domain is cut in two, the only way may enter it twice. */
    if (!routes->n && !query.fewest_domains) {
        query.fewest_domains = true;
        find_across(routing, &query, how_many(routing, policy), routes);
    }
}

void
candidates_find(const struct routing *routing, const struct policy *policy,
                const struct sw *from, const struct destination *to,
                const struct port *exit, struct routes *routes)
{
    find(routing, policy, from, to, exit, NULL, routes);
}

bool
candidates_find_after(const struct routing *routing,
                      const struct policy *policy, const struct sw *from,
                      const struct destination *to, const struct route *former,
                      struct routes *routes)
{
    if (!former || policy->candidates != CANDIDATES_FRONTIER
        || routing->model->config->forwarding != FORWARDING_HOP_BY_HOP) {
        return false;
    }
    find(routing, policy, from, to, NULL, former, routes);
    return true;
}

struct candidate_cache {
    struct hmap lists;
    size_t n_routes; /* Counting each list as one more. */
};

struct cached {
    struct hmap_node node;
    const struct policy *policy;
    const struct sw *from;
    struct destination to; /* Owns the string. */
    struct routes routes;
};

struct candidate_cache *
candidate_cache_create(void)
{
    struct candidate_cache *cache = xzalloc(sizeof *cache);

    hmap_init(&cache->lists);
    return cache;
}

void
candidate_cache_clear(struct candidate_cache *cache)
{
    struct cached *cached;

    HMAP_FOR_EACH_POP (cached, node, &cache->lists) {
        routes_destroy(&cached->routes);
        free(CONST_CAST(char *, cached->to.domain));
        free(cached);
    }
    cache->n_routes = 0;
}

void
candidate_cache_destroy(struct candidate_cache *cache)
{
    candidate_cache_clear(cache);
    hmap_destroy(&cache->lists);
    free(cache);
}

struct routes *
candidates_get(const struct routing *routing, const struct policy *policy,
               const struct sw *from, const struct destination *to)
{
    struct candidate_cache *cache = routing->candidates;
    uint32_t hash = destination_hash(to, hash_uint64(from->dpid));
    struct cached *cached;

    HMAP_FOR_EACH_WITH_HASH (cached, node, hash, &cache->lists) {
        if (cached->policy == policy && cached->from == from
            && destination_equal(&cached->to, to)) {
            return &cached->routes;
        }
    }
    if (cache->n_routes >= MAX_CACHED_ROUTES) {
        candidate_cache_clear(cache);
    }

    cached = xzalloc(sizeof *cached);
    cached->policy = policy;
    cached->from = from;
    cached->to =
        (struct destination){ nullable_xstrdup(to->domain), to->dpid };
    candidates_find(routing, policy, from, to, NULL, &cached->routes);
    hmap_insert(&cache->lists, &cached->node, hash);
    cache->n_routes += cached->routes.n + 1;
    return &cached->routes;
}
