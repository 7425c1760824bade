/* The load messages, against the bytes in docs/load-windows.md. */

#include "datapath-ext/load-wire.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-print.h"
#include "openvswitch/ofpbuf.h"
#include "openvswitch/vlog.h"
#include "tests/unit/support/testing.h"

#define SUBSCRIBE "0404 0020 00000000 00002320 00004353 "
#define REPORT "0404 0038 00000000 00002320 00004354 "
#define REQUEST "0412 0020 00000000 ffff 0000 00000000 00002320 00004353 "
#define THRESHOLD "00000001 00000000 00000000000f4240"
#define COUNTS                                                                \
    "0000138a 0000000000000000 00000000005f67e4 "                             \
    "0000000000000000 0000000000001389"

static const struct load_sample example = {
    .port = OFP_PORT_C(1),
    .window_ms = 5002,
    .tx_bytes = 6252516,
    .tx_packets = 5001,
};

static struct ofpbuf *
from_hex(const char *hex)
{
    struct ofpbuf *msg = ofpbuf_new(0);

    assert_string_equal(ofpbuf_put_hex(msg, hex, NULL), "");
    return msg;
}

/* Frees 'msg', whose xid is left out. */
static void
assert_message(struct ofpbuf *msg, const char *hex, const char *text)
{
    struct ofpbuf *expected = from_hex(hex);

    ((struct ofp_header *) msg->data)->xid = 0;
    assert_int_equal(msg->size, expected->size);
    assert_memory_equal(msg->data, expected->data, msg->size);

    char *printed = ofp_to_string(msg->data, msg->size, NULL, NULL, 1);
    assert_string_equal(printed, text);
    free(printed);
    ofpbuf_delete(expected);
    ofpbuf_delete(msg);
}

TEST(messages_have_the_documented_bytes_and_print)
{
    struct load_threshold threshold = { OFP_PORT_C(1), 1000000 };

    assert_message(load_encode_subscribe(OFP13_VERSION, &threshold, 1),
                   SUBSCRIBE THRESHOLD,
                   "NXT_LOAD_SUBSCRIBE (OF1.3) (xid=0x0):\n"
                   " port=1 tx_bytes_per_s=1000000\n");
    assert_message(load_encode_report(OFP13_VERSION, &example, 1),
                   REPORT "00000001" COUNTS,
                   "NXT_LOAD_REPORT (OF1.3) (xid=0x0):\n"
                   " port=1 window_ms=5002 rx_bytes=0 tx_bytes=6252516"
                   " rx_bytes_per_s=0 tx_bytes_per_s=1250003"
                   " rx_packets=0 tx_packets=5001\n");
    assert_message(load_encode_request(OFP13_VERSION, OFPP_ANY),
                   REQUEST "ffffffff 00000000",
                   "NXST_LOAD request (OF1.3) (xid=0x0): port=ANY\n");
}

static uint64_t
draw_64(uint64_t *seed)
{
    uint64_t high = draw(seed, UINT32_MAX);
    uint64_t low = draw(seed, UINT32_MAX);

    return (high << 33 | low) >> draw(seed, 64);
}

TEST(a_rate_is_that_of_wider_arithmetic)
{
    uint64_t seed = 1;

    assert_int_equal(load_bytes_per_s(5, 0), 0);
    assert_int_equal(load_bytes_per_s(UINT64_MAX, 1000), UINT64_MAX);
    for (int i = 0; i < 100000; i++) {
        uint64_t bytes = draw_64(&seed);
        uint32_t ms = 1 + draw(&seed, i % 2 ? 2000 : UINT32_MAX);
        unsigned __int128 rate = (unsigned __int128) bytes * 1000 / ms;

        assert_int_equal(load_bytes_per_s(bytes, ms), MIN(rate, UINT64_MAX));
    }
}

static struct load_sample *
draw_samples(uint64_t *seed, size_t n)
{
    struct load_sample *samples = xcalloc(n, sizeof *samples);

    for (size_t i = 0; i < n; i++) {
        samples[i].port = i ? draw(seed, OFPP_MAX) : OFPP_LOCAL;
        samples[i].window_ms = draw_64(seed);
        samples[i].rx_bytes = draw_64(seed);
        samples[i].tx_bytes = draw_64(seed);
        samples[i].rx_packets = draw_64(seed);
        samples[i].tx_packets = draw_64(seed);
    }
    return samples;
}

/* Frees 'msg', and returns how many of 'expected' it held. */
static size_t
match_samples(struct ofpbuf *msg, const struct load_sample *expected)
{
    const struct ofp_header *oh = msg->data;
    struct ofpbuf b = ofpbuf_const_initializer(oh, ntohs(oh->length));
    struct load_sample sample;
    size_t n = 0;
    int error;

    memset(&sample, 0, sizeof sample);
    while (!(error = load_pull_sample(&b, &sample))) {
        assert_memory_equal(&sample, &expected[n++], sizeof sample);
    }
    assert_int_equal(error, EOF);
    ofpbuf_delete(msg);
    return n;
}

TEST(reports_of_any_size_come_back_in_every_version)
{
    static const size_t sizes[] = { 0, 1, 77, LOAD_MAX_SAMPLES };
    uint64_t seed = 2;

    for (int version = OFP10_VERSION; version <= OFP15_VERSION; version++) {
        for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
            struct load_sample *samples = draw_samples(&seed, sizes[i]);
            struct ofpbuf *msg =
                load_encode_report(version, samples, sizes[i]);

            assert_int_equal(match_samples(msg, samples), sizes[i]);
            free(samples);
        }
    }
}

TEST(a_long_reply_is_split)
{
    uint64_t seed = 3;
    struct load_sample *samples = draw_samples(&seed, 5000);

    for (int version = OFP10_VERSION; version <= OFP15_VERSION; version++) {
        struct ofpbuf *request = load_encode_request(version, OFPP_ANY);
        struct ovs_list replies;
        size_t n = 0;

        load_encode_replies(request->data, samples, 5000, &replies);
        while (!ovs_list_is_empty(&replies)) {
            struct ofpbuf *msg =
                ofpbuf_from_list(ovs_list_pop_front(&replies));

            assert_int_equal(ofpmp_more(msg->data),
                             !ovs_list_is_empty(&replies));
            n += match_samples(msg, &samples[n]);
        }
        assert_int_equal(n, 5000);
        ofpbuf_delete(request);
    }
    free(samples);
}

TEST(the_longest_subscription_comes_back_and_a_longer_is_refused)
{
    static struct load_threshold in[LOAD_MAX_THRESHOLDS];
    struct load_threshold *out;
    uint64_t seed = 4;
    size_t n;

    for (size_t i = 0; i < ARRAY_SIZE(in); i++) {
        in[i].port = draw(&seed, OFPP_MAX);
        in[i].tx_bytes_per_s = draw_64(&seed);
    }

    struct ofpbuf *msg =
        load_encode_subscribe(OFP10_VERSION, in, ARRAY_SIZE(in));
    assert_int_equal(load_decode_subscribe(msg->data, &out, &n), 0);
    assert_int_equal(n, ARRAY_SIZE(in));
    assert_memory_equal(in, out, sizeof in);
    free(out);

    ofpbuf_put_hex(msg, THRESHOLD, NULL);
    ofpmsg_update_length(msg);
    assert_int_equal(load_decode_subscribe(msg->data, &out, &n),
                     OFPERR_OFPBRC_BAD_LEN);
    ofpbuf_delete(msg);
}

TEST(a_malformed_report_is_an_error_however_often_it_is_pulled)
{
    static const struct {
        const char *hex;
        int error;
    } cases[] = {
        { "0404", OFPERR_OFPBRC_BAD_LEN },
        { REPORT "00000001", OFPERR_OFPBRC_BAD_LEN },
        { REPORT "00000001" COUNTS "00", OFPERR_OFPBRC_BAD_LEN },
        { REPORT "00010000" COUNTS, OFPERR_OFPBRC_BAD_PORT },
        { SUBSCRIBE THRESHOLD THRESHOLD THRESHOLD, OFPERR_OFPBRC_BAD_TYPE },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct ofpbuf *msg = from_hex(cases[i].hex);
        struct load_sample sample;

        assert_int_equal(load_pull_sample(msg, &sample), cases[i].error);
        assert_int_not_equal(load_pull_sample(msg, &sample), 0);
        ofpbuf_delete(msg);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_have_the_documented_bytes_and_print),
        cmocka_unit_test(a_rate_is_that_of_wider_arithmetic),
        cmocka_unit_test(reports_of_any_size_come_back_in_every_version),
        cmocka_unit_test(a_long_reply_is_split),
        cmocka_unit_test(
            the_longest_subscription_comes_back_and_a_longer_is_refused),
        cmocka_unit_test(
            a_malformed_report_is_an_error_however_often_it_is_pulled),
    };

    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_OFF);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
