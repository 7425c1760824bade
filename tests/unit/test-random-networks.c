/* Real controllers on random networks, against brute force. */

#include "controller-lite/core/flows.h"
#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/random-lab.h"
#include "tests/unit/support/testing.h"

#define N_SEEDS 25

static struct net *
random_net(uint64_t seed)
{
    char *text = random_lab(seed, "{policy: shortest}");
    struct net *net = net_create(text, seed);

    free(text);
    return net;
}

static void
check_pair(struct net *net, const struct net_host *a, const struct net_host *b)
{
    const struct lab_domain *to = b->lab->sw->domain;
    int n_crossings, n_hops;

    REQUIRE(brute_force_shortest(net, a->sw, to, &n_crossings, &n_hops));
    assert_true(net_reaches(net, a->lab->name, b->lab->name));
    if (!n_crossings) {
        return;
    }

    const struct live_flow *flow =
        flows_find(a->sw->domain->controller->flows, a->lab->addresses[0].ip,
                   b->lab->addresses[0].ip);
    REQUIRE(flow);
    assert_int_equal(flow->group->route->metric, n_hops);

    /* The TTL counts the domains that the packet really crossed. */
    struct net_host *receiver = net_host(net, b->lab->name);
    net_send(net_host(net, a->lab->name),
             net_make_packet(a, b->lab->addresses[0].ip, 2, 1500));

    struct ofpbuf *got = net_take(receiver);
    REQUIRE(got);
    assert_int_equal(ipv4_header(got)->ip_ttl, 64 - (n_crossings + 1));
    ofpbuf_delete(got);
}

static void
check_all_pairs(struct net *net)
{
    const struct shash_node *a, *b;

    SHASH_FOR_EACH (a, &net->hosts) {
        SHASH_FOR_EACH (b, &net->hosts) {
            if (a != b) {
                check_pair(net, a->data, b->data);
            }
        }
    }
}

TEST(every_host_reaches_every_other_by_the_shortest_route)
{
    for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
        struct net *net = random_net(seed);

        check_all_pairs(net);
        net_destroy(net);
    }
}

static uint32_t
digest_all(const struct net *net)
{
    const struct shash_node *node;
    uint32_t digest = 0;

    SHASH_FOR_EACH (node, &net->switches) {
        digest += hash_string(
            node->name,
            mock_switch_digest(&net_switch(net, node->name)->mock));
    }
    return digest;
}

static void
expire_all(struct net *net)
{
    const struct shash_node *node;

    net_advance(net, 1500);
    SHASH_FOR_EACH (node, &net->switches) {
        mock_switch_expire(&net_switch(net, node->name)->mock);
    }
    net_advance(net, 2500);
}

/* Pulls or plugs a link, and keeps traffic going while the tables change: the
 * mock switches fail the test if a packet loops. */
static void
toggle_under_traffic(struct net *net, const struct lab_link *link, bool up)
{
    struct net_switch *sw = net_switch(net, link->ends[0]->name);

    net_set_carrier(sw, net_port_towards(sw, link->ends[1]->name), up);
    while (net_step(net)) {
        const struct lab_domain *domain = link->ends[0]->domain;
        struct net_host *a = net_host(
            net, domain->hosts[draw(&net->seed, domain->n_hosts)].name);
        const struct net_host *b = net_host(
            net, domain->hosts[draw(&net->seed, domain->n_hosts)].name);

        if (a != b && !draw(&net->seed, 3)) {
            net_send(a, net_make_packet(a, b->lab->addresses[0].ip, 3, 64));
        }
    }
    net_advance(net, 250);
}

TEST(the_tables_are_as_before_once_links_are_back_and_flows_have_expired)
{
    for (uint64_t seed = 0; seed < N_SEEDS; seed++) {
        struct net *net = random_net(seed);
        const struct lab *lab = net->lab;

        check_all_pairs(net);
        expire_all(net);

        uint32_t before = digest_all(net);
        check_all_pairs(net);
        assert_int_not_equal(digest_all(net), before);
        for (int i = 0; i < 4; i++) {
            const struct lab_link *link =
                &lab->links[draw(&net->seed, lab->n_links)];

            toggle_under_traffic(net, link, false);
            toggle_under_traffic(net, link, true);
        }
        net_advance(net, 2500);
        check_all_pairs(net);
        expire_all(net);
        assert_int_equal(digest_all(net), before);
        net_destroy(net);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_host_reaches_every_other_by_the_shortest_route),
        cmocka_unit_test(
            the_tables_are_as_before_once_links_are_back_and_flows_have_expired),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
