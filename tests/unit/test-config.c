/* The controller's configuration file. */

#include "controller-lite/config/config.h"
#include "controller-lite/config/yaml-doc.h"
#include "openvswitch/json.h"
#include "tests/unit/support/config-text.h"
#include "tests/unit/support/testing.h"

/* Three lines each. */
#define WITH_PREFIXES(PREFIXES)                                               \
    "domain: d1\nprefixes: " PREFIXES "\nlocators: 100.64.1.0/24\n"
#define MINIMAL WITH_PREFIXES("[10.1.1.0/24]")

TEST(a_small_file_gets_the_defaults)
{
    struct config *config = config_from_text(MINIMAL "peers:\nports:\n");

    assert_string_equal(config->domain, "d1");
    assert_int_equal(config->n_subnets, 1);
    assert_int_equal(config->subnets[0].gateway, inet_addr("10.1.1.254"));
    assert_int_equal(config->locators.addr, inet_addr("100.64.1.0"));
    assert_string_equal(config->listen_openflow, "127.0.0.1:6653");
    assert_string_equal(config->listen_peers, "127.0.0.1:6654");
    assert_string_equal(config->listen_metrics, "127.0.0.1:9653");
    assert_int_equal(config->policy, POLICY_LEAST_LOAD);
    assert_int_equal(config->load_source, LOAD_ADVERTISED);
    assert_int_equal(config->load_window_ms, 5000);
    assert_int_equal(config->congestion_percent, 80);
    assert_int_equal(config->max_paths, 4);
    assert_int_equal(config->idle_timeout_s, 60);
    assert_int_equal(config->hold_time_s, 120);
    assert_true(config->alpha == 1 && config->beta == 1 && config->gamma == 1);
    assert_int_equal(config->handover_policy, POLICY_COMPOSITE);
    assert_false(config->through_home);
    assert_int_equal(config->binding_lifetime_s, 120);
    config_destroy(config);
}

TEST(every_key_is_read_in_any_case)
{
    struct config *config = config_from_text(
        "Domain: D1\n"
        "prefixes: [10.1.1.0/24, 10.2.0.0/16]\n"
        "gateway: 10.2.0.1\n"
        "locators: 100.64.1.0/24\n"
        "listen: {OpenFlow: 0.0.0.0:1, peers: \"192.0.2.1:2\"}\n"
        "TLS: Off\n"
        "peers: {d2: 192.0.2.2:3, d3: [192.0.2.3:4, 192.0.2.4:5]}\n"
        "ports: {\"s12:eth3\": {bandwidth: 20M, MTU: '9000'}}\n"
        "forwarding: Source-Route\n"
        "policy: SHORTEST\n"
        "idle-timeout: 2m\n"
        "hold-time: \"30\"\n");

    assert_string_equal(config->domain, "D1");
    assert_int_equal(config->subnets[0].gateway, inet_addr("10.1.1.254"));
    assert_int_equal(config->subnets[1].gateway, inet_addr("10.2.0.1"));
    assert_ptr_equal(config_find_subnet(config, inet_addr("10.2.9.9")),
                     &config->subnets[1]);
    assert_null(config_find_subnet(config, inet_addr("10.3.0.1")));
    assert_string_equal(config->listen_openflow, "0.0.0.0:1");
    assert_string_equal(config->listen_peers, "192.0.2.1:2");

    const struct peer_config *d2 = shash_find_data(&config->peers, "d2");
    const struct peer_config *d3 = shash_find_data(&config->peers, "d3");
    assert_int_equal(d2->n_addresses, 1);
    assert_string_equal(d2->addresses[0], "192.0.2.2:3");
    assert_int_equal(d3->n_addresses, 2);
    assert_string_equal(d3->addresses[1], "192.0.2.4:5");

    const struct port_config *port =
        shash_find_data(&config->ports, "s12:eth3");
    assert_int_equal(port->bits_per_s, 20000000);
    assert_int_equal(port->mtu, 9000);
    assert_int_equal(config->idle_timeout_s, 120);
    assert_int_equal(config->hold_time_s, 30);
    config_destroy(config);
}

TEST(the_settings_for_handovers_are_read)
{
    struct config *config = config_from_text(
        MINIMAL "policy: composite\nalpha: 0\nbeta: .25\nGamma: '1000'\n"
                "handover: Through-Home\nbinding-lifetime: 24h\n");

    assert_int_equal(config->policy, POLICY_COMPOSITE);
    assert_true(config->alpha == 0 && config->beta == 0.25
                && config->gamma == 1000);
    assert_int_equal(config->handover_policy, POLICY_SHORTEST);
    assert_true(config->through_home);
    assert_int_equal(config->binding_lifetime_s, 86400);
    config_destroy(config);

    for (int i = 0; policy_names[i]; i++) {
        char *text = xasprintf(MINIMAL "handover: %s", policy_names[i]);

        if (i != POLICY_MULTIPATH) {
            config = config_from_text(text);
            assert_int_equal(config->handover_policy, i);
            assert_false(config->through_home);
            config_destroy(config);
        }
        free(text);
    }
}

TEST(roaming_is_for_all_addresses_none_or_those_listed)
{
    static const struct {
        const char *text;
        bool ours, foreign; /* 10.1.1.7 and 10.9.0.1. */
    } cases[] = {
        { MINIMAL, true, true },
        { MINIMAL "roaming: On", true, true },
        { MINIMAL "roaming: yes", true, true },
        { MINIMAL "roaming: off", false, false },
        { MINIMAL "roaming: False", false, false },
        { MINIMAL "roaming: []", false, false },
        { MINIMAL "roaming: 10.1.1.0/29", true, false },
        { MINIMAL "roaming: [10.1.1.8/29, 10.9.0.0/16]", false, true },
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct config *config = config_from_text(cases[i].text);

        assert_int_equal(config_may_roam(config, inet_addr("10.1.1.7")),
                         cases[i].ours);
        assert_int_equal(config_may_roam(config, inet_addr("10.9.0.1")),
                         cases[i].foreign);
        config_destroy(config);
    }
}

#define FOUR(X) X X X X

/* Each file, and the start of its error after "FILE:". */
static const char *const mistakes[][2] = {
    { "hello", "1: expected a map" },
    { "domain: d1\n", "1: the key \"prefixes\" is missing" },
    { "domain: d 1\n", "1: domain: \"d 1\" is not a valid name" },
    { "domain: [d1]\n", "1: domain: expected a single value" },
    { MINIMAL "polcy: x", "4: polcy: unknown key; did you mean \"policy\"?" },
    { MINIMAL "DOMAIN: d2", "4: DOMAIN: repeats the key on line 1" },
    { WITH_PREFIXES("[]"), "2: prefixes: a domain needs from 1" },
    { WITH_PREFIXES("\n- 10.1.1.0/24\n- 10.0.0.0/8"),
      "4: prefixes: 10.0.0.0/8 overlaps the prefix 10.1.1.0/24" },
    { WITH_PREFIXES("100.64.0.0/10"), "3: locators: 100.64.1.0/24 overlaps" },
    { WITH_PREFIXES("127.1.0.0/16"), "2: prefixes: 127.1.0.0/16 holds loop" },
    { WITH_PREFIXES("192.0.0.0/2"), "2: prefixes: 192.0.0.0/2 holds multi" },
    { WITH_PREFIXES("10.1.1.1/32"), "2: prefixes: 10.1.1.1/32 has no room" },
    { MINIMAL "gateway: 10.1.2.1", "4: gateway: 10.1.2.1 is in none" },
    { MINIMAL "gateway: 10.1.1.255", "4: gateway: 10.1.1.255 is the network" },
    { MINIMAL "gateway: [10.1.1.1, 10.1.1.2]",
      "4: gateway: 10.1.1.0/24 already has the gateway 10.1.1.1" },
    { MINIMAL "listen: {peers: 0.0.0.0:9}", "4: listen.peers: anybody who" },
    { MINIMAL "listen: {openflow: 192.0.2.1:9}", "4: listen.openflow: anyb" },
    { MINIMAL "listen: {peers: 127.0.0.1:6653}", "4: listen: openflow and" },
    { MINIMAL "listen: {metrics: 0.0.0.0:6654}",
      "4: listen.metrics: this and listen.peers cannot share port 6654" },
    { MINIMAL "listen: {metrics: 127.0.0.1}",
      "4: listen.metrics: \"127.0.0.1\" has no port" },
    { MINIMAL "tls: true", "4: tls: write {key: FILE, certificate: FILE," },
    { MINIMAL "tls: {key: k}", "4: tls: the key \"certificate\" is missing" },
    { MINIMAL "tls: {key: /dev/zero, certificate: c, ca: a}",
      "4: tls.key: /dev/zero is not a plain file" },
    { MINIMAL "tls:", "4: tls: write {key: FILE" },
    { MINIMAL "flap-half-life: 601", "4: flap-half-life: \"601\" is not" },
    { MINIMAL "packet-in-rate: 0", "4: packet-in-rate: " },
    { MINIMAL "ports: {'s:p': {role: trunk}}", "4: ports.s:p.role: " },
    { MINIMAL "peers:\n  d2: 192.0.2.2",
      "5: peers.d2: \"192.0.2.2\" has no port; write it as 192.0.2.2:6654" },
    { MINIMAL "peers: {d2: 192.0.2.2:65536}", "4: peers.d2: the port of" },
    { MINIMAL "peers: {d2: }", "4: peers.d2: the address is missing" },
    { MINIMAL "peers: {d2: 0.0.0.0:1}", "4: peers.d2: 0.0.0.0 is a reserved" },
    { MINIMAL "peers: {d1: 192.0.2.2:1}", "4: peers.d1: a domain cannot be" },
    { MINIMAL "peers: {d2: 127.0.0.1:6654}",
      "4: peers.d2: 127.0.0.1:6654 is already an address of this controller" },
    { MINIMAL "peers: {d2: 192.0.2.2:1, d3: 192.0.2.2:1}",
      "4: peers.d3: 192.0.2.2:1 is already an address of d2" },
    { MINIMAL "ports: {eth3: {mtu: 1500}}", "4: ports.eth3: name a port as" },
    { MINIMAL "ports: {s:e: {mtu: 575}}", "4: ports.s:e.mtu: \"575\" is not" },
    { MINIMAL "ports: {s:e: {mtu: 65536}}", "4: ports.s:e.mtu: \"65536\" is" },
    { MINIMAL "ports: {s:e: {bandwidth: 0M}}", "4: ports.s:e.bandwidth: mus" },
    { MINIMAL "policy: scenic", "4: policy: \"scenic\" is not supported" },
    { MINIMAL "policy: multipath\nforwarding: hop-by-hop",
      "4: policy: multipath needs" },
    { MINIMAL "congestion-threshold: 0.8",
      "4: congestion-threshold: \"0.8\" is not a whole percentage" },
    { MINIMAL "congestion-threshold: 101%", "4: congestion-threshold: " },
    { MINIMAL "max-paths: 17", "4: max-paths: " },
    { MINIMAL "forwarding:", "4: forwarding: the value is missing" },
    { MINIMAL "idle-timeout: 0", "4: idle-timeout: \"0\" is not" },
    { MINIMAL "hold-time: 2h", "4: hold-time: \"2h\" is not" },
    { MINIMAL "alpha: -1", "4: alpha: \"-1\" is not a number from 0 to 1000" },
    { MINIMAL "beta: 0,5", "4: beta: \"0,5\" is not a number" },
    { MINIMAL "beta: 0.0000001", "4: beta: \"0.0000001\" is not a number" },
    { MINIMAL "gamma: 1000.5", "4: gamma: \"1000.5\" is not a number" },
    { MINIMAL "gamma: 0\nalpha: 0.0\nbeta: 0",
      "4: gamma: alpha, beta and gamma cannot all be 0" },
    { MINIMAL "handover: multipath", "4: handover: \"multipath\" is not" },
    { MINIMAL "binding-lifetime: 2", "4: binding-lifetime: \"2\" is not" },
    { MINIMAL "roaming:", "4: roaming: write on, off, a prefix or a list" },
    { MINIMAL "roaming: of", "4: roaming: write on, off, a prefix or a list" },
    { MINIMAL "roaming:\n- 10.1.0.0/16\n- 10.2.0.1/16", "6: roaming: " },
    { MINIMAL "roaming: [" FOUR(FOUR(FOUR("10.0.0.0/8, "))) "10.0.0.0/8]",
      "4: roaming: list at most 64 prefixes" },
};

TEST(a_mistake_is_refused_with_line_key_and_cause)
{
    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
        const char *expected = mistakes[i][1];
        struct config *config;
        char *error = try_config_text(mistakes[i][0], NULL, &config);
        const char *actual = error ? error : "";

        if (strncmp(actual, expected, strlen(expected))) {
            fail_msg("expected \"%s\", got \"%s\"", expected, actual);
        }
        assert_null(config);
        free(error);
    }
}

/* Applies each item of the list 'text' in turn, and compares the resulting
 * settings, or else the error. */
static void
assert_lab_settings(const char *text, const char *expected)
{
    struct ydoc *doc = ydoc_parse("lab", text, strlen(text));
    struct json *settings = json_object_create();

    YNODE_FOR_EACH_ITEM (item, ydoc_root(doc)) {
        config_read_settings(item, settings);
    }

    char *error = ydoc_close(doc);
    char *result = error ? error : json_to_string(settings, JSSF_SORT);
    assert_string_equal(result, expected);
    json_destroy(settings);
    free(result);
}

TEST(a_labs_settings_are_checked_and_later_ones_win)
{
    assert_lab_settings("- {hold-time: 9, policy: shortest}\n- Hold-Time: 1m",
                        "{\"hold-time\":\"1m\",\"policy\":\"shortest\"}");
    assert_lab_settings("- {}\n- hold-time: 1",
                        "lab:2: hold-time: \"1\" is not a whole number of "
                        "seconds from 3 to 3600");
    assert_lab_settings("- roaming: off\n- {roaming: [10.0.0.0/8], beta: 0.5}",
                        "{\"beta\":\"0.5\",\"roaming\":[\"10.0.0.0/8\"]}");
    assert_lab_settings("- tls: true", "{\"tls\":\"true\"}");
    assert_lab_settings("- tls: {key: k}",
                        "lab:1: tls: write true or false; a lab makes its own "
                        "certificates");
    assert_lab_settings("- locators: 100.64.0.0/24",
                        "lab:1: locators: the lab sets this itself, from its "
                        "domains and links");
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_file_gets_the_defaults),
        cmocka_unit_test(every_key_is_read_in_any_case),
        cmocka_unit_test(the_settings_for_handovers_are_read),
        cmocka_unit_test(roaming_is_for_all_addresses_none_or_those_listed),
        cmocka_unit_test(a_mistake_is_refused_with_line_key_and_cause),
        cmocka_unit_test(a_labs_settings_are_checked_and_later_ones_win),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
