/* Single values as people write them: numbers, times, rates, addresses, and
 * mistyped words. */

#include <stdlib.h>
#include "controller-lite/config/prefix.h"
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/units.h"
#include "tests/unit/support/testing.h"

/* Frees 'error'. */
static void
assert_refused(const char *input, char *error, const char *cause)
{
    if (!error || !strstr(error, cause)) {
        fail_msg("\"%s\" gave: %s", input, error ? error : "no error");
    }
    free(error);
}

static struct prefix
prefix(const char *s)
{
    struct prefix p;

    assert_null(prefix_parse(s, &p));
    return p;
}

TEST(every_spelling_of_a_rate_is_the_same_rate)
{
    static const char *const spellings[] = {
        "100M",      "100 Mbit/s",  "0.1G",    ".1g",
        "100Mbps",   "100 Mb/s",    "100mbit", "100000k",
        "100000000", "100 MBIT/S",  "0.0001T", "100.0M",
        "100 Mbits", "100000000.0", "+100M",   "100 MBit/s"
    };

    for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
        uint64_t rate = 0;

        assert_null(rate_parse(spellings[i], &rate));
        assert_int_equal(rate, 100000000);
    }
}

TEST(bad_and_ambiguous_rates_are_refused)
{
    static const char *const cases[][2] = {
        { "100MB", "bytes" },
        { "100 MB/s", "bytes" },
        { "100MBPS", "bytes" },
        { "100", "needs a unit" },
        { "100Mi", "unknown unit" },
        { "100X", "unknown unit" },
        { "1,5G", "unknown unit" },
        { "1.2.3M", "unknown unit" },
        { "-1M", "not a rate" },
        { "M", "not a rate" },
        { "", "not a rate" },
        { "0100M", "not a rate" },
        { "0.0001k", "whole" },
        { "999999999999999999T", "more than" },
        { "18446744073709551617", "not a rate" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        uint64_t rate;

        assert_refused(cases[i][0], rate_parse(cases[i][0], &rate),
                       cases[i][1]);
    }
}

TEST(a_printed_rate_is_exact_and_reads_back)
{
    static const struct {
        uint64_t rate;
        const char *text;
    } cases[] = {
        { 0, "0 bit/s" },
        { 999, "999 bit/s" },
        { 1000, "1 kbit/s" },
        { 1544000, "1.544 Mbit/s" },
        { 40000000001, "40.000000001 Gbit/s" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        char buf[RATE_STRLEN];
        uint64_t rate = 1;

        assert_string_equal(rate_format(cases[i].rate, buf), cases[i].text);
        assert_null(rate_parse(buf, &rate));
        assert_int_equal(rate, cases[i].rate);
    }
}

TEST(integers_are_decimal_and_in_range)
{
    static const char *const bad[] = { "0",     "9001",      "1.5",  "1.000",
                                       "1,500", "01500",     "0x10", "-1",
                                       "15 00", "4294968796" };
    int n = 0;

    assert_null(integer_parse("9000", 1, 9000, &n));
    assert_int_equal(n, 9000);
    assert_null(integer_parse("1500.0", 1, 9000, &n));
    for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
        assert_refused(bad[i], integer_parse(bad[i], 1, 9000, &n),
                       "from 1 to 9000");
    }
    assert_int_equal(n, 1500);
}

TEST(times_are_whole_seconds)
{
    static const char *const same[] = { "90", "90s", "90 Seconds", "1.5m",
                                        "1.5 min" };
    int n;

    for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
        n = 0;
        assert_null(seconds_parse(same[i], 1, 3600, &n));
        assert_int_equal(n, 90);
    }
    assert_null(seconds_parse("1h", 1, 3600, &n));
    assert_int_equal(n, 3600);
    assert_refused("61m", seconds_parse("61m", 1, 3600, &n), "to 3600");
    assert_refused("1.5", seconds_parse("1.5", 1, 3600, &n), "whole");
    assert_refused("90ms", seconds_parse("90ms", 1, 3600, &n), "not a time");
}

TEST(a_bad_prefix_is_refused_with_its_cause)
{
    static const char *const cases[][2] = {
        { "10.1.1.7/24", "write it as 10.1.1.0/24" },
        { "10.1.1.0", "no length" },
        { "10.1.1.0/", "no length" },
        { "10.1.1.0/33", "from 0 to 32" },
        { "10.1.1/24", "not an IPv4 address" },
        { "010.1.1.0/24", "not an IPv4 address" },
        { "10.1.256.0/24", "not an IPv4 address" },
        { "2001:db8::/32", "not an IPv4 address" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct prefix p;

        assert_refused(cases[i][0], prefix_parse(cases[i][0], &p),
                       cases[i][1]);
    }
}

TEST(only_tiny_prefixes_use_their_first_and_last_address)
{
    static const struct {
        const char *prefix, *first, *last;
        uint32_t n;
    } cases[] = {
        { "0.0.0.0/0", "0.0.0.1", "255.255.255.254", 4294967294 },
        { "10.1.0.0/23", "10.1.0.1", "10.1.1.254", 510 },
        { "10.1.1.4/30", "10.1.1.5", "10.1.1.6", 2 },
        { "10.1.1.4/31", "10.1.1.4", "10.1.1.5", 2 },
        { "10.1.1.4/32", "10.1.1.4", "10.1.1.4", 1 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct prefix p = prefix(cases[i].prefix);
        ovs_be32 first = inet_addr(cases[i].first);
        ovs_be32 last = inet_addr(cases[i].last);
        char buf[PREFIX_STRLEN];

        assert_string_equal(prefix_format(p, buf), cases[i].prefix);
        assert_int_equal(prefix_n_usable(p), cases[i].n);
        assert_int_equal(prefix_nth_usable(p, 0), first);
        assert_int_equal(prefix_nth_usable(p, cases[i].n - 1), last);
        assert_true(prefix_is_usable(p, first));
        assert_true(prefix_is_usable(p, last));
        assert_false(prefix_is_usable(p, htonl(ntohl(first) - 1)));
        assert_false(prefix_is_usable(p, htonl(ntohl(last) + 1)));
    }
}

TEST(prefixes_overlap_when_one_holds_the_other)
{
    assert_true(prefix_overlaps(prefix("10.0.0.0/8"), prefix("10.9.0.0/16")));
    assert_true(prefix_overlaps(prefix("10.9.0.0/16"), prefix("10.0.0.0/8")));
    assert_false(
        prefix_overlaps(prefix("10.0.0.0/9"), prefix("10.128.0.0/9")));
}

TEST(a_typo_suggests_the_word_and_a_stranger_lists_them)
{
    static const char *const words[] = { "status", "stats", "links",
                                         "preroutes", NULL };

    assert_string_equal(suggest_nearest("lniks", words), "links");
    assert_string_equal(suggest_nearest("STATUS", words), "status");
    assert_string_equal(suggest_nearest("stat", words), "status");
    assert_string_equal(suggest_nearest("statz", words), "stats");
    assert_string_equal(suggest_nearest("pre", words), "preroutes");
    assert_null(suggest_nearest("", words));

    static const char *const names[] = { "d1", "h11", "s1", NULL };
    assert_string_equal(suggest_nearest("h1", names), "h11");

    char *hint = suggest_hint("colour", words);
    assert_string_equal(hint, "; expected status, stats, links or preroutes");
    free(hint);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_of_a_rate_is_the_same_rate),
        cmocka_unit_test(bad_and_ambiguous_rates_are_refused),
        cmocka_unit_test(a_printed_rate_is_exact_and_reads_back),
        cmocka_unit_test(integers_are_decimal_and_in_range),
        cmocka_unit_test(times_are_whole_seconds),
        cmocka_unit_test(a_bad_prefix_is_refused_with_its_cause),
        cmocka_unit_test(only_tiny_prefixes_use_their_first_and_last_address),
        cmocka_unit_test(prefixes_overlap_when_one_holds_the_other),
        cmocka_unit_test(a_typo_suggests_the_word_and_a_stranger_lists_them),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
