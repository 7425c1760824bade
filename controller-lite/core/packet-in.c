#include "controller-lite/core/packet-in.h"
#include "controller-lite/core/broadcast.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/output.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/core/search.h"
#include "controller-lite/core/setup.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/packets/lldp.h"
#include "openvswitch/ofp-packet.h"

/* RFC 791's least MTU: the longest header and eight bytes. */
#define MIN_FRAGMENT_MTU 68

static void
handle_too_big(struct controller *c, const struct sw *sw,
               struct packet_in *pin)
{
    if (ipv4_header(&pin->frame)->ip_frag_off & htons(IP_DONT_FRAGMENT)) {
        gateway_refuse(c, pin, ICMP_ERROR_TOO_BIG);
    } else if (pin->mtu >= MIN_FRAGMENT_MTU) {
        ACTIONS_ON_STACK(actions);

        pipeline_send_onward(&actions, pin->table);
        output_in_fragments(sw, &actions, &pin->frame, pin->mtu);
    }
}

/* A border had no entry for the host, or the host has left this switch. */
static enum fate
fate_with_no_entry(const struct controller *c, const struct sw *sw,
                   const struct host *host, const struct packet_in *pin)
{
    if (sw_is_border(sw) && c->config->forwarding == FORWARDING_SOURCE_ROUTE
        && !interior_connects(c->routing.interior, sw, host->port->sw)) {
        return FATE_RELAY;
    }

    /* Should the host's own switch lack the entry, a packet that we have sent
     * there must not go round and round. */
    return pin->in_port != OFPP_CONTROLLER || sw != host->port->sw
               ? FATE_TO_HOST
               : FATE_UNDELIVERABLE;
}

enum fate
packet_in_fate(const struct controller *c, const struct sw *sw,
               const struct packet_in *pin, const struct host **hostp)
{
    ovs_be32 dst = ipv4_dst(&pin->frame);
    struct whereabouts at = model_locate(c->model, dst);
    const struct host *host =
        at.is_here ? model_find_host(c->model, at.ip) : NULL;

    *hostp = host;
    if (gateway_owns(c->config, dst)) {
        return FATE_GATEWAY;
    }
    if (pin->cause == CAUSE_TOO_BIG) {
        return FATE_TOO_BIG;
    }
    if (pin->cause == CAUSE_TTL
        || (pin->cause == CAUSE_NEW_FLOW
            && ipv4_header(&pin->frame)->ip_ttl <= 1)) {
        return FATE_TTL;
    }

    /* A prefix's broadcast address is for its own hosts to use. */
    if (config_find_subnet(c->config, dst)
        && !search_may_be_host(c->config, dst)) {
        return FATE_IGNORED;
    }
    if (at.is_here && (!host || search_is_running(c, at.ip))) {
        return FATE_SEARCH;
    }
    if (pin->cause == CAUSE_NO_ENTRY && !host && mobility_expects(c, dst)
        && !routing_has_moved(&c->routing, dst)) {
        return FATE_EXPECTED;
    }
    if (pin->cause == CAUSE_NEW_FLOW || at.domain || at.ip != dst) {
        return FATE_SET_UP;
    }
    return host ? fate_with_no_entry(c, sw, host, pin) : FATE_IGNORED;
}

static void
remove_flow_if_astray(struct controller *c, ovs_be32 src, ovs_be32 dst)
{
    struct live_flow *flow =
        flows_find(c->flows, (struct flow_id){ src, dst, 0 });

    if (flow && flow_leads_astray(c, flow)) {
        flow_remove(c, flow);
    }
}

bool
packet_in_handle(struct controller *c, struct packet_in *pin)
{
    const struct sw *sw = model_find_switch(c->model, pin->dpid);
    ovs_be32 dst = ipv4_dst(&pin->frame);
    const struct host *host;

    /* A switch may leave while its packet is held. */
    if (!sw) {
        return false;
    }

    enum fate fate = packet_in_fate(c, sw, pin, &host);
    if (fate == FATE_RELAY || fate == FATE_TO_HOST
        || fate == FATE_UNDELIVERABLE) {
        remove_flow_if_astray(c, ipv4_src(&pin->frame), dst);
    }
    switch (fate) {
    case FATE_GATEWAY:
        gateway_receive(c, pin);
        break;
    case FATE_TOO_BIG:
        handle_too_big(c, sw, pin);
        break;
    case FATE_TTL:
        gateway_refuse(c, pin, ICMP_ERROR_TTL);
        break;
    case FATE_SEARCH:
        return !broadcast_deliver_offer(c, pin)
               && search_hold(c, model_locate(c->model, dst).ip, pin);
    case FATE_EXPECTED:
        return search_hold(c, dst, pin);
    case FATE_SET_UP:
    case FATE_RELAY:
        return setup_forward(c, sw, pin);
    case FATE_TO_HOST:
        output_to_host(host, &pin->frame);
        break;
    case FATE_IGNORED:
    case FATE_UNDELIVERABLE:
        break;
    }
    return false;
}

bool
packet_in_takes_transit(const struct controller *c, const struct port *port,
                        const struct ofpbuf *frame)
{
    ovs_be32 src = ipv4_src(frame);

    return c->config->forwarding == FORWARDING_HOP_BY_HOP
           && !ipv4_has_source_route(frame)
           && overlay_confirms(c->routing.overlay, port)
           && (!config_find_subnet(c->config, src)
               || decision_is_handover(c, src, ipv4_dst(frame)));
}

/* Whether a flow, or a broadcast, may start with this packet. */
static bool
accept_sender(struct controller *c, struct port *port,
              const struct packet_in *pin)
{
    const struct ofpbuf *frame = &pin->frame;

    return port->heard ? packet_in_takes_transit(c, port, frame)
                       : !ipv4_has_source_route(frame)
                             && hosts_learn(c, port, ipv4_src(frame), pin);
}

/* 'port' is NULL for a packet that came from ourselves. */
static bool
receive_ip(struct controller *c, struct port *port, struct packet_in *pin)
{
    const struct eth_header *eth = pin->frame.data;

    if (pin->cause == CAUSE_NEW_FLOW) {
        if (!port || eth_addr_is_multicast(eth->eth_dst)
            || !accept_sender(c, port, pin)) {
            return false;
        }
    } else if (pin->cause == CAUSE_TTL) {
        ipv4_undo_source_route(&pin->frame);
    }
    return packet_in_handle(c, pin);
}

/* A host that has no address yet sends from none. */
static void
receive_broadcast(struct controller *c, struct port *port,
                  struct packet_in *pin, bool is_ip)
{
    const struct eth_header *eth = pin->frame.data;

    if (port->heard || !pipeline_is_host_mac(eth->eth_src)) {
        return;
    }
    if (!is_ip
        || (ipv4_src(&pin->frame) ? accept_sender(c, port, pin)
                                  : !ipv4_has_source_route(&pin->frame))) {
        broadcast_send(c, port, pin);
    }
}

/* Returns the counter that the packet belongs in. */
static uint64_t *
dispatch(struct controller *c, struct packet_in *pin)
{
    const struct eth_header *eth = ofpbuf_at(&pin->frame, 0, sizeof *eth);
    uint16_t type = eth ? ntohs(eth->eth_type) : 0;

    /* LLDP comes in bursts, and one refresh will do for all of it.  A refresh
     * may remove the switch. */
    if (type != ETH_TYPE_LLDP) {
        refresh(c);
    }

    struct sw *sw = model_find_switch(c->model, pin->dpid);
    struct port *port = sw ? sw_find_port(sw, pin->in_port) : NULL;
    if (port && !port->up) {
        port = NULL;
    }
    if (type == ETH_TYPE_LLDP) {
        if (port) {
            discovery_receive(c, port, &pin->frame);
        }
        return &c->stats.discovery;
    }
    if (!sw || !eth || recovery_is_holding(c)
        || (type == ETH_TYPE_IP && !ipv4_check(&pin->frame))) {
        return &c->stats.other;
    }
    pin->sender =
        sender_of(port, type == ETH_TYPE_IP ? ipv4_src(&pin->frame) : 0);
    if (type == ETH_TYPE_ARP && port) {
        hosts_receive_arp(c, port, pin);
        return &c->stats.arp;
    }
    if (port && eth_addr_is_broadcast(eth->eth_dst)
        && !eth_type_vlan(eth->eth_type)) {
        receive_broadcast(c, port, pin, type == ETH_TYPE_IP);
    } else if (type == ETH_TYPE_IP && receive_ip(c, port, pin)) {
        sw->n_setups++;
        return &c->stats.flow_setup;
    }
    return &c->stats.other;
}

void
packet_in_release(struct controller *c, struct packet_in *pin)
{
    const struct sw *sw = model_find_switch(c->model, pin->dpid);

    /* If the switch has changed hands, so has the learning of its hosts. */
    if (sw && sw->is_remote) {
        return;
    }

    /* It has been counted as "other". */
    if (dispatch(c, pin) == &c->stats.flow_setup) {
        c->stats.flow_setup++;
        c->stats.other--;
    }
}

enum ofperr
packet_in_receive(struct controller *c, struct sw *sw,
                  struct ofp_header *header)
{
    struct ofputil_packet_in message;
    enum ofperr error = ofputil_decode_packet_in(header, true, NULL, NULL,
                                                 &message, NULL, NULL, NULL);
    if (error) {
        return error;
    }

    const struct flow *metadata = &message.flow_metadata.flow;
    struct packet_in pin = {
        .dpid = sw->dpid,
        .in_port = metadata->in_port.ofp_port,
        .table = message.table_id,
        .cause = pipeline_cause(message.table_id, metadata),
        .mtu = pipeline_cause_mtu(metadata),
    };
    ofpbuf_use_const(&pin.frame, message.packet, message.packet_len);
    ++*dispatch(c, &pin);
    return 0;
}
