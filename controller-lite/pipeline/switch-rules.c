/* The entries that a switch has whatever the traffic. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/packets/lldp.h"

static void
add_classify(struct rule_list *list)
{
    struct rule_key lldp = key_any(TABLE_CLASSIFY, PRIORITY_EXCEPTION);
    lldp.dl_type = htons(ETH_TYPE_LLDP);
    put_ask(add_own(list, lldp), CAUSE_NEW_FLOW);

    struct rule_key tagged = key_any(TABLE_CLASSIFY, PRIORITY_OVERRIDE + 2);
    tagged.fields = MATCH_TAGGED;
    add_own(list, tagged);

    struct rule_key multicast = key_ip(TABLE_CLASSIFY, PRIORITY_OVERRIDE);
    multicast.dl_dst.ea[0] = multicast.dl_dst_mask.ea[0] = 1;
    add_own(list, multicast);

    /* The controller passes broadcasts on.  ARP has entries above the second.
     */
    struct rule_key broadcast = key_ip(TABLE_CLASSIFY, PRIORITY_OVERRIDE + 1);
    broadcast.dl_dst = broadcast.dl_dst_mask = eth_addr_broadcast;
    put_ask(add_own(list, broadcast), CAUSE_NEW_FLOW);
    broadcast.dl_type = 0;
    broadcast.priority = PRIORITY_DEFAULT - 1;
    put_ask(add_own(list, broadcast), CAUSE_NEW_FLOW);

    struct rule_key labelled = key_ip(TABLE_CLASSIFY, PRIORITY_OVERRIDE);
    labelled.dl_dst.be16[0] = htons(LABEL_MARK);
    labelled.dl_dst_mask.be16[0] = OVS_BE16_MAX;
    add_own(list, labelled);

    /* What no host's entries take is from a host that we have yet to learn,
     * or the answer to a probe. */
    struct rule_key unknown = key_ip(TABLE_CLASSIFY, PRIORITY_DEFAULT);
    put_ask(add_own(list, unknown), CAUSE_NEW_FLOW);
    unknown.dl_type = htons(ETH_TYPE_ARP);
    put_ask(add_own(list, unknown), CAUSE_NEW_FLOW);
}

/* The note lets a controller that restarts know the link at once, even if the
 * far end's controller is away.  It is the frame that the far end would send,
 * with a token of 1 if the link is vouched for. */
static void
put_link_note(struct ofpbuf *actions, const struct config *config,
              const struct port *port)
{
    struct lldp lldp = { .sender = *port->heard, .token = port->is_vouched };

    if (!lldp.sender.domain) {
        lldp.sender.domain = config->domain;
    }

    struct ofpbuf *frame = lldp_make(&lldp, eth_addr_zero, 0);
    put_note(actions, frame->data, frame->size);
    ofpbuf_delete(frame);
}

static void
add_link_port(struct rule_list *list, const struct routing *routing,
              const struct port *port)
{
    const struct config *config = routing->model->config;
    struct rule_key ip =
        key_on_port(key_ip(TABLE_CLASSIFY, PRIORITY_LINK), port);

    if (!port->is_vouched && !overlay_confirms(routing->overlay, port)) {
        /* It may be a host that poses as a switch. */
    } else if (!port->heard->domain) {
        put_goto(add_own(list, ip), TABLE_LABEL);
    } else if (config->forwarding == FORWARDING_HOP_BY_HOP) {
        put_goto(add_own(list, ip), TABLE_FLOW);
    } else if (is_waypoint(routing, port->sw)) {
        put_goto(add_own(list, ip), TABLE_ENTER);
    }
    put_link_note(add_own(list, key_on_port(key_any(TABLE_CLASSIFY,
                                                    PRIORITY_LINK_DEFAULT),
                                            port)),
                  config, port);
}

/* Every address of ours is at the gateway's MAC address.  So one entry a
 * prefix answers for all hosts, and no ARP cache ever goes stale. */
static void
add_arp_responder(struct rule_list *list, struct prefix prefix)
{
    struct rule_key key = key_ip_to(TABLE_ARP, PRIORITY_NORMAL, prefix);
    key.dl_type = htons(ETH_TYPE_ARP);

    put_arp_reply(add_own(list, key));
}

static void
add_ttl_exceptions(struct rule_list *list, enum table table)
{
    struct rule_key key = key_ip(table, PRIORITY_EXCEPTION);

    key.fields = MATCH_TTL;
    for (key.ttl = 0; key.ttl <= 1; key.ttl++) {
        if (table == TABLE_FLOW) {
            put_ask(add_own(list, key), CAUSE_NEW_FLOW);
        } else {
            put_metered_controller(add_own(list, key), METER_TTL);
        }
    }
}

/* 'fit' makes the size checks, and 'next' acts on their result. */
static void
add_size_exception(struct rule_list *list, enum table fit, enum table next)
{
    struct rule_key too_big = key_any(next, PRIORITY_EXCEPTION);

    too_big.fields = MATCH_TOO_BIG;
    put_metered_controller(add_own(list, too_big), METER_TOO_BIG);
    put_goto(add_own(list, key_any(fit, PRIORITY_MISS)), next);
}

static void
add_border(struct rule_list *list, const struct config *config,
           const struct sw *sw)
{
    add_ttl_exceptions(list, TABLE_ENTER);

    struct ofpbuf *actions = add_own(list, key_ip(TABLE_ENTER, PRIORITY_MISS));
    put_dec_ttl(actions);
    put_goto(actions, TABLE_WAYPOINT);

    struct label label = { sw->id, LABEL_TO_WAYPOINT };
    put_to_waypoint(add_own(list, key_label(TABLE_LABEL, label)));

    /* No pre-route passes three of our borders in a row.  While two of them
     * disagree, a packet could otherwise go back and forth for ever. */
    struct rule_key handed_on = key_any(TABLE_LABEL, PRIORITY_EXCEPTION - 1);
    handed_on.fields = MATCH_HANDED_ON;
    add_own(list, handed_on);

    actions = add_own(
        list, key_ip_to_address(TABLE_WAYPOINT, PRIORITY_NORMAL, sw->locator));
    put_set_reg(actions, REG_HANDED_ON, 0);
    put_set_in_port(actions,
                    OFPP_NONE); /* After a backup, it may turn back. */
    ofpact_put_LSRR_NEXT(actions);
    put_goto(actions, TABLE_ONWARD);
    put_goto(add_own(list, key_any(TABLE_WAYPOINT, PRIORITY_MISS)),
             TABLE_ONWARD);

    /* These outrank every remote prefix, so no advert can draw away packets
     * for our own locators or hosts. */
    add_own(list,
            key_ip_to(TABLE_ONWARD, PRIORITY_OVERRIDE, config->locators));
    for (size_t i = 0; i < config->n_subnets; i++) {
        put_ask(add_own(list, key_ip_to(TABLE_ONWARD, PRIORITY_OVERRIDE,
                                        config->subnets[i].prefix)),
                CAUSE_NO_ENTRY);
    }
}

void
pipeline_switch_rules(struct rule_list *list, const struct routing *routing,
                      const struct sw *sw)
{
    const struct config *config = routing->model->config;

    rule_list_start(list, pipeline_switch_owner(OWNER_SWITCH, sw->dpid));
    add_ask_rules(list, config, sw);
    add_failover_rules(list, sw);
    add_classify(list);

    const struct port *port;
    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->heard) {
            add_link_port(list, routing, port);
        }
    }
    for (size_t i = 0; i < config->n_subnets; i++) {
        add_arp_responder(list, config->subnets[i].prefix);
    }

    add_ttl_exceptions(list, TABLE_FLOW);
    put_ask(add_own(list, key_any(TABLE_FLOW, PRIORITY_MISS)), CAUSE_NEW_FLOW);
    add_size_exception(list, TABLE_FIT, TABLE_LABEL);

    struct label label = { sw->id, LABEL_TO_HOST };
    put_goto(add_own(list, key_label(TABLE_LABEL, label)), TABLE_HOST_FIT);
    add_size_exception(list, TABLE_HOST_FIT, TABLE_DELIVER);
    put_ask(add_own(list, key_any(TABLE_DELIVER, PRIORITY_MISS)),
            CAUSE_NO_ENTRY);

    if (is_waypoint(routing, sw)) {
        add_border(list, config, sw);
    }
}
