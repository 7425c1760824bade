/* The controllers of a lab in memory: their connections, messages and time. */

#include "controller-lite/peering/advert-json.h"
#include "datapath-ext/load-wire.h"
#include "openvswitch/json.h"
#include "openvswitch/ofp-msgs.h"
#include "tests/unit/support/net-frames.h"
#include "tests/unit/support/testing.h"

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
        net_land_frames(net);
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
        bool is_question = is_inquiry || !strcmp(letter->method, "trace");

        to->n_inquiries += is_inquiry;
        if (to->controller && (!is_question || !to->deaf)) {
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

void
net_set_load(struct net *net, const char *from, const char *to,
             double mbits_per_s)
{
    struct net_switch *sw = net_switch(net, from);

    sw->ports[net_port_towards(sw, to) - 1].load_bits_per_s =
        mbits_per_s * 1e6;
    net_report_loads(net);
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
    domain->controller = controller_create(
        domain->config, net->knows_time ? net->now : 1, net->now);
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
