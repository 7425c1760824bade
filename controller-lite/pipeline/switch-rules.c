/* The entries that a switch has whatever the traffic. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/packets/lldp.h"

static struct ofpbuf *
add(struct rule_list *list, struct rule_key key)
{
    return rule_list_add(list, list->owner.id, 0, key);
}

static void
add_classify(struct rule_list *list)
{
    struct rule_key lldp = key_any(TABLE_CLASSIFY, PRIORITY_EXCEPTION);
    lldp.dl_type = htons(ETH_TYPE_LLDP);
    put_controller(add(list, lldp));

    struct rule_key tagged = key_any(TABLE_CLASSIFY, PRIORITY_OVERRIDE + 1);
    tagged.fields = MATCH_TAGGED;
    add(list, tagged);

    struct rule_key multicast = key_ip(TABLE_CLASSIFY, PRIORITY_OVERRIDE);
    multicast.dl_dst.ea[0] = multicast.dl_dst_mask.ea[0] = 1;
    add(list, multicast);

    /* What no host's entries take is from a host that we have yet to learn,
     * or the answer to a probe. */
    struct rule_key unknown = key_ip(TABLE_CLASSIFY, PRIORITY_DEFAULT);
    put_controller(add(list, unknown));
    unknown.dl_type = htons(ETH_TYPE_ARP);
    put_controller(add(list, unknown));
}

static void
add_link_port(struct rule_list *list, const struct routing *routing,
              const struct port *port)
{
    struct rule_key ip =
        key_on_port(key_ip(TABLE_CLASSIFY, PRIORITY_LINK), port);

    if (port->peer) {
        put_goto(add(list, ip), TABLE_LABEL);
    } else if (overlay_confirms(routing->overlay, port)) {
        put_goto(add(list, ip),
                 is_waypoint(routing, port->sw) ? TABLE_ENTER : TABLE_FLOW);
    }
    add(list,
        key_on_port(key_any(TABLE_CLASSIFY, PRIORITY_LINK_DEFAULT), port));
}

/* Every address of ours is at the gateway's MAC address.  So one entry a
 * prefix answers for all hosts, and no ARP cache ever goes stale. */
static void
add_arp_responder(struct rule_list *list, struct prefix prefix)
{
    struct rule_key key = key_ip_to(TABLE_ARP, PRIORITY_NORMAL, prefix);
    key.dl_type = htons(ETH_TYPE_ARP);

    const ovs_be16 reply = htons(ARP_OP_REPLY);
    const enum mf_field_id spare = MFF_REG0 + REG_GROUP;
    struct ofpbuf *actions = add(list, key);

    put_move(actions, MFF_ETH_SRC, MFF_ETH_DST);
    put_set(actions, MFF_ETH_SRC, &GATEWAY_MAC);
    put_set(actions, MFF_ARP_OP, &reply);
    put_move(actions, MFF_ARP_SHA, MFF_ARP_THA);
    put_set(actions, MFF_ARP_SHA, &GATEWAY_MAC);
    put_move(actions, MFF_ARP_TPA, spare);
    put_move(actions, MFF_ARP_SPA, MFF_ARP_TPA);
    put_move(actions, spare, MFF_ARP_SPA);
    pipeline_send_to_port(actions, OFPP_IN_PORT);
}

static void
add_ttl_exceptions(struct rule_list *list, enum table table)
{
    struct rule_key key = key_ip(table, PRIORITY_EXCEPTION);

    key.fields = MATCH_TTL;
    for (key.ttl = 0; key.ttl <= 1; key.ttl++) {
        put_metered_controller(add(list, key), METER_TTL);
    }
}

/* 'fit' makes the size checks, and 'next' acts on their result. */
static void
add_size_exception(struct rule_list *list, enum table fit, enum table next)
{
    struct rule_key too_big = key_any(next, PRIORITY_EXCEPTION);

    too_big.fields = MATCH_TOO_BIG;
    put_metered_controller(add(list, too_big), METER_TOO_BIG);
    put_goto(add(list, key_any(fit, PRIORITY_MISS)), next);
}

static void
add_border(struct rule_list *list, const struct config *config,
           const struct sw *sw)
{
    add_ttl_exceptions(list, TABLE_ENTER);

    struct ofpbuf *actions = add(list, key_ip(TABLE_ENTER, PRIORITY_MISS));
    put_dec_ttl(actions);
    put_goto(actions, TABLE_WAYPOINT);

    struct label label = { sw->id, LABEL_TO_WAYPOINT };
    put_goto(add(list, key_label(TABLE_LABEL, label)), TABLE_WAYPOINT);

    actions = add(
        list, key_ip_to_address(TABLE_WAYPOINT, PRIORITY_NORMAL, sw->locator));
    ofpact_put_LSRR_NEXT(actions);
    put_goto(actions, TABLE_ONWARD);
    put_goto(add(list, key_any(TABLE_WAYPOINT, PRIORITY_MISS)), TABLE_ONWARD);

    /* These outrank every remote prefix, so no advert can draw away packets
     * for our own locators or hosts. */
    add(list, key_ip_to(TABLE_ONWARD, PRIORITY_OVERRIDE, config->locators));
    for (size_t i = 0; i < config->n_subnets; i++) {
        put_controller(add(list, key_ip_to(TABLE_ONWARD, PRIORITY_OVERRIDE,
                                           config->subnets[i].prefix)));
    }
}

void
pipeline_switch_rules(struct rule_list *list, const struct routing *routing,
                      const struct sw *sw)
{
    const struct config *config = routing->model->config;

    rule_list_start(list, (struct owner){ OWNER_SWITCH, sw->dpid });
    add_classify(list);

    const struct port *port;
    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->neighbour) {
            add_link_port(list, routing, port);
        }
    }
    for (size_t i = 0; i < config->n_subnets; i++) {
        add_arp_responder(list, config->subnets[i].prefix);
    }

    add_ttl_exceptions(list, TABLE_FLOW);
    put_controller(add(list, key_any(TABLE_FLOW, PRIORITY_MISS)));
    add_size_exception(list, TABLE_FIT, TABLE_LABEL);

    struct label label = { sw->id, LABEL_TO_HOST };
    put_goto(add(list, key_label(TABLE_LABEL, label)), TABLE_HOST_FIT);
    add_size_exception(list, TABLE_HOST_FIT, TABLE_DELIVER);
    put_controller(add(list, key_any(TABLE_DELIVER, PRIORITY_MISS)));

    if (is_waypoint(routing, sw)) {
        add_border(list, config, sw);
    }
}
