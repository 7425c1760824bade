/* Routes with more borders than the option has room for. */

#include "controller-lite/core/flows.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

static void
put_domain(struct ds *text, const char *letter, int i, int *n_domains)
{
    ds_put_format(
        text,
        "  %s%d: {prefixes: 10.1.%d.0/24, switches: [%s%di, %s%do],\n"
        "    hosts: {h%s%d: {switch: %s%di, ip: 10.1.%d.1}}}\n",
        letter, i, *n_domains, letter, i, letter, i, letter, i, letter, i,
        *n_domains);
    ++*n_domains;
}

/* Domains m0 to mN, with two ways from each to the next, by aK and by bK.  The
 * pre-routes go by aK, which has 'loads[K]' Mbit/s of 100.
 *
 *           +== a0i - a0o ==+
 *  m0i - m0o                 m1i - m1o ...
 *           +== b0i - b0o ==+
 */
static struct net *
make_ladder(const char *settings, const int loads[], int n)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    int n_domains = 0;

    ds_put_format(&text,
                  "controller: %s\ndefaults: {bandwidth: 100M}\ndomains:\n",
                  settings);
    for (int i = 0; i < n; i++) {
        put_domain(&text, "m", i, &n_domains);
        put_domain(&text, "a", i, &n_domains);
        put_domain(&text, "b", i, &n_domains);
    }
    put_domain(&text, "m", n, &n_domains);
    ds_put_format(&text, "links:\n- [m%di, m%do]\n", n, n);
    for (int i = 0; i < n; i++) {
        ds_put_format(&text, "- [m%di, m%do]\n", i, i);
        for (int side = 'a'; side <= 'b'; side++) {
            ds_put_format(&text,
                          "- [m%do, %c%di]\n- [%c%do, m%di]\n"
                          "- {ends: [%c%di, %c%do], load: %dM}\n",
                          i, side, i, side, i, i + 1, side, i, side, i,
                          side == 'a' ? loads[i] : 0);
        }
    }

    struct net *net = net_create(ds_cstr(&text), 1);
    ds_destroy(&text);
    return net;
}

/* Sends from end to end.  Returns the sides that the packet took, and checks
 * that nobody in between heard of it. */
static char *
cross(struct net *net, int n, uint32_t *n_waypoints)
{
    char *last = xasprintf("hm%d", n), *sides = xzalloc(n + 1);
    assert_true(net_reaches(net, "hm0", last));

    for (int i = 0; i < n; i++) {
        char *b = xasprintf("b%di", i);

        sides[i] = strstr(ds_cstr(&net->trail), b) ? 'b' : 'a';
        free(b);
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &net->domains) {
        const struct controller_stats *stats =
            &net_controller(net, node->name)->stats;

        if (strcmp(node->name, "m0") && strcmp(node->name, last + 1)) {
            assert_int_equal(stats->flow_setup + stats->other, 0);
        }
    }

    const struct live_flow *flow = flows_find(
        net_controller(net, "m0")->flows,
        (struct flow_id){ net_host(net, "hm0")->lab->addresses[0].ip,
                          net_host(net, last)->lab->addresses[0].ip, 0 });
    REQUIRE(flow);
    *n_waypoints = flow->group->choice.routes.all[0]->passage->n_locators;
    free(last);
    return sides;
}

static void
check_ladder(const char *settings, const int loads[], const char *expected,
             uint32_t expected_waypoints)
{
    struct net *net = make_ladder(settings, loads, strlen(expected));
    uint32_t n_waypoints;
    char *sides = cross(net, strlen(expected), &n_waypoints);

    assert_string_equal(sides, expected);
    assert_int_equal(n_waypoints, expected_waypoints);
    free(sides);
    net_destroy(net);
}

TEST(a_route_that_fits_keeps_all_its_waypoints)
{
    check_ladder("{}", (int[]){ 0, 0 }, "aa", 7);
}

TEST(a_route_along_the_pre_routes_needs_one_waypoint)
{
    check_ladder("{policy: shortest}", (int[12]){ 0 }, "aaaaaaaaaaaa", 1);
}

/* The source picks the first side itself, by the port that it sends from. */
TEST(each_later_departure_from_the_pre_routes_costs_one_more)
{
    check_ladder("{}", (int[]){ 9, 0, 9, 0, 0, 9, 9, 0, 0, 0, 0, 9 },
                 "babaabbaaaab", 5);
    check_ladder("{load-source: inquiry}", (int[]){ 9, 0, 9, 0, 0, 9 },
                 "babaab", 3);
}

/* Eight waypoints are free, so the three lightest of the last eleven loads
 * have to be borne. */
TEST(when_the_best_route_does_not_fit_the_best_that_does_is_taken)
{
    check_ladder("{}",
                 (int[]){ 1, 50, 10, 60, 70, 20, 40, 45, 15, 55, 65, 35 },
                 "bbabbabbabbb", 9);
}

TEST(every_route_of_multipath_and_round_robin_arrives)
{
    static const char *const settings[] = { "{policy: multipath}",
                                            "{policy: round-robin}" };

    for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
        struct net *net = make_ladder(settings[i], (int[6]){ 0 }, 6);
        struct sset ways = SSET_INITIALIZER(&ways);

        for (int hash = 0; hash < 4; hash++) {
            assert_true(net_reaches_numbered(net, "hm0", "hm6", hash));
            sset_add(&ways, ds_cstr(&net->trail));
            net_advance(net, 1500);
            mock_switch_expire(&net_switch(net, "m0i")->mock);
            net_settle(net);
        }
        assert_int_equal(sset_count(&ways), 4);
        sset_destroy(&ways);
        net_destroy(net);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_route_that_fits_keeps_all_its_waypoints),
        cmocka_unit_test(a_route_along_the_pre_routes_needs_one_waypoint),
        cmocka_unit_test(
            each_later_departure_from_the_pre_routes_costs_one_more),
        cmocka_unit_test(
            when_the_best_route_does_not_fit_the_best_that_does_is_taken),
        cmocka_unit_test(every_route_of_multipath_and_round_robin_arrives),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
