/* The entries and groups that come and go with flows. */

#include "controller-lite/pipeline/layout.h"

void
pipeline_label_rules(struct rule_list *list, struct label label,
                     const struct route *route)
{
    rule_list_start(list, pipeline_label_owner(label));
    pipeline_send_along(
        rule_list_add(list, route->egress, 0, key_label(TABLE_LABEL, label)),
        route);
}

/* A check costs speed, so there is none where no host can send too much. */
static bool
needs_size_check(const struct sw *from, const struct route *route)
{
    const struct port *port;

    HMAP_FOR_EACH (port, node, &from->ports) {
        if (!port->neighbour && port->mtu > route->mtu) {
            return true;
        }
    }
    return false;
}

void
pipeline_group_rules(struct rule_list *list, const struct sw *from,
                     uint32_t group_id, struct label label,
                     const struct route *route)
{
    const struct rule_key group = { .table = RULE_GROUP,
                                    .group_id = group_id };

    rule_list_start(list, (struct owner){ OWNER_GROUP, group_id });
    if (!route) {
        put_controller(rule_list_add(list, from->dpid, 0, group));
        return;
    }

    /* A bucket cannot hold the check itself. */
    bool check = needs_size_check(from, route);
    if (check) {
        struct rule_key key = key_label(TABLE_FIT, label);

        key.priority = PRIORITY_OVERRIDE;
        key.fields = MATCH_GROUP;
        key.group_id = group_id;
        put_size_check(rule_list_add(list, from->dpid, 0, key), route->mtu,
                       TABLE_LABEL);
    }

    struct ofpbuf *actions = rule_list_add(list, from->dpid, 0, group);
    put_dec_ttl(actions);
    put_set(actions, MFF_ETH_SRC, &GATEWAY_MAC);
    put_label(actions, label);
    if (check) {
        put_set_reg(actions, REG_GROUP, group_id);
    }
    put_resubmit(actions, check ? TABLE_FIT : TABLE_LABEL);
}

void
pipeline_flow_rules(struct rule_list *list, uint64_t dpid, ovs_be32 src,
                    ovs_be32 dst, uint32_t group_id, int idle_timeout_s)
{
    struct rule_key key = key_ip_to_address(TABLE_FLOW, PRIORITY_NORMAL, dst);

    key.fields = MATCH_NW_SRC;
    key.nw_src = src;
    rule_list_start(list, pipeline_flow_owner(src, dst));
    pipeline_send_to_group(rule_list_add(list, dpid, 0, key), group_id);
    list->rules[0].idle_timeout_s = idle_timeout_s;
}
