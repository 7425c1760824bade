/* Steering by load, on networks in memory. */

#include "controller-lite/core/flows.h"
#include "controller-lite/packets/ipv4.h"
#include "datapath-ext/load-wire.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

/*            +== a1 --- a2 ==+
 *            |    \     /    |
 *  h1 - s1 ==+      a3       +== s3 - h3
 *            |               |
 *            +== b1 --- b2 ==+
 *
 * Every link is 10M. */
#define FORK(SETTINGS, B_LINKS)                                               \
    "controller: " SETTINGS "\n"                                              \
    "defaults: {bandwidth: 10M}\n"                                            \
    "domains:\n"                                                              \
    "  d1: {prefixes: 10.1.0.0/16, switches: [s1], hosts: {\n"                \
    "       h1: {switch: s1, ip: 10.1.0.1}}}\n"                               \
    "  a: {prefixes: 10.2.0.0/16, switches: [a1, a2, a3]}\n"                  \
    "  b: {prefixes: 10.4.0.0/16, switches: [b1, b2]}\n"                      \
    "  d3: {prefixes: 10.3.0.0/16, switches: [s3], hosts: {\n"                \
    "       h3: {switch: s3, ip: 10.3.0.1},\n"                                \
    "       h3b: {switch: s3, ip: 10.3.0.2}}}\n"                              \
    "links: [[s1, a1], [a1, a2], [a1, a3], [a3, a2], [a2, s3]" B_LINKS "]\n"
#define TWO_WAYS(SETTINGS) FORK(SETTINGS, ", [s1, b1], [b1, b2], [b2, s3]")
#define ONE_WAY(SETTINGS) FORK(SETTINGS, "")

/* Starts flows from h1 to 'n' new addresses of d3.  Returns how many go by a.
 */
static int
start_flows(struct net *net, int first, int n)
{
    struct net_host *h1 = net_host(net, "h1");
    int by_a = 0;

    for (int i = first; i < first + n; i++) {
        ds_clear(&net->trail);
        net_send(h1, net_make_packet(h1, htonl(0x0a030100 + i), 0, 100));
        net_settle(net);
        REQUIRE(strstr(ds_cstr(&net->trail), "s3"));
        by_a += strstr(ds_cstr(&net->trail), "a1") != NULL;
    }
    return by_a;
}

static void
expect_way(struct net *net, const char *to, const char *trail)
{
    assert_true(net_reaches(net, "h1", to));
    assert_string_equal(ds_cstr(&net->trail), trail);
}

TEST(round_robin_takes_each_route_in_turn_whatever_the_load)
{
    struct net *net = net_create(TWO_WAYS("{policy: round-robin}"), 1);

    net_set_load(net, "s1", "a1", 10);
    for (int i = 0; i < 6; i++) {
        assert_int_equal(start_flows(net, i, 1), i % 2 == 0);
    }
    net_destroy(net);
}

TEST(flows_that_start_together_share_two_idle_routes)
{
    struct net *net = net_create(TWO_WAYS("{}"), 1);

    assert_int_equal(start_flows(net, 0, 100), 50);
    net_destroy(net);
}

TEST(however_many_start_together_none_takes_a_congested_route)
{
    struct net *net = net_create(TWO_WAYS("{}"), 1);

    net_set_load(net, "a2", "s3", 8.5);
    assert_int_equal(start_flows(net, 0, 200), 0);
    net_destroy(net);
}

TEST(a_live_flow_keeps_its_route_and_load_changes_no_entry)
{
    struct net *net = net_create(TWO_WAYS("{}"), 1);
    const struct reconciler_stats *sent =
        reconciler_stats(net_controller(net, "d1")->reconciler);

    expect_way(net, "h3", "s1 a1 a2 s3");

    struct reconciler_stats before = *sent;
    net_set_load(net, "a1", "a2", 7);
    expect_way(net, "h3", "s1 a1 a2 s3");
    assert_memory_equal(sent, &before, sizeof before);
    expect_way(net, "h3b", "s1 b1 b2 s3");
    net_destroy(net);
}

TEST(a_few_frames_of_lldp_do_not_decide_between_idle_routes)
{
    static const struct load_sample chatter[] = {
        { .window_ms = 5000, .tx_bytes = 3000 },
        { .window_ms = 10, .tx_bytes = 400 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(chatter); i++) {
        struct net *net = net_create(TWO_WAYS("{}"), 1);
        struct net_switch *s1 = net_switch(net, "s1");
        struct load_sample sample = chatter[i];

        sample.port = net_port_towards(s1, "a1");
        ovs_list_push_back(
            &s1->mock.to_controller,
            &load_encode_report(OFP15_VERSION, &sample, 1)->list_node);
        net_settle(net);
        expect_way(net, "h3", "s1 a1 a2 s3");
        net_destroy(net);
    }
}

TEST(load_is_advertised_again_only_when_it_matters)
{
    struct net *net = net_create(TWO_WAYS("{}"), 1);

    net_set_load(net, "a1", "a2", 5);

    const struct stored_advert *heard =
        model_find_advert(net_controller(net, "d1")->model, "a", ADVERT_LINKS);
    uint64_t seq = heard->seq;
    net_set_load(net, "a1", "a2", 5.2);
    assert_int_equal(heard->seq, seq);
    net_set_load(net, "a1", "a2", 5.3);
    assert_int_equal(heard->seq, seq + 1);
    net_destroy(net);
}

TEST(a_silent_peer_is_ruled_out_after_2_s_and_holds_up_no_other_flow)
{
    struct net *net = net_create(TWO_WAYS("{load-source: inquiry}"), 1);
    struct net_domain *a = shash_find_data(&net->domains, "a");
    struct net_host *h3 = net_host(net, "h3");

    net_set_load(net, "b1", "b2", 7);
    a->deaf = true;
    assert_false(net_reaches(net, "h1", "h3"));

    /* Flows that need no word from a go ahead. */
    assert_true(net_reaches(net, "h3", "h3b"));
    net_send(
        net_host(net, "h1"),
        net_make_packet(net_host(net, "h1"), inet_addr("10.4.0.9"), 0, 100));
    net_settle(net);
    net_advance(net, 500);
    assert_non_null(strstr(ds_cstr(&net->trail), "b1"));

    ds_clear(&net->trail);
    net_advance(net, 1499);
    assert_true(ovs_list_is_empty(&h3->inbox));
    net_advance(net, 1);
    assert_int_equal(ovs_list_size(&h3->inbox), 1);
    assert_non_null(strstr(ds_cstr(&net->trail), "b1 b2 s3"));
    net_destroy(net);
}

TEST(with_no_answer_at_all_a_flow_takes_the_shortest_route)
{
    struct net *net = net_create(ONE_WAY("{load-source: inquiry}"), 1);
    struct net_domain *a = shash_find_data(&net->domains, "a");

    a->deaf = true;
    assert_false(net_reaches(net, "h1", "h3"));
    net_advance(net, 2000);
    assert_int_equal(ovs_list_size(&net_host(net, "h3")->inbox), 1);
    net_destroy(net);
}

TEST(answers_are_kept_for_a_window)
{
    struct net *net = net_create(TWO_WAYS("{load-source: inquiry}"), 1);
    const struct net_domain *a = shash_find_data(&net->domains, "a");

    for (int second = 0; second <= 6; second += 2) {
        assert_true(net_reaches(net, "h1", "h3"));
        assert_int_equal(a->n_inquiries, second < 5 ? 1 : 2);
        net_advance(net, 2000);
        mock_switch_expire(&net_switch(net, "s1")->mock);
        net_settle(net);
    }
    net_destroy(net);
}

/* Lets time pass, with a packet from h1 to h3 between any two control
 * messages' turns.  Returns how often the way changed. */
static int
watch(struct net *net, int seconds)
{
    struct net_host *h1 = net_host(net, "h1"), *h3 = net_host(net, "h3");
    char *way = NULL;
    int changes = -1;

    for (int i = 0; i < 4 * seconds; i++) {
        net_pass_time(net, 250);
        do {
            ds_clear(&net->trail);
            net_send(h1,
                     net_make_packet(h1, h3->lab->addresses[0].ip, 0, 100));
            assert_int_equal(ovs_list_size(&h3->inbox), 1);
            ofpbuf_list_delete(&h3->inbox);
            if (!way || strcmp(way, ds_cstr(&net->trail))) {
                free(way);
                way = xstrdup(ds_cstr(&net->trail));
                changes++;
            }
        } while (net_step(net));
    }
    free(way);
    return changes;
}

static int
advertised_hops(const struct net *net)
{
    const struct advert *advert =
        model_find_advert(net_controller(net, "d1")->model, "a", ADVERT_LINKS)
            ->advert;

    return advert->borders[0].links[1].metrics.hops;
}

TEST(a_pre_route_goes_round_lasting_congestion_and_back_and_loses_nothing)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct net *net = net_create(ONE_WAY("{}"), seed);

        expect_way(net, "h3", "s1 a1 a2 s3");
        net_advance(net, 250);
        net_set_load(net, "a1", "a2", 9);
        assert_int_equal(watch(net, 2), 0);
        net_set_load(net, "a1", "a2", 7.9);
        assert_int_equal(watch(net, 10), 0);

        net_set_load(net, "a1", "a2", 9);
        assert_int_equal(watch(net, 4), 1);
        expect_way(net, "h3", "s1 a1 a3 a2 s3");
        assert_int_equal(advertised_hops(net), 2);

        /* Just under the threshold is not enough to go back. */
        net_set_load(net, "a1", "a2", 7);
        assert_int_equal(watch(net, 30), 0);
        net_set_load(net, "a1", "a2", 1);
        assert_int_equal(watch(net, 5), 1);
        assert_int_equal(advertised_hops(net), 1);
        net_destroy(net);
    }
}

TEST(a_pre_route_that_brings_its_congestion_with_it_does_not_flap)
{
    struct net *net = net_create(ONE_WAY("{}"), 1);

    expect_way(net, "h3", "s1 a1 a2 s3");
    net_advance(net, 250);
    net_set_load(net, "s1", "a1", 9.5);
    net_set_load(net, "a1", "a2", 9.5);
    net_set_load(net, "a2", "s3", 9.5);
    assert_int_equal(watch(net, 4), 1);

    net_set_load(net, "a1", "a2", 0);
    net_set_load(net, "a1", "a3", 9.5);
    net_set_load(net, "a3", "a2", 9.5);
    assert_int_equal(watch(net, 100), 0);
    net_destroy(net);
}

TEST(hop_by_hop_each_domain_takes_one_packet_in_for_both_directions)
{
    static const char *const domains[] = { "d1", "a", "d3" };
    struct net *net = net_create(TWO_WAYS("{forwarding: hop-by-hop}"), 1);

    /* Left to itself, d3 would send the replies by b. */
    net_set_load(net, "a2", "a1", 5);
    expect_way(net, "h3", "s1 a1 a2 s3");
    assert_true(net_reaches(net, "h3", "h1"));
    assert_string_equal(ds_cstr(&net->trail), "s3 a2 a1 s1");
    for (size_t i = 0; i < ARRAY_SIZE(domains); i++) {
        const struct controller *c = net_controller(net, domains[i]);

        assert_int_equal(c->stats.flow_setup, 1);
        assert_int_equal(c->stats.other, 0);
        assert_int_equal(hmap_count(&c->flows->all), 2);
    }
    net_destroy(net);
}

/* One domain, in which s and t are joined by a path for each of three
 * bandwidths. */
#define FAN(SETTINGS, A, B, C)                                                \
    "controller: " SETTINGS "\n"                                              \
    "domains:\n"                                                              \
    "  d: {prefixes: 10.1.0.0/16, switches: [s, a, b, c, t], hosts: {\n"      \
    "      h1: {switch: s, ip: 10.1.0.1}, h2: {switch: t, ip: 10.1.0.2},\n"   \
    "      h3: {switch: t, ip: 10.1.0.3}, h4: {switch: t, ip: 10.1.0.4}}}\n"  \
    "links:\n"                                                                \
    "- {ends: [s, a], bandwidth: " A "}\n- {ends: [a, t], bandwidth: " A      \
    "}\n"                                                                     \
    "- {ends: [s, b], bandwidth: " B "}\n- {ends: [b, t], bandwidth: " B      \
    "}\n"                                                                     \
    "- {ends: [s, c], bandwidth: " C "}\n- {ends: [c, t], bandwidth: " C      \
    "}\n"

static void
check_shares(const char *lab, double a, double b, double c)
{
    struct net *net = net_create(lab, 1);
    double expected[] = { a, b, c }, percent[3] = { 0 };

    for (int hash = 0; hash < 256; hash++) {
        assert_true(net_reaches_numbered(net, "h1", "h2", hash));
        percent[ds_cstr(&net->trail)[2] - 'a'] += 100.0 / 256;
    }
    for (int i = 0; i < 3; i++) {
        assert_float_equal(percent[i], expected[i], 1.1);
    }
    net_destroy(net);
}

TEST(multipath_shares_are_those_of_the_worked_examples)
{
    check_shares(FAN("{policy: multipath}", "100M", "10M", "10M"), 83.3, 8.3,
                 8.3);
    check_shares(
        FAN("{policy: multipath, weights: complement}", "100M", "10M", "10M"),
        47.6, 26.2, 26.2);
    check_shares(FAN("{policy: multipath}", "5M", "100M", "100M"), 2.4, 48.8,
                 48.8);
    check_shares(FAN("{policy: multipath, max-paths: 2}", "30M", "20M", "10M"),
                 60, 40, 0);
    check_shares(FAN("{policy: multipath, max-paths: 1}", "10M", "20M", "10M"),
                 0, 100, 0);
}

TEST(inside_a_domain_too_flows_take_turns_or_the_least_load)
{
    struct net *net =
        net_create(FAN("{policy: round-robin}", "10M", "10M", "10M"), 1);

    expect_way(net, "h2", "s a t");
    expect_way(net, "h3", "s b t");
    expect_way(net, "h4", "s c t");
    net_destroy(net);

    net = net_create(FAN("{}", "10M", "10M", "10M"), 1);
    net_set_load(net, "s", "a", 3);
    net_set_load(net, "b", "t", 2);
    expect_way(net, "h2", "s c t");
    net_set_load(net, "c", "t", 4);
    expect_way(net, "h3", "s b t");
    net_destroy(net);
}

TEST(bandwidth_is_configured_or_else_the_port_s_own_and_that_of_the_slower_end)
{
    struct port_config configured = { .bits_per_s = 20000000 };
    struct config config = { .domain = "d",
                             .ports = SHASH_INITIALIZER(&config.ports) };
    struct model *model = model_create(&config);
    struct sw *sw = model_add_switch(model, 1, "s");

    shash_add(&config.ports, "s:a", &configured);
    for (int i = 0; i < 3; i++) {
        static const char *const names[] = { "a", "b", "c" };
        static const uint64_t own[] = { 10000000000, 10000000000, 0 };
        static const uint64_t expected[] = { 20000000, 10000000000,
                                             1000000000 };
        struct port *port = model_set_port(
            model, sw,
            &(struct port_description){ i + 1, names[i], .up = true,
                                        .bits_per_s = own[i] });

        assert_int_equal(port_bandwidth(port), expected[i]);
        model_set_neighbour(
            model, port,
            &(struct neighbour){ NULL, 2, 1, "t", "p", 1500, 100000000 });
        assert_int_equal(port_bandwidth(port), MIN(expected[i], 100000000));
    }
    model_destroy(model);
    shash_destroy(&config.ports);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            round_robin_takes_each_route_in_turn_whatever_the_load),
        cmocka_unit_test(flows_that_start_together_share_two_idle_routes),
        cmocka_unit_test(
            however_many_start_together_none_takes_a_congested_route),
        cmocka_unit_test(
            a_live_flow_keeps_its_route_and_load_changes_no_entry),
        cmocka_unit_test(
            a_few_frames_of_lldp_do_not_decide_between_idle_routes),
        cmocka_unit_test(load_is_advertised_again_only_when_it_matters),
        cmocka_unit_test(
            a_silent_peer_is_ruled_out_after_2_s_and_holds_up_no_other_flow),
        cmocka_unit_test(
            with_no_answer_at_all_a_flow_takes_the_shortest_route),
        cmocka_unit_test(answers_are_kept_for_a_window),
        cmocka_unit_test(
            a_pre_route_goes_round_lasting_congestion_and_back_and_loses_nothing),
        cmocka_unit_test(
            a_pre_route_that_brings_its_congestion_with_it_does_not_flap),
        cmocka_unit_test(
            hop_by_hop_each_domain_takes_one_packet_in_for_both_directions),
        cmocka_unit_test(multipath_shares_are_those_of_the_worked_examples),
        cmocka_unit_test(
            inside_a_domain_too_flows_take_turns_or_the_least_load),
        cmocka_unit_test(
            bandwidth_is_configured_or_else_the_port_s_own_and_that_of_the_slower_end),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
