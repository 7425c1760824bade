/* OpenFlow over a socket whose far end the test holds. */

#include <unistd.h>
#include "controller-lite/openflow/session.h"
#include "socket-util.h"
#include "tests/unit/support/testing.h"

enum {
    HELLO = 0,
    ECHO_REQUEST = 2,
    ECHO_REPLY = 3,
    PACKET_IN = 10
};

static struct session session;
static int far;

static void
put_message(struct ofpbuf *stream, uint8_t type, size_t size, uint32_t xid)
{
    struct ofp_header header = { OFP13_VERSION, type, htons(size),
                                 htonl(xid) };

    ofpbuf_put(stream, &header, sizeof header);
    memset(ofpbuf_put_uninit(stream, size - sizeof header), xid,
           size - sizeof header);
}

static struct ofp_header *
deliver(const void *data, size_t size, long long int now)
{
    assert_int_equal(write(far, data, size), size);
    session_read(&session, now);
    return session_next(&session);
}

static int
open_session(void **state OVS_UNUSED)
{
    static const struct config plain;
    int fds[2];

    REQUIRE(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds));
    far = fds[1];
    session_open(&session, fds[0], &plain, 0);
    return 0;
}

static int
open_and_greet(void **state)
{
    const struct ofp_header hello = { OFP13_VERSION, HELLO, htons(8), 0 };
    char ours[64];

    open_session(state);
    assert_non_null(deliver(&hello, sizeof hello, 0));
    assert_int_equal(session.version, OFP13_VERSION);
    session_flush(&session, 0);
    assert_true(read(far, ours, sizeof ours) >= 8);
    return 0;
}

static int
close_session(void **state OVS_UNUSED)
{
    session_close(&session);
    close(far);
    return 0;
}

TEST(messages_are_whole_wherever_the_stream_is_cut)
{
    static const size_t sizes[] = { 8, 13, 65535, 9, 20000, 64 };
    static const size_t cuts[] = { 1, 7, 1000, 16384 };

    for (size_t i = 0; i < ARRAY_SIZE(cuts); i++) {
        struct ofpbuf stream;
        size_t n = 0;

        ofpbuf_init(&stream, 0);
        for (size_t j = 0; j < ARRAY_SIZE(sizes); j++) {
            put_message(&stream, PACKET_IN, sizes[j], j);
        }

        const char *expected = stream.data;
        while (stream.size) {
            size_t size = MIN(cuts[i], stream.size);
            const struct ofp_header *header =
                deliver(ofpbuf_pull(&stream, size), size, 0);

            for (; header; header = session_next(&session)) {
                assert_int_equal((uintptr_t) header % 8, 0);
                assert_memory_equal(header, expected, sizes[n]);
                expected += sizes[n++];
            }
            wire_rest(&session.wire);
        }
        assert_int_equal(n, ARRAY_SIZE(sizes));
        ofpbuf_uninit(&stream);
    }
}

TEST(a_backlog_reaches_a_slow_reader_in_order)
{
    struct ofpbuf expected, got;

    ofpbuf_init(&expected, 4 << 20);
    ofpbuf_init(&got, 4 << 20);
    for (int i = 0; i < 2000; i++) {
        struct ofpbuf *message = ofpbuf_new(0);

        put_message(message, PACKET_IN, 8 + i, i);
        ofpbuf_put(&expected, message->data, message->size);
        session_send(&session, message);
    }
    session_flush(&session, 0);
    assert_true(session.wire.is_blocked);

    for (ssize_t n; (n = read(far, ofpbuf_tail(&got), 5000)) > 0;) {
        got.size += n;
        session_flush(&session, 0);
    }
    assert_false(session.wire.is_blocked);
    assert_true(ofpbuf_equal(&got, &expected));
    ofpbuf_uninit(&expected);
    ofpbuf_uninit(&got);
}

TEST(an_echo_comes_back_with_its_payload)
{
    uint8_t reply[64];

    assert_null(deliver("\4\2\0\13\0\0\0\7abc", 11, 0));
    session_flush(&session, 0);
    assert_int_equal(read(far, reply, sizeof reply), 11);
    assert_memory_equal(reply, "\4\3\0\13\0\0\0\7abc", 11);
}

TEST(silence_brings_a_probe_and_then_the_end)
{
    struct ofp_header probe;

    assert_int_equal(session_probe(&session, 4999), 5000);
    assert_int_equal(session.wire.queued_bytes, 0);
    assert_int_equal(session_probe(&session, 5000), 10000);
    session_flush(&session, 5000);
    assert_int_equal(read(far, &probe, sizeof probe), sizeof probe);
    assert_int_equal(probe.type, ECHO_REQUEST);

    probe.type = ECHO_REPLY;
    deliver(&probe, sizeof probe, 9000);
    assert_int_equal(session_probe(&session, 10000), 14000);
    assert_int_equal(session_probe(&session, 14000), 19000);
    assert_false(session.has_ended);
    session_probe(&session, 19000);
    assert_string_equal(session.fault, "it has not answered an echo");
}

TEST(a_length_below_the_headers_ends_it)
{
    assert_null(deliver("\4\12\0\7\0\0\0\0", 8, 0));
    assert_string_equal(session.fault, "a message is shorter than its header");
}

TEST(a_change_of_version_ends_it)
{
    assert_null(deliver("\1\12\0\10\0\0\0\0", 8, 0));
    assert_string_equal(session.fault,
                        "a message has version 0x1, not the agreed 0x4");
}

TEST(another_protocol_ends_it)
{
    assert_null(deliver("GET / HTTP/1.0\r\n", 16, 0));
    assert_string_equal(session.fault,
                        "its first message is not an OpenFlow hello");
}

#define GREETED(TEST)                                                         \
    cmocka_unit_test_setup_teardown(TEST, open_and_greet, close_session)

int
main(void)
{
    const struct CMUnitTest tests[] = {
        GREETED(messages_are_whole_wherever_the_stream_is_cut),
        GREETED(a_backlog_reaches_a_slow_reader_in_order),
        GREETED(an_echo_comes_back_with_its_payload),
        GREETED(silence_brings_a_probe_and_then_the_end),
        GREETED(a_length_below_the_headers_ends_it),
        GREETED(a_change_of_version_ends_it),
        cmocka_unit_test_setup_teardown(another_protocol_ends_it, open_session,
                                        close_session),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
