#include "tools/csrs-bench/scale/domain.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/packets/lldp.h"
#include "controller-lite/peering/advert-json.h"
#include "jsonrpc.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-packet.h"
#include "tools/common/clocks.h"
#include "tools/csrs-bench/arena/emulated-switch.h"
#include "tools/csrs-sim/flooding.h"

#define HOST_PORT 1
#define FIRST_MS 1000

/* Takes 'error'. */
static void
fail(struct scale_domain *d, char *error)
{
    if (d->error) {
        free(error);
    } else {
        d->error = error;
    }
}

/* Switches. */

static struct scale_switch *
switch_of(struct scale_domain *d, const struct script_switch *sw)
{
    return &d->switches[sw - d->script->switches];
}

static void
send_to_switch(struct channel *channel, struct ofpbuf *message)
{
    struct scale_switch *sw =
        CONTAINER_OF(channel, struct scale_switch, channel);

    ofpmsg_update_length(message);
    ovs_list_push_back(&sw->to_switch, &message->list_node);
}

static void
hang_up(struct channel *channel, const char *why)
{
    struct scale_switch *sw =
        CONTAINER_OF(channel, struct scale_switch, channel);

    fail(sw->domain, xasprintf("the controller has hung up on %s: %s",
                               sw->script->name, why));
}

static void
send_to_controller(struct scale_switch *sw, struct ofpbuf *message)
{
    ofpmsg_update_length(message);
    ovs_list_push_back(&sw->to_controller, &message->list_node);
}

/* A link to another domain answers with that domain's frame. */
static void
carry_lldp(struct scale_switch *sw, const struct script_port *port,
           const struct ofputil_packet_out *out)
{
    if (port->far_switch) {
        send_to_controller(switch_of(sw->domain, port->far_switch),
                           emulated_packet_in(ofp_to_u16(port->far.port_no),
                                              out->packet, out->packet_len));
    } else if (port->far.domain) {
        struct ofpbuf *frame =
            lldp_make(&(struct lldp){ .sender = port->far }, GATEWAY_MAC,
                      sw->domain->script->config->hold_time_s);

        send_to_controller(
            sw, emulated_packet_in((int) (port - sw->script->ports) + 1,
                                   frame->data, frame->size));
        ofpbuf_delete(frame);
    }
}

static void
receive_packet_out(struct scale_switch *sw, const struct ofp_header *header)
{
    struct ofputil_packet_out out;
    const struct ofpact *action;
    struct ofpbuf actions;

    ofpbuf_init(&actions, 0);
    if (ofputil_decode_packet_out(&out, header, NULL, &actions)) {
        fail(sw->domain, xstrdup("a packet-out is malformed"));
    } else if (((const struct eth_header *) out.packet)->eth_type
               == htons(ETH_TYPE_LLDP)) {
        OFPACT_FOR_EACH (action, out.ofpacts, out.ofpacts_len) {
            if (action->type == OFPACT_OUTPUT) {
                int port = ofp_to_u16(ofpact_get_OUTPUT(action)->port);

                carry_lldp(sw, &sw->script->ports[port - 1], &out);
            }
        }
    }
    ofpbuf_uninit(&actions);
}

static void
run_switch(struct scale_switch *sw)
{
    struct ofpbuf *message;

    LIST_FOR_EACH_POP (message, list_node, &sw->to_switch) {
        enum ofptype type;

        if (ofptype_decode(&type, message->data)) {
            fail(sw->domain, xstrdup("a message to a switch is malformed"));
        } else if (type == OFPTYPE_BARRIER_REQUEST) {
            send_to_controller(sw,
                               ofpraw_alloc_reply(OFPRAW_OFPT11_BARRIER_REPLY,
                                                  message->data, 0));
        } else if (type == OFPTYPE_PACKET_OUT) {
            receive_packet_out(sw, message->data);
        } else if (type == OFPTYPE_FLOW_MOD || type == OFPTYPE_GROUP_MOD) {
            sw->domain->spent.n_mods++;
        }
        ofpbuf_delete(message);
    }
}

static struct ofputil_phy_port
describe_port(int number, bool up)
{
    struct ofputil_phy_port port = {
        .port_no = u16_to_ofp(number),
        .hw_addr.ea = { 2, 1, 0, 0, 0, number },
        .state = up ? OFPUTIL_PS_LIVE : OFPUTIL_PS_LINK_DOWN,
    };

    snprintf(port.name, sizeof port.name, "p%d", number);
    return port;
}

static void
connect_switch(struct scale_domain *d, const struct script_switch *script)
{
    struct ofputil_phy_port *ports = xmalloc(script->n_ports * sizeof *ports);
    struct scale_switch *sw = switch_of(d, script);
    const struct switch_info info = { .dpid = script->dpid,
                                      .name = script->name,
                                      .ports = ports,
                                      .n_ports = script->n_ports };

    *sw = (struct scale_switch){
        .channel = { OFP13_VERSION, send_to_switch, hang_up },
        .domain = d,
        .script = script,
    };
    ovs_list_init(&sw->to_switch);
    ovs_list_init(&sw->to_controller);
    for (size_t i = 0; i < script->n_ports; i++) {
        ports[i] = describe_port((int) i + 1, true);
    }
    controller_switch_up(d->controller, &info, &sw->channel);
    free(ports);
}

/* The controller. */

static void
run_controller(struct scale_domain *d)
{
    double start = clocks_cpu_ms();

    for (int i = 0; i < SCALE_SWITCHES; i++) {
        struct scale_switch *sw = &d->switches[i];
        struct ofpbuf *message;

        LIST_FOR_EACH_POP (message, list_node, &sw->to_controller) {
            controller_receive(d->controller, sw->script->dpid, message->data);
            ofpbuf_delete(message);
        }
    }
    controller_run(d->controller);
    d->spent.ms += clocks_cpu_ms() - start;
}

static void
pass_adverts_on(struct scale_domain *d)
{
    double start = clocks_cpu_ms();
    struct advert_writer writer;

    advert_writer_init(&writer);
    for (size_t i = 0; i < d->n_peers; i++) {
        struct flood_message message;

        while (flood_next(d->controller->flood, d->peers[i],
                          d->controller->now, &message)) {
            free(flooding_message_text(advert_write(&writer, &message)));
        }
    }
    advert_writer_destroy(&writer);
    d->spent.passing_ms += clocks_cpu_ms() - start;
}

static void
settle(struct scale_domain *d)
{
    for (bool is_busy = true; is_busy;) {
        run_controller(d);
        is_busy = false;
        for (int i = 0; i < SCALE_SWITCHES; i++) {
            is_busy |= !ovs_list_is_empty(&d->switches[i].to_switch);
            run_switch(&d->switches[i]);
        }
    }
    pass_adverts_on(d);
}

void
scale_domain_init(struct scale_domain *d, struct script *script)
{
    const struct shash *peers = &script->config->peers;
    const struct shash_node *peer;

    *d = (struct scale_domain){
        .script = script,
        .controller =
            controller_create(script->config, SIM_FIRST_SEQ, FIRST_MS),
        .peers = xmalloc(shash_count(peers) * sizeof(struct flood_peer *)),
    };
    SHASH_FOR_EACH (peer, peers) {
        d->peers[d->n_peers++] = flood_add_peer(d->controller->flood);
        model_peer_up(d->controller->model, peer->name, NULL);
    }
    for (int i = 0; i < SCALE_SWITCHES; i++) {
        connect_switch(d, &script->switches[i]);
    }
    settle(d);
}

char *
scale_domain_destroy(struct scale_domain *d)
{
    controller_destroy(d->controller);
    for (int i = 0; i < SCALE_SWITCHES; i++) {
        ofpbuf_list_delete(&d->switches[i].to_switch);
    }
    free(d->peers);
    return d->error;
}

/* All come from the first peer. */
static void
receive_advert(struct scale_domain *d, const char *text)
{
    double start = clocks_cpu_ms();
    struct flood_message message = { .advert = NULL };
    struct jsonrpc_msg *rpc;
    char *error = jsonrpc_msg_from_json(json_from_string(text), &rpc);

    if (!error) {
        error = advert_from_json(json_array(rpc->params)->elems[0], &message);
        jsonrpc_msg_destroy(rpc);
    }
    if (message.advert) {
        flood_receive(d->controller->flood, d->peers[0], &message,
                      d->controller->now);
        advert_unref(message.advert);
    }
    fail(d, error);
    d->spent.ms += clocks_cpu_ms() - start;
}

void
scale_domain_hear(struct scale_domain *d, bool one_by_one)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    while (script_next_message(d->script, &text)) {
        receive_advert(d, ds_cstr(&text));
        if (one_by_one) {
            settle(d);
        }
    }
    if (!one_by_one) {
        settle(d);
    }
    ds_destroy(&text);
}

/* The two ends' switches do not tell at quite the same time. */
void
scale_domain_set_link(struct scale_domain *d, const struct script_link *link,
                      bool up)
{
    for (int i = 0; i < 2; i++) {
        const struct script_end *end = &link->ends[i];
        const struct ofputil_port_status status = {
            OFPPR_MODIFY, describe_port(ofp_to_u16(end->port_no), up)
        };

        if (!strcmp(end->domain, d->script->config->domain)) {
            send_to_controller(
                switch_of(d, script_find_switch(d->script, end->dpid)),
                ofputil_encode_port_status(&status, EMULATED_PROTOCOL));
            settle(d);
        }
    }
}

void
scale_domain_start_flow(struct scale_domain *d, int sw, ovs_be32 dst)
{
    struct ofpbuf *frame = ipv4_create(d->script->switches[sw].host_ip, dst,
                                       IPPROTO_UDP, 0, 0, UDP_HEADER_LEN);
    struct eth_header *eth = frame->data;

    eth->eth_src = (struct eth_addr){ .ea = { 2, 0, 0, 0, 0, sw + 1 } };
    eth->eth_dst = GATEWAY_MAC;
    send_to_controller(
        &d->switches[sw],
        emulated_packet_in(HOST_PORT, frame->data, frame->size));
    ofpbuf_delete(frame);
    settle(d);
}

void
scale_domain_advance(struct scale_domain *d, int ms)
{
    controller_set_time(d->controller, d->controller->now + ms);
    settle(d);
}
