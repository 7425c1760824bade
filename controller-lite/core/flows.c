#include "controller-lite/core/flows.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/model/sparse.h"
#include "openvswitch/json.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(flows);

struct flows *
flows_create(void)
{
    struct flows *flows = xzalloc(sizeof *flows);

    hmap_init(&flows->all);
    ovs_list_init(&flows->setups);
    return flows;
}

static void
begin_setup(struct controller *c, struct live_flow *flow)
{
    flow->setup = xzalloc(sizeof *flow->setup);
    flow->setup->flow = flow;
    flow->setup->deadline = decision_deadline(c);
    hold_init(&flow->setup->hold);
    ovs_list_push_back(&c->flows->setups, &flow->setup->node);
}

static void
count_in_binding(struct controller *c, const struct live_flow *flow,
                 int change)
{
    struct binding *binding = model_find_binding(c->model, flow->id.dst);

    if (binding) {
        binding->n_flows += change > 0 || binding->n_flows ? change : 0;
    }
}

static void
end_setup(struct controller *c, struct live_flow *flow)
{
    if (flow->setup) {
        ovs_list_remove(&flow->setup->node);
        hold_clear(c, &flow->setup->hold);
        route_unref(flow->setup->former);
        json_destroy(flow->setup->signal);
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
flows_find(const struct flows *flows, struct flow_id id)
{
    struct live_flow *flow;

    HMAP_FOR_EACH_WITH_HASH (flow, node, hash_2words(id.src, id.dst),
                             &flows->all) {
        if (flow->id.src == id.src && flow->id.dst == id.dst
            && flow->id.relay == id.relay) {
            return flow;
        }
    }
    return NULL;
}

struct live_flow *
flows_add(struct controller *c, uint64_t from, struct flow_id id,
          uint16_t sender)
{
    if (!quota_take(&c->flows->quota, sender, 1, MAX_FLOWS,
                    MAX_FLOWS_PER_SENDER)) {
        static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

        VLOG_WARN_RL(&rl,
                     "refusing a flow from " IP_FMT
                     ": the limit is %d, and %d for a sender",
                     IP_ARGS(id.src), MAX_FLOWS, MAX_FLOWS_PER_SENDER);
        c->stats.refused++;
        return NULL;
    }

    struct live_flow *flow = xzalloc(sizeof *flow);
    flow->id = id;
    flow->sender = sender;
    flow->from = from;
    ovs_list_init(&flow->group_node);
    hmap_insert_sparsely(&c->flows->all, &flow->node,
                         hash_2words(id.src, id.dst));
    count_in_binding(c, flow, 1);
    begin_setup(c, flow);
    return flow;
}

void
flow_set_group(struct controller *c, struct live_flow *flow,
               struct group *group)
{
    flow->current_ip = model_locate(c->model, flow->id.dst).ip;
    flow->group = group;
    ovs_list_push_back(&group->flows, &flow->group_node);
}

void
flow_apply(struct controller *c, const struct live_flow *flow)
{
    pipeline_flow_rules(&c->rules, flow->from, flow->id, flow->current_ip,
                        flow->group->id, c->config->idle_timeout_s);
    apply_rules(c);
}

void
flow_install(struct controller *c, struct live_flow *flow)
{
    end_setup(c, flow);
    flow_apply(c, flow);
}

void
flows_apply_all(struct controller *c)
{
    struct live_flow *flow;

    HMAP_FOR_EACH (flow, node, &c->flows->all) {
        if (flow->setup) {
            reconciler_keep(c->reconciler, pipeline_flow_owner(flow->id));
        } else {
            flow_install(c, flow);
        }
    }
}

/* Leaves the group, which may now be unused, to the caller. */
static void
remove_flow_only(struct controller *c, struct live_flow *flow)
{
    reconciler_withdraw(c->reconciler, pipeline_flow_owner(flow->id));
    count_in_binding(c, flow, -1);
    quota_return(&c->flows->quota, flow->sender, 1);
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
flow_leads_astray(const struct controller *c, const struct live_flow *flow)
{
    struct destination to;

    return flow->group
           && (!routing_find_destination(&c->routing, flow->id.dst, &to)
               || !destination_equal(&to, &flow->group->to)
               || flow->current_ip != model_locate(c->model, flow->id.dst).ip);
}

/* If this word is of an entry that we have since sent again, the next audit
 * deletes that one. */
void
flows_expired(struct controller *c, uint64_t dpid, struct flow_id id)
{
    struct live_flow *flow = flows_find(c->flows, id);

    if (flow && flow->from == dpid && !flow->setup) {
        /* A flow that is readdressed has a second entry. */
        if (flow->current_ip == id.dst) {
            reconciler_forget(c->reconciler, pipeline_flow_owner(id));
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
flows_prune_all(struct controller *c)
{
    struct group *group;

    HMAP_FOR_EACH_SAFE (group, id_node, &c->groups->by_id) {
        prune(c, group, false);
    }
}

void
flows_reroute(struct controller *c, const struct sset *losers)
{
    struct group *group;

    HMAP_FOR_EACH_SAFE (group, id_node, &c->groups->by_id) {
        if (group->to.domain && sset_contains(losers, group->to.domain)
            && prune(c, group, false)) {
            continue;
        }
        if (!group_reroute(c, group)) {
            prune(c, group, true);
        }
    }
}

static void
restart(struct controller *c, struct live_flow *flow)
{
    struct group *group = flow->group;

    if (!flow->setup) {
        begin_setup(c, flow);
    }
    if (!flow->setup->former && group->choice.routes.n) {
        flow->setup->former = route_ref(group->choice.routes.all[0]);
    }
    flow->group = NULL;
    ovs_list_remove(&flow->group_node);
    ovs_list_init(&flow->group_node);
    remove_group_if_unused(c, group);
    c->has_news = true;
}

void
flows_redirect(struct controller *c, ovs_be32 dst)
{
    struct binding *binding = model_find_binding(c->model, dst);
    struct live_flow *flow;

    if (binding) {
        binding->n_flows = 0;
    }
    HMAP_FOR_EACH_SAFE (flow, node, &c->flows->all) {
        if (flow->id.dst != dst) {
            continue;
        }
        count_in_binding(c, flow, 1);
        if (!flow_leads_astray(c, flow)) {
            continue;
        }
        if (flow->setup
            || (!flow->id.relay && model_find_host(c->model, flow->id.src))) {
            restart(c, flow);
        } else {
            flow_remove(c, flow);
        }
    }
}
