/* The entries that lead to switches, locators and hosts. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/preroute.h"

void
pipeline_tree_rules(struct rule_list *list, const struct routing *routing,
                    const struct sw *root)
{
    const struct interior *interior = routing->interior;

    rule_list_start(list, (struct owner){ OWNER_TREE, root->dpid });
    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];
        struct link_metrics path;

        if (sw == root || !interior_measure(interior, sw, root, &path)) {
            continue;
        }

        /* A switch changes over only after all those on its new way have, so
         * packets never loop meanwhile. */
        pipeline_send_to_port(
            rule_list_add(list, sw->dpid, path.hops, key_label_switch(root)),
            interior_next_port(interior, sw, root)->port_no);

        /* A source cannot know of the stretch from our border to a host. */
        if (path.mtu < advertised_host_mtu(routing)
            && is_waypoint(routing, sw)) {
            struct label label = { root->id, LABEL_TO_HOST };

            put_size_check(
                rule_list_add(list, sw->dpid, 0, key_label(TABLE_FIT, label)),
                path.mtu, TABLE_LABEL);
        }
    }
}

static int
preroute_priority(const struct preroute *preroute)
{
    switch (preroute->kind) {
    case PREROUTE_BORDER:
        return PRIORITY_LINK;
    case PREROUTE_NEIGHBOUR:
        return PRIORITY_NORMAL;
    case PREROUTE_DOMAIN:
    default:
        return PRIORITY_REMOTE + preroute->destination.len;
    }
}

void
pipeline_preroute_rules(struct rule_list *list, const struct routing *routing,
                        const struct sw *border)
{
    const struct overlay *overlay = routing->overlay;
    uint32_t node = overlay_find_node(overlay, overlay->own, border->dpid);

    rule_list_start(list, (struct owner){ OWNER_PREROUTES, border->dpid });
    if (node == GRAPH_NONE || !is_waypoint(routing, border)) {
        return;
    }

    size_t n;
    struct preroute *preroutes = preroutes_from(overlay, node, &n);
    for (size_t i = 0; i < n; i++) {
        const struct overlay_node *next = preroutes[i].next;
        uint64_t dpid = next->border->dpid;
        struct ofpbuf *actions = rule_list_add(
            list, border->dpid, 0,
            key_ip_to(TABLE_ONWARD, preroute_priority(&preroutes[i]),
                      preroutes[i].destination));

        if (next->domain == overlay->own) {
            const struct sw *sw = model_find_switch(routing->model, dpid);
            const struct detour *detour =
                detours_find(routing->detours, border->dpid, dpid);
            uint16_t number = detour && detour->label_number
                                  ? detour->label_number
                                  : LABEL_TO_WAYPOINT;

            put_label(actions, (struct label){ sw->id, number });
            put_resubmit(actions, TABLE_LABEL);
        } else {
            put_exit(actions,
                     sw_exit_port(border, next->domain->name, dpid)->port_no);
        }
    }
    free(preroutes);
}

static void
add_from_host(struct rule_list *list, const struct host *host)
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
    put_goto(rule_list_add(list, dpid, 0, key), TABLE_ARP);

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
    const ovs_be16 no_port = htons(ofp_to_u16(OFPP_NONE));
    put_set(actions, MFF_IN_PORT, &no_port);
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
    add_from_host(list, host);
    if (routing->model->config->forwarding == FORWARDING_HOP_BY_HOP) {
        return;
    }
    for (size_t i = 0; at_borders && i < links->n_borders; i++) {
        struct ofpbuf *actions = rule_list_add(
            list, links->borders[i].dpid, 1,
            key_ip_to_address(TABLE_ONWARD, PRIORITY_LINK, host->ip));

        put_label(actions,
                  (struct label){ host->port->sw->id, LABEL_TO_HOST });
        put_resubmit(actions, TABLE_FIT);
    }
}
