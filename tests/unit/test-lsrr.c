/* The two actions on packets in memory, and their OpenFlow encoding. */

#include "csum.h"
#include "datapath-ext/lsrr-execute.h"
#include "datapath-ext/lsrr-xlate.h"
#include "datapath-ext/lsrr.h"
#include "dp-packet.h"
#include "dpif-provider.h"
#include "flow.h"
#include "netlink.h"
#include "odp-netlink.h"
#include "random.h"
#include "tests/unit/support/testing.h"

#define MACS "020000000002 020000000001 "
#define ETH MACS "0800 "
#define UDP " 03e807d0000c063263737273"

/* The worked example in docs/actions.md. */
#define ORIGINAL "4500002000010000401162c7 0a010101 0a010303" UDP
#define PUSHED                                                                \
    "4800002c00010000401185b1 0a010101 64400201 01830b04 64400301 "           \
    "0a010303" UDP
#define SWAPPED                                                               \
    "4800002c00010000401185ad 0a010101 64400301 01830b08 64400201 "           \
    "0a010303" UDP

static const ovs_be32 example_route[] = { CONSTANT_HTONL(0x64400201),
                                          CONSTANT_HTONL(0x64400301) };

/* Sets the layer offsets as the datapath does, and returns the next address
 * that it would match on. */
static ovs_be32
parse(struct dp_packet *packet)
{
    struct flow flow;

    pkt_metadata_init(&packet->md, 0);
    flow_extract(packet, &flow);
    return flow.lsrr_next;
}

static struct dp_packet *
packet_from_hex(const char *hex)
{
    struct dp_packet *packet = dp_packet_new_with_headroom(0, 2);

    assert_string_equal(dp_packet_put_hex(packet, hex, NULL), "");
    parse(packet);
    return packet;
}

/* Returns the example's packet with 'options', and a wrong checksum. */
static struct dp_packet *
packet_with_options(const char *options)
{
    size_t len = strlen(options) / 2;
    char *hex = xasprintf(ETH "4%zx00%04zx00010000 40110000 0a010101 0a010303"
                              "%s" UDP,
                          5 + len / 4, 32 + len, options);
    struct dp_packet *packet = packet_from_hex(hex);

    free(hex);
    return packet;
}

static void
assert_packets_equal(const struct dp_packet *a, const struct dp_packet *b)
{
    assert_int_equal(dp_packet_size(a), dp_packet_size(b));
    assert_memory_equal(dp_packet_data(a), dp_packet_data(b),
                        dp_packet_size(a));
    assert_int_equal(a->l3_ofs, b->l3_ofs);
    assert_int_equal(a->l4_ofs, b->l4_ofs);
    assert_int_equal(a->l2_pad_size, b->l2_pad_size);
}

static void
assert_packet_is(const struct dp_packet *packet, const char *hex)
{
    struct dp_packet *expected = packet_from_hex(hex);

    assert_packets_equal(packet, expected);
    dp_packet_delete(expected);
}

static void
push_batch(struct dp_packet_batch *batch, const ovs_be32 addrs[], size_t n)
{
    struct ofpbuf action;

    ofpbuf_init(&action, 0);
    nl_msg_put_unspec(&action, OVS_ACTION_ATTR_LSRR_PUSH, addrs,
                      n * sizeof *addrs);
    lsrr_execute_push(batch, action.data);
    ofpbuf_uninit(&action);
}

/* These two return false if the action has dropped and freed the packet. */
static bool
push(struct dp_packet *packet, const ovs_be32 addrs[], size_t n)
{
    struct dp_packet_batch batch;

    dp_packet_batch_init_packet(&batch, packet);
    push_batch(&batch, addrs, n);
    return !dp_packet_batch_is_empty(&batch);
}

static bool
next(struct dp_packet *packet)
{
    struct dp_packet_batch batch;

    dp_packet_batch_init_packet(&batch, packet);
    lsrr_execute_next(&batch);
    return !dp_packet_batch_is_empty(&batch);
}

TEST(the_worked_example_holds_under_any_link_header)
{
#define STAGES(L2, PAD)                                                       \
    {                                                                         \
        L2 ORIGINAL PAD, L2 PUSHED PAD, L2 SWAPPED PAD                        \
    }
    static const char *const cases[][3] = {
        STAGES(ETH, ""),
        STAGES(ETH, "a5a5a5a5a5a5"),
        STAGES(MACS "8100 0005 0800", ""),
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct dp_packet *packet = packet_from_hex(cases[i][0]);

        assert_true(push(packet, example_route, 2));
        assert_packet_is(packet, cases[i][1]);
        assert_true(next(packet));
        assert_packet_is(packet, cases[i][2]);
        assert_true(next(packet));
        assert_packet_is(packet, cases[i][0]);
        dp_packet_delete(packet);
    }
}

static ovs_be16
header_sum(const struct dp_packet *packet)
{
    return csum(dp_packet_l3(packet), packet->l4_ofs - packet->l3_ofs);
}

/* Half of the packets have a wrong checksum, which must stay just as wrong. */
TEST(a_push_and_n_swaps_visit_each_address_and_undo_it)
{
    random_set_seed(791);
    for (int i = 0; i < 20000; i++) {
        size_t n = 1 + random_range(LSRR_MAX_WAYPOINTS);
        struct dp_packet *original = packet_with_options(
            n < LSRR_MAX_WAYPOINTS && i % 3 ? "94040000" : "");
        struct ip_header *ip = dp_packet_l3(original);
        ovs_be32 addrs[LSRR_MAX_WAYPOINTS + 1];

        random_bytes(addrs, sizeof addrs);
        random_bytes(&ip->ip_id, sizeof ip->ip_id);
        put_16aligned_be32(&ip->ip_dst, addrs[n]);
        ip->ip_csum = i % 2 ? header_sum(original) : htons(i);

        struct dp_packet *packet = dp_packet_clone(original);
        assert_true(push(packet, addrs, n));
        for (size_t hop = 0; hop < n; hop++) {
            ip = dp_packet_l3(packet);
            assert_int_equal(get_16aligned_be32(&ip->ip_dst), addrs[hop]);
            assert_int_equal(header_sum(packet), header_sum(original));
            assert_int_equal(parse(packet), addrs[hop + 1]);
            assert_true(next(packet));
        }
        assert_packets_equal(packet, original);
        dp_packet_delete(packet);
        dp_packet_delete(original);
    }
}

TEST(options_are_judged_by_reason)
{
    static const struct {
        const char *options;
        enum lsrr_error push, next;
    } cases[] = {
        { "", LSRR_OK, LSRR_NO_OPTION },
        { "00830704", LSRR_OK, LSRR_NO_OPTION },
        { "01010107", LSRR_MALFORMED, LSRR_NO_OPTION },
        { "07010000", LSRR_MALFORMED, LSRR_NO_OPTION },
        { "07050000", LSRR_MALFORMED, LSRR_NO_OPTION },
        { "8307040102030400", LSRR_SECOND_ROUTE, LSRR_NO_OPTION },
        { "0189070401020304", LSRR_SECOND_ROUTE, LSRR_NO_OPTION },
        { "0183070401020304", LSRR_SECOND_ROUTE, LSRR_OK },
        { "0183070801020304", LSRR_SECOND_ROUTE, LSRR_ROUTE_USED_UP },
        { "01830304", LSRR_SECOND_ROUTE, LSRR_ROUTE_USED_UP },
        { "0183070001020304", LSRR_SECOND_ROUTE, LSRR_MALFORMED },
        { "0183070501020304", LSRR_SECOND_ROUTE, LSRR_MALFORMED },
        { "0183060401020304", LSRR_SECOND_ROUTE, LSRR_MALFORMED },
        { "01830b0401020304", LSRR_SECOND_ROUTE, LSRR_MALFORMED },
        { "018307040102030494050000", LSRR_SECOND_ROUTE, LSRR_MALFORMED },
        { "018307040102030489030400", LSRR_SECOND_ROUTE, LSRR_SECOND_ROUTE },
        { "071b0400000000000000000000000000000000000000000000000000", LSRR_OK,
          LSRR_NO_OPTION },
        { "071f040000000000000000000000000000000000000000000000000000000000",
          LSRR_HEADER_FULL, LSRR_NO_OPTION },
    };
    struct lsrr_route route;

    lsrr_route_init(&route, example_route, 2);
    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct dp_packet *packet = packet_with_options(cases[i].options);
        struct ip_header *ip = dp_packet_l3(packet);

        assert_int_equal(lsrr_check_push(ip, &route), cases[i].push);
        assert_int_equal(lsrr_check_next(ip), cases[i].next);
        dp_packet_delete(packet);
    }
}

TEST(the_total_length_may_reach_65535_but_not_pass_it)
{
    struct ip_header ip = { .ip_ihl_ver = 0x45, .ip_tot_len = htons(65523) };
    struct lsrr_route route;

    lsrr_route_init(&route, example_route, 2);
    assert_int_equal(lsrr_check_push(&ip, &route), LSRR_OK);
    ip.ip_tot_len = htons(65524);
    assert_int_equal(lsrr_check_push(&ip, &route), LSRR_TOO_LONG);
}

TEST(a_bare_header_is_undone_without_its_payload)
{
    struct dp_packet *quote = packet_from_hex(ETH PUSHED);
    struct dp_packet *original = packet_from_hex(ETH ORIGINAL);
    struct ip_header *ip = dp_packet_l3(quote);
    size_t removed;

    assert_int_equal(lsrr_next(ip, 31, &removed), LSRR_TRUNCATED);
    assert_int_equal(lsrr_next(ip, 32, &removed), LSRR_OK);
    assert_int_equal(removed, 0);
    assert_int_equal(lsrr_next(ip, 32, &removed), LSRR_OK);
    assert_int_equal(removed, 12);
    assert_memory_equal((char *) ip + 12, dp_packet_l3(original), 20);
    dp_packet_delete(quote);
    dp_packet_delete(original);
}

TEST(drops_leave_the_rest_of_the_batch_in_order)
{
    static const char *const frames[] = {
        ETH PUSHED,
        ETH ORIGINAL,
        ETH "4500",
        MACS "86dd" ORIGINAL,
        MACS "8847 00000140" ORIGINAL,
        ETH ORIGINAL "00",
        MACS,
    };
    struct dp_packet_batch batch;

    dp_packet_batch_init(&batch);
    for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
        dp_packet_batch_add(&batch, packet_from_hex(frames[i]));
    }
    push_batch(&batch, example_route, 2);
    assert_int_equal(dp_packet_batch_size(&batch), 2);
    assert_packet_is(batch.packets[0], ETH PUSHED);
    assert_packet_is(batch.packets[1], ETH PUSHED "00");
    dp_packet_delete_batch(&batch, true);
}

TEST(a_buffer_that_cannot_grow_is_used_to_its_last_byte)
{
    for (size_t headroom = 10; headroom <= 12; headroom += 2) {
        struct dp_packet *packet = dp_packet_new(0);
        uint64_t fixed[16];

        dp_packet_use(packet, fixed, sizeof fixed);
        packet->source = DPBUF_STACK;
        dp_packet_reserve(packet, headroom);
        dp_packet_put_hex(packet, ETH ORIGINAL, NULL);
        parse(packet);
        assert_int_equal(push(packet, example_route, 2), headroom == 12);
        if (headroom == 12) {
            assert_ptr_equal(dp_packet_data(packet), fixed);
            assert_packet_is(packet, ETH PUSHED);
            dp_packet_delete(packet);
        }
    }
}

TEST(a_push_finishes_an_offloaded_checksum)
{
    struct dp_packet *packet = packet_from_hex(ETH ORIGINAL);
    struct udp_header *udp = dp_packet_l4(packet);

    udp->udp_csum = htons(0x1823); /* The pseudo-header's sum. */
    dp_packet_hwol_set_csum_udp(packet);
    assert_true(push(packet, example_route, 2));
    assert_packet_is(packet, ETH PUSHED);
    assert_false(dp_packet_hwol_l4_mask(packet));
    dp_packet_delete(packet);
}

/* A NIC sums over the waypoint, so what it says of the packet is void. */
TEST(the_last_swap_forgets_a_nics_bad_checksum_verdict)
{
    struct dp_packet *packet = packet_from_hex(ETH SWAPPED);

    *dp_packet_ol_flags_ptr(packet) |= DP_PACKET_OL_RX_L4_CKSUM_BAD;
    assert_true(next(packet));
    assert_false(dp_packet_l4_checksum_bad(packet));
    assert_false(dp_packet_l4_checksum_valid(packet));
    dp_packet_delete(packet);
}

static enum ofperr
decode(const char *hex, struct ofpbuf *ofpacts)
{
    struct ofpbuf wire;

    ofpbuf_init(&wire, 0);
    ofpbuf_put_hex(&wire, hex, NULL);
    enum ofperr error = ofpacts_pull_openflow_actions(
        &wire, wire.size, OFP13_VERSION, NULL, NULL, ofpacts);
    ofpbuf_uninit(&wire);
    return error;
}

#define WIRE_PUSH(LEN, N) "ffff" LEN "00002320 051e" N "00000000"
#define WIRE_NEXT "ffff 0010 00002320 051f 000000000000"

TEST(the_wire_format_is_as_documented)
{
    struct ofpbuf ofpacts, wire, expected;
    const char *hex = WIRE_PUSH("0018", "0001") "64400201 00000000" WIRE_NEXT;

    ofpbuf_init(&ofpacts, 0);
    ofpbuf_init(&wire, 0);
    ofpbuf_init(&expected, 0);
    assert_int_equal(decode(hex, &ofpacts), 0);
    assert_int_equal(ofpact_get_LSRR_PUSH(ofpacts.data)->addrs[0],
                     example_route[0]);
    ofpacts_put_openflow_actions(ofpacts.data, ofpacts.size, &wire,
                                 OFP13_VERSION);
    ofpbuf_put_hex(&expected, hex, NULL);
    assert_true(ofpbuf_equal(&wire, &expected));

    assert_int_equal(decode(WIRE_PUSH("0010", "0000"), &ofpacts),
                     OFPERR_OFPBAC_BAD_ARGUMENT);
    assert_int_equal(decode(WIRE_PUSH("0010", "000a"), &ofpacts),
                     OFPERR_OFPBAC_BAD_ARGUMENT);
    assert_int_equal(decode(WIRE_PUSH("0010", "0001"), &ofpacts),
                     OFPERR_OFPBAC_BAD_LEN);
    assert_int_equal(
        decode(WIRE_PUSH("0018", "0001") "64400201 64400301", &ofpacts),
        OFPERR_NXBAC_MUST_BE_ZERO);
    ofpbuf_uninit(&ofpacts);
    ofpbuf_uninit(&wire);
    ofpbuf_uninit(&expected);
}

TEST(the_kernel_datapath_refuses_even_a_nested_action)
{
    const struct dpif kernel = { .dpif_class = &dpif_netlink_class };
    const struct dpif userspace = { .dpif_class = &dpif_netdev_class };
    struct ofpbuf ofpacts;

    ofpbuf_init(&ofpacts, 0);
    ofpact_put_OUTPUT(&ofpacts);
    assert_int_equal(lsrr_check_datapath(&kernel, ofpacts.data, ofpacts.size),
                     0);

    /* clone(lsrr_next). */
    assert_int_equal(
        decode("ffff 0020 00002320 002a 000000000000" WIRE_NEXT, &ofpacts), 0);
    assert_int_equal(lsrr_check_datapath(&kernel, ofpacts.data, ofpacts.size),
                     OFPERR_NXBAC_LSRR_DATAPATH_SUPPORT);
    assert_int_equal(
        lsrr_check_datapath(&userspace, ofpacts.data, ofpacts.size), 0);
    ofpbuf_uninit(&ofpacts);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_worked_example_holds_under_any_link_header),
        cmocka_unit_test(a_push_and_n_swaps_visit_each_address_and_undo_it),
        cmocka_unit_test(options_are_judged_by_reason),
        cmocka_unit_test(the_total_length_may_reach_65535_but_not_pass_it),
        cmocka_unit_test(a_bare_header_is_undone_without_its_payload),
        cmocka_unit_test(drops_leave_the_rest_of_the_batch_in_order),
        cmocka_unit_test(a_buffer_that_cannot_grow_is_used_to_its_last_byte),
        cmocka_unit_test(a_push_finishes_an_offloaded_checksum),
        cmocka_unit_test(the_last_swap_forgets_a_nics_bad_checksum_verdict),
        cmocka_unit_test(the_wire_format_is_as_documented),
        cmocka_unit_test(the_kernel_datapath_refuses_even_a_nested_action),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
