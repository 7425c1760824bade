/* The reader of lab files. */

#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "packets.h"
#include "tools/labfile/lab.h"
#include "tests/unit/support/testing.h"

static const char pair[] =
    "name: pair\n"
    "defaults: {bandwidth: 100M}\n"
    "controller: {idle-timeout: 5, hold-time: 30}\n"
    "domains:\n"
    "  d1:\n" /* Line 5. */
    "    prefixes: [10.1.1.0/24]\n"
    "    switches: [s11, s12]\n"
    "    stock: [s11]\n"
    "    hosts:\n"
    "      h11: {switch: s11, ip: [10.1.1.1, 10.1.1.2]}\n" /* Line 10. */
    "  d2:\n"
    "    prefixes: [10.1.2.0/24]\n"
    "    controllers: 1\n"
    "    controller: {idle-timeout: 7}\n"
    "    switches: [s21, {name: s22, dpid: ffffffffffffff01}]\n"
    "    hosts:\n"
    "      h21: {switch: s21, ip: 10.1.2.1}\n"
    "links:\n"
    "  - [s11, s12]\n"
    "  - {ends: [s12, s21], bandwidth: 20M, mtu: 1500, load: 3M}\n";

/* Reads 'pair' with 'new' in place of the first 'old'. */
static char *
parse_edited(const char *old, const char *new, struct lab **labp)
{
    const char *at = strstr(pair, old);
    assert_non_null(at);

    char *text =
        xasprintf("%.*s%s%s", (int) (at - pair), pair, new, at + strlen(old));
    char *error = lab_parse("x.yaml", text, strlen(text), labp);
    free(text);
    return error;
}

static struct lab *
read_edited(const char *old, const char *new)
{
    struct lab *lab;
    char *error = parse_edited(old, new, &lab);

    if (error) {
        fail_msg("%s", error);
    }
    return lab;
}

static void
assert_locators(const struct lab_domain *domain, const char *expected)
{
    char text[PREFIX_STRLEN];

    assert_string_equal(prefix_format(domain->locators, text), expected);
}

TEST(links_take_the_defaults_unless_they_say_otherwise)
{
    struct lab *lab = read_edited("", "");
    const struct lab_link *links = lab->links;

    assert_int_equal(lab->n_links, 2);
    assert_int_equal(links[0].port.bits_per_s, 100000000);
    assert_int_equal(links[0].port.mtu, 1540);
    assert_int_equal(links[0].load_bits_per_s, 0);
    assert_string_equal(links[1].ends[0]->name, "s12");
    assert_string_equal(links[1].ends[1]->domain->name, "d2");
    assert_int_equal(links[1].port.bits_per_s, 20000000);
    assert_int_equal(links[1].port.mtu, 1500);
    assert_int_equal(links[1].load_bits_per_s, 3000000);
    lab_destroy(lab);

    lab = read_edited("{bandwidth: 100M}", "{mtu: 9000}");
    assert_int_equal(lab->links[0].port.bits_per_s, 0);
    assert_int_equal(lab->links[0].port.mtu, 9000);
    lab_destroy(lab);
}

TEST(links_have_bfd_unless_the_lab_or_the_link_says_otherwise)
{
    static const struct {
        const char *old, *new;
        bool first, second;
    } edits[] = {
        { "", "", true, true },
        { "name: pair", "bfd: false", false, false },
        { "load: 3M", "bfd: Off", true, false },
        { "load: 3M}", "bfd: yes}\nbfd: no", false, true },
    };

    for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
        struct lab *lab = read_edited(edits[i].old, edits[i].new);

        assert_int_equal(lab->links[0].bfd, edits[i].first);
        assert_int_equal(lab->links[1].bfd, edits[i].second);
        lab_destroy(lab);
    }
}

TEST(tls_may_be_asked_for_at_any_level)
{
    static const struct {
        const char *old, *new;
        bool tls;
    } edits[] = {
        { "", "", false },
        { "hold-time: 30", "tls: off", false },
        { "name: pair", "tls: true", true },
        { "hold-time: 30", "tls: on", true },
        { "idle-timeout: 7", "tls: True", true },
    };

    for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
        struct lab *lab = read_edited(edits[i].old, edits[i].new);

        assert_int_equal(lab->tls, edits[i].tls);
        lab_destroy(lab);
    }
}

TEST(a_number_or_a_list_of_controllers_makes_a_cluster)
{
    static const struct {
        const char *text, *cluster;
        int n;
        uint32_t reach;
    } edits[] = {
        { "controllers: 1", NULL, 1, 1 },
        { "controllers: [{}]", "{\"members\":{\"1\":{}}}", 1, 1 },
        { "controllers: 3", "{\"members\":{\"1\":{},\"2\":{},\"3\":{}}}", 3,
          7 },
        { "controllers: [~, {capacity: 2}]\n    cluster: {round: 1m}",
          "{\"members\":{\"1\":{},\"2\":{\"capacity\":\"2\"}},"
          "\"round\":\"1m\"}",
          2, 3 },

        /* A controller would refuse a key in two spellings. */
        { "controllers: [&m {capacity: 1}, {<<: *m, Capacity: 2}]\n"
          "    cluster: {<<: {round: 1}, ROUND: 2}",
          "{\"members\":{\"1\":{\"capacity\":\"1\"},\"2\":{\"capacity\":\"2\"}"
          "},\"round\":\"2\"}",
          2, 3 },
        { "controllers: [{}]\n    cluster: {values: {s21: {1: 3}, s11: {}}}",
          "{\"members\":{\"1\":{}},\"values\":{\"s21\":{\"1\":\"3\"}}}", 1,
          1 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
        struct lab *lab = read_edited("controllers: 1", edits[i].text);
        const struct lab_domain *d2 = &lab->domains[1];
        char *cluster =
            d2->cluster ? json_to_string(d2->cluster, JSSF_SORT) : NULL;

        assert_true(nullable_string_is_equal(cluster, edits[i].cluster));
        assert_int_equal(d2->n_controllers, edits[i].n);
        assert_int_equal(d2->switches[0].reach, edits[i].reach);
        free(cluster);
        lab_destroy(lab);
    }
}

TEST(a_host_has_its_switch_addresses_and_gateway)
{
    struct lab *lab = read_edited("", "");
    const struct lab_host *host = shash_find_data(&lab->hosts_by_name, "h11");

    assert_string_equal(host->sw->name, "s11");
    assert_true(host->sw->stock);
    assert_false(lab->domains[0].switches[1].stock);
    assert_int_equal(host->n_addresses, 2);
    assert_int_equal(ntohl(host->addresses[1].ip), 0x0a010102);
    assert_int_equal(ntohl(host->addresses[1].subnet->gateway), 0x0a0101fe);
    assert_int_equal(eth_addr_to_uint64(host->mac), 0x02000a010101);
    lab_destroy(lab);
}

TEST(a_domains_settings_go_over_the_labs)
{
    static const char *const expected[] = {
        "{\"hold-time\":\"30\",\"idle-timeout\":\"5\"}",
        "{\"hold-time\":\"30\",\"idle-timeout\":\"7\"}",
    };
    struct lab *lab = read_edited("", "");

    for (size_t i = 0; i < ARRAY_SIZE(expected); i++) {
        char *text = json_to_string(lab->domains[i].settings, JSSF_SORT);

        assert_string_equal(text, expected[i]);
        free(text);
    }
    lab_destroy(lab);
}

TEST(chosen_datapath_ids_avoid_those_given)
{
    struct lab *lab = read_edited(
        "[s11, s12]", "[s11, s12, {name: s13, dpid: 0x100000002}, s14]");
    const struct lab_switch *switches = lab->domains[0].switches;

    assert_int_equal(switches[0].dpid, 0x100000001);
    assert_int_equal(switches[1].dpid, 0x100000003);
    assert_int_equal(switches[2].dpid, 0x100000002);
    assert_int_equal(switches[3].dpid, 0x100000004);
    assert_int_equal(lab->domains[1].switches[0].dpid, 0x200000001);
    assert_int_equal(lab->domains[1].switches[1].dpid, 0xffffffffffffff01);
    lab_destroy(lab);
}

TEST(locators_avoid_the_hosts_prefixes)
{
    struct lab *lab = read_edited("", "");

    assert_locators(&lab->domains[0], "100.64.1.0/24");
    assert_locators(&lab->domains[1], "100.64.2.0/24");
    lab_destroy(lab);

    lab = read_edited("10.1.2.0/24",
                      "10.1.2.0/24, 100.64.0.0/23, 100.64.3.128/25");
    assert_locators(&lab->domains[0], "100.64.2.0/24");
    assert_locators(&lab->domains[1], "100.64.4.0/24");
    lab_destroy(lab);
}

TEST(a_large_domain_has_a_locator_for_every_switch)
{
    struct ds switches = DS_EMPTY_INITIALIZER;

    for (int i = 0; i < 253; i++) {
        ds_put_format(&switches, "x%d, ", i);
    }
    ds_put_cstr(&switches, "s11, s12");

    struct lab *lab = read_edited("s11, s12", ds_cstr(&switches));
    assert_int_equal(lab->domains[0].n_switches, 255);
    assert_locators(&lab->domains[0], "100.64.2.0/23");
    assert_locators(&lab->domains[1], "100.64.4.0/24");
    lab_destroy(lab);
    ds_destroy(&switches);
}

static const struct mistake {
    const char *old, *new;
    int line;
    const char *cause;
} mistakes[] = {
    { "name: pair", "name: my lab", 1, "\"my lab\" is not a valid name" },
    { "name: pair", "nmae: pair", 1, "did you mean \"name\"?" },
    { "name: pair", "bfd: maybe", 1, "bfd" },
    { "name: pair", "tls: {key: k.pem}", 1, "tls" },
    { "hold-time: 30}", "tls: off}\ntls: true", 3, "line 4 says otherwise" },
    { "100M", "100MB", 2, "100MB" },
    { "100M", "0M", 2, "more than zero" },
    { "hold-time: 30", "hold-time: 0", 3, "controller.hold-time" },
    { "hold-time: 30", "locators: 10.9.0.0/24", 3, "sets this itself" },
    { "  d2:", "  d1:", 11, "repeats the key on line 5" },
    { "  d2:", "  d/2:", 11, "\"d/2\" is not a valid name" },
    { "    switches: [s11, s12]\n", "", 5, "\"switches\" is missing" },
    { "[s11, s12]", "[]", 7, "at least one switch" },
    { "[s11, s12]", "[s11, s12, s11]", 7, "already a switch of domain d1" },
    { "s12", "Zürich", 7, "\"Zürich\" is not a valid name" },
    { "s12", "New York", 7, "\"New York\" is not a valid name" },
    { "s12", "-s12", 7, "\"-s12\" is not a valid name" },
    { "s12", "sixteen-letters1", 7, "\"sixteen-letters1\" is too long" },
    { "s12", "“s12”", 7, "(replace the typographic quotes" },
    { "s12", "s\u201312", 7, "(replace the typographic dash" },
    { "s12", "null", 7, "\"null\" means nothing, unless it is in quotes" },
    { "s12", "lo", 7, "keeps the name \"lo\"" },
    { "s12", "ovs-netdev", 7, "keeps the name \"ovs-netdev\"" },
    { "stock: [s11]", "stock: [s21]", 8, "is in domain d2, not d1" },
    { "h11:", "s21:", 10, "already a switch of domain d2" },
    { "h21:", "h11:", 17, "\"h11\" is already a host" },
    { "switch: s21", "switch: s12", 17, "is in domain d1, not d2" },
    { "switch: s21, ", "", 17, "\"switch\" is missing" },
    { "{switch: s21, ip: 10.1.2.1}", "10.1.2.1", 17, "expected a map" },
    { "ip: 10.1.2.1", "ip: []", 17, "at least one address" },
    { "ip: 10.1.2.1", "ip: 10.1.3.1", 17, "outside the prefixes" },
    { "ip: 10.1.2.1", "ip: 10.1.2.254", 17, "is the gateway" },
    { "ip: 10.1.2.1", "ip: 10.1.2.255", 17, "broadcast address" },
    { "10.1.1.2]", "10.1.1.1]", 10, "already the address of h11" },
    { "10.1.2.0/24", "10.0.0.0/8", 12, "overlaps 10.1.1.0/24 of domain d1" },
    { "10.1.2.0/24", "10.1.2.0/24, 100.0.0.0/8", 5, "no room is left" },
    { "controllers: 1", "controllers: 17", 13, "16" },
    { "controllers: 1", "controllers: []", 13, "from 1 to 16 members" },
    { "controllers: 1", "controllers: [3]", 13, "expected a map" },
    { "controllers: 1", "controllers: [{address: x}]", 13, "unknown key" },
    { "controllers: 1", "controllers: [{capacity: 0}]", 13, "more than zero" },
    { "controllers: 1", "controllers: [{neighbours: 2}]", 13, "not among" },
    { "controllers: 1", "cluster: {round: 1}", 13, "is no cluster" },
    { ": 1\n", ": 2\n    cluster: {algorithm: gian}\n", 14, "\"gain\"" },
    { ": 1\n    controller: {",
      ": 2\n    controller: {forwarding: hop-by-hop, ", 13, "source-route" },
    { "[s21, ", "[{name: s21, reach: [2]}, ", 15, "reach" },
    { "[s21, ", "[{name: s21, reach: []}, ", 15, "at least one controller" },
    { "ffffffffffffff01", "10", 15, "\"10\" is not a datapath id" },
    { "ffffffffffffff01", "0x1ffffffffffffff01", 15, "not a datapath id" },
    { "ffffffffffffff01", "0x0", 15, "cannot be zero" },
    { "[s21, ", "[{name: s21, dpid: 0xFFFFFFFFFFFFFF01}, ", 15, "this id" },
    { "- [s11, s12]", "- [s11, s122]", 19, "there is no switch \"s122\"" },
    { "- [s11, s12]", "- [s11, h11]", 19, "is a host, not a switch" },
    { "- [s11, s12]", "- [s11, s11]", 19, "to itself" },
    { "- [s11, s12]", "- [s11, s12, s21]", 19, "joins two switches" },
    { "- [s11, s12]", "- s11-s12", 19, "joins two switches" },
    { "ends: [s12, s21], ", "", 20, "\"ends\" is missing" },
    { "mtu: 1500", "mtu: 15", 20, "576" },
};

TEST(a_mistake_is_refused_with_its_line_and_cause)
{
    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
        const struct mistake *mistake = &mistakes[i];
        char *place = xasprintf("x.yaml:%d: ", mistake->line);
        struct lab *lab;
        char *error = parse_edited(mistake->old, mistake->new, &lab);

        if (!error || strncmp(error, place, strlen(place))
            || !strstr(error, mistake->cause)) {
            fail_msg("\"%s\" gave: %s", mistake->new, error ? error : "a lab");
        }
        assert_null(lab);
        free(error);
        free(place);
    }
}

TEST(what_cannot_work_as_written_gets_a_warning)
{
    static const char *const edits[][3] = {
        { "", "", NULL },
        { "controllers: 1", "controllers: 2\n    cluster: {values: {s2: {}}}",
          "x.yaml:14: domains.d2.cluster.values.s2: warning: has no effect; "
          "domain d2 has no such switch" },
        { "name: s22", "name: gre_sys1",
          "x.yaml:15: domains.d2.switches.name: warning: Open vSwitch keeps "
          "the name \"gre_sys1\" for its tunnels, so this lab can only be "
          "simulated" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
        struct lab *lab = read_edited(edits[i][0], edits[i][1]);

        assert_int_equal(lab->warnings.n, edits[i][2] != NULL);
        if (edits[i][2]) {
            assert_string_equal(lab->warnings.names[0], edits[i][2]);
        }
        lab_destroy(lab);
    }
}

/* Every lab that is accepted must be whole, since its users do not check. */
TEST(a_file_with_any_stretch_missing_is_refused_or_whole)
{
    for (size_t start = 0; pair[start]; start++) {
        for (size_t n = 1; n < 40 && start + n < sizeof pair; n++) {
            char *text =
                xasprintf("%.*s%s", (int) start, pair, &pair[start + n]);
            struct lab *lab;
            char *error = lab_parse("x.yaml", text, strlen(text), &lab);
            const struct shash_node *node;

            assert_true(!error != !lab);
            if (lab) {
                for (size_t i = 0; i < lab->n_links; i++) {
                    assert_true(lab->links[i].ends[0]
                                && lab->links[i].ends[1]);
                }
                SHASH_FOR_EACH (node, &lab->hosts_by_name) {
                    const struct lab_host *host = node->data;

                    assert_true(host->sw && host->addresses[0].subnet);
                }
            }
            lab_destroy(lab);
            free(error);
            free(text);
        }
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(links_take_the_defaults_unless_they_say_otherwise),
        cmocka_unit_test(
            links_have_bfd_unless_the_lab_or_the_link_says_otherwise),
        cmocka_unit_test(tls_may_be_asked_for_at_any_level),
        cmocka_unit_test(a_number_or_a_list_of_controllers_makes_a_cluster),
        cmocka_unit_test(a_host_has_its_switch_addresses_and_gateway),
        cmocka_unit_test(a_domains_settings_go_over_the_labs),
        cmocka_unit_test(chosen_datapath_ids_avoid_those_given),
        cmocka_unit_test(locators_avoid_the_hosts_prefixes),
        cmocka_unit_test(a_large_domain_has_a_locator_for_every_switch),
        cmocka_unit_test(a_mistake_is_refused_with_its_line_and_cause),
        cmocka_unit_test(what_cannot_work_as_written_gets_a_warning),
        cmocka_unit_test(a_file_with_any_stretch_missing_is_refused_or_whole),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
