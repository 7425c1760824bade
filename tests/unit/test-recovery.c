/* Failures and restarts, on random networks in memory.  The mock switches fail
 * a test if a packet loops. */

#include "controller-lite/core/flows.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/checks.h"
#include "tests/unit/support/random-lab.h"
#include "tests/unit/support/testing.h"

static const char *const all_settings[] = {
    "{flap-half-life: 0, policy: least-load}",
    "{flap-half-life: 0, policy: shortest}",
    "{flap-half-life: 0, policy: round-robin}",
    "{flap-half-life: 0, policy: multipath}",
    "{flap-half-life: 0, forwarding: hop-by-hop}",
};
#define N_SOURCE_ROUTED 4

static struct net *
seeded_net(uint64_t seed, size_t n_settings)
{
    return random_net(seed, all_settings[seed % n_settings]);
}

static bool
is_connected(const struct net_switch *from, const struct net_switch *to,
             struct sset *seen)
{
    if (from == to || !sset_add(seen, from->lab->name)) {
        return from == to;
    }
    for (size_t i = 0; i < from->n_ports; i++) {
        const struct net_port *port = &from->ports[i];

        if (port->far && port->up && is_connected(port->far, to, seen)) {
            return true;
        }
    }
    return false;
}

/* Those that cables connect talk, and the others are told that they cannot. */
static void
expect_pair(struct net *net, struct net_host *a, struct net_host *b)
{
    struct sset seen = SSET_INITIALIZER(&seen);
    bool should = is_connected(a->sw, b->sw, &seen);

    sset_destroy(&seen);
    ofpbuf_list_delete(&a->inbox);
    net_pass_time(net, 2);
    if (net_reaches(net, a->lab->name, b->lab->name) != should) {
        fail_msg("%s to %s: %s", a->lab->name, b->lab->name,
                 ds_cstr(&net->trail));
    }
    if (!should) {
        struct ofpbuf *error = net_take(a);

        REQUIRE(error && ipv4_header(error)->ip_proto == IPPROTO_ICMP);
        ofpbuf_delete(error);
    }
}

/* With no help from a controller. */
static void
expect_running(struct net *net OVS_UNUSED, struct net_host *a,
               struct net_host *b)
{
    ofpbuf_list_delete(&b->inbox);
    net_send(a, net_make_packet(a, b->lab->addresses[0].ip, 1, 100));
    assert_int_equal(ovs_list_size(&b->inbox), 1);
}

TEST(a_restarted_controller_takes_over_every_flow_and_changes_nothing)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct net *net = seeded_net(seed, ARRAY_SIZE(all_settings));
        const char *name = random_domain(net);

        for_all_pairs(net, expect_pair);
        net_advance(net, 2500);

        size_t n_flows = hmap_count(&net_controller(net, name)->flows->all);
        net_restart_controller(net, name);
        for_all_pairs(net, expect_running);
        net_advance(net, 6000);
        for_all_pairs(net, expect_running);

        const struct controller *c = net_controller(net, name);
        assert_int_equal(hmap_count(&c->flows->all), n_flows);
        assert_int_equal(reconciler_count_strays(c->reconciler), 0);
        assert_int_equal(reconciler_stats(c->reconciler)->flow_mods, 0);
        assert_int_equal(reconciler_stats(c->reconciler)->group_mods, 0);
        net_destroy(net);
    }
}

TEST(a_controller_that_comes_back_alone_keeps_what_it_cannot_account_for)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        struct net *net = seeded_net(seed, ARRAY_SIZE(all_settings));

        for_all_pairs(net, expect_pair);
        for (size_t i = 0; i < net->lab->n_domains; i++) {
            net_kill_controller(net, net->lab->domains[i].name);
        }
        for (size_t i = 0; i < net->lab->n_domains; i++) {
            net_restart_controller(net, net->lab->domains[i].name);
            net_advance(net, 6000);
            for_all_pairs(net, expect_running);
        }
        expect_nothing_stale(net);
        net_destroy(net);
    }
}

TEST(a_peer_that_comes_back_before_its_switches_costs_no_flow)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        struct net *net = seeded_net(seed, ARRAY_SIZE(all_settings));
        const struct lab *lab = net->lab;

        for_all_pairs(net, expect_pair);
        for (size_t i = 0; i < lab->n_domains; i++) {
            net_kill_controller(net, lab->domains[i].name);
        }
        for (size_t i = 0; i < lab->n_domains; i++) {
            net_start_controller(net, lab->domains[i].name);
        }
        for (size_t i = 0; i < lab->n_domains; i++) {
            for (size_t j = 0; j < lab->domains[i].n_switches; j++) {
                net_connect_switch(
                    net_switch(net, lab->domains[i].switches[j].name));
            }
            net_advance(net, 6000);
            for_all_pairs(net, expect_running);
        }
        expect_nothing_stale(net);
        net_destroy(net);
    }
}

TEST(a_flow_is_taken_over_as_soon_as_its_destination_is_known_again)
{
    struct net *net = net_create("domains:\n"
                                 "  d1:\n"
                                 "    prefixes: [10.1.1.0/24]\n"
                                 "    switches: [s1, s2]\n"
                                 "    hosts:\n"
                                 "      h1: {switch: s1, ip: 10.1.1.1}\n"
                                 "      h2: {switch: s2, ip: 10.1.1.2}\n"
                                 "links: [[s1, s2]]\n",
                                 1);

    assert_true(net_reaches(net, "h1", "h2"));
    net_kill_controller(net, "d1");
    mock_switch_wipe(&net_switch(net, "s2")->mock);
    net_restart_controller(net, "d1");
    net_advance(net, 500);

    const struct flows *flows = net_controller(net, "d1")->flows;
    assert_int_equal(hmap_count(&flows->all), 0);
    assert_true(net_reaches(net, "h2", "h1"));
    assert_int_equal(hmap_count(&flows->all), 2);
    net_destroy(net);
}

TEST(a_switch_that_fails_just_after_a_restart_is_routed_round_at_once)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        struct net *net = seeded_net(seed, N_SOURCE_ROUTED);
        struct net_switch *sw = random_switch(net);

        for_all_pairs(net, expect_pair);
        net_restart_controller(net, sw->lab->domain->name);
        for (size_t i = 0; i < sw->n_ports; i++) {
            net_set_carrier(sw, i + 1, false);
        }
        net_disconnect_switch(sw);
        net_advance(net, 3250);
        assert_false(recovery_is_holding(sw->domain->controller));
        expect_nothing_stale(net);
        net_destroy(net);
    }
}

TEST(an_audit_is_no_reason_to_give_up_on_a_switch_that_has_just_lost_touch)
{
    struct net *net = seeded_net(0, N_SOURCE_ROUTED);
    struct net_switch *sw = net_switch(net, "s0_0");
    struct controller *c = sw->domain->controller;
    uint64_t changes = reconciler_stats(c->reconciler)->changes;

    REQUIRE(sw->lab->domain->n_switches > 1);
    net_disconnect_switch(sw);
    refresh_all(c);
    assert_non_null(model_find_switch(c->model, sw->lab->dpid));
    assert_int_equal(reconciler_stats(c->reconciler)->changes, changes);
    net_destroy(net);
}

static void
send_and_forget(struct net *net OVS_UNUSED, struct net_host *a,
                struct net_host *b)
{
    ofpbuf_list_delete(&b->inbox);
    net_send(a, net_make_packet(a, b->lab->addresses[0].ip, 1, 100));
    assert_true(ovs_list_size(&b->inbox) <= 1);
}

TEST(backups_neither_loop_nor_copy_however_many_links_fail)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct net *net = seeded_net(seed, ARRAY_SIZE(all_settings));

        for_all_pairs(net, expect_pair);
        for (int i = 0; i < 3; i++) {
            struct net_switch *sw = random_switch(net);

            for (size_t j = 0; j < sw->n_ports; j++) {
                if (sw->ports[j].far && draw(&net->seed, 3)) {
                    net_set_carrier(sw, j + 1, false);
                    for_all_pairs(net, send_and_forget);
                }
            }
        }
        net_destroy(net);
    }
}

static void
make_fault(struct net *net)
{
    struct net_switch *sw = random_switch(net);
    size_t i = draw(&net->seed, sw->n_ports);

    switch (draw(&net->seed, 6)) {
    case 0:
        net_restart_controller(net, random_domain(net));
        break;
    case 1:
        net_disconnect_switch(sw);
        if (draw(&net->seed, 2)) {
            mock_switch_wipe(&sw->mock);
        }
        net_advance(net, 1 + draw(&net->seed, 6000));
        net_connect_switch(sw);
        break;
    case 2:
        net_kill_controller(net, sw->lab->domain->name);
        if (sw->ports[i].far) {
            net_set_carrier(sw, i + 1, !sw->ports[i].up);
        }
        net_advance(net, 500);
        net_restart_controller(net, sw->lab->domain->name);
        break;
    default:
        if (sw->ports[i].far) {
            net_set_carrier(sw, i + 1, !sw->ports[i].up);
        }
    }
    net_advance(net, 2500);
}

static void
heal(struct net *net)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &net->switches) {
        struct net_switch *sw = node->data;

        for (size_t i = 0; i < sw->n_ports; i++) {
            net_set_carrier(sw, i + 1, true);
        }
    }
    net_advance(net, 1000);
    for_all_pairs(net, expect_pair);
    SHASH_FOR_EACH (node, &net->switches) {
        mock_switch_expire(&net_switch(net, node->name)->mock);
    }
    net_advance(net, 7000);
}

TEST(after_any_faults_all_who_are_connected_talk_and_nothing_is_left_behind)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct net *net = seeded_net(seed, N_SOURCE_ROUTED);

        heal(net);

        uint32_t before = net_digest(net);
        for (int i = 0; i < 10; i++) {
            make_fault(net);
            for_all_pairs(net, expect_pair);
            expect_nothing_stale(net);
        }
        heal(net);
        assert_int_equal(net_digest(net), before);
        net_destroy(net);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_restarted_controller_takes_over_every_flow_and_changes_nothing),
        cmocka_unit_test(
            a_controller_that_comes_back_alone_keeps_what_it_cannot_account_for),
        cmocka_unit_test(
            a_peer_that_comes_back_before_its_switches_costs_no_flow),
        cmocka_unit_test(
            a_flow_is_taken_over_as_soon_as_its_destination_is_known_again),
        cmocka_unit_test(
            a_switch_that_fails_just_after_a_restart_is_routed_round_at_once),
        cmocka_unit_test(
            an_audit_is_no_reason_to_give_up_on_a_switch_that_has_just_lost_touch),
        cmocka_unit_test(
            backups_neither_loop_nor_copy_however_many_links_fail),
        cmocka_unit_test(
            after_any_faults_all_who_are_connected_talk_and_nothing_is_left_behind),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
