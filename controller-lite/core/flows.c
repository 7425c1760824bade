#include "controller-lite/core/flows.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(flows);

/* Packets come to us for a moment after their entry is sent. */
#define STRAGGLER_MS 1000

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

void
flows_destroy(struct controller *c)
{
    struct live_flow *flow;

    HMAP_FOR_EACH_POP (flow, node, &c->flows->all) {
        end_setup(c, flow);
        free(flow);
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

struct live_flow *
flows_add(struct controller *c, uint64_t from, ovs_be32 src, ovs_be32 dst)
{
    if (hmap_count(&c->flows->all) >= MAX_FLOWS) {
        static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

        VLOG_WARN_RL(&rl, "refusing a flow from " IP_FMT ": the limit is %d",
                     IP_ARGS(src), MAX_FLOWS);
        return NULL;
    }

    struct live_flow *flow = xzalloc(sizeof *flow);
    flow->src = src;
    flow->dst = dst;
    flow->from = from;
    ovs_list_init(&flow->group_node);
    hmap_insert(&c->flows->all, &flow->node, hash_2words(src, dst));

    flow->setup = xzalloc(sizeof *flow->setup);
    flow->setup->flow = flow;
    hold_init(&flow->setup->hold);
    ovs_list_push_back(&c->flows->setups, &flow->setup->node);
    return flow;
}

void
flow_set_group(struct live_flow *flow, struct group *group)
{
    flow->group = group;
    ovs_list_push_back(&group->flows, &flow->group_node);
}

static struct owner
flow_owner(const struct live_flow *flow)
{
    return pipeline_flow_owner(flow->src, flow->dst);
}

void
flow_install(struct controller *c, struct live_flow *flow)
{
    end_setup(c, flow);
    reconciler_forget(c->reconciler, flow_owner(flow));
    pipeline_flow_rules(&c->rules, flow->from, flow->src, flow->dst,
                        flow->group->id, c->config->idle_timeout_s);
    apply_rules(c);
    flow->installed = c->now;
}

/* Leaves the group, which may now be unused, to the caller. */
static void
remove_flow_only(struct controller *c, struct live_flow *flow)
{
    reconciler_withdraw(c->reconciler, flow_owner(flow));
    hmap_remove(&c->flows->all, &flow->node);
    ovs_list_remove(&flow->group_node);
    end_setup(c, flow);
    free(flow);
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

void
flow_remove(struct controller *c, struct live_flow *flow)
{
    struct group *group = flow->group;

    remove_flow_only(c, flow);
    if (group) {
        remove_group_if_unused(c, group);
    }
}

bool
flow_is_established(const struct controller *c, const struct live_flow *flow)
{
    return !flow->setup && c->now - flow->installed > STRAGGLER_MS;
}

bool
flow_leads_astray(const struct controller *c, const struct live_flow *flow)
{
    struct destination to;

    return flow->group
           && (!routing_find_destination(&c->routing, flow->dst, &to)
               || !destination_equal(&to, &flow->group->to));
}

void
flows_expired(struct controller *c, uint64_t dpid, ovs_be32 src, ovs_be32 dst)
{
    struct live_flow *flow = flows_find(c->flows, src, dst);

    if (flow && flow->from == dpid && !flow->setup) {
        /* If we have just sent the entry again, this word is of the old one,
         * and the new one has to be deleted. */
        if (flow_is_established(c, flow)) {
            reconciler_forget(c->reconciler, flow_owner(flow));
        }
        flow_remove(c, flow);
    }
}

/* Removes all the flows of 'group', or only those that lead astray.  Returns
 * whether that was the end of the group. */
static bool
prune(struct controller *c, struct group *group, bool all)
{
    struct live_flow *flow;

    LIST_FOR_EACH_SAFE (flow, group_node, &group->flows) {
        if (all || flow_leads_astray(c, flow)) {
            remove_flow_only(c, flow);
        }
    }
    return remove_group_if_unused(c, group);
}

void
flows_remove_from_switch(struct controller *c, uint64_t dpid)
{
    struct setup *setup;
    LIST_FOR_EACH_SAFE (setup, node, &c->flows->setups) {
        if (setup->flow->from == dpid) {
            flow_remove(c, setup->flow);
        }
    }

    struct group *group;
    HMAP_FOR_EACH_SAFE (group, id_node, &c->groups->by_id) {
        if (group->from == dpid) {
            prune(c, group, true);
        }
    }
}

void
flows_reroute(struct controller *c, const struct sset *losers)
{
    struct group *group;

    HMAP_FOR_EACH_SAFE (group, id_node, &c->groups->by_id) {
        if (!group->to.domain || !sset_contains(losers, group->to.domain)
            || !prune(c, group, false)) {
            group_reroute(c, group);
        }
    }
}
