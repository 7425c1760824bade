/* The "cluster" section of the controller's configuration file. */

#include "controller-lite/config/cluster.h"
#include "openvswitch/dynamic-string.h"
#include "tests/unit/support/config-text.h"
#include "tests/unit/support/testing.h"

#define ALONE "domain: d1\nprefixes: 10.1.1.0/24\nlocators: 100.64.1.0/24\n"

/* The first member is on line 8. */
#define WITH(MEMBER, DATABASE, MEMBERS)                                       \
    ALONE "cluster:\n  member: " MEMBER "\n  database: " DATABASE             \
          "\n  members:\n" MEMBERS
#define A(MORE) "    a: {address: \"127.0.0.1:1\"" MORE "}\n"
#define B "    b: {address: \"192.0.2.2:1\"}\n"
#define OF(MEMBERS) WITH("a", "127.0.0.1:9", MEMBERS)
#define PAIR OF(A("") B)

static void
assert_outcome(const char *text, const struct config *running,
               const char *expected)
{
    struct config *config;
    char *error = try_config_text(text, running, &config);

    assert_string_equal(error ? error : "", expected);
    config_destroy(config);
    free(error);
}

TEST(a_small_section_gets_the_defaults)
{
    struct config *config = config_from_text(PAIR);
    const struct cluster_config *cluster = config->cluster;

    assert_string_equal(cluster->algorithm, "gain");
    assert_int_equal(cluster->round_s, 5);
    assert_true(cluster->members[1].capacity == 1);
    assert_true(cluster->members[1].neighbours[0]);
    assert_false(cluster->members[1].neighbours[1]);
    assert_true(cluster_config_value(cluster, "s1", "a") == 1);

    char *socket_name = config_own_control_socket(config);
    assert_string_equal(strrchr(socket_name, '/'), "/d1.a.ctl");
    free(socket_name);
    config_destroy(config);

    config = config_from_text(ALONE);
    assert_null(config->cluster);
    config_destroy(config);
}

TEST(every_key_is_read_and_members_are_sorted)
{
    struct config *config = config_from_text(
        WITH("a", "[127.0.0.1:9, 192.0.2.2:9]",
             "    c: {Address: \"192.0.2.3:1\", neighbours: []}\n" B A(
                 ", capacity: 2.5, neighbours: c")) "  Algorithm: SPCM\n  "
                                                    "round: 2m\n  values: "
                                                    "{s1: {b: 0, c: 3}}\n");
    const struct cluster_config *cluster = config->cluster;
    const struct member_config *a = &cluster->members[0];

    assert_int_equal(cluster->database.n, 2);
    assert_string_equal(cluster->database.names[1], "192.0.2.2:9");
    assert_ptr_equal(cluster_config_find(cluster, "a"), a);
    assert_true(a->capacity == 2.5 && !a->neighbours[1] && a->neighbours[2]);
    assert_string_equal(cluster->members[2].address, "192.0.2.3:1");
    assert_false(cluster->members[2].neighbours[0]);
    assert_string_equal(cluster->algorithm, "spcm");
    assert_int_equal(cluster->round_s, 120);
    assert_true(cluster_config_value(cluster, "s1", "a") == 1);
    assert_true(cluster_config_value(cluster, "s1", "b") == 0);
    assert_true(cluster_config_value(cluster, "s1", "c") == 3);
    config_destroy(config);
}

TEST(a_mistake_is_refused_with_line_key_and_cause)
{
    static const char *const cases[][2] = {
        { ALONE "cluster:\n", "4: cluster: the key \"member\" is missing" },
        { WITH("zed", "127.0.0.1:9", A("") B),
          "5: cluster.member: \"zed\" is not among the members; expected a or "
          "b" },
        { WITH("a", "[]", A("")), "6: cluster.database: list the addresses of "
                                  "1 to 16 database servers" },
        { WITH("a", "192.0.2.1", A("")),
          "6: cluster.database: \"192.0.2.1\" has no port; write it as "
          "192.0.2.1:6641" },
        { WITH("a", "127.0.0.1:1", A("")),
          "8: cluster.members.a.address: 127.0.0.1:1 is already a database "
          "server's address" },
        { OF(""), "7: cluster.members: a cluster needs from 1 to 16 members" },
        { OF(A(", capacity: 0")),
          "8: cluster.members.a.capacity: must be more than zero" },
        { OF(A(", neighbours: a")), "8: cluster.members.a.neighbours: a "
                                    "member cannot be its own neighbour" },
        { OF(A(", neighbours: zed") B),
          "8: cluster.members.a.neighbours: \"zed\" is not among the members; "
          "expected a or b" },
        { OF(A("") "    b: {address: \"127.0.0.1:1\"}\n"),
          "9: cluster.members.b.address: 127.0.0.1:1 is already the address "
          "of a" },
        { OF("    a: {address: \"127.0.0.1:6653\"}\n"),
          "8: cluster.members.a.address: this and listen.openflow cannot "
          "share port 6653" },
        { OF(A("")) "listen: {metrics: 127.0.0.1:1}\n",
          "9: listen.metrics: this and this member's address cannot share "
          "port 1" },
        { WITH("b", "127.0.0.1:9", B),
          "8: cluster.members.b.address: anybody who reaches 192.0.2.2:1 "
          "could take over the domain; set up \"tls\", or add \"tls: off\" to "
          "listen there all the same" },
        { WITH("b", "127.0.0.1:9", B) "tls: off\n", "" },
        { PAIR "  values: {s1: {zed: 1}}\n",
          "10: cluster.values.s1.zed: \"zed\" is not among the members; "
          "expected a or b" },
        { PAIR "forwarding: hop-by-hop\n",
          "4: cluster: a cluster needs \"forwarding: source-route\"" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_outcome(cases[i][0], NULL, cases[i][1]);
    }
}

TEST(a_cluster_has_at_most_sixteen_members)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&text, OF(A("")));
    for (int n = 2; n <= 17; n++) {
        ds_put_format(&text, "    m%d: {address: \"127.0.0.%d:1\"}\n", n, n);
        assert_outcome(
            ds_cstr(&text), NULL,
            n <= 16
                ? ""
                : "7: cluster.members: a cluster needs from 1 to 16 members");
    }
    ds_destroy(&text);
}

TEST(a_reload_may_change_the_others_but_not_who_we_are)
{
    struct config *alone = config_from_text(ALONE);
    struct config *pair = config_from_text(PAIR);

    assert_outcome(WITH("a", "127.0.0.2:9", A(", capacity: 2")), pair, "");
    assert_outcome(PAIR, alone,
                   "4: cluster: joining a cluster needs a restart");
    assert_outcome(ALONE, pair, "1: leaving the cluster needs a restart");
    assert_outcome(
        WITH("b", "127.0.0.1:9", A("") B) "tls: off\n", pair,
        "5: cluster.member: a change from \"member: a\" needs a restart");
    assert_outcome(OF("    a: {address: \"127.0.0.1:2\"}\n"), pair,
                   "8: cluster.members.a.address: a change from \"address: "
                   "127.0.0.1:1\" needs a restart");
    config_destroy(alone);
    config_destroy(pair);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_section_gets_the_defaults),
        cmocka_unit_test(every_key_is_read_and_members_are_sorted),
        cmocka_unit_test(a_mistake_is_refused_with_line_key_and_cause),
        cmocka_unit_test(a_cluster_has_at_most_sixteen_members),
        cmocka_unit_test(a_reload_may_change_the_others_but_not_who_we_are),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
