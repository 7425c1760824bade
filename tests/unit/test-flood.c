/* Flooding, the adverts' JSON, and who owns an address. */

#include "controller-lite/peering/advert-json.h"
#include "controller-lite/routing/owners.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "sset.h"
#include "tests/unit/support/testing.h"

struct bench {
    struct config config;
    struct model *model;
    struct flood *flood;
    struct flood_peer *a, *b;
};

static int
set_up(void **state)
{
    struct bench *t = *state = xzalloc(sizeof *t);

    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_OFF);
    t->config.domain = "me";
    t->config.hold_time_s = 120;
    t->model = model_create(&t->config);
    t->flood = flood_create(t->model, 10);
    t->a = flood_add_peer(t->flood);
    t->b = flood_add_peer(t->flood);
    return 0;
}

static int
tear_down(void **state)
{
    struct bench *t = *state;

    flood_destroy(t->flood);
    model_destroy(t->model);
    free(t);
    return 0;
}

static char *
parse(const char *text, struct flood_message *message)
{
    struct json *json = json_from_string(text);
    char *error = advert_from_json(json, message);

    json_destroy(json);
    return error;
}

static struct flood_message
prefix_advert(const char *domain, int seq, const char *prefix)
{
    struct flood_message message;
    char *text = xasprintf(
        "{\"kind\":\"prefixes\",\"domain\":\"%s\",\"seq\":%d,\"later\":[],"
        "\"lifetime_ms\":5000,\"prefixes\":[\"%s\"],\"host_mtu\":1500,"
        "\"locators\":\"100.64.0.0/24\"}",
        domain, seq, prefix);

    REQUIRE(!parse(text, &message));
    free(text);
    return message;
}

static void
hear(struct bench *t, struct flood_peer *peer, const char *domain, int seq,
     const char *prefix)
{
    struct flood_message message = prefix_advert(domain, seq, prefix);

    flood_receive(t->flood, peer, &message, 0);
    advert_unref(message.advert);
}

/* The number of the next advert for 'peer', or 0. */
static uint64_t
next_seq(struct bench *t, struct flood_peer *peer, long long int now)
{
    struct flood_message message;

    return flood_next(t->flood, peer, now, &message) ? message.seq : 0;
}

TEST(news_goes_to_every_peer_but_its_sender_and_only_once)
{
    struct bench *t = *state;

    hear(t, t->a, "x", 5, "10.0.0.0/8");
    assert_int_equal(next_seq(t, t->a, 0), 0);
    assert_int_equal(next_seq(t, t->b, 0), 5);
    hear(t, t->b, "x", 5, "10.0.0.0/8");
    assert_true(flood_is_idle(t->flood));
}

TEST(a_slow_peer_gets_only_the_newest)
{
    struct bench *t = *state;

    for (int seq = 1; seq <= 100; seq++) {
        hear(t, t->a, "x", seq, "10.0.0.0/8");
    }
    assert_int_equal(next_seq(t, t->b, 0), 100);
    assert_int_equal(next_seq(t, t->b, 0), 0);
}

TEST(a_stale_advert_is_answered_with_the_newer)
{
    struct bench *t = *state;

    hear(t, t->a, "x", 5, "10.0.0.0/8");
    t->model->changes = 0;
    hear(t, t->a, "x", 4, "11.0.0.0/8");
    assert_int_equal(t->model->changes, 0);
    assert_int_equal(next_seq(t, t->a, 0), 5);
}

TEST(a_refresh_is_passed_on_but_changes_nothing)
{
    struct bench *t = *state;

    hear(t, t->a, "x", 5, "10.0.0.0/8");
    t->model->changes = 0;
    hear(t, t->a, "x", 6, "10.0.0.0/8");
    assert_int_equal(t->model->changes, 0);
    assert_int_equal(next_seq(t, t->b, 0), 6);
}

TEST(an_advert_from_our_earlier_life_is_outbid)
{
    struct bench *t = *state;

    flood_originate(t->flood, prefix_advert("me", 0, "10.0.0.0/8").advert, 0);
    hear(t, t->a, "me", 77, "11.0.0.0/8");
    flood_run(t->flood, 0);
    assert_int_equal(next_seq(t, t->a, 0), 78);
    assert_int_equal(model_find_advert(t->model, "me", ADVERT_PREFIXES)
                         ->advert->prefixes[0]
                         .addr,
                     inet_addr("10.0.0.0"));
}

TEST(others_adverts_expire_and_ours_are_refreshed)
{
    struct bench *t = *state;
    struct flood_message message;

    hear(t, t->a, "x", 5, "10.0.0.0/8");
    assert_true(flood_next(t->flood, t->b, 1000, &message));
    assert_int_equal(message.lifetime_ms, 4000);
    assert_int_equal(flood_run(t->flood, 4999), 5000);
    flood_run(t->flood, 5000);
    assert_true(shash_is_empty(&t->model->domains));

    flood_originate(t->flood, prefix_advert("me", 0, "10.0.0.0/8").advert, 0);
    assert_int_equal(next_seq(t, t->a, 0), 10);
    assert_int_equal(flood_run(t->flood, 5000), 40000);
    flood_run(t->flood, 40000);
    assert_true(flood_next(t->flood, t->a, 40000, &message));
    assert_int_equal(message.seq, 11);
    assert_int_equal(message.lifetime_ms, 160000);
}

TEST(domains_past_the_limit_are_refused)
{
    struct bench *t = *state;

    for (int i = 0; i < MAX_DOMAINS + 5; i++) {
        char *name = xasprintf("d%d", i);

        hear(t, t->a, name, 1, "10.0.0.0/8");
        free(name);
    }
    assert_int_equal(shash_count(&t->model->domains), MAX_DOMAINS);
}

TEST(the_longest_prefix_owns_an_address_and_its_old_owner_is_named)
{
    struct bench *t = *state;
    struct sset losers = SSET_INITIALIZER(&losers);

    hear(t, t->a, "wide", 1, "0.0.0.0/0");
    hear(t, t->a, "mid", 1, "10.0.0.0/8");
    struct owners *old = owners_create(t->model);
    hear(t, t->a, "narrow", 1, "10.1.0.0/16");
    struct owners *new = owners_create(t->model);

    assert_string_equal(owners_lookup(new, inet_addr("10.1.2.3")), "narrow");
    assert_string_equal(owners_lookup(new, inet_addr("10.2.2.3")), "mid");
    assert_string_equal(owners_lookup(new, inet_addr("11.0.0.1")), "wide");
    owners_diff(old, new, &losers);
    assert_int_equal(sset_count(&losers), 1);
    assert_true(sset_contains(&losers, "mid"));
    sset_destroy(&losers);
    owners_destroy(old);
    owners_destroy(new);
}

#define LINKS(BORDER)                                                         \
    "{\"kind\":\"links\",\"domain\":\"x\",\"seq\":1,\"lifetime_ms\":1,"       \
    "\"borders\":[" BORDER "]}"
#define BORDER(LINK)                                                          \
    "{\"dpid\":\"ffffffffffffff01\",\"name\":\"s\","                          \
    "\"locator\":\"100.64.0.1\",\"links\":[" LINK "]}"

TEST(a_bad_advert_is_refused_by_the_name_of_its_fault)
{
    static const char *const cases[][2] = {
        { "[]", "\"kind\" is missing" },
        { "{\"kind\":\"links\",\"domain\":\"a b\"}", "\"domain\" is not a" },
        { "{\"kind\":\"links\",\"domain\":\"a\",\"seq\":-1}", "\"seq\" is" },
        { LINKS("7"), "\"name\" is missing" },
        { LINKS("{\"name\":\"s\",\"dpid\":\"1\"}"), "\"dpid\" is not 16" },
        { LINKS(BORDER("{\"dpid\":\"0000000000000001\",\"hops\":0}")),
          "\"hops\" is not an integer from 1" },
        { LINKS(
              BORDER("{\"dpid\":\"0000000000000001\",\"hops\":1,\"mtu\":9}")),
          "\"mtu\" is not an integer from 576" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct flood_message message;
        char *error = parse(cases[i][0], &message);

        REQUIRE(error);
        assert_memory_equal(error, cases[i][1], strlen(cases[i][1]));
        assert_null(message.advert);
        free(error);
    }
}

#define CASE(NAME) cmocka_unit_test_setup_teardown(NAME, set_up, tear_down)

int
main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(news_goes_to_every_peer_but_its_sender_and_only_once),
        CASE(a_slow_peer_gets_only_the_newest),
        CASE(a_stale_advert_is_answered_with_the_newer),
        CASE(a_refresh_is_passed_on_but_changes_nothing),
        CASE(an_advert_from_our_earlier_life_is_outbid),
        CASE(others_adverts_expire_and_ours_are_refreshed),
        CASE(domains_past_the_limit_are_refused),
        CASE(the_longest_prefix_owns_an_address_and_its_old_owner_is_named),
        CASE(a_bad_advert_is_refused_by_the_name_of_its_fault),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
