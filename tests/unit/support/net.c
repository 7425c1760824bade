/* Building a lab in memory, and finding its parts. */

#include "openvswitch/json.h"
#include "openvswitch/vlog.h"
#include "tests/unit/support/config-text.h"
#include "tests/unit/support/net-frames.h"
#include "tests/unit/support/testing.h"

struct controller *
net_controller(const struct net *net, const char *name)
{
    const struct net_domain *domain = shash_find_data(&net->domains, name);

    return domain->controller;
}

struct net_switch *
net_switch(const struct net *net, const char *name)
{
    return shash_find_data(&net->switches, name);
}

struct net_host *
net_host(const struct net *net, const char *name)
{
    return shash_find_data(&net->hosts, name);
}

ofp_port_t
net_port_towards(const struct net_switch *sw, const char *far)
{
    size_t i = 0;

    for (;; i++) {
        REQUIRE(i < sw->n_ports);
        if (sw->ports[i].far && !strcmp(sw->ports[i].far->lab->name, far)) {
            return i + 1;
        }
    }
}

static ofp_port_t
add_port(struct net_switch *sw, struct net_port port)
{
    sw->ports = xrealloc(sw->ports, ++sw->n_ports * sizeof port);
    port.up = true;
    sw->ports[sw->n_ports - 1] = port;
    return sw->n_ports;
}

void
net_move_host(struct net_host *host, struct net_switch *to)
{
    net_set_carrier(host->sw, host->port, false);
    host->sw->ports[host->port - 1].host = NULL;
    host->sw = to;
    host->port = add_port(
        to, (struct net_port){ .host = host, .config.mtu = LAB_HOST_MTU });
    net_set_carrier(to, host->port, true);
}

static void
add_domain(struct net *net, const struct lab_domain *lab)
{
    struct net_domain *domain = xzalloc(sizeof *domain);

    shash_init(&domain->peers);
    shash_add(&net->domains, lab->name, domain);
    for (size_t i = 0; i < lab->n_switches; i++) {
        struct net_switch *sw = xzalloc(sizeof *sw);

        mock_switch_init(&sw->mock, OFP15_VERSION);
        net_wire_switch(sw);
        sw->net = net;
        sw->lab = &lab->switches[i];
        sw->domain = domain;
        shash_add(&net->switches, sw->lab->name, sw);
    }
    for (size_t i = 0; i < lab->n_hosts; i++) {
        struct net_host *host = xzalloc(sizeof *host);

        host->lab = &lab->hosts[i];
        host->sw = net_switch(net, host->lab->sw->name);
        host->port = add_port(
            host->sw,
            (struct net_port){ .host = host, .config.mtu = LAB_HOST_MTU });
        ovs_list_init(&host->inbox);
        shash_add(&net->hosts, host->lab->name, host);
    }
}

static void
add_link(struct net *net, const struct lab_link *link)
{
    struct net_switch *a = net_switch(net, link->ends[0]->name);
    struct net_switch *b = net_switch(net, link->ends[1]->name);
    struct net_port port = { b, b->n_ports + 1, .config = link->port,
                             .load_bits_per_s = link->load_bits_per_s };

    port.far_port = add_port(a, port);
    port.far = a;
    add_port(b, port);
    if (a->domain != b->domain) {
        shash_replace(&a->domain->peers, b->lab->domain->name, NULL);
        shash_replace(&b->domain->peers, a->lab->domain->name, NULL);
    }
}

static void
write_config(struct ds *text, const struct net *net,
             const struct lab_domain *lab)
{
    const struct net_domain *domain =
        shash_find_data(&net->domains, lab->name);
    const struct shash_node *node;
    char prefix[PREFIX_STRLEN];
    int n_peers = 0;

    ds_put_format(text, "domain: %s\nlocators: %s\nprefixes:\n", lab->name,
                  prefix_format(lab->locators, prefix));
    for (size_t i = 0; i < lab->n_subnets; i++) {
        ds_put_format(text, "- %s\n",
                      prefix_format(lab->subnets[i].prefix, prefix));
    }
    SHASH_FOR_EACH (node, json_object(lab->settings)) {
        char *value = json_to_string(node->data, 0);

        ds_put_format(text, "%s: %s\n", node->name, value);
        free(value);
    }
    ds_put_cstr(text, "peers:\n");
    SHASH_FOR_EACH (node, &domain->peers) {
        ds_put_format(text, "  %s: \"127.0.0.1:%d\"\n", node->name, ++n_peers);
    }
    ds_put_cstr(text, "ports:\n");
    for (size_t i = 0; i < lab->n_switches; i++) {
        const struct net_switch *sw = net_switch(net, lab->switches[i].name);

        for (size_t j = 0; j < sw->n_ports; j++) {
            const struct port_config *port = &sw->ports[j].config;

            ds_put_format(
                text, "  \"%s:p%zu\": {mtu: %d, bandwidth: %" PRIu64 "}\n",
                sw->lab->name, j + 1, port->mtu,
                port->bits_per_s ? port->bits_per_s : LAB_UNSHAPED_BITS_PER_S);
        }
    }
}

uint32_t
net_digest(const struct net *net)
{
    const struct shash_node *node;
    uint32_t digest = 0;

    SHASH_FOR_EACH (node, &net->switches) {
        digest += hash_string(
            node->name,
            mock_switch_digest(&net_switch(net, node->name)->mock));
    }
    return digest;
}

static void
start_domain(struct net *net, const struct lab_domain *lab)
{
    struct net_domain *domain = shash_find_data(&net->domains, lab->name);
    struct ds text = DS_EMPTY_INITIALIZER;

    write_config(&text, net, lab);
    domain->config = config_from_text(ds_cstr(&text));
    ds_destroy(&text);

    net_start_controller(net, lab->name);
    for (size_t i = 0; i < lab->n_switches; i++) {
        net_connect_switch(net_switch(net, lab->switches[i].name));
    }
}

struct net *
net_create(const char *text, uint64_t seed)
{
    struct net *net = xzalloc(sizeof *net);
    char *error = lab_parse("lab", text, strlen(text), &net->lab);

    assert_string_equal(error ? error : "", "");
    vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_OFF);
    shash_init(&net->domains);
    shash_init(&net->switches);
    shash_init(&net->hosts);
    ovs_list_init(&net->in_flight);
    ds_init(&net->trail);
    net->now = 1000;
    net->seed = seed;

    for (size_t i = 0; i < net->lab->n_domains; i++) {
        add_domain(net, &net->lab->domains[i]);
    }
    for (size_t i = 0; i < net->lab->n_links; i++) {
        add_link(net, &net->lab->links[i]);
    }
    for (size_t i = 0; i < net->lab->n_domains; i++) {
        start_domain(net, &net->lab->domains[i]);
    }
    net_settle(net);
    net_advance(net, 250);
    net_report_loads(net);
    return net;
}

void
net_destroy(struct net *net)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &net->domains) {
        struct net_domain *domain = node->data;

        if (domain->controller) {
            controller_destroy(domain->controller);
        }
        config_destroy(domain->config);
        shash_destroy(&domain->peers);
    }
    SHASH_FOR_EACH (node, &net->switches) {
        struct net_switch *sw = node->data;

        mock_switch_destroy(&sw->mock);
        free(sw->ports);
    }
    SHASH_FOR_EACH (node, &net->hosts) {
        ofpbuf_list_delete(&net_host(net, node->name)->inbox);
    }
    shash_destroy_free_data(&net->domains);
    shash_destroy_free_data(&net->switches);
    shash_destroy_free_data(&net->hosts);
    ds_destroy(&net->trail);
    lab_destroy(net->lab);
    free(net);
}
