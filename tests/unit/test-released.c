/* Files that a released version read still open, and mean the same. */

#include "controller-lite/config/cluster.h"
#include "controller-lite/config/config.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tests/unit/support/testing.h"
#include "tools/common/files.h"
#include "tools/labfile/lab.h"

#define FOLDER "tests/unit/released/"

static struct config *
load_config(void)
{
    struct config *config;
    char *error = config_load(FOLDER "0.1.0-controller.yaml", &config);

    assert_string_equal(error ? error : "", "");
    return config;
}

static struct lab *
load_lab(void)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct lab *lab = NULL;
    char *error = file_read(FOLDER "0.1.0-lab.yaml", &text);

    error = error ? error : lab_parse("lab", text.string, text.length, &lab);
    assert_string_equal(error ? error : "", "");
    REQUIRE(lab);
    ds_destroy(&text);
    return lab;
}

TEST(a_configuration_keeps_its_network)
{
    struct config *c = load_config();
    const struct peer_config *peer = shash_find_data(&c->peers, "no");
    const struct port_config *one = shash_find_data(&c->ports, "s1:eth1");
    const struct port_config *two = shash_find_data(&c->ports, "s1:eth2");

    assert_string_equal(c->domain, "d1");
    assert_int_equal(c->subnets[0].gateway, inet_addr("10.1.1.254"));
    assert_int_equal(c->subnets[1].gateway, inet_addr("10.2.0.1"));
    assert_int_equal(c->locators.addr, inet_addr("100.64.1.0"));
    assert_string_equal(c->listen_openflow, "192.0.2.1:6653");
    assert_string_equal(c->listen_peers, "192.0.2.1:6654");
    assert_false(c->has_tls);
    assert_string_equal(peer->addresses[1], "192.0.2.4:6654");
    assert_true(one->bits_per_s == 100000000 && one->mtu == 9000
                && !one->is_for_hosts);
    assert_true(two->bits_per_s == 20000000 && two->mtu == 9000
                && two->is_for_hosts);

    assert_string_equal(c->cluster->member, "a");
    assert_int_equal(c->cluster->database.n, 2);
    assert_true(c->cluster->members[0].capacity == 2.5);
    assert_true(c->cluster->members[0].neighbours[1]);
    assert_false(c->cluster->members[1].neighbours[0]);
    assert_string_equal(c->cluster->algorithm, "spcm");
    assert_int_equal(c->cluster->round_s, 60);
    assert_true(cluster_config_value(c->cluster, "s1", "b") == 0.5);
    config_destroy(c);
}

TEST(a_configuration_keeps_its_settings)
{
    struct config *c = load_config();

    assert_int_equal(c->forwarding, FORWARDING_SOURCE_ROUTE);
    assert_int_equal(c->policy, POLICY_MULTIPATH);
    assert_int_equal(c->load_source, LOAD_INQUIRY);
    assert_int_equal(c->load_window_ms, 2000);
    assert_int_equal(c->congestion_percent, 70);
    assert_int_equal(c->max_paths, 3);
    assert_int_equal(c->weights, WEIGHTS_COMPLEMENT);
    assert_true(c->alpha == 0 && c->beta == 0.25 && c->gamma == 1.5);
    assert_true(c->through_home);
    assert_true(config_may_roam(c, inet_addr("10.1.1.127")));
    assert_false(config_may_roam(c, inet_addr("10.1.1.128")));
    assert_int_equal(c->binding_lifetime_s, 3600);
    assert_int_equal(c->idle_timeout_s, 90);
    assert_int_equal(c->hold_time_s, 120);
    assert_int_equal(c->flap_half_life_s, 0);
    assert_int_equal(c->packet_in_rate, 500);
    config_destroy(c);
}

TEST(a_lab_keeps_its_domains)
{
    struct lab *lab = load_lab();
    const struct lab_domain *d1 = &lab->domains[0], *d2 = &lab->domains[1];
    char *cluster = json_to_string(d2->cluster, JSSF_SORT);

    assert_string_equal(lab->name, "released");
    assert_true(lab->tls);
    assert_int_equal(lab->warnings.n, 0);
    assert_int_equal(d1->subnets[0].gateway, inet_addr("10.1.1.100"));
    assert_int_equal(d2->locators.addr, inet_addr("100.64.2.0"));
    assert_true(d1->load_window_s == 2 && d2->load_window_s == 3);
    assert_true(d1->switches[0].stock && !d1->switches[1].stock);
    assert_int_equal(d1->switches[1].dpid, 0x100000002);
    assert_int_equal(d1->hosts[0].addresses[1].ip, inet_addr("10.1.1.2"));
    assert_true(d2->switches[0].dpid == 16 && d2->switches[0].reach == 2);
    assert_string_equal(cluster,
                        "{\"algorithm\":\"spcm\",\"members\":{\"1\":{"
                        "\"capacity\":\"2\",\"neighbours\":[\"2\"]},\"2\":{}},"
                        "\"round\":\"2\",\"values\":{\"s21\":{\"1\":\"3\"}}}");
    free(cluster);
    lab_destroy(lab);
}

TEST(a_lab_keeps_its_links)
{
    struct lab *lab = load_lab();
    const struct lab_link *a = &lab->links[0], *b = &lab->links[1];

    assert_string_equal(a->ends[1]->name, "on");
    assert_true(a->port.bits_per_s == 100000000 && a->port.mtu == 1600);
    assert_true(b->port.bits_per_s == 20000000 && b->port.mtu == 1500);
    assert_true(!a->load_bits_per_s && b->load_bits_per_s == 500000);
    assert_true(!a->bfd && b->bfd);
    lab_destroy(lab);
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_configuration_keeps_its_network),
        cmocka_unit_test(a_configuration_keeps_its_settings),
        cmocka_unit_test(a_lab_keeps_its_domains),
        cmocka_unit_test(a_lab_keeps_its_links),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
