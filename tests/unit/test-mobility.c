/* Hosts that move, on networks in memory. */

#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/checks.h"
#include "tests/unit/support/random-lab.h"
#include "tests/unit/support/testing.h"

static const char *const all_settings[] = {
    "{}",
    "{forwarding: hop-by-hop}",
    "{policy: multipath, handover: shortest}",
    "{policy: composite, forwarding: hop-by-hop}",
    "{handover: through-home}",
};

/* d1 - d2 - d3 - d4, with hN on sN. */
#define CHAIN(SETTINGS)                                                       \
    "controller: " SETTINGS "\n"                                              \
    "domains:\n"                                                              \
    "  d1: {prefixes: [10.1.1.0/24], switches: [s1],\n"                       \
    "       hosts: {h1: {switch: s1, ip: 10.1.1.1},\n"                        \
    "               g1: {switch: s1, ip: 10.1.1.2}}}\n"                       \
    "  d2: {prefixes: [10.1.2.0/24], switches: [s2],\n"                       \
    "       hosts: {h2: {switch: s2, ip: 10.1.2.1}}}\n"                       \
    "  d3: {prefixes: [10.1.3.0/24], switches: [s3],\n"                       \
    "       hosts: {h3: {switch: s3, ip: 10.1.3.1}}}\n"                       \
    "  d4: {prefixes: [10.1.4.0/24], switches: [s4],\n"                       \
    "       hosts: {h4: {switch: s4, ip: 10.1.4.1}}}\n"                       \
    "links: [[s1, s2], [s2, s3], [s3, s4]]\n"

/* A packet may wait a moment for a probe, or for a burst to end. */
static bool
arrives(struct net *net, struct net_host *a, struct net_host *b)
{
    ofpbuf_list_delete(&b->inbox);
    net_send(a, net_make_packet(a, b->lab->addresses[0].ip, 1, 100));
    net_settle(net);
    for (int i = 0; i < 4 && ovs_list_is_empty(&b->inbox); i++) {
        net_advance(net, 50);
    }
    return ovs_list_size(&b->inbox) == 1;
}

static void
expect_arrival(struct net *net, struct net_host *a, struct net_host *b)
{
    ds_clear(&net->trail);

    /* Hop by hop, one that is passed on may meet an entry of its old route
     * that is about to be deleted. */
    bool may_lose_one =
        a->sw->domain->config->forwarding == FORWARDING_HOP_BY_HOP;
    if (!arrives(net, a, b) && !(may_lose_one && arrives(net, a, b))) {
        fail_msg("%s at %s to %s at %s: %s", a->lab->name, a->sw->lab->name,
                 b->lab->name, b->sw->lab->name, ds_cstr(&net->trail));
    }
}

static struct net_host *
random_host(struct net *net)
{
    const struct lab_domain *domain =
        shash_find_data(&net->lab->domains_by_name, random_domain(net));

    return net_host(net,
                    domain->hosts[draw(&net->seed, domain->n_hosts)].name);
}

TEST(after_any_moves_and_restarts_all_hosts_reach_each_other_at_once)
{
    for (uint64_t seed = 0; seed < 15; seed++) {
        struct net *net =
            random_net(seed, all_settings[seed % ARRAY_SIZE(all_settings)]);

        for_all_pairs(net, expect_arrival);
        for (int i = 0; i < 6; i++) {
            for (uint32_t n = 1 + draw(&net->seed, 3); n > 0; n--) {
                net_move_host(random_host(net), random_switch(net));
            }
            net_advance(net, 1500);
            for_all_pairs(net, expect_arrival);
            if (i % 2) {
                net_restart_controller(net, random_domain(net));
                for_all_pairs(net, expect_arrival);
            }
        }
        net_advance(net, 130000);
        for_all_pairs(net, expect_arrival);
        expect_nothing_stale(net);
        net_destroy(net);
    }
}

static void
move_during_outages(uint64_t seed)
{
    struct net *net =
        random_net(seed, all_settings[seed % ARRAY_SIZE(all_settings)]);

    net->knows_time = true;
    for_all_pairs(net, expect_arrival);
    for (int i = 0; i < 4; i++) {
        const char *domain = random_domain(net);

        net_kill_controller(net, domain);
        for (uint32_t n = 1 + draw(&net->seed, 3); n > 0; n--) {
            struct net_switch *to = random_switch(net);

            net_move_host(random_host(net), to);
        }
        net_advance(net, 1500);
        net_restart_controller(net, domain);

        /* Entries of the earlier run may lead to where a silent host was. */
        net_advance(net, 6000);
        for_all_pairs(net, expect_arrival);
    }
    net_advance(net, 130000);
    for_all_pairs(net, expect_arrival);
    expect_nothing_stale(net);
    net_destroy(net);
}

TEST(hosts_may_move_while_any_one_controller_is_down)
{
    for (uint64_t seed = 0; seed < ARRAY_SIZE(all_settings); seed++) {
        move_during_outages(seed);
    }
}

/* With this seed, the restarted source chooses another route than before. */
TEST(a_restarted_controller_signals_its_routes_again)
{
    move_during_outages(268);
}

static uint64_t
count_packet_ins(const struct net *net, const char *domain)
{
    const struct controller_stats *stats = &net_controller(net, domain)->stats;

    return stats->flow_setup + stats->other;
}

static void
move(struct net *net, const char *host, const char *sw)
{
    net_move_host(net_host(net, host), net_switch(net, sw));
    net_settle(net);
}

static bool
talks(struct net *net, const char *a, const char *b)
{
    return arrives(net, net_host(net, a), net_host(net, b));
}

TEST(traffic_goes_straight_to_the_new_place_and_transit_hears_nothing)
{
    static const char *const labs[] = { CHAIN("{}"),
                                        CHAIN("{forwarding: hop-by-hop}") };

    for (size_t i = 0; i < ARRAY_SIZE(labs); i++) {
        struct net *net = net_create(labs[i], i);

        assert_true(talks(net, "h1", "h4") && talks(net, "h4", "h1"));

        uint64_t before = count_packet_ins(net, "d3");
        move(net, "h1", "s2");
        assert_true(talks(net, "h1", "h4"));
        assert_true(net_reaches(net, "h4", "h1"));
        assert_string_equal(ds_cstr(&net->trail), "s4 s3 s2");
        assert_int_equal(count_packet_ins(net, "d3"), before);
        net_destroy(net);
    }
}

/* The source's best route is the wide one through t and x.  From the home,
 * whose own link is narrow anyway, it is straight from t. */
TEST(hop_by_hop_a_home_that_passes_packets_on_does_not_divert_the_new_route)
{
    static const char lab[] =
        "controller: {forwarding: hop-by-hop, gamma: 5}\n"
        "defaults: {bandwidth: 100M}\n"
        "domains:\n"
        "  c: {prefixes: 10.1.1.0/24, switches: [c],\n"
        "      hosts: {hc: {switch: c, ip: 10.1.1.1}}}\n"
        "  h: {prefixes: 10.1.2.0/24, switches: [h],\n"
        "      hosts: {m: {switch: h, ip: 10.1.2.1}}}\n"
        "  t: {prefixes: 10.1.3.0/24, switches: [t]}\n"
        "  x: {prefixes: 10.1.4.0/24, switches: [x]}\n"
        "  v: {prefixes: 10.1.5.0/24, switches: [v]}\n"
        "links: [[c, t], [t, x], [x, v], {ends: [t, h], bandwidth: 10M},\n"
        "        {ends: [t, v], bandwidth: 10M}]\n";

    struct net *net = net_create(lab, 1);
    struct net_switch *home = net_switch(net, "h");

    assert_true(talks(net, "m", "hc") && talks(net, "hc", "m"));
    move(net, "m", "v");
    assert_true(talks(net, "m", "hc") && talks(net, "hc", "m"));

    /* A packet that was slow on the old route. */
    mock_switch_receive(
        &home->mock, net_port_towards(home, "t"),
        net_make_packet(net_host(net, "hc"), inet_addr("10.1.2.1"), 1, 100));
    net_advance(net, 500);
    assert_true(net_reaches(net, "hc", "m"));
    assert_string_equal(ds_cstr(&net->trail), "c t x v");
    net_destroy(net);
}

TEST(through_home_keeps_the_correspondent_ignorant)
{
    struct net *net = net_create(CHAIN("{handover: through-home}"), 1);

    assert_true(talks(net, "h1", "h4"));
    move(net, "h1", "s2");
    assert_true(talks(net, "h1", "h4") && talks(net, "h4", "h1"));
    net_advance(net, 1000);
    assert_true(net_reaches(net, "h4", "h1"));
    assert_string_equal(ds_cstr(&net->trail), "s4 s3 s2 s1 s2");
    net_destroy(net);
}

static void
pose_as(struct net *net, const char *name, const char *victim, bool with_mac)
{
    struct net_host *host = net_host(net, name);
    struct ofpbuf *frame =
        net_make_packet(net_host(net, victim), inet_addr("10.1.4.1"), 1, 100);

    if (!with_mac) {
        ((struct eth_header *) frame->data)->eth_src = host->lab->mac;
    }
    ofpbuf_list_delete(&net_host(net, "h4")->inbox);
    net_send(host, frame);
    net_advance(net, 2000);
    assert_null(net_take(net_host(net, "h4")));
}

TEST(nobody_takes_the_address_of_a_host_that_is_still_there)
{
    struct net *net = net_create(CHAIN("{}"), 1);

    assert_true(talks(net, "h1", "h4"));
    for (int i = 0; i < 16; i++) {
        if (i == 8) {
            move(net, "h1", "s2");
            assert_true(talks(net, "h1", "h4"));
        }
        pose_as(net, (const char *[]){ "g1", "h2", "h3", "h3" }[i % 4], "h1",
                i & 4);
        assert_true(talks(net, "h4", "h1"));
    }
    net_destroy(net);
}

TEST(an_address_that_has_left_goes_only_to_its_own_mac_address)
{
    struct net *net = net_create(CHAIN("{}"), 1);
    struct net_host *h1 = net_host(net, "h1");

    assert_true(talks(net, "h1", "h4"));
    net_set_carrier(h1->sw, h1->port, false);
    pose_as(net, "h3", "h1", false);
    net_destroy(net);
}

TEST(a_host_whose_port_stays_up_is_given_up_once_it_fails_to_answer)
{
    struct net *net = net_create(CHAIN("{}"), 1);
    struct net_host *h1 = net_host(net, "h1"), *h4 = net_host(net, "h4");

    assert_true(talks(net, "h1", "h4"));
    h1->mute = true;
    net_advance(net, 1);
    ofpbuf_list_delete(&h4->inbox);
    net_send(net_host(net, "h3"),
             net_make_packet(h1, inet_addr("10.1.4.1"), 1, 100));
    net_settle(net);
    net_advance(net, 499);
    assert_int_equal(ovs_list_size(&h4->inbox), 0);
    net_advance(net, 1);
    assert_int_equal(ovs_list_size(&h4->inbox), 1);
    net_destroy(net);
}

TEST(roaming_can_be_turned_off_or_limited_to_prefixes)
{
    static const char *const labs[] = { CHAIN("{roaming: off}"),
                                        CHAIN("{roaming: [10.1.2.0/24]}") };

    for (size_t i = 0; i < ARRAY_SIZE(labs); i++) {
        struct net *net = net_create(labs[i], i);

        assert_true(talks(net, "h1", "h4") && talks(net, "h2", "h4"));
        move(net, "h1", "s3");
        move(net, "h2", "s3");
        assert_false(talks(net, "h1", "h4"));
        assert_int_equal(talks(net, "h2", "h4"), i);
        net_destroy(net);
    }
}

TEST(bindings_last_while_the_host_does_and_leave_nothing_behind)
{
    struct net *net = net_create(CHAIN("{binding-lifetime: 6}"), 1);
    struct net_host *h1 = net_host(net, "h1");
    const char *const domains[] = { "d1", "d2", "d4" };

    assert_true(talks(net, "h1", "h4"));
    move(net, "h1", "s2");
    assert_true(talks(net, "h1", "h4") && talks(net, "h4", "h1"));
    for (size_t n = 2; n-- > 0;) {
        net_advance(net, 20000);
        for (size_t i = 0; i < ARRAY_SIZE(domains); i++) {
            assert_int_equal(
                hmap_count(&net_controller(net, domains[i])->model->bindings),
                n);
        }
        net_set_carrier(h1->sw, h1->port, false);
    }
    expect_nothing_stale(net);
    net_destroy(net);
}

/* The home switch still has the flow's entry, to a port that is down. */
TEST(a_flow_follows_a_host_that_left_while_its_controller_was_down)
{
    struct net *net = net_create(CHAIN("{}"), 1);

    assert_true(talks(net, "g1", "h1"));
    assert_true(talks(net, "h1", "h2"));
    net_kill_controller(net, "d1");
    move(net, "h1", "s3");
    net_start_controller(net, "d1");
    net_connect_switch(net_switch(net, "s1"));
    net_advance(net, 600);
    assert_true(talks(net, "h1", "h2"));
    assert_true(talks(net, "g1", "h1"));
    net_destroy(net);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            after_any_moves_and_restarts_all_hosts_reach_each_other_at_once),
        cmocka_unit_test(
            traffic_goes_straight_to_the_new_place_and_transit_hears_nothing),
        cmocka_unit_test(
            hop_by_hop_a_home_that_passes_packets_on_does_not_divert_the_new_route),
        cmocka_unit_test(through_home_keeps_the_correspondent_ignorant),
        cmocka_unit_test(
            nobody_takes_the_address_of_a_host_that_is_still_there),
        cmocka_unit_test(
            an_address_that_has_left_goes_only_to_its_own_mac_address),
        cmocka_unit_test(
            a_host_whose_port_stays_up_is_given_up_once_it_fails_to_answer),
        cmocka_unit_test(
            a_flow_follows_a_host_that_left_while_its_controller_was_down),
        cmocka_unit_test(hosts_may_move_while_any_one_controller_is_down),
        cmocka_unit_test(a_restarted_controller_signals_its_routes_again),
        cmocka_unit_test(roaming_can_be_turned_off_or_limited_to_prefixes),
        cmocka_unit_test(
            bindings_last_while_the_host_does_and_leave_nothing_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
