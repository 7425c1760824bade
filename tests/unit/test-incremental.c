/* Routing's short cuts, against the long way round, while the links of
 * generated networks fail and come back. */

#include "controller-lite/routing/backup.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/paths.h"
#include "controller-lite/routing/predict.h"
#include "controller-lite/routing/ways.h"
#include "tests/unit/support/testing.h"
#include "tools/sketch/generate.h"
#include "tools/sketch/sketch.h"
#include "tools/csrs-sim/network.h"

#define N_SEEDS 12
#define N_DOMAINS 30
#define N_CHANGES 30
#define N_LINKS 8 /* That change, so that many come back. */
#define N_PATHS 8

struct trial {
    struct network network;
    struct sim_domain *domain;
    uint64_t seed;
    unsigned int changes; /* What routing made of the last advert. */
    uint32_t old_digest;  /* Of the overlay before that. */
};

/* Returns how many cases it has compared. */
typedef int check_func(struct trial *);

static struct lab *
generate(int seed)
{
    static const enum shape shapes[] = { SHAPE_TRANSIT_STUB, SHAPE_GRID,
                                         SHAPE_RING };
    const struct recipe recipe = { .shape = shapes[seed % ARRAY_SIZE(shapes)],
                                   .n_domains = N_DOMAINS,
                                   .min_switches = 1,
                                   .max_switches = 5,
                                   .seed = seed };
    struct sketch *sketch;
    struct lab *lab;

    REQUIRE(!sketch_generate(&recipe, &sketch));

    char *text = sketch_to_text(sketch);
    REQUIRE(!lab_parse("lab", text, strlen(text), &lab));
    free(text);
    sketch_destroy(sketch);
    return lab;
}

static uint32_t
digest(const struct overlay *overlay)
{
    uint32_t hash = 0;

    for (size_t e = 0; e < overlay->graph.n_edges; e++) {
        const struct graph_edge *ends = &overlay->graph.edges[e];

        hash = hash_3words(ends->from, ends->to, hash);
        hash = hash_int(overlay->links[e]->metrics.hops, hash);
        hash = hash_uint64_basis(overlay->costs[e], hash);
    }
    return hash;
}

static void
hear_from(struct trial *t, const struct lab_domain *from)
{
    struct sim_domain *domain = t->domain;

    t->old_digest = digest(domain->routing.overlay);
    domain->model->changes = 0;
    model_store_advert(
        domain->model,
        network_domain_of(&t->network, from)->adverts[ADVERT_LINKS], 1,
        LLONG_MAX);
    t->changes = routing_update_outside(&domain->routing, NULL);
}

/* The controller's own advert is always the first to come. */
static int
flip_links(struct trial *t, check_func *check)
{
    const struct lab *lab = t->network.lab;
    const struct lab_link *links[N_LINKS];
    int n = 0;

    for (int i = 0; i < N_LINKS; i++) {
        /* The links between domains are the last. */
        size_t among = i % 2 ? lab->n_links : N_DOMAINS;

        links[i] = &lab->links[lab->n_links - 1 - draw(&t->seed, among)];
    }
    for (int i = 0; i < N_CHANGES; i++) {
        const struct lab_link *link = links[draw(&t->seed, N_LINKS)];
        int first =
            network_domain_of(&t->network, link->ends[1]->domain) == t->domain;

        network_set_link(&t->network, link,
                         !t->network.ports[link - lab->links][0]->up);
        for (int end = 0; end < 2; end++) {
            hear_from(t, link->ends[end ^ first]->domain);
            n += check(t);
        }
    }
    return n;
}

static void
for_all_changes(check_func *check)
{
    int n = 0;

    for (int seed = 0; seed < N_SEEDS; seed++) {
        struct lab *lab = generate(seed);
        struct trial t = { .seed = seed };

        REQUIRE(!network_init(&t.network, lab));
        t.domain = network_domain(&t.network, lab->domains[seed / 3].name);
        n += flip_links(&t, check);
        assert_int_equal(t.domain->routing.n_overlays, 1);
        network_destroy(&t.network);
        lab_destroy(lab);
    }
    assert_true(n >= 50);
}

static int
check_overlay(struct trial *t)
{
    const struct overlay *kept = t->domain->routing.overlay;
    struct overlay *new = overlay_create(t->domain->model);
    size_t n_edges = new->graph.n_edges;

    assert_int_equal(kept->graph.n_edges, n_edges);
    assert_memory_equal(kept->graph.edges, new->graph.edges,
                        n_edges * sizeof *new->graph.edges);
    assert_memory_equal(kept->links, new->links, n_edges * sizeof *new->links);
    assert_memory_equal(kept->costs, new->costs, n_edges * sizeof *new->costs);
    for (uint32_t node = new->own->start; node < new->own->end; node++) {
        assert_memory_equal(overlay_search_from(kept, node),
                            overlay_search_from(new, node),
                            new->graph.n_nodes * sizeof(struct graph_reach));
    }
    overlay_destroy(new);
    return 1;
}

TEST(an_updated_overlay_is_the_same_as_a_new_one)
{
    for_all_changes(check_overlay);
}

static int
check_news(struct trial *t)
{
    bool is_same = digest(t->domain->routing.overlay) == t->old_digest;

    assert_int_equal(!(t->changes & CHANGED_LINKS), is_same);
    return is_same && t->domain->model->changes & CHANGED_LINKS;
}

TEST(an_advert_is_news_just_if_it_changes_the_overlay)
{
    for_all_changes(check_news);
}

/* By a whole search without the edge, or without all that lead to its end. */
static struct route *
search_round(const struct routing *routing, uint32_t edge,
             const struct overlay_domain *to, bool whole_border)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &overlay->graph;
    uint64_t *costs = xmemdup(overlay->costs, graph->n_edges * sizeof *costs);
    struct route *route = NULL;

    for (uint32_t e = 0; e < graph->n_edges; e++) {
        if (whole_border ? graph->edges[e].to == graph->edges[edge].to
                         : e == edge) {
            costs[e] = GRAPH_INFINITE;
        }
    }

    uint32_t from = graph->edges[edge].from;
    struct graph_reach *reach = graph_search(graph, costs, from);
    uint32_t end = overlay_nearest_border(reach, to);
    if (end != GRAPH_NONE) {
        route = route_start(routing_own_border(routing, from));
        route_add_overlay_path(route, routing, reach, end);
    }
    free(reach);
    free(costs);
    return route;
}

static const struct overlay_domain *
draw_other_domain(struct trial *t)
{
    const struct overlay *overlay = t->domain->routing.overlay;
    size_t own = overlay->own - overlay->domains;

    return &overlay->domains[(own + 1 + draw(&t->seed, N_DOMAINS - 1))
                             % N_DOMAINS];
}

static bool
check_backup(struct trial *t, uint32_t edge)
{
    const struct routing *routing = &t->domain->routing;
    const struct overlay *overlay = routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];
    const struct sw *border = routing_own_border(routing, ends->from);
    const struct overlay_node *far = &overlay->nodes[ends->to];
    const struct overlay_domain *to = draw_other_domain(t);
    const struct passage passage = {
        .last = border->dpid,
        .end = PASSAGE_TO_EXIT,
        .exit_port = sw_exit_port(border, far->domain->name, far->border->dpid)
                         ->port_no,
        .n_locators = 1,
        .locators = { overlay->nodes[to->start].border->locator },
    };
    struct passage *backup = backup_passage(routing, &passage);
    struct route *route = search_round(routing, edge, to, true);

    route = route ? route : search_round(routing, edge, to, false);

    bool exists = route && route_write(route, routing);
    assert_int_equal(backup != NULL, exists);
    if (backup && exists) {
        assert_true(passage_equal(backup, route->passage));
    }
    route_unref(route);
    free(backup);
    return exists;
}

static int
check_backups(struct trial *t)
{
    const struct overlay *overlay = t->domain->routing.overlay;
    int n = 0;

    for (uint32_t e = 0; e < overlay->graph.n_edges; e++) {
        if (overlay->nodes[overlay->graph.edges[e].from].domain == overlay->own
            && overlay_is_crossing(overlay, e)) {
            n += check_backup(t, e);
        }
    }
    return n;
}

TEST(a_repaired_search_gives_the_backup_that_a_whole_one_does)
{
    for_all_changes(check_backups);
}

static size_t
find_ways(const struct routing *routing, const struct ways_query *query,
          struct graph_path paths[N_PATHS])
{
    const struct ways *ways = routing->ways;
    uint64_t *costs = ways_costs(routing, query);
    size_t n = paths_best_acyclic(&(struct path_query){ &ways->graph, costs,
                                                        ways->source,
                                                        ways->sink, N_PATHS },
                                  paths);

    free(costs);
    return n;
}

/* No domain is away, so avoiding them only makes it search everywhere. */
static int
check_ways(struct trial *t)
{
    const struct routing *routing = &t->domain->routing;
    struct ways_query query = { .from = routing->interior->switches[0],
                                .to = draw_other_domain(t),
                                .measure = MEASURE_HOPS,
                                .fewest_domains = true };
    struct graph_path short_cut[N_PATHS], whole[N_PATHS];
    size_t n = find_ways(routing, &query, short_cut);

    query.avoids_away = true;
    REQUIRE(find_ways(routing, &query, whole) == n);
    for (size_t i = 0; i < n; i++) {
        assert_int_equal(short_cut[i].n_edges, whole[i].n_edges);
        assert_memory_equal(short_cut[i].edges, whole[i].edges,
                            whole[i].n_edges * sizeof *whole[i].edges);
        free(short_cut[i].edges);
        free(whole[i].edges);
    }
    return n > 1;
}

TEST(a_corridor_has_the_ways_that_the_whole_overlay_has)
{
    for_all_changes(check_ways);
}

static int
check_waypoints(struct trial *t)
{
    const struct routing *routing = &t->domain->routing;
    const struct overlay *overlay = routing->overlay;
    uint32_t egress = overlay->own->start;
    const struct graph_reach *reach = overlay_search_from(overlay, egress);
    uint32_t end = overlay_nearest_border(reach, draw_other_domain(t));
    if (end == GRAPH_NONE) {
        return 0;
    }

    struct graph_path path = graph_path_to(&overlay->graph, reach, end);
    size_t n = path.n_edges;
    uint32_t *nodes = path.edges;
    bool *short_cut = xzalloc(n), *whole = xzalloc(n);

    for (size_t i = 0; i < n; i++) {
        nodes[i] = overlay->graph.edges[path.edges[i]].to;
    }
    assert_int_equal(
        predict_waypoints(routing->predictor, egress, nodes, n, short_cut),
        predict_waypoints(routing->predictor, GRAPH_NONE, nodes, n, whole));
    assert_memory_equal(short_cut, whole, n);
    free(whole);
    free(short_cut);
    free(nodes);
    return n > LSRR_MAX_WAYPOINTS;
}

TEST(a_corridor_predicts_the_waypoints_that_a_search_does)
{
    for_all_changes(check_waypoints);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_updated_overlay_is_the_same_as_a_new_one),
        cmocka_unit_test(an_advert_is_news_just_if_it_changes_the_overlay),
        cmocka_unit_test(
            a_repaired_search_gives_the_backup_that_a_whole_one_does),
        cmocka_unit_test(a_corridor_has_the_ways_that_the_whole_overlay_has),
        cmocka_unit_test(a_corridor_predicts_the_waypoints_that_a_search_does),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
