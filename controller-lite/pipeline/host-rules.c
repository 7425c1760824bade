/* The entries for hosts, and for the bindings of those that have moved. */

#include "controller-lite/pipeline/layout.h"
#include "byte-order.h"

static void
add_from_host(struct rule_list *list, const struct config *config,
              const struct host *host)
{
    uint64_t dpid = host->port->sw->dpid;
    struct rule_key key =
        key_on_port(key_ip(TABLE_CLASSIFY, PRIORITY_NORMAL), host->port);

    key.fields |= MATCH_DL_SRC | MATCH_NW_SRC;
    key.dl_src = host->mac;
    key.nw_src = host->ip;
    put_goto(rule_list_add(list, dpid, 0, key), TABLE_FLOW);

    key.dl_type = htons(ETH_TYPE_ARP);
    key.fields |= MATCH_NW_PROTO;
    key.nw_proto = ARP_OP_REQUEST;
    if (config_find_subnet(config, host->ip)) {
        put_goto(rule_list_add(list, dpid, 0, key), TABLE_ARP);
    } else {
        /* A visitor asks for its gateway and its neighbours at home. */
        put_arp_reply(rule_list_add(list, dpid, 0, key));
    }

    /* A host that announces its address would take an answer for a clash. */
    key.priority = PRIORITY_OVERRIDE;
    key.nw_dst = host->ip;
    key.nw_dst_mask = OVS_BE32_MAX;
    rule_list_add(list, dpid, 0, key);
}

static void
add_to_host(struct rule_list *list, const struct routing *routing,
            const struct host *host)
{
    const struct port *port = host->port;
    struct ofpbuf *actions = rule_list_add(
        list, port->sw->dpid, 0,
        key_ip_to_address(TABLE_DELIVER, PRIORITY_NORMAL, host->ip));

    /* The sender may be behind the same port. */
    put_set_in_port(actions, OFPP_NONE);
    put_set(actions, MFF_ETH_SRC, &GATEWAY_MAC);
    put_set(actions, MFF_ETH_DST, &host->mac);
    pipeline_send_to_port(actions, port->port_no);

    if (port->mtu < advertised_host_mtu(routing)) {
        actions = rule_list_add(
            list, port->sw->dpid, 0,
            key_ip_to_address(TABLE_HOST_FIT, PRIORITY_NORMAL, host->ip));
        put_size_check(actions, port->mtu, TABLE_DELIVER);
    }
}

void
pipeline_host_rules(struct rule_list *list, const struct routing *routing,
                    const struct host *host, bool at_borders)
{
    const struct advert *links = routing->overlay->own->links;

    rule_list_start(list, pipeline_host_owner(host->ip));
    add_to_host(list, routing, host);
    add_from_host(list, routing->model->config, host);
    if (routing->model->config->forwarding == FORWARDING_HOP_BY_HOP) {
        return;
    }
    for (size_t i = 0; at_borders && i < links->n_borders; i++) {
        if (!interior_connects(
                routing->interior, host->port->sw,
                model_find_switch(routing->model, links->borders[i].dpid))) {
            continue;
        }

        struct ofpbuf *actions = rule_list_add(
            list, links->borders[i].dpid, 1,
            key_ip_to_address(TABLE_ONWARD, PRIORITY_LINK, host->ip));

        put_label(actions,
                  (struct label){ host->port->sw->id, LABEL_TO_HOST });
        put_resubmit(actions, TABLE_FIT);
    }
}

static void
put_binding_note(struct ofpbuf *actions, const struct binding *binding)
{
    struct binding_note note = { .seq = htonll(binding->seq),
                                 .current_ip = binding->current_ip,
                                 .mac = binding->mac };

    ovs_strlcpy(note.domain, binding->domain ? binding->domain : "",
                sizeof note.domain);
    put_note(actions, &note,
             offsetof(struct binding_note, domain) + strlen(note.domain));
}

void
pipeline_binding_rules(struct rule_list *list, const struct routing *routing,
                       ovs_be32 ip)
{
    const struct binding *binding = model_find_binding(routing->model, ip);
    const struct advert *links = routing->overlay->own->links;

    rule_list_start(list, pipeline_binding_owner(ip));
    for (size_t i = 0; i < links->n_borders; i++) {
        struct ofpbuf *actions = rule_list_add(
            list, links->borders[i].dpid, 0,
            key_ip_to_address(TABLE_ONWARD, PRIORITY_BINDING, ip));

        if (binding) {
            put_binding_note(actions, binding);
        }
        put_ask(actions, CAUSE_NO_ENTRY);
    }
}
