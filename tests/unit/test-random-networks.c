/* Real controllers on random networks, against brute force.  Packets walk the
 * entries that the controllers install, and the mock switches fail a test if
 * one loops. */

#include <math.h>
#include "controller-lite/core/decide.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/brute-force.h"
#include "tests/unit/support/checks.h"
#include "tests/unit/support/random-lab.h"
#include "tests/unit/support/testing.h"

#define N_SEEDS 12

static const char *const all_settings[] = {
    "{policy: shortest}",
    "{policy: round-robin}",
    "{policy: least-load}",
    "{policy: least-load, load-source: inquiry}",
    "{policy: multipath}",
    "{forwarding: hop-by-hop, policy: shortest}",
    "{forwarding: hop-by-hop, policy: round-robin}",
    "{forwarding: hop-by-hop, policy: least-load}",
    "{forwarding: hop-by-hop, policy: least-load, load-source: inquiry}",
};

static void
for_all_nets(const char *settings, int n_seeds, pair_func *check)
{
    for (int seed = 0; seed < n_seeds; seed++) {
        struct net *net = random_net(seed, settings);

        for_all_pairs(net, check);
        net_destroy(net);
    }
}

/* The least of a member of "struct brute_route" among the candidates: the
 * routes through the fewest domains, or inside one, over the fewest hops. */
static double
least(const struct net_host *a, const struct net_host *b, size_t member)
{
    struct brute_routes routes = brute_force(a->sw, b->sw);
    double fewest = INFINITY, best = INFINITY;

    for (size_t i = 0; i < routes.n; i++) {
        const struct brute_route *route = &routes.all[i];
        double n = route->crossings ? route->crossings : route->hops, value;

        memcpy(&value, (const char *) route + member, sizeof value);
        if (n < fewest || (n == fewest && value < best)) {
            fewest = n;
            best = value;
        }
    }
    free(routes.all);
    return best;
}

/* What a first flow would get.  Nothing is set up, so no choice tips the next.
 */
static struct choice
first_choice(struct net *net, const struct net_host *a,
             const struct net_host *b)
{
    struct controller *c = a->sw->domain->controller;
    struct net_host *far = net_host(net, b->lab->name);

    /* A packet to nowhere makes the destination known. */
    net_send(far, net_make_packet(far, inet_addr("192.0.2.1"), 0, 64));
    net_settle(net);

    struct decision d = {
        .from = model_find_switch(c->model, a->sw->lab->dpid),
        .src = a->lab->addresses[0].ip,
        .dst = b->lab->addresses[0].ip,
        .deadline = decision_deadline(c),
    };
    REQUIRE(routing_find_destination(&c->routing, d.dst, &d.to));
    if (!decide(c, &d)) {
        net_settle(net);
        REQUIRE(decide(c, &d));
    }
    routes_destroy(&d.answered);
    REQUIRE(d.choice.routes.n);
    return d.choice;
}

static void
check_metric(struct net *net, struct net_host *a, struct net_host *b,
             enum measure measure, size_t member)
{
    struct choice choice = first_choice(net, a, b);

    assert_float_equal(measure_value(measure, choice.routes.all[0]->sum),
                       least(a, b, member), 1e-6);
    choice_destroy(&choice);
}

static void
check_hops(struct net *net, struct net_host *a, struct net_host *b)
{
    check_metric(net, a, b, MEASURE_HOPS, offsetof(struct brute_route, hops));
}

static void
check_load(struct net *net, struct net_host *a, struct net_host *b)
{
    check_metric(net, a, b, MEASURE_LOAD, offsetof(struct brute_route, load));
}

static void
check_load_to_host(struct net *net, struct net_host *a, struct net_host *b)
{
    check_metric(net, a, b, MEASURE_LOAD,
                 offsetof(struct brute_route, load_to_host));
}

static int
compare_costs(const void *a_, const void *b_)
{
    const struct brute_route *a = a_, *b = b_;

    return a->cost < b->cost ? -1 : a->cost > b->cost;
}

static void
check_cheapest_four(struct net *net, struct net_host *a, struct net_host *b)
{
    struct brute_routes routes = brute_force(a->sw, b->sw);
    struct choice choice = first_choice(net, a, b);

    qsort(routes.all, routes.n, sizeof *routes.all, compare_costs);
    assert_int_equal(choice.routes.n, MIN(routes.n, 4));
    for (size_t i = 0; i < choice.routes.n; i++) {
        assert_float_equal(
            measure_value(MEASURE_COST, choice.routes.all[i]->sum),
            routes.all[i].cost, 1e-3);
    }
    choice_destroy(&choice);
    free(routes.all);
}

TEST(shortest_and_round_robin_start_with_the_fewest_hops)
{
    for_all_nets("{policy: shortest}", 3 * N_SEEDS, check_hops);
    for_all_nets("{policy: round-robin}", 3 * N_SEEDS, check_hops);
}

TEST(least_load_finds_the_least_load_up_to_the_last_border)
{
    for_all_nets("{policy: least-load}", 3 * N_SEEDS, check_load);
}

TEST(by_inquiry_it_finds_the_least_load_up_to_the_host)
{
    for_all_nets("{load-source: inquiry}", 3 * N_SEEDS, check_load_to_host);
}

TEST(multipath_finds_the_four_cheapest_routes)
{
    for_all_nets("{policy: multipath}", 3 * N_SEEDS, check_cheapest_four);
}

static void
check_delivery(struct net *net, struct net_host *a, struct net_host *b)
{
    const struct config *config = a->sw->domain->config;

    assert_true(net_reaches(net, a->lab->name, b->lab->name));

    /* Now with no controller, and under multipath, through every bucket. */
    int n = config->policy == POLICY_MULTIPATH ? 256 : 1;
    for (int i = 0; i < n; i += 5) {
        net_send(a, net_make_packet(a, b->lab->addresses[0].ip, i, 1500));

        struct ofpbuf *got = net_take(b);
        REQUIRE(got);
        if (n == 1) {
            struct brute_routes routes = brute_force(a->sw, b->sw);
            int fewest = INT_MAX;

            for (size_t j = 0; j < routes.n; j++) {
                fewest = MIN(fewest, routes.all[j].crossings);
            }
            assert_int_equal(ipv4_header(got)->ip_ttl, 64 - (fewest + 1));
            free(routes.all);
        }
        ofpbuf_delete(got);
    }
}

TEST(no_policy_makes_a_loop_or_a_black_hole)
{
    for (size_t i = 0; i < ARRAY_SIZE(all_settings); i++) {
        for_all_nets(all_settings[i], N_SEEDS, check_delivery);
    }
}

static void
set_loads(struct net *net, int most_percent)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &net->switches) {
        struct net_switch *sw = node->data;

        for (size_t i = 0; i < sw->n_ports; i++) {
            sw->ports[i].load_bits_per_s =
                sw->ports[i].config.bits_per_s / 100
                * draw(&net->seed, most_percent + 1);
        }
    }
    net_report_loads(net);
}

static void
go_quiet(struct net *net)
{
    const struct shash_node *node;

    set_loads(net, 0);
    net_advance(net, 16000);
    SHASH_FOR_EACH (node, &net->switches) {
        mock_switch_expire(&net_switch(net, node->name)->mock);
    }
    net_advance(net, 2500);
}

/* Pulls or plugs a link, and keeps traffic going while the tables change. */
static void
toggle_under_traffic(struct net *net, const struct lab_link *link, bool up)
{
    struct net_switch *sw = net_switch(net, link->ends[0]->name);
    const struct lab_domain *domain = link->ends[0]->domain;

    net_set_carrier(sw, net_port_towards(sw, link->ends[1]->name), up);
    while (net_step(net)) {
        struct net_host *a = net_host(
            net, domain->hosts[draw(&net->seed, domain->n_hosts)].name);
        const struct lab_host *b =
            &domain->hosts[draw(&net->seed, domain->n_hosts)];

        if (a->lab != b && !draw(&net->seed, 3)) {
            net_send(a, net_make_packet(a, b->addresses[0].ip, 3, 64));
        }
    }
    net_advance(net, 250);
}

static void
shake(struct net *net)
{
    for (int i = 0; i < 3; i++) {
        const struct lab_link *link =
            &net->lab->links[draw(&net->seed, net->lab->n_links)];

        set_loads(net, 110);
        net_advance(net, 4000);
        toggle_under_traffic(net, link, false);
        toggle_under_traffic(net, link, true);
    }
    net_advance(net, 4000);
}

TEST(flows_outlast_congestion_and_failures_and_leave_nothing_behind)
{
    for (uint64_t seed = 0; seed < 2 * ARRAY_SIZE(all_settings); seed++) {
        struct net *net =
            random_net(seed, all_settings[seed % ARRAY_SIZE(all_settings)]);

        for_all_pairs(net, check_delivery);
        go_quiet(net);

        uint32_t before = net_digest(net);
        for_all_pairs(net, check_delivery);
        assert_int_not_equal(net_digest(net), before);
        shake(net);
        for_all_pairs(net, check_delivery);
        go_quiet(net);
        assert_int_equal(net_digest(net), before);
        net_destroy(net);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shortest_and_round_robin_start_with_the_fewest_hops),
        cmocka_unit_test(
            least_load_finds_the_least_load_up_to_the_last_border),
        cmocka_unit_test(by_inquiry_it_finds_the_least_load_up_to_the_host),
        cmocka_unit_test(multipath_finds_the_four_cheapest_routes),
        cmocka_unit_test(no_policy_makes_a_loop_or_a_black_hole),
        cmocka_unit_test(
            flows_outlast_congestion_and_failures_and_leave_nothing_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
