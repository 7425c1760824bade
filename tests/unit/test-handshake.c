/* What a controller learns of a switch as it connects, and how long it waits.
 */

#include "controller-lite/openflow/handshake.h"
#include "openvswitch/ofp-switch.h"
#include "openvswitch/ofpbuf.h"
#include "tests/unit/support/testing.h"

struct rig {
    struct channel channel;
    struct ovs_list requests;
    struct handshake *handshake;
};

static size_t table_bytes;

static void
keep_request(struct channel *channel, struct ofpbuf *message)
{
    ofpmsg_update_length(message);
    ovs_list_push_back(&CONTAINER_OF(channel, struct rig, channel)->requests,
                       &message->list_node);
}

static void
start(struct rig *rig)
{
    rig->channel = (struct channel){ OFP13_VERSION, .send = keep_request };
    ovs_list_init(&rig->requests);
    rig->handshake = handshake_start(&rig->channel, &table_bytes, 0);
}

static void
stop(struct rig *rig)
{
    handshake_destroy(rig->handshake);
    ofpbuf_list_delete(&rig->requests);
}

static const struct ofp_header *
request(const struct rig *rig, enum ofptype wanted)
{
    const struct ofpbuf *message;

    LIST_FOR_EACH (message, list_node, &rig->requests) {
        enum ofptype type;

        if (!ofptype_decode(&type, message->data) && type == wanted) {
            return message->data;
        }
    }
    REQUIRE(false);
}

/* Frees 'reply'.  Returns whether the switch will still do. */
static bool
answer(struct rig *rig, struct ofpbuf *reply, long long int now)
{
    ofpmsg_update_length(reply);

    char *fault = handshake_receive(rig->handshake, reply->data, now);
    bool is_accepted = !fault;
    ofpbuf_delete(reply);
    free(fault);
    return is_accepted;
}

static struct ofpbuf *
stats_reply(const struct rig *rig, enum ofptype asked, size_t size)
{
    struct ofpbuf *reply = ofpraw_alloc_stats_reply(request(rig, asked), size);

    ofpbuf_put_zeros(reply, size);
    return reply;
}

static bool
send_flows(struct rig *rig, size_t size, long long int now)
{
    return answer(rig, stats_reply(rig, OFPTYPE_FLOW_STATS_REQUEST, size),
                  now);
}

static bool
refuse(struct rig *rig, enum ofptype asked)
{
    return answer(
        rig, ofperr_encode_reply(OFPERR_OFPBRC_BAD_STAT, request(rig, asked)),
        0);
}

static const struct switch_info *
finish(struct rig *rig)
{
    const struct ofputil_switch_features features = { .datapath_id = 7 };

    REQUIRE(answer(rig,
                   ofputil_encode_switch_features(
                       &features, channel_protocol(&rig->channel),
                       request(rig, OFPTYPE_FEATURES_REQUEST)->xid),
                   0));
    REQUIRE(
        answer(rig, stats_reply(rig, OFPTYPE_PORT_DESC_STATS_REQUEST, 0), 0));
    return handshake_result(rig->handshake);
}

TEST(tables_are_handed_over_in_order)
{
    struct rig rig;

    start(&rig);
    REQUIRE(send_flows(&rig, 64, 0) && send_flows(&rig, 128, 0));

    const struct ovs_list *tables = finish(&rig)->tables;
    assert_int_equal(ovs_list_size(tables), 2);
    assert_int_equal(ofpbuf_from_list(tables->next)->size, 16 + 64);
    assert_int_equal(ofpbuf_from_list(tables->prev)->size, 16 + 128);
    stop(&rig);
}

TEST(a_switch_may_refuse_all_but_its_features_and_ports)
{
    struct rig rig;

    start(&rig);
    assert_true(refuse(&rig, OFPTYPE_DESC_STATS_REQUEST));
    assert_true(refuse(&rig, OFPTYPE_METER_CONFIG_STATS_REQUEST));
    assert_true(refuse(&rig, OFPTYPE_GROUP_DESC_STATS_REQUEST));
    assert_true(refuse(&rig, OFPTYPE_FLOW_STATS_REQUEST));
    assert_false(refuse(&rig, OFPTYPE_FEATURES_REQUEST));
    assert_false(refuse(&rig, OFPTYPE_PORT_DESC_STATS_REQUEST));
    assert_null(finish(&rig)->no_lsrr);
    stop(&rig);
}

TEST(only_open_vswitch_is_known_to_tell_liveness)
{
    for (int is_ovs = 0; is_ovs < 2; is_ovs++) {
        struct rig rig;

        start(&rig);

        struct ofpbuf *reply = stats_reply(&rig, OFPTYPE_DESC_STATS_REQUEST,
                                           sizeof(struct ofp_desc_stats));
        struct ofp_desc_stats *desc = reply->msg;
        ovs_strlcpy(desc->hw_desc, is_ovs ? "Open vSwitch" : "Other",
                    sizeof desc->hw_desc);
        REQUIRE(answer(&rig, reply, 0));
        assert_int_equal(finish(&rig)->tells_liveness, is_ovs);
        stop(&rig);
    }
}

/* Returns the second in which the switch is given up. */
static int
seconds_allowed(size_t bytes_per_s)
{
    struct rig rig;
    int s = 0;

    start(&rig);
    for (; s * 1000LL < handshake_deadline(rig.handshake); s++) {
        REQUIRE(send_flows(&rig, bytes_per_s, s * 1000LL));
    }
    stop(&rig);
    return s;
}

TEST(progress_buys_time_but_a_drip_does_not)
{
    assert_in_range(seconds_allowed(64), 10, 11);
    assert_int_equal(seconds_allowed(32000), 600);
}

TEST(all_handshakes_share_one_allowance)
{
    const size_t others = MAX_TABLE_BYTES - 100000;
    struct rig a, b;

    table_bytes = others;
    start(&a);
    start(&b);
    assert_true(send_flows(&a, 60000, 0));
    assert_false(send_flows(&b, 60000, 0));
    stop(&a);
    assert_true(send_flows(&b, 60000, 0));
    stop(&b);
    assert_int_equal(table_bytes, others);
    table_bytes = 0;
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_are_handed_over_in_order),
        cmocka_unit_test(a_switch_may_refuse_all_but_its_features_and_ports),
        cmocka_unit_test(only_open_vswitch_is_known_to_tell_liveness),
        cmocka_unit_test(progress_buys_time_but_a_drip_does_not),
        cmocka_unit_test(all_handshakes_share_one_allowance),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
