/* The two actions against the model, on random packets and on real ones. */

#include <pcap/pcap.h>
#include <unistd.h>
#include "simap.h"
#include "tests/unit/support/lsrr-trial.h"
#include "tests/unit/support/testing.h"

#define CAPTURES "../shared/data/captures"

static const struct model_action swap = { .n = 0 };

/* All zeros and all ones are the hard cases for a checksum. */
static void
draw_bytes(uint64_t *seed, void *bytes, size_t n)
{
    uint32_t kind = draw(seed, 8);

    for (size_t i = 0; i < n; i++) {
        ((uint8_t *) bytes)[i] = kind < 2 ? kind * 255 : draw(seed, 256);
    }
}

static struct model_action
draw_push(uint64_t *seed, size_t n)
{
    struct model_action push = { .n = n };

    for (size_t i = 0; i < n; i++) {
        draw_bytes(seed, push.waypoints[i], 4);
    }
    return push;
}

/* Makes 'len' random bytes into well-formed options with no source route. */
static void
shape_options(uint64_t *seed, uint8_t *options, size_t len)
{
    static const uint8_t types[] = { 0, 1, 1, 7, 68, 130, 148 };

    while (len) {
        options[0] = types[draw(seed, len < 2 ? 3 : sizeof types)];
        if (!options[0]) {
            return;
        }

        size_t used = 1;
        if (len >= 2 && options[0] != 1) {
            used = options[1] = 2 + draw(seed, len - 1);
        }
        options += used;
        len -= used;
    }
}

/* Makes a frame that has room for 'n' waypoints: tagged or not, a fragment or
 * not, padded or not, up to jumbo size, and with a right checksum or not.  A
 * 'plain' one has no tag and no option, as the datapath's fast loops want. */
static void
draw_frame(uint64_t *seed, size_t n, bool plain, struct ofpbuf *frame)
{
    static const char *const tags[] = { "", "", "8100a00b", "88a8000581000fff",
                                        "8100aaaa81000300" };
    static const uint8_t protocols[] = { 1, 2, 6, 6, 17, 17, 47, 132 };
    size_t options = !plain && draw(seed, 2) ? 4 * draw(seed, 10 - n) : 0;
    size_t total = 20 + options + draw(seed, draw(seed, 100) ? 80 : 9000);
    size_t padding = draw(seed, 3) ? 0 : draw(seed, 300);

    ofpbuf_clear(frame);
    draw_bytes(seed, ofpbuf_put_uninit(frame, 12), 12);
    ofpbuf_put_hex(frame, tags[plain ? 0 : draw(seed, ARRAY_SIZE(tags))],
                   NULL);
    ofpbuf_put_hex(frame, "0800", NULL);

    uint8_t *ip = ofpbuf_put_uninit(frame, total + padding);
    draw_bytes(seed, ip, 16);
    draw_bytes(seed, ip + 16, total + padding - 16);
    ip[0] = 0x45 + options / 4;
    ip[2] = total / 256;
    ip[3] = total % 256;
    if (draw(seed, 2)) {
        ip[6] = ip[7] = 0;
    }
    ip[9] = protocols[draw(seed, sizeof protocols)];
    shape_options(seed, ip + 20, options);
    lsrr_model_set_sum(ip, draw(seed, 4) ? 0 : draw(seed, 65535));
}

static void
follow_route(struct trial *trial, const struct model_action *push)
{
    trial_run(trial, push);
    for (size_t hop = 0; hop < push->n; hop++) {
        trial_run(trial, &swap);
    }
}

static void
assert_holds(const struct dp_packet *packet, const void *frame, size_t size)
{
    assert_int_equal(dp_packet_size(packet), size);
    assert_memory_equal(dp_packet_data(packet), frame, size);
}

TEST(a_push_and_n_swaps_give_back_every_packet_of_a_batch)
{
    uint64_t seed = 791;

    for (int round = 0; round < 1500; round++) {
        struct model_action push = draw_push(&seed, 1 + draw(&seed, 9));
        size_t n = 1 + draw(&seed, NETDEV_MAX_BURST);
        struct ofpbuf frames[NETDEV_MAX_BURST];
        struct trial trial;

        trial_init(&trial);
        for (size_t i = 0; i < n; i++) {
            ofpbuf_init(&frames[i], 0);
            draw_frame(&seed, push.n, round % 2, &frames[i]);
            trial_add(&trial, frames[i].data, frames[i].size,
                      2 * draw(&seed, 30) + round % 2 * 40,
                      draw(&seed, 2) ? TRIAL_SIMPLE_MATCH : 0);
        }
        follow_route(&trial, &push);
        assert_int_equal(trial.batch.count, n);
        for (size_t i = 0; i < n; i++) {
            assert_holds(trial.batch.packets[i], frames[i].data,
                         frames[i].size);
            ofpbuf_uninit(&frames[i]);
        }
        trial_destroy(&trial);
    }
}

/* Adds a frame that is likely to have a route, and a fault near it. */
static void
add_damaged_frame(uint64_t *seed, struct trial *trial)
{
    static const uint8_t values[] = { 0, 1, 2, 3, 4, 7, 8, 40, 69, 131, 137 };
    struct model_action push = draw_push(seed, 1 + draw(seed, 9));
    struct ofpbuf frame;

    ofpbuf_init(&frame, 0);
    draw_frame(seed, push.n, draw(seed, 2), &frame);
    if (draw(seed, 3)) {
        assert_null(lsrr_model_apply(&push, &frame));
    }

    size_t ofs = lsrr_model_ip_offset(&frame) - 2
                 + (draw(seed, 2) ? 22 + draw(seed, 4) : draw(seed, 62));
    if (!draw(seed, 10)) {
        size_t size = draw(seed, 80);

        frame.size = MIN(frame.size, size);
    } else if (draw(seed, 3) && ofs < frame.size) {
        ((uint8_t *) frame.data)[ofs] = values[draw(seed, sizeof values)];
    }
    trial_add(trial, frame.data, frame.size, 2 * draw(seed, 30),
              draw(seed, 4));
    ofpbuf_uninit(&frame);
}

TEST(bad_packets_are_counted_by_reason_and_spare_the_rest_of_the_batch)
{
    struct simap seen = SIMAP_INITIALIZER(&seen);
    uint64_t seed = 131;

    for (int round = 0; round < 16000; round++) {
        struct trial trial;

        trial_init(&trial);
        for (size_t i = round % 8 ? 2 : NETDEV_MAX_BURST; i > 0; i--) {
            add_damaged_frame(&seed, &trial);
        }
        for (int step = draw(&seed, 4); step >= 0; step--) {
            struct model_action action =
                draw_push(&seed, draw(&seed, 3) ? 0 : 1 + draw(&seed, 9));

            trial_run(&trial, &action);
        }
        for (size_t i = 0; i < trial.n; i++) {
            const char *reason = trial.packets[i].dropped;

            simap_increase(&seen, reason ? reason : "served", 1);
        }
        trial_destroy(&trial);
    }

    /* Every reason but too_long, and "served". */
    assert_int_equal(simap_count(&seen), 9);
    simap_destroy(&seen);
}

/* Returns why 'frame' was dropped on its way along a route of 'n' waypoints,
 * or else checks that it has come back unchanged and returns "unchanged". */
static const char *
round_trip(const void *frame, size_t size, size_t n)
{
    uint64_t seed = n;
    struct model_action push = draw_push(&seed, n);
    struct trial trial;

    trial_init(&trial);
    trial_add(&trial, frame, size, 0, 0);
    follow_route(&trial, &push);

    const char *reason = trial.packets[0].dropped;
    if (!reason) {
        assert_holds(trial.batch.packets[0], frame, size);
    }
    trial_destroy(&trial);
    return reason ? reason : "unchanged";
}

TEST(snap_frames_are_dropped_since_their_length_field_would_be_wrong)
{
    struct ofpbuf frame;

    ofpbuf_init(&frame, 0);
    ofpbuf_put_hex(&frame,
                   "020000000002 020000000001 001c aaaa03 000000 0800"
                   "4500001400010000401162d3 0a010101 0a010303",
                   NULL);
    assert_string_equal(round_trip(frame.data, frame.size, 1), "not_ipv4");
    ofpbuf_uninit(&frame);
}

/* libpcap alone cannot read a file whose interfaces differ. */
static void
replay_captures(size_t n, struct simap *outcomes)
{
    FILE *merged = popen("mergecap -aF pcap -w - " CAPTURES "/*.pcap*", "r");
    char error[PCAP_ERRBUF_SIZE];
    struct pcap_pkthdr *header;
    const u_char *frame;
    int status;

    REQUIRE(merged);
    pcap_t *pcap = pcap_fopen_offline(fdopen(dup(fileno(merged)), "r"), error);
    REQUIRE(pcap && pcap_datalink(pcap) == DLT_EN10MB);
    while ((status = pcap_next_ex(pcap, &header, &frame)) == 1) {
        simap_increase(outcomes, round_trip(frame, header->caplen, n), 1);
    }
    assert_int_equal(status, PCAP_ERROR_BREAK);
    pcap_close(pcap);
    assert_int_equal(pclose(merged), 0);
}

TEST(captured_packets_come_back_unchanged_or_are_dropped_for_a_reason)
{
    if (access(CAPTURES, F_OK)) {
        print_message("there is no " CAPTURES "\n");
        skip();
    }
    for (size_t n = 1; n <= 9; n += 4) {
        struct simap outcomes = SIMAP_INITIALIZER(&outcomes);
        const struct simap_node *node;

        replay_captures(n, &outcomes);
        SIMAP_FOR_EACH (node, &outcomes) {
            print_message("%zu waypoints: %u %s\n", n, node->data, node->name);
        }

        /* As the captures' README says. */
        assert_int_equal(simap_get(&outcomes, "second_route"), 2);
        assert_false(simap_contains(&outcomes, "malformed"));
        assert_true(simap_get(&outcomes, "unchanged"));
        simap_destroy(&outcomes);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_push_and_n_swaps_give_back_every_packet_of_a_batch),
        cmocka_unit_test(
            bad_packets_are_counted_by_reason_and_spare_the_rest_of_the_batch),
        cmocka_unit_test(
            captured_packets_come_back_unchanged_or_are_dropped_for_a_reason),
        cmocka_unit_test(
            snap_frames_are_dropped_since_their_length_field_would_be_wrong),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
