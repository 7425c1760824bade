/* The entries and groups that come and go with flows. */

#include "controller-lite/pipeline/layout.h"

/* Open vSwitch shares out a power of two of hash values among the buckets of a
 * select group: at least 16, and at most 256. */
#define FEWEST_SLOTS 16
#define USUAL_SLOTS 64
#define MOST_SLOTS 256

void
pipeline_label_rules(struct rule_list *list, struct label label,
                     const struct passage *passage)
{
    const struct rule_key key = key_label(TABLE_LABEL, label);

    rule_list_start(list, pipeline_label_owner(label));
    for (size_t i = 0; i < passage->n_hops; i++) {
        pipeline_send_to_port(
            rule_list_add(list, passage->hops[i].dpid, 0, key),
            passage->hops[i].port_no);
    }

    struct ofpbuf *actions = rule_list_add(list, passage->last, 0, key);
    if (passage->end == PASSAGE_TO_EXIT) {
        pipeline_send_out(actions, passage);
    } else {
        put_goto(actions, passage->end == PASSAGE_TO_HOST ? TABLE_HOST_FIT
                                                          : TABLE_WAYPOINT);
    }
}

/* A check costs speed, so there is none where nobody can send too much. */
static bool
needs_size_check(const struct config *config, const struct sw *from,
                 const struct route *route)
{
    const struct port *port;

    HMAP_FOR_EACH (port, node, &from->ports) {
        bool is_sender = !port->neighbour
                         || (port->neighbour->domain
                             && config->forwarding == FORWARDING_HOP_BY_HOP);

        if (is_sender && port->mtu > route->mtu) {
            return true;
        }
    }
    return false;
}

/* Turns the shares into whole numbers of slots, at least one each, in lowest
 * terms.  Returns their sum, which is a power of two. */
static int
share_out_slots(const struct choice *choice, int weights[])
{
    size_t n = choice->routes.n;
    int total = USUAL_SLOTS, all_bits = 0;

    for (size_t i = 0; i < n; i++) {
        weights[i] = 1;
        if (choice->shares[i] * USUAL_SLOTS < 4) {
            total = MOST_SLOTS;
        }
    }
    for (int given = n; given < total; given++) {
        size_t neediest = 0;

        for (size_t i = 1; i < n; i++) {
            if (choice->shares[i] * total - weights[i]
                > choice->shares[neediest] * total - weights[neediest]) {
                neediest = i;
            }
        }
        weights[neediest]++;
    }

    for (size_t i = 0; i < n; i++) {
        all_bits |= weights[i];
    }
    for (size_t i = 0; i < n; i++) {
        weights[i] >>= ctz32(all_bits);
    }
    return total >> ctz32(all_bits);
}

struct bucket_plan {
    struct label label;
    bool check;
    uint32_t group_id;
};

static void
put_bucket(struct ofpbuf *body, const struct bucket_plan *plan, int weight)
{
    size_t start = rule_bucket_start(body, weight);

    put_dec_ttl(body);
    put_set(body, MFF_ETH_SRC, &GATEWAY_MAC);
    put_label(body, plan->label);
    if (plan->check) {
        put_set_reg(body, REG_GROUP, plan->group_id);
    }
    put_resubmit(body, plan->check ? TABLE_FIT : TABLE_LABEL);
    rule_bucket_end(body, start);
}

static void
put_buckets(struct ofpbuf *body, const struct choice *choice,
            const struct bucket_plan plans[])
{
    int weights[MAX_PATHS] = { 0 };
    int total = share_out_slots(choice, weights), least = total;

    /* The switch uses only as many slots as give the lightest bucket one, and
     * would round 6 : 4 to 10 : 6.  A bucket of weight 1 makes it use all. */
    for (size_t i = 0; i < choice->routes.n; i++) {
        least = MIN(least, weights[i]);
    }
    if (total > FEWEST_SLOTS && least > 1) {
        put_bucket(body, &plans[0], 1);
        weights[0]--;
    }
    for (size_t i = 0; i < choice->routes.n; i++) {
        put_bucket(body, &plans[i], weights[i]);
    }
}

void
pipeline_group_rules(struct rule_list *list, const struct config *config,
                     const struct sw *from, uint32_t group_id,
                     const struct choice *choice, const struct label labels[])
{
    const struct rule_key group = { .table = RULE_GROUP,
                                    .group_id = group_id };
    struct bucket_plan plans[MAX_PATHS];

    rule_list_start(list, (struct owner){ OWNER_GROUP, group_id });
    if (!choice->routes.n) {
        struct ofpbuf *body = rule_list_add(list, from->dpid, 0, group);
        size_t start = rule_bucket_start(body, 1);

        put_controller(body);
        rule_bucket_end(body, start);
        return;
    }

    for (size_t i = 0; i < choice->routes.n; i++) {
        const struct route *route = choice->routes.all[i];

        plans[i] = (struct bucket_plan){ labels[i],
                                         needs_size_check(config, from, route),
                                         group_id };

        /* A bucket cannot hold the check itself. */
        if (plans[i].check) {
            struct rule_key key = key_label(TABLE_FIT, labels[i]);

            key.priority = PRIORITY_OVERRIDE;
            key.fields = MATCH_GROUP;
            key.group_id = group_id;
            put_size_check(rule_list_add(list, from->dpid, 0, key), route->mtu,
                           TABLE_LABEL);
        }
    }
    put_buckets(rule_list_add(list, from->dpid, 0, group), choice, plans);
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
