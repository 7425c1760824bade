/* Flow set-up, held packets and the gateway, on three domains in a row:
 *
 *     h1, h1b - s1a --- s1b === s2 === s3a --- s3b - h3, h3b
 */

#include <netinet/ip_icmp.h>
#include "controller-lite/core/flows.h"
#include "controller-lite/core/hold.h"
#include "controller-lite/packets/ipv4.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

#define ROW(MIDDLE_MTU, LAST_MTU)                                             \
    "controller: {policy: shortest}\n"                                        \
    "domains:\n"                                                              \
    "  d1: {prefixes: 10.1.1.0/24, switches: [s1a, s1b], hosts: {\n"          \
    "       h1: {switch: s1a, ip: 10.1.1.1},\n"                               \
    "       h1b: {switch: s1a, ip: 10.1.1.2}}}\n"                             \
    "  d2: {prefixes: 10.1.2.0/24, switches: [s2]}\n"                         \
    "  d3: {prefixes: 10.1.3.0/24, switches: [s3a, s3b], hosts: {\n"          \
    "       h3: {switch: s3b, ip: 10.1.3.1},\n"                               \
    "       h3b: {switch: s3b, ip: 10.1.3.2}}}\n"                             \
    "links:\n"                                                                \
    "- [s1a, s1b]\n- [s1b, s2]\n"                                             \
    "- {ends: [s2, s3a], mtu: " #MIDDLE_MTU "}\n"                             \
    "- {ends: [s3a, s3b], mtu: " #LAST_MTU "}\n"

#define WIDE ROW(1540, 1540)
#define H3 inet_addr("10.1.3.1")

static void
send_burst(struct net *net, ovs_be32 dst, int n)
{
    struct net_host *h1 = net_host(net, "h1");

    for (int i = 0; i < n; i++) {
        net_send(h1, net_make_packet(h1, dst, i, 100));
    }
    net_settle(net);
}

static void
expect_in_order(struct net_host *host, int n)
{
    for (int i = 0; i < n; i++) {
        struct ofpbuf *frame = net_take(host);

        REQUIRE(frame);
        assert_int_equal(ntohs(ipv4_header(frame)->ip_id), i);
        ofpbuf_delete(frame);
    }
    assert_null(net_take(host));
}

/* Checks the next frame at h1, and returns the MTU that it names. */
static int
expect_error(struct net *net, const char *from, int type, int code,
             const struct ofpbuf *about)
{
    struct ofpbuf *frame = net_take(net_host(net, "h1"));
    REQUIRE(frame && ipv4_check(frame));

    size_t size;
    const struct icmp_header *icmp = ipv4_payload(frame, &size);
    assert_int_equal(ipv4_src(frame), inet_addr(from));
    assert_int_equal(icmp->icmp_type, type);
    assert_int_equal(icmp->icmp_code, code);
    if (about) {
        /* All but the TTL and the checksum. */
        const char *quote = (const char *) (icmp + 1);
        const char *sent = (const char *) ipv4_header(about);

        assert_memory_equal(quote, sent, 8);
        assert_memory_equal(quote + 12, sent + 12, 16);
    }

    int mtu = ntohs(icmp->icmp_fields.frag.mtu);
    ofpbuf_delete(frame);
    return mtu;
}

TEST(a_burst_to_a_silent_host_arrives_in_order_however_messages_interleave)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct net *net = net_create(WIDE, seed);

        /* The source holds it for the border's entry, and the destination
         * until the host answers the second probe. */
        net_host(net, "h3")->mute = true;
        send_burst(net, H3, 30);
        net_host(net, "h3")->mute = false;
        net_advance(net, 500);
        expect_in_order(net_host(net, "h3"), 30);
        assert_int_equal(net_controller(net, "d1")->stats.flow_setup, 1);
        assert_int_equal(net_controller(net, "d1")->stats.other, 29);
        assert_int_equal(net_controller(net, "d2")->stats.flow_setup, 0);
        assert_int_equal(net_controller(net, "d2")->stats.other, 0);
        assert_int_equal(net_controller(net, "d3")->stats.flow_setup, 1);

        send_burst(net, inet_addr("10.1.1.2"), 30);
        expect_in_order(net_host(net, "h1b"), 30);
        assert_int_equal(net_controller(net, "d1")->stats.flow_setup, 2);
        net_destroy(net);
    }
}

TEST(no_packet_of_a_burst_overtakes_one_that_is_with_the_controller)
{
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct net *net = net_create(WIDE, seed);
        struct net_host *h1 = net_host(net, "h1");

        /* The border is slow at first, so the controller sees a burst. */
        assert_true(net_reaches(net, "h3", "h3b"));
        for (int i = 0; i < 200; i++) {
            net_switch(net, "s1b")->stalled = i < 20;
            net_send(h1, net_make_packet(h1, H3, i, 100));
            net_step(net);
        }
        net_settle(net);
        expect_in_order(net_host(net, "h3"), 200);

        /* After a pause the switches take over. */
        net_advance(net, 5);
        net_send(h1, net_make_packet(h1, H3, 0, 100));
        expect_in_order(net_host(net, "h3"), 1);
        net_destroy(net);
    }
}

TEST(packets_wait_for_the_border_within_a_bound)
{
    struct net *net = net_create(WIDE, 1);
    const struct controller *d1 = net_controller(net, "d1");

    assert_true(net_reaches(net, "h3", "h3b"));
    net_switch(net, "s1b")->stalled = true;
    send_burst(net, H3, MAX_HELD_PACKETS + 10);
    assert_null(net_take(net_host(net, "h3")));
    assert_int_equal(d1->stats.held_dropped, 10);

    /* Other flows do not wait. */
    assert_true(net_reaches(net, "h1", "h1b"));

    net_switch(net, "s1b")->stalled = false;
    net_settle(net);
    expect_in_order(net_host(net, "h3"), MAX_HELD_PACKETS);
    assert_int_equal(d1->held_bytes.all, 0);
    net_destroy(net);
}

TEST(a_flow_on_a_known_route_costs_one_message_and_one_entry)
{
    struct net *net = net_create(WIDE, 1);
    const struct controller *d1 = net_controller(net, "d1");

    assert_true(net_reaches(net, "h1", "h3"));
    assert_true(net_reaches(net, "h3b", "h3"));

    struct reconciler_stats before = *reconciler_stats(d1->reconciler);
    size_t n_entries =
        hmap_count(&net_switch(net, "s1a")->mock.tables.entries);
    assert_true(net_reaches(net, "h1", "h3b"));
    assert_string_equal(ds_cstr(&net->trail), "s1a s1b s2 s3a s3b");
    assert_int_equal(reconciler_stats(d1->reconciler)->flow_mods,
                     before.flow_mods + 1);
    assert_int_equal(reconciler_stats(d1->reconciler)->group_mods,
                     before.group_mods);
    assert_int_equal(hmap_count(&net_switch(net, "s1a")->mock.tables.entries),
                     n_entries + 1);
    net_destroy(net);
}

TEST(losing_the_route_changes_the_group_and_no_flow)
{
    struct net *net = net_create(WIDE, 1);
    struct net_switch *s2 = net_switch(net, "s2");
    const struct controller *d1 = net_controller(net, "d1");

    assert_true(net_reaches(net, "h1", "h3"));
    assert_true(net_reaches(net, "h1", "h3b"));

    uint64_t group_mods = reconciler_stats(d1->reconciler)->group_mods;
    net_set_carrier(s2, net_port_towards(s2, "s3a"), false);
    net_settle(net);
    assert_int_equal(reconciler_stats(d1->reconciler)->group_mods,
                     group_mods + 1);
    assert_false(net_reaches(net, "h1", "h3"));
    expect_error(net, "10.1.1.254", ICMP_DEST_UNREACH, ICMP_NET_UNREACH, NULL);

    net_set_carrier(s2, net_port_towards(s2, "s3a"), true);
    net_advance(net, 250);
    assert_true(net_reaches(net, "h1", "h3"));
    assert_int_equal(d1->stats.flow_setup, 2);
    net_destroy(net);
}

TEST(an_absent_host_is_reported_by_its_own_domain)
{
    struct net *net = net_create(WIDE, 1);

    send_burst(net, inet_addr("10.1.3.77"), 1);
    net_advance(net, 1750);
    assert_null(net_take(net_host(net, "h1")));
    net_advance(net, 250);
    expect_error(net, "10.1.3.254", ICMP_DEST_UNREACH, ICMP_HOST_UNREACH,
                 NULL);
    assert_int_equal(net_controller(net, "d3")->held_bytes.all, 0);
    net_destroy(net);
}

TEST(each_domain_reports_a_spent_ttl_and_quotes_the_packet_as_it_was_sent)
{
    static const char *const gateways[] = { "10.1.1.254", "10.1.2.254",
                                            "10.1.3.254" };
    struct net *net = net_create(WIDE, 1);
    struct net_host *h1 = net_host(net, "h1");
    uint32_t transit = mock_switch_digest(&net_switch(net, "s2")->mock);

    for (int ttl = 1; ttl <= 3; ttl++) {
        struct ofpbuf *frame = net_make_packet(h1, H3, ttl, 100);

        ipv4_set_ttl(frame, ttl);
        net_send(h1, ofpbuf_clone(frame));
        net_settle(net);
        expect_error(net, gateways[ttl - 1], ICMP_TIME_EXCEEDED, 0, frame);
        ofpbuf_delete(frame);
    }
    assert_int_equal(mock_switch_digest(&net_switch(net, "s2")->mock),
                     transit);
    assert_int_equal(net_controller(net, "d2")->stats.flow_setup, 0);
    net_destroy(net);
}

TEST(errors_are_limited_for_each_sender)
{
    struct net *net = net_create(WIDE, 1);
    struct net_host *h1 = net_host(net, "h1"), *h1b = net_host(net, "h1b");

    send_burst(net, inet_addr("192.0.2.1"), 200);
    assert_int_equal(ovs_list_size(&h1->inbox), 50);
    assert_int_equal(net_controller(net, "d1")->stats.icmp_limited, 150);

    net_send(h1b, net_make_packet(h1b, inet_addr("192.0.2.1"), 0, 100));
    net_settle(net);
    assert_int_equal(ovs_list_size(&h1b->inbox), 1);

    net_advance(net, 100);
    send_burst(net, inet_addr("192.0.2.1"), 200);
    assert_int_equal(ovs_list_size(&h1->inbox), 60);
    net_destroy(net);
}

/* The mock cables fail the test if a frame is over their MTU. */
static void
check_mtu(const char *lab, const char *gateway, int mtu)
{
    struct net *net = net_create(lab, 1);
    struct net_host *h1 = net_host(net, "h1"), *h3 = net_host(net, "h3");
    struct ofpbuf *frame = net_make_packet(h1, H3, 1, mtu + 1);

    assert_true(net_reaches(net, "h3", "h1"));
    net_send(h1, ofpbuf_clone(frame));
    net_settle(net);
    assert_int_equal(ovs_list_size(&h3->inbox), 2);
    ofpbuf_list_delete(&h3->inbox);

    ipv4_header(frame)->ip_frag_off = htons(IP_DONT_FRAGMENT);
    ipv4_set_ttl(frame, 64);
    net_send(h1, ofpbuf_clone(frame));
    net_settle(net);
    assert_int_equal(
        expect_error(net, gateway, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, frame),
        mtu);

    /* What fits needs no controller. */
    net_send(h1, net_make_packet(h1, H3, 0, mtu));
    expect_in_order(h3, 1);
    ofpbuf_delete(frame);
    net_destroy(net);
}

TEST(the_source_knows_the_mtu_of_the_route_less_the_option)
{
    /* Two waypoints take 12 bytes. */
    check_mtu(ROW(1500, 1540), "10.1.1.254", 1488);
}

TEST(the_destination_guards_the_stretch_to_the_host)
{
    check_mtu(ROW(1540, 1400), "10.1.3.254", 1400);
}

TEST(an_address_moves_only_when_its_holder_stops_answering)
{
    struct net *net = net_create(WIDE, 1);
    struct net_host *h1 = net_host(net, "h1"), *h1b = net_host(net, "h1b");
    struct ofpbuf *claim = net_make_packet(h1, H3, 0, 100);

    ((struct eth_header *) claim->data)->eth_src = h1b->lab->mac;
    assert_true(net_reaches(net, "h1", "h3"));
    for (int round = 0; round < 4; round++) {
        h1->mute = round >= 2;
        net_send(h1b, ofpbuf_clone(claim));
        net_settle(net);
        net_advance(net, 500);
        expect_in_order(net_host(net, "h3"), round == 3);
    }
    ofpbuf_delete(claim);
    net_destroy(net);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            a_burst_to_a_silent_host_arrives_in_order_however_messages_interleave),
        cmocka_unit_test(
            no_packet_of_a_burst_overtakes_one_that_is_with_the_controller),
        cmocka_unit_test(packets_wait_for_the_border_within_a_bound),
        cmocka_unit_test(
            a_flow_on_a_known_route_costs_one_message_and_one_entry),
        cmocka_unit_test(losing_the_route_changes_the_group_and_no_flow),
        cmocka_unit_test(an_absent_host_is_reported_by_its_own_domain),
        cmocka_unit_test(
            each_domain_reports_a_spent_ttl_and_quotes_the_packet_as_it_was_sent),
        cmocka_unit_test(errors_are_limited_for_each_sender),
        cmocka_unit_test(
            the_source_knows_the_mtu_of_the_route_less_the_option),
        cmocka_unit_test(the_destination_guards_the_stretch_to_the_host),
        cmocka_unit_test(
            an_address_moves_only_when_its_holder_stops_answering),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
