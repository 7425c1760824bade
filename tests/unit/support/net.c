#include "tests/unit/support/net.h"
#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/peering/advert-json.h"
#include "datapath-ext/load-wire.h"
#include "openvswitch/json.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/vlog.h"
#include "tests/unit/support/testing.h"

/* More cables than this in one go, and a frame is looping. */
#define MAX_CROSSINGS 100000

struct flight {
    struct ovs_list node;
    struct net_switch *sw;
    ofp_port_t port;
    struct ofpbuf *frame;
};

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

/* Frames. */

static void
launch(struct net_switch *sw, ofp_port_t port, struct ofpbuf *frame)
{
    struct flight *flight = xmalloc(sizeof *flight);

    *flight = (struct flight){ .sw = sw, .port = port, .frame = frame };
    ovs_list_push_back(&sw->net->in_flight, &flight->node);
}

static bool
is_ip(const struct ofpbuf *frame)
{
    return ((const struct eth_header *) frame->data)->eth_type
           == htons(ETH_TYPE_IP);
}

static void
host_receive(struct net_host *host, struct ofpbuf *frame)
{
    const struct eth_header *eth = frame->data;
    struct arp arp;

    if (is_ip(frame)) {
        REQUIRE(eth_addr_equals(eth->eth_dst, host->lab->mac));
        ovs_list_push_back(&host->inbox, &frame->list_node);
        return;
    }
    if (eth->eth_type == htons(ETH_TYPE_ARP) && arp_parse(frame, &arp)
        && arp.is_request && !host->mute) {
        for (size_t i = 0; i < host->lab->n_addresses; i++) {
            if (arp.target_ip == host->lab->addresses[i].ip) {
                launch(host->sw, host->port,
                       arp_make(&(struct arp){ false, host->lab->mac,
                                               arp.target_ip, arp.sender_mac,
                                               arp.sender_ip }));
            }
        }
    }
    ofpbuf_delete(frame);
}

static void
switch_output(struct mock_switch *mock, ofp_port_t number,
              struct ofpbuf *frame)
{
    struct net_switch *sw = CONTAINER_OF(mock, struct net_switch, mock);
    REQUIRE(number >= 1 && number <= sw->n_ports);

    struct net_port *port = &sw->ports[number - 1];
    REQUIRE(ipv4_size(frame) <= (size_t) port->config.mtu);
    if (!port->up) {
        ofpbuf_delete(frame);
    } else if (port->host) {
        host_receive(port->host, frame);
    } else {
        launch(port->far, port->far_port, frame);
    }
}

static bool
port_is_live(const struct mock_switch *mock, ofp_port_t number)
{
    return CONTAINER_OF(mock, struct net_switch, mock)->ports[number - 1].up;
}

static void
land_all(struct net *net)
{
    struct flight *flight;
    int n = 0;

    LIST_FOR_EACH_POP (flight, node, &net->in_flight) {
        REQUIRE(n++ < MAX_CROSSINGS);
        if (is_ip(flight->frame)) {
            ds_put_format(&net->trail, "%s ", flight->sw->lab->name);
        }
        mock_switch_receive(&flight->sw->mock, flight->port, flight->frame);
        free(flight);
    }
}

struct ofpbuf *
net_make_packet(const struct net_host *host, ovs_be32 dst, uint16_t number,
                size_t size)
{
    struct ofpbuf *frame =
        ipv4_create(host->lab->addresses[0].ip, dst, IPPROTO_UDP,
                    htons(number), 0, size - IP_HEADER_LEN);
    struct eth_header *eth = frame->data;
    uint8_t *payload = ipv4_payload(frame, &size);

    eth->eth_src = host->lab->mac;
    eth->eth_dst = GATEWAY_MAC;
    for (size_t i = 0; i < size; i++) {
        payload[i] = i * 7 + number;
    }
    return frame;
}

void
net_send(struct net_host *host, struct ofpbuf *frame)
{
    launch(host->sw, host->port, frame);
    land_all(host->sw->net);
}

struct ofpbuf *
net_take(struct net_host *host)
{
    return ovs_list_is_empty(&host->inbox)
               ? NULL
               : ofpbuf_from_list(ovs_list_pop_front(&host->inbox));
}

bool
net_reaches(struct net *net, const char *from, const char *to)
{
    return net_reaches_numbered(net, from, to, 1);
}

bool
net_reaches_numbered(struct net *net, const char *from, const char *to,
                     uint16_t number)
{
    struct net_host *sender = net_host(net, from);
    struct net_host *receiver = net_host(net, to);
    struct ofpbuf *sent =
        net_make_packet(sender, receiver->lab->addresses[0].ip, number, 100);

    ds_clear(&net->trail);
    ofpbuf_list_delete(&receiver->inbox);
    net_send(sender, ofpbuf_clone(sent));
    net_settle(net);
    ds_chomp(&net->trail, ' ');

    struct ofpbuf *got = net_take(receiver);
    bool arrived = got != NULL;
    if (got) {
        REQUIRE(ipv4_check(got) && got->size == sent->size);
        ipv4_set_ttl(got, ipv4_header(sent)->ip_ttl);
        assert_memory_equal(ipv4_header(got), ipv4_header(sent),
                            ipv4_size(sent));
        assert_null(net_take(receiver));
    }
    ofpbuf_delete(got);
    ofpbuf_delete(sent);
    return arrived;
}

/* Control messages. */

static bool
step_switch(struct net *net, struct net_switch *sw)
{
    struct mock_switch *mock = &sw->mock;
    if (sw->is_connected && mock->is_hung_up) {
        net_disconnect_switch(sw);
        return true;
    }
    if (!sw->is_connected) {
        ofpbuf_list_delete(&mock->to_controller);
        return false;
    }

    bool busy =
        !ovs_list_is_empty(&mock->to_controller)
        || (!sw->stalled && !ovs_list_is_empty(&mock->from_controller));

    for (uint32_t n = draw(&net->seed, 2) * (1 + draw(&net->seed, 64));
         n && !sw->stalled && !ovs_list_is_empty(&mock->from_controller);
         n--) {
        mock_switch_step(mock);
        land_all(net);
    }
    for (uint32_t n = draw(&net->seed, 2) * (1 + draw(&net->seed, 64));
         n && !ovs_list_is_empty(&mock->to_controller); n--) {
        struct ofpbuf *message =
            ofpbuf_from_list(ovs_list_pop_front(&mock->to_controller));

        controller_receive(sw->domain->controller, sw->lab->dpid,
                           message->data);
        ofpbuf_delete(message);
    }
    return busy;
}

/* Carries adverts from one domain to another, by way of their JSON. */
static bool
carry_adverts(struct net *net, struct net_domain *from, struct net_domain *to)
{
    struct flood_peer *out = shash_find_data(&from->peers, to->config->domain);
    struct flood_peer *in = shash_find_data(&to->peers, from->config->domain);
    struct flood_message message;
    bool busy = false;

    while (out
           && flood_next(from->controller->flood, out, net->now, &message)) {
        struct json *json = advert_to_json(&message);

        REQUIRE(!advert_from_json(json, &message));
        flood_receive(to->controller->flood, in, &message, net->now);
        advert_unref(message.advert);
        json_destroy(json);
        busy = true;
    }
    return busy;
}

static bool
carry_letters(struct net *net, struct net_domain *from)
{
    struct letter *letter;
    bool busy = false;

    LIST_FOR_EACH_POP (letter, node, &from->controller->mailbox.out) {
        struct net_domain *to = shash_find_data(&net->domains, letter->peer);
        bool is_inquiry = !strcmp(letter->method, "inquiry");

        to->n_inquiries += is_inquiry;
        if (to->controller && (!is_inquiry || !to->deaf)) {
            letter_post(&to->controller->mailbox.in, from->config->domain,
                        letter->method, json_clone(letter->object));
        }
        letter_destroy(letter);
        busy = true;
    }
    return busy;
}

bool
net_step(struct net *net)
{
    const struct shash_node *node, *peer;
    bool busy = false;

    SHASH_FOR_EACH (node, &net->domains) {
        struct net_domain *domain = node->data;

        if (!domain->controller) {
            continue;
        }
        controller_run(domain->controller);
        busy |= !ovs_list_is_empty(&domain->controller->mailbox.in);
        busy |= carry_letters(net, domain);
        SHASH_FOR_EACH (peer, &domain->peers) {
            busy |= carry_adverts(net, domain,
                                  shash_find_data(&net->domains, peer->name));
        }
    }
    SHASH_FOR_EACH (node, &net->switches) {
        busy |= step_switch(net, node->data);
    }
    return busy;
}

void
net_settle(struct net *net)
{
    for (int i = 0; net_step(net); i++) {
        REQUIRE(i < 100000);
    }
}

void
net_pass_time(struct net *net, int ms)
{
    const struct shash_node *node;

    net->now += ms;
    SHASH_FOR_EACH (node, &net->domains) {
        struct controller *c = net_controller(net, node->name);

        if (c) {
            controller_set_time(c, net->now);
        }
    }
}

void
net_advance(struct net *net, int ms)
{
    for (; ms > 0; ms -= 250) {
        net_pass_time(net, MIN(ms, 250));
        net_settle(net);
    }
}

void
net_report_loads(struct net *net)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &net->switches) {
        struct net_switch *sw = node->data;

        for (size_t i = 0; sw->is_connected && i < sw->n_ports; i++) {
            const struct net_port *port = &sw->ports[i];
            const struct load_sample sample = {
                .port = i + 1,
                .window_ms = 8000,
                .rx_bytes =
                    port->far
                        ? port->far->ports[port->far_port - 1].load_bits_per_s
                        : 0,
                .tx_bytes = port->load_bits_per_s,
            };
            struct ofpbuf *report =
                load_encode_report(OFP15_VERSION, &sample, 1);

            controller_receive(sw->domain->controller, sw->lab->dpid,
                               report->data);
            ofpbuf_delete(report);
        }
    }
    net_settle(net);
}

static struct ofputil_phy_port
describe_port(const struct net_switch *sw, ofp_port_t number)
{
    struct ofputil_phy_port desc = {
        .port_no = number,
        .hw_addr = ETH_ADDR_C(02, 00, 00, 00, 00, 01),
        .state = sw->ports[number - 1].up ? 0 : OFPUTIL_PS_LINK_DOWN,
    };

    snprintf(desc.name, sizeof desc.name, "p%u", number);
    return desc;
}

static void
set_one_end(struct net_switch *sw, ofp_port_t number, bool up)
{
    sw->ports[number - 1].up = up;

    struct ofpbuf *message = ofputil_encode_port_status(
        &(struct ofputil_port_status){ OFPPR_MODIFY,
                                       describe_port(sw, number) },
        channel_protocol(&sw->mock.channel));
    ovs_list_push_back(&sw->mock.to_controller, &message->list_node);
}

void
net_set_carrier(struct net_switch *sw, ofp_port_t number, bool up)
{
    const struct net_port *port = &sw->ports[number - 1];

    set_one_end(sw, number, up);
    if (port->far) {
        set_one_end(port->far, port->far_port, up);
    }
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

/* Building. */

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
        sw->mock.output = switch_output;
        sw->mock.is_live = port_is_live;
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
write_config(FILE *file, const struct net *net, const struct lab_domain *lab)
{
    const struct net_domain *domain =
        shash_find_data(&net->domains, lab->name);
    const struct shash_node *node;
    char prefix[PREFIX_STRLEN];
    int n_peers = 0;

    fprintf(file, "domain: %s\nlocators: %s\nprefixes:\n", lab->name,
            prefix_format(lab->locators, prefix));
    for (size_t i = 0; i < lab->n_subnets; i++) {
        fprintf(file, "- %s\n", prefix_format(lab->subnets[i].prefix, prefix));
    }
    SHASH_FOR_EACH (node, json_object(lab->settings)) {
        char *value = json_to_string(node->data, 0);

        fprintf(file, "%s: %s\n", node->name, value);
        free(value);
    }
    fputs("peers:\n", file);
    SHASH_FOR_EACH (node, &domain->peers) {
        fprintf(file, "  %s: \"127.0.0.1:%d\"\n", node->name, ++n_peers);
    }
    fputs("ports:\n", file);
    for (size_t i = 0; i < lab->n_switches; i++) {
        const struct net_switch *sw = net_switch(net, lab->switches[i].name);

        for (size_t j = 0; j < sw->n_ports; j++) {
            const struct port_config *port = &sw->ports[j].config;

            fprintf(file, "  \"%s:p%zu\": {mtu: %d, bandwidth: %" PRIu64 "}\n",
                    sw->lab->name, j + 1, port->mtu,
                    port->bits_per_s ? port->bits_per_s
                                     : LAB_UNSHAPED_BITS_PER_S);
        }
    }
}

void
net_connect_switch(struct net_switch *sw)
{
    struct ovs_list tables = OVS_LIST_INITIALIZER(&tables);
    struct ofputil_phy_port *ports = xmalloc(sw->n_ports * sizeof *ports);
    const struct switch_info info = {
        .dpid = sw->lab->dpid,
        .name = sw->lab->name,
        .no_lsrr = sw->lab->stock ? "it is stock" : NULL,
        .ports = ports,
        .n_ports = sw->n_ports,
        .tables = &tables,
    };

    for (size_t i = 0; i < sw->n_ports; i++) {
        ports[i] = describe_port(sw, i + 1);
    }
    mock_switch_dump(&sw->mock, &tables);
    sw->mock.is_hung_up = false;
    sw->is_connected = true;
    REQUIRE(controller_switch_up(sw->domain->controller, &info,
                                 &sw->mock.channel));
    ofpbuf_list_delete(&tables);
    free(ports);
}

void
net_disconnect_switch(struct net_switch *sw)
{
    sw->is_connected = false;
    controller_switch_down(sw->domain->controller, sw->lab->dpid);
}

static void
greet(struct net_domain *domain, const struct net_domain *peer)
{
    shash_replace(&domain->peers, peer->config->domain,
                  flood_add_peer(domain->controller->flood));
    model_peer_up(domain->controller->model, peer->config->domain,
                  &peer->controller->model->link_key);
}

void
net_start_controller(struct net *net, const char *name)
{
    struct net_domain *domain = shash_find_data(&net->domains, name);
    const struct shash_node *node;

    /* Its sequence numbers start from the bottom each time. */
    domain->controller = controller_create(domain->config, 1, net->now);
    SHASH_FOR_EACH (node, &domain->peers) {
        struct net_domain *peer = shash_find_data(&net->domains, node->name);

        if (peer->controller) {
            greet(domain, peer);
            greet(peer, domain);
        }
    }
}

void
net_kill_controller(struct net *net, const char *name)
{
    struct net_domain *domain = shash_find_data(&net->domains, name);
    struct shash_node *node;

    SHASH_FOR_EACH (node, &domain->peers) {
        struct net_domain *peer = shash_find_data(&net->domains, node->name);

        if (node->data) {
            flood_remove_peer(shash_replace(&peer->peers, name, NULL));
            model_peer_down(peer->controller->model, name);
            node->data = NULL;
        }
    }
    SHASH_FOR_EACH (node, &net->switches) {
        struct net_switch *sw = node->data;

        sw->is_connected &= sw->domain != domain;
    }
    controller_destroy(domain->controller);
    domain->controller = NULL;
}

void
net_restart_controller(struct net *net, const char *name)
{
    const struct lab_domain *lab =
        shash_find_data(&net->lab->domains_by_name, name);
    size_t first = draw(&net->seed, lab->n_switches);

    if (net_controller(net, name)) {
        net_kill_controller(net, name);
    }
    net_start_controller(net, name);
    for (size_t i = 0; i < lab->n_switches; i++) {
        net_advance(net, 1 + draw(&net->seed, 200));
        net_connect_switch(net_switch(
            net, lab->switches[(first + i) % lab->n_switches].name));
    }
    net_advance(net, 100);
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
    FILE *file = tmpfile();
    REQUIRE(file);
    write_config(file, net, lab);
    fflush(file);

    char *name = xasprintf("/proc/self/fd/%d", fileno(file));
    char *error = config_load(name, &domain->config);
    assert_string_equal(error ? error : "", "");
    free(name);
    fclose(file);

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
