#include "controller-lite/core/flows.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/hold.h"
#include "controller-lite/core/output.h"
#include "hash.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(flows);

/* Packets come here for a moment after their entry is sent.  Any later than
 * this, and somebody has removed it. */
#define STRAGGLER_MS 1000

struct setup {
    struct ovs_list node;
    struct live_flow *flow;
    struct hold hold;
};

struct flows *
flows_create(void)
{
    struct flows *flows = xmalloc(sizeof *flows);

    hmap_init(&flows->all);
    ovs_list_init(&flows->setups);
    return flows;
}

static void
end_setup(struct controller *c, struct live_flow *flow)
{
    if (flow->setup) {
        ovs_list_remove(&flow->setup->node);
        hold_clear(c, &flow->setup->hold);
        free(flow->setup);
        flow->setup = NULL;
    }
}

static void
free_flow(struct controller *c, struct live_flow *flow)
{
    end_setup(c, flow);
    free(flow);
}

void
flows_destroy(struct controller *c)
{
    struct live_flow *flow;

    HMAP_FOR_EACH_POP (flow, node, &c->flows->all) {
        free_flow(c, flow);
    }
    hmap_destroy(&c->flows->all);
    free(c->flows);
}

struct live_flow *
flows_find(const struct flows *flows, ovs_be32 src, ovs_be32 dst)
{
    struct live_flow *flow;

    HMAP_FOR_EACH_WITH_HASH (flow, node, hash_2words(src, dst), &flows->all) {
        if (flow->src == src && flow->dst == dst) {
            return flow;
        }
    }
    return NULL;
}

static struct owner
flow_owner(const struct live_flow *flow)
{
    return pipeline_flow_owner(flow->src, flow->dst);
}

/* Leaves the group, which may now be unused, to the caller. */
static void
remove_flow_only(struct controller *c, struct live_flow *flow)
{
    reconciler_withdraw(c->reconciler, flow_owner(flow));
    hmap_remove(&c->flows->all, &flow->node);
    ovs_list_remove(&flow->group_node);
    free_flow(c, flow);
}

static bool
remove_group_if_unused(struct controller *c, struct group *group)
{
    bool unused = ovs_list_is_empty(&group->flows);

    if (unused) {
        group_remove(c, group);
    }
    return unused;
}

static void
remove_flow(struct controller *c, struct live_flow *flow)
{
    struct group *group = flow->group;

    remove_flow_only(c, flow);
    remove_group_if_unused(c, group);
}

static void
install(struct controller *c, struct live_flow *flow)
{
    pipeline_flow_rules(&c->rules, flow->group->from, flow->src, flow->dst,
                        flow->group->id, c->config->idle_timeout_s);
    apply_rules(c);
    flow->installed = c->now;
}

static void
send_packet(struct controller *c, const struct group *group,
            struct packet_in *pin)
{
    if (group->route) {
        output_to_group(model_find_switch(c->model, group->from), group->id,
                        &pin->frame);
    } else {
        gateway_refuse(c, pin, ICMP_ERROR_NO_ROUTE);
    }
}

static bool
set_up(struct controller *c, const struct sw *sw, struct packet_in *pin)
{
    ovs_be32 src = ipv4_src(&pin->frame), dst = ipv4_dst(&pin->frame);

    if (hmap_count(&c->flows->all) >= MAX_FLOWS) {
        static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

        VLOG_WARN_RL(&rl, "refusing a flow from " IP_FMT ": the limit is %d",
                     IP_ARGS(src), MAX_FLOWS);
        return false;
    }

    struct destination to;
    struct group *group = route_find_destination(&c->routing, dst, &to)
                              ? group_get(c, sw, &to)
                              : NULL;
    if (!group) {
        gateway_refuse(c, pin, ICMP_ERROR_NO_ROUTE);
        return false;
    }

    struct live_flow *flow = xzalloc(sizeof *flow);
    flow->src = src;
    flow->dst = dst;
    flow->group = group;
    hmap_insert(&c->flows->all, &flow->node, hash_2words(src, dst));
    ovs_list_push_back(&group->flows, &flow->group_node);

    flow->setup = xmalloc(sizeof *flow->setup);
    flow->setup->flow = flow;
    hold_init(&flow->setup->hold);
    hold_push(c, &flow->setup->hold, pin);
    ovs_list_push_back(&c->flows->setups, &flow->setup->node);
    return true;
}

static bool
leads_astray(const struct controller *c, const struct live_flow *flow)
{
    struct destination to;

    return !route_find_destination(&c->routing, flow->dst, &to)
           || !destination_equal(&to, &flow->group->to);
}

bool
flows_forward(struct controller *c, const struct sw *sw, struct packet_in *pin)
{
    struct live_flow *flow =
        flows_find(c->flows, ipv4_src(&pin->frame), ipv4_dst(&pin->frame));

    if (flow && (flow->group->from != sw->dpid || leads_astray(c, flow))) {
        remove_flow(c, flow);
        flow = NULL;
    }
    if (!flow) {
        return set_up(c, sw, pin);
    }

    if (flow->setup) {
        hold_push(c, &flow->setup->hold, pin);
        return false;
    }
    send_packet(c, flow->group, pin);
    if (flow->group->route && c->now - flow->installed > STRAGGLER_MS) {
        reconciler_forget(c->reconciler, flow_owner(flow));
        install(c, flow);
    }
    return false;
}

void
flows_check(struct controller *c, ovs_be32 src, ovs_be32 dst)
{
    struct live_flow *flow = flows_find(c->flows, src, dst);

    if (flow && leads_astray(c, flow)) {
        remove_flow(c, flow);
    }
}

void
flows_expired(struct controller *c, uint64_t dpid, ovs_be32 src, ovs_be32 dst)
{
    struct live_flow *flow = flows_find(c->flows, src, dst);

    if (flow && flow->group->from == dpid && !flow->setup) {
        /* If we have just sent the entry again, this word is of the old one,
         * and the new one has to be deleted. */
        if (c->now - flow->installed > STRAGGLER_MS) {
            reconciler_forget(c->reconciler, flow_owner(flow));
        }
        remove_flow(c, flow);
    }
}

/* Removes all the flows of 'group', or only those that lead astray.  Returns
 * whether that was the end of the group. */
static bool
prune(struct controller *c, struct group *group, bool all)
{
    struct live_flow *flow;

    LIST_FOR_EACH_SAFE (flow, group_node, &group->flows) {
        if (all || leads_astray(c, flow)) {
            remove_flow_only(c, flow);
        }
    }
    return remove_group_if_unused(c, group);
}

void
flows_remove_from_switch(struct controller *c, uint64_t dpid)
{
    struct group *group;

    HMAP_FOR_EACH_SAFE (group, node, &c->groups->all) {
        if (group->from == dpid) {
            prune(c, group, true);
        }
    }
}

void
flows_reroute(struct controller *c, const struct sset *losers)
{
    struct group *group;

    HMAP_FOR_EACH_SAFE (group, node, &c->groups->all) {
        if (group->to.domain && sset_contains(losers, group->to.domain)
            && prune(c, group, false)) {
            continue;
        }
        group_reroute(c, group);
    }
}

/* The held packets go before the entry, or newer ones could pass them. */
static long long int
run_setup(struct controller *c, struct live_flow *flow)
{
    struct hold *hold = &flow->setup->hold;
    struct packet_in *pin;

    if (group_is_waiting(flow->group)) {
        return LLONG_MAX;
    }
    while ((pin = hold_pop(c, hold))) {
        send_packet(c, flow->group, pin);
        free(pin);
    }
    if (c->now < hold_handover_time(hold)) {
        return hold_handover_time(hold);
    }
    end_setup(c, flow);
    install(c, flow);
    return LLONG_MAX;
}

long long int
flows_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct setup *setup;

    LIST_FOR_EACH_SAFE (setup, node, &c->flows->setups) {
        long long int due = run_setup(c, setup->flow);

        next = MIN(next, due);
    }
    return next;
}
