/* The entries and groups that come and go with flows. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/routing/backup.h"
#include "controller-lite/routing/originate.h"

/* Open vSwitch shares out a power of two of hash values among the buckets of a
 * select group: at least 16, and at most 256. */
#define FEWEST_SLOTS 16
#define USUAL_SLOTS 64
#define MOST_SLOTS 256

/* A label outlives its use, and so may name a link that is gone. */
static const struct port *
find_link(const struct routing *routing, uint64_t dpid, ofp_port_t port_no)
{
    const struct sw *sw = model_find_switch(routing->model, dpid);
    const struct port *port = sw ? sw_find_port(sw, port_no) : NULL;

    return port && port->neighbour ? port : NULL;
}

/* The backup of a hop is to leave the passage, and follow the tree. */
static void
put_hop(struct ofpbuf *actions, const struct routing *routing,
        const struct passage *passage, const struct hop *hop)
{
    const struct port *port = find_link(routing, hop->dpid, hop->port_no);
    const struct sw *last = model_find_switch(routing->model, passage->last);
    const struct port *other = port && port->peer && last
                                   ? backup_port(routing->interior, port, last)
                                   : NULL;
    struct backup backup = { 0 };

    if (other) {
        backup.port_no = other->port_no;
        backup.label =
            (struct label){ last->id, passage->end == PASSAGE_TO_HOST
                                          ? LABEL_TO_HOST
                                          : LABEL_TO_WAYPOINT };
    }
    put_output(actions, hop->port_no, backup);
}

static void
put_leave(struct ofpbuf *actions, const struct routing *routing,
          const struct passage *passage, struct label backup)
{
    const struct port *port =
        find_link(routing, passage->last, passage->exit_port);
    const struct port *twin =
        port && port->neighbour->domain ? port_twin(port) : NULL;

    if (twin || !port || !backup.sw_id) {
        put_push(actions, passage);
        put_exit(actions, passage->exit_port,
                 (struct backup){ .port_no = twin ? twin->port_no : 0 });
        return;
    }

    /* Another route has to be taken before this one is pushed. */
    put_link_check(actions, port->port_no, backup);
    put_push(actions, passage);
    put_set(actions, MFF_ETH_DST, &GATEWAY_MAC);
    pipeline_send_to_group(actions, PORT_GROUP(port->port_no));
}

void
pipeline_label_rules(struct rule_list *list, const struct routing *routing,
                     struct label label, const struct passage *passage,
                     struct label backup)
{
    const struct rule_key key = pipeline_label_key(label);

    rule_list_start(list, pipeline_label_owner(label));
    for (size_t i = 0; i < passage->n_hops; i++) {
        put_hop(rule_list_add(list, passage->hops[i].dpid, 0, key), routing,
                passage, &passage->hops[i]);
    }

    struct ofpbuf *actions = rule_list_add(list, passage->last, 0, key);
    list->rules[list->n - 1].cookie = pipeline_passage_cookie(passage);
    if (passage->end == PASSAGE_TO_EXIT) {
        put_leave(actions, routing, passage, backup);
    } else if (passage->end == PASSAGE_TO_HOST) {
        put_goto(actions, TABLE_HOST_FIT);
    } else {
        put_to_waypoint(actions);
    }
}

/* The largest packet that may come to the group. */
static int
largest_packet(const struct routing *routing, const struct group_place *place)
{
    const struct port *port;
    int mtu = 0;

    if (place->is_relay) {
        return advertised_host_mtu(routing);
    }
    HMAP_FOR_EACH (port, node, &place->sw->ports) {
        if (!port->heard
            || (port->heard->domain
                && routing->model->config->forwarding
                       == FORWARDING_HOP_BY_HOP)) {
            mtu = MAX(mtu, port->mtu);
        }
    }
    return mtu;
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
    const struct group_place *place;
};

static void
put_bucket(struct ofpbuf *body, const struct bucket_plan *plan, int weight)
{
    size_t start =
        rule_bucket_start(body, (struct rule_bucket){ .weight = weight });

    if (!plan->place->is_relay) {
        put_dec_ttl(body);
    }
    if (plan->place->may_turn_back) {
        put_set_in_port(body, OFPP_NONE);
    }
    put_set(body, MFF_ETH_SRC, &GATEWAY_MAC);
    put_label(body, plan->label);
    if (plan->check) {
        put_set_reg(body, REG_GROUP, plan->place->id);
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
        put_bucket(body, &plans[i], choice->routes.n > 1 ? weights[i] : 0);
    }
}

void
pipeline_group_rules(struct rule_list *list, const struct routing *routing,
                     const struct group_place *place,
                     const struct choice *choice, const struct label labels[])
{
    const struct rule_key group = pipeline_group_key(place->id);
    uint64_t dpid = place->sw->dpid;

    rule_list_start(list, pipeline_group_owner(place->sw, place->id));
    if (!choice->routes.n) {
        struct ofpbuf *body = rule_list_add(list, dpid, 0, group);
        size_t start = rule_bucket_start(body, (struct rule_bucket){ 0 });

        put_ask(body, place->is_relay ? CAUSE_NO_ENTRY : CAUSE_NEW_FLOW);
        rule_bucket_end(body, start);
        return;
    }

    struct bucket_plan plans[MAX_PATHS];
    int largest = largest_packet(routing, place);
    for (size_t i = 0; i < choice->routes.n; i++) {
        const struct route *route = choice->routes.all[i];

        /* A check costs speed, so there is none where nobody can send too
         * much.  A bucket cannot hold the check itself. */
        plans[i] =
            (struct bucket_plan){ labels[i], largest > route->mtu, place };
        if (plans[i].check) {
            struct rule_key key = key_label(TABLE_FIT, labels[i]);

            key.priority = PRIORITY_OVERRIDE;
            key.fields = MATCH_GROUP;
            key.group_id = place->id;
            put_size_check(rule_list_add(list, dpid, 0, key), route->mtu,
                           TABLE_LABEL);
        }
    }
    put_buckets(rule_list_add(list, dpid, 0, group), choice, plans);
}

static void
add_way_back(struct rule_list *list, uint64_t dpid, struct flow_id id,
             ovs_be32 current_ip)
{
    struct rule_key key =
        key_ip_to_address(TABLE_DELIVER, PRIORITY_OVERRIDE, id.src);

    key.fields = MATCH_NW_SRC;
    key.nw_src = current_ip;

    struct ofpbuf *actions = rule_list_add(list, dpid, 0, key);
    put_set(actions, MFF_IPV4_SRC, &id.dst);
    put_resubmit(actions, TABLE_DELIVER);
}

void
pipeline_flow_rules(struct rule_list *list, uint64_t dpid, struct flow_id id,
                    ovs_be32 current_ip, uint32_t group_id, int idle_timeout_s)
{
    struct rule_key key =
        id.relay ? key_ip_to_address(TABLE_ONWARD, PRIORITY_RELAY, id.dst)
                 : key_ip_to_address(TABLE_FLOW, PRIORITY_NORMAL, id.dst);

    key.fields = MATCH_NW_SRC;
    key.nw_src = id.src;
    rule_list_start(list, pipeline_flow_owner(id));
    if (current_ip != id.dst && !id.relay) {
        add_way_back(list, dpid, id, current_ip);
    }

    struct ofpbuf *actions = rule_list_add(list, dpid, 0, key);
    if (current_ip != id.dst) {
        pipeline_readdress(actions, current_ip);
    }
    pipeline_send_to_group(actions, group_id);
    list->rules[list->n - 1].idle_timeout_s = idle_timeout_s;
}

bool
pipeline_flow_of(const struct sw *sw, uint8_t table, const struct flow *match,
                 struct flow_id *id)
{
    *id = (struct flow_id){ match->nw_src, match->nw_dst,
                            table == TABLE_ONWARD ? sw->id : 0 };
    return table == TABLE_FLOW || table == TABLE_ONWARD;
}
