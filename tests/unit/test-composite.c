/* The composite policy, on networks in memory. */

#include "controller-lite/routing/composite.h"
#include <math.h>
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/choice.h"
#include "tests/unit/support/brute-force.h"
#include "tests/unit/support/random-lab.h"
#include "tests/unit/support/testing.h"

#define SOURCE_ROUTE "{policy: composite}"
#define HOP_BY_HOP "{policy: composite, forwarding: hop-by-hop}"

/* Domain X has the one switch sX, and the host hX. */
#define DOMAIN(X, N)                                                          \
    "  " #X ": {prefixes: 10.0." #N ".0/24, switches: [s" #X "],\n"           \
    "      hosts: {h" #X ": {switch: s" #X ", ip: 10.0." #N ".1}}}\n"

/*   a ----- b ----- c --1-- d
 *   |       |4              |
 *   e --4-- f ----- g ----- h      The other links are 5M. */
/* clang-format off */
#define EIGHT(SETTINGS)                                                       \
    "controller: " SETTINGS "\n"                                              \
    "defaults: {bandwidth: 5M}\n"                                             \
    "domains:\n"                                                              \
    DOMAIN(a, 1) DOMAIN(b, 2) DOMAIN(c, 3) DOMAIN(d, 4)                       \
    DOMAIN(e, 5) DOMAIN(f, 6) DOMAIN(g, 7) DOMAIN(h, 8)                       \
    "links: [[sa, sb], [sb, sc], {ends: [sc, sd], bandwidth: 1M},\n"          \
    "        [sd, sh], [sa, se], {ends: [sb, sf], bandwidth: 4M},\n"          \
    "        {ends: [se, sf], bandwidth: 4M}, [sf, sg], [sg, sh]]\n"
/* clang-format on */

static const struct routing *
routing_at(const struct net_switch *sw)
{
    return &sw->domain->controller->routing;
}

static const struct sw *
sw_of(const struct net_switch *sw)
{
    return model_find_switch(routing_at(sw)->model, sw->lab->dpid);
}

static uint32_t
node_of(const struct overlay *overlay, const struct net_switch *sw)
{
    return overlay_find_node(
        overlay, overlay_find_domain(overlay, sw->lab->domain->name),
        sw->lab->dpid);
}

/* The route from sa by the switches that 'letters' name, or NULL. */
static struct route *
route_by(const struct net *net, const char *letters)
{
    const struct net_switch *from = net_switch(net, "sa");
    uint32_t nodes[8];
    size_t n = 0;

    for (; letters[n]; n++) {
        nodes[n] = node_of(routing_at(from)->overlay,
                           net_switch(net, (char[]){ 's', letters[n], 0 }));
    }
    return route_along(routing_at(from), sw_of(from), nodes, n);
}

/* Returns NULL if there is no route. */
static struct route *
choose(const struct net_switch *from, const char *domain,
       const struct route *former)
{
    const struct choice_request request = {
        .from = sw_of(from),
        .to.domain = domain,
        .policy = POLICY_COMPOSITE,
        .former = former,
    };
    struct choice choice;

    choice_make(routing_at(from), &request, &choice);

    struct route *route =
        choice.routes.n ? route_ref(choice.routes.all[0]) : NULL;
    choice_destroy(&choice);
    return route;
}

static void
expect_choice(const struct net *net, const char *domain,
              const struct route *former, const char *letters)
{
    struct route *chosen = choose(net_switch(net, "sa"), domain, former);
    struct route *expected = route_by(net, letters);

    REQUIRE(chosen && expected);
    assert_true(route_same_way(chosen, expected));
    route_unref(expected);
    route_unref(chosen);
}

static void
expect_way(struct net *net, const char *to, const char *trail)
{
    assert_true(net_reaches(net, "ha", to));
    assert_string_equal(ds_cstr(&net->trail), trail);
}

TEST(the_worked_example_gives_the_published_metrics)
{
    static const struct {
        const char *way;
        uint32_t operations;
        int kbits_per_s;
        double metric;
    } published[] = {
        { "abcdh", 6, 1000, 1.80 },
        { "abfgh", 8, 4000, 1.325 },
        { "aefgh", 10, 4000, 1.45 },
    };
    struct net *net = net_create(EIGHT(HOP_BY_HOP), 1);
    struct route *former = route_by(net, "abc");
    struct composite composite;

    composite_init(&composite, &net_controller(net, "a")->routing,
                   former->from, former);
    for (size_t i = 0; i < ARRAY_SIZE(published); i++) {
        struct route *route = route_by(net, published[i].way);
        struct composite_score score = composite_score(&composite, route);

        assert_int_equal(score.domains, 5);
        assert_int_equal(score.operations, published[i].operations);
        assert_int_equal(score.available_kbits_per_s,
                         published[i].kbits_per_s);
        assert_true(score.metric == published[i].metric);
        route_unref(route);
    }
    expect_choice(net, "h", former, "abfgh");
    composite_destroy(&composite);
    route_unref(former);
    net_destroy(net);
}

TEST(a_choice_after_one_former_route_is_not_reused_after_another)
{
    struct net *net = net_create(EIGHT(HOP_BY_HOP), 1);
    struct route *by_b = route_by(net, "abc"), *by_e = route_by(net, "ae");

    expect_choice(net, "h", by_b, "abfgh");
    expect_choice(net, "h", by_e, "aefgh");
    expect_choice(net, "h", by_b, "abfgh");
    route_unref(by_e);
    route_unref(by_b);
    net_destroy(net);
}

/* The former route is from when m was cut in two.  Keeping it would change no
 * entry at all. */
TEST(a_former_route_with_a_loop_does_not_draw_the_new_one_into_it)
{
    /* clang-format off */
    struct net *net = net_create(
        "controller: {forwarding: hop-by-hop, alpha: 0}\n"
        "domains:\n" DOMAIN(a, 1) DOMAIN(x, 2) DOMAIN(z, 3)
        "  m: {prefixes: 10.0.4.0/24, switches: [sm, sn]}\n"
        "links: [[sa, sm], [sm, sx], [sx, sn], [sn, sz], [sm, sn]]\n", 1);
    /* clang-format on */
    struct route *former = route_by(net, "amxnz");

    REQUIRE(former);
    expect_choice(net, "z", former, "amnz");
    route_unref(former);
    net_destroy(net);
}

TEST(only_load_in_the_direction_of_travel_counts)
{
    struct net *net = net_create(EIGHT(SOURCE_ROUTE), 1);

    net_set_load(net, "sf", "sb", 3);
    expect_choice(net, "f", NULL, "abf");
    net_set_load(net, "sb", "sf", 1);
    expect_choice(net, "f", NULL, "aef");
    net_destroy(net);
}

TEST(a_flow_keeps_a_longer_route_through_load_and_restart_until_it_breaks)
{
    struct net *net = net_create(EIGHT(SOURCE_ROUTE), 1);
    struct net_switch *sg = net_switch(net, "sg");

    net_set_load(net, "sb", "sf", 1);
    expect_way(net, "hd", "sa se sf sg sh sd");

    /* Now the short way is best, for it is nearly as wide. */
    net_set_load(net, "sg", "sh", 3);
    expect_choice(net, "d", NULL, "abcd");
    net_set_carrier(net_switch(net, "sb"),
                    net_port_towards(net_switch(net, "sb"), "sf"), false);
    net_settle(net);
    expect_way(net, "hd", "sa se sf sg sh sd");

    net_restart_controller(net, "a");
    net_advance(net, 1000);
    expect_way(net, "hd", "sa se sf sg sh sd");

    net_set_carrier(sg, net_port_towards(sg, "sh"), false);
    net_settle(net);
    expect_way(net, "hd", "sa sb sc sd");
    net_destroy(net);
}

TEST(a_domain_that_is_away_is_crossed_only_if_there_is_no_other_way)
{
    struct net *net = net_create(EIGHT(SOURCE_ROUTE), 1);
    struct net_switch *sc = net_switch(net, "sc");

    net_kill_controller(net, "g");
    net_advance(net, 1000);
    expect_choice(net, "h", NULL, "abcdh");

    net_set_carrier(sc, net_port_towards(sc, "sd"), false);
    net_set_load(net, "sb", "sf", 1);
    expect_choice(net, "h", NULL, "aefgh");
    net_destroy(net);
}

TEST(a_route_along_borders_that_make_no_way_is_refused)
{
    static const char *const ways[] = { "",   "a",    "bc",    "ac",
                                        "aa", "abcb", "abfea", "abd" };
    struct net *net = net_create(EIGHT(HOP_BY_HOP), 1);
    const struct net_switch *sa = net_switch(net, "sa");
    const struct routing *routing = routing_at(sa);
    uint32_t own = routing->overlay->own->start;

    for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
        assert_null(route_by(net, ways[i]));
    }
    assert_null(route_along(routing, sw_of(sa), (uint32_t[]){ own, 8 }, 2));
    assert_null(
        route_along(routing, sw_of(sa), (uint32_t[]){ GRAPH_NONE, own }, 2));
    net_destroy(net);
}

TEST(available_bandwidth_is_exact_though_adverts_round_it)
{
    static const int64_t kbits_per_s[][2] = {
        /* Bandwidth and load. */
        { 64, 21 },
        { 1544, 1000 },
        { 300000, 100000 },
        { 155520, 0 },
        { 30000000, 10000000 },
        { 56000000, 1 },
        { 700000000, 123456789 },
        { 10000, 20000 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(kbits_per_s); i++) {
        int64_t bandwidth = kbits_per_s[i][0], load = kbits_per_s[i][1];
        struct link_metrics link = {
            .cost = llround(1e12 / bandwidth),
            .load = llround(1e9 * load / bandwidth),
        };

        assert_int_equal(link_available_kbits_per_s(link),
                         MAX(bandwidth - load, 0));
    }
}

/* Against brute force. */

struct trial {
    const struct net_switch *from, *to;
    struct config *config;
    int64_t n_domains, widest;

    /* The former route, or NULL. */
    const struct net_switch *former_from;
    const struct brute_route *former;
};

/* Whether the route's domain 'i' has the way in and out that the former
 * route's domain 'j' has. */
static bool
same_entries(const struct trial *t, const struct brute_route *route, int i,
             int j)
{
    const struct brute_route *former = t->former;
    bool ends = i == route->crossings, ended = j == former->crossings;

    return (i && j ? route->exits[i - 1] == former->exits[j - 1]
                   : i == j && t->from == t->former_from)
           && (ends || ended ? ends && ended
                             : route->exits[i] == former->exits[j]);
}

static int64_t
count_operations(const struct trial *t, const struct brute_route *route)
{
    int64_t n = 0;

    for (int i = 0; i <= route->crossings; i++) {
        bool is_same = false;

        for (int j = 0; t->former && j <= t->former->crossings; j++) {
            is_same |= same_entries(t, route, i, j);
        }
        n += is_same ? 0 : 2;
    }
    return t->config->forwarding == FORWARDING_HOP_BY_HOP ? n : 4;
}

/* M times 2N times Bmax, and then the ties, as one number. */
static int64_t
rank(const struct trial *t, const struct brute_route *route)
{
    int64_t alpha = t->config->alpha, beta = t->config->beta;
    int64_t gamma = t->config->gamma, domains = route->crossings + 1;
    int64_t available = t->widest;

    for (int i = 0; i < route->crossings; i++) {
        const struct net_port *port = route->exits[i];

        available = MIN(available, (int64_t) (port->config.bits_per_s
                                              - port->load_bits_per_s));
    }

    int64_t metric =
        (2 * alpha * domains + beta * count_operations(t, route)) * t->widest
        + 2 * t->n_domains * gamma * (t->widest - available);
    return (metric * 100 + domains) * 100 + (int64_t) route->hops;
}

static struct route *
route_of(const struct net_switch *from, const struct brute_route *brute)
{
    const struct overlay *overlay = routing_at(from)->overlay;
    uint32_t nodes[2 * BRUTE_MAX_CROSSINGS];
    size_t n = 0;

    for (int i = 0; i < brute->crossings; i++) {
        const struct net_port *exit = brute->exits[i];
        uint32_t near =
            node_of(overlay, exit->far->ports[exit->far_port - 1].far);

        if (!n || nodes[n - 1] != near) {
            nodes[n++] = near;
        }
        nodes[n++] = node_of(overlay, exit->far);
    }

    struct route *route = route_along(routing_at(from), sw_of(from), nodes, n);
    REQUIRE(route);
    return route;
}

/* The choice must be one of 'all', and as good as the best of them. */
static void
check_choice(const struct trial *t, const struct brute_routes *all,
             const struct route *former)
{
    struct route *chosen = choose(t->from, t->to->lab->domain->name, former);
    int64_t best = INT64_MAX;
    bool is_best = false;

    for (size_t i = 0; i < all->n; i++) {
        best = MIN(best, rank(t, &all->all[i]));
    }
    for (size_t i = 0; chosen && !is_best && i < all->n; i++) {
        if (rank(t, &all->all[i]) == best) {
            struct route *route = route_of(t->from, &all->all[i]);

            is_best = route_same_way(route, chosen);
            route_unref(route);
        }
    }
    assert_true(all->n ? is_best : !chosen);
    route_unref(chosen);
}

static void
check_every_mix(const struct trial *t, const struct brute_routes *all)
{
    static const int weights[] = { 0, 1, 5 };
    struct route *former =
        t->former ? route_of(t->former_from, t->former) : NULL;

    for (int mix = 1; mix < 27; mix++) {
        int third = mix / 9, second = mix / 3 % 3;

        t->config->alpha = weights[mix % 3];
        t->config->beta = weights[second];
        t->config->gamma = weights[third];
        candidate_cache_clear(routing_at(t->from)->candidates);
        check_choice(t, all, former);
    }
    route_unref(former);
}

static struct net_switch *
draw_switch(const struct net *net, size_t domain, uint64_t *seed)
{
    const struct lab_domain *lab = &net->lab->domains[domain];

    return net_switch(net, lab->switches[draw(seed, lab->n_switches)].name);
}

static int64_t
widest_between_domains(const struct lab *lab)
{
    uint64_t widest = 0;

    for (size_t i = 0; i < lab->n_links; i++) {
        const struct lab_link *link = &lab->links[i];

        if (link->ends[0]->domain != link->ends[1]->domain) {
            widest = MAX(widest, link->port.bits_per_s);
        }
    }
    return widest;
}

/* Tries one pair of places: as a new flow, and after a move of either end. */
static void
check_a_flow(const struct net *net, uint64_t *seed)
{
    size_t n = net->lab->n_domains, home = draw(seed, n);
    struct trial t = {
        .from = draw_switch(net, home, seed),
        .to = draw_switch(net, (home + 1 + draw(seed, n - 1)) % n, seed),
        .n_domains = n,
        .widest = widest_between_domains(net->lab),
    };
    struct brute_routes all = brute_force_across(t.from, t.to);

    t.config = t.from->domain->config;
    check_every_mix(&t, &all);

    t.former_from = draw(seed, 4) ? t.from : draw_switch(net, home, seed);
    struct brute_routes formers = brute_force_across(
        t.former_from,
        draw_switch(net, (home + 1 + draw(seed, n - 1)) % n, seed));
    if (formers.n) {
        t.former = &formers.all[draw(seed, formers.n)];
        check_every_mix(&t, &all);
    }
    free(formers.all);
    free(all.all);
}

/* Cuts a domain in two, or more, by pulling the inner cables of one switch. */
static void
cut_a_domain(struct net *net, uint64_t *seed)
{
    struct net_switch *sw =
        draw_switch(net, draw(seed, net->lab->n_domains), seed);

    for (size_t i = 0; i < sw->n_ports; i++) {
        if (sw->ports[i].far && sw->ports[i].far->domain == sw->domain) {
            net_set_carrier(sw, i + 1, false);
        }
    }
    net_settle(net);
}

static void
check_networks(char *(*make_lab)(uint64_t seed, const char *settings),
               int n_networks, int n_cuts)
{
    for (int i = 0; i < 2 * n_networks; i++) {
        char *text = make_lab(i / 2, i % 2 ? HOP_BY_HOP : SOURCE_ROUTE);
        struct net *net = net_create(text, i);
        uint64_t seed = i;

        for (int j = 0; j < n_cuts; j++) {
            cut_a_domain(net, &seed);
        }
        for (int j = 0; j < 12; j++) {
            check_a_flow(net, &seed);
        }
        net_destroy(net);
        free(text);
    }
}

TEST(the_route_is_the_best_of_all_loop_free_ones_for_every_mix_of_weights)
{
    check_networks(random_lab, 30, 0);
}

TEST(the_parts_of_a_domain_that_is_cut_count_as_domains)
{
    check_networks(random_lab, 20, 3);
}

/* Three rows of four domains, which have many more routes to choose among. */
static char *
grid_lab(uint64_t seed, const char *settings)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_format(&text, "controller: %s\ndomains:\n", settings);
    for (int d = 0; d < 12; d++) {
        ds_put_format(&text,
                      "  d%d: {prefixes: 10.1.%d.0/24, switches: [s%d]}\n", d,
                      d, d);
    }
    ds_put_cstr(&text, "links:\n");
    for (int a = 0; a < 12; a++) {
        for (int b = a + 1; b < 12; b++) {
            if (b == a + 4 || (b == a + 1 && b % 4)) {
                int bandwidth = 100 * (1 + draw(&seed, 4));

                ds_put_format(
                    &text, "- {ends: [s%d, s%d], bandwidth: %dM, load: %dM}\n",
                    a, b, bandwidth, 10 * draw(&seed, bandwidth / 10 + 1));
            }
        }
    }
    return ds_steal_cstr(&text);
}

TEST(the_route_is_the_best_on_a_grid_too)
{
    check_networks(grid_lab, 6, 0);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_worked_example_gives_the_published_metrics),
        cmocka_unit_test(
            a_choice_after_one_former_route_is_not_reused_after_another),
        cmocka_unit_test(
            a_former_route_with_a_loop_does_not_draw_the_new_one_into_it),
        cmocka_unit_test(only_load_in_the_direction_of_travel_counts),
        cmocka_unit_test(
            a_flow_keeps_a_longer_route_through_load_and_restart_until_it_breaks),
        cmocka_unit_test(
            a_domain_that_is_away_is_crossed_only_if_there_is_no_other_way),
        cmocka_unit_test(a_route_along_borders_that_make_no_way_is_refused),
        cmocka_unit_test(available_bandwidth_is_exact_though_adverts_round_it),
        cmocka_unit_test(
            the_route_is_the_best_of_all_loop_free_ones_for_every_mix_of_weights),
        cmocka_unit_test(the_parts_of_a_domain_that_is_cut_count_as_domains),
        cmocka_unit_test(the_route_is_the_best_on_a_grid_too),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
