#include "controller-lite/core/groups.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/labels.h"

struct groups *
groups_create(void)
{
    struct groups *groups = xzalloc(sizeof *groups);

    hmap_init(&groups->all);
    hmap_init(&groups->by_id);
    ovs_list_init(&groups->waiting);
    return groups;
}

static void
free_group(struct group *group)
{
    choice_destroy(&group->choice);
    free(group->next.all);
    free(group->in_switch.all);
    free(CONST_CAST(char *, group->to.domain));
    free(group);
}

void
groups_destroy(struct groups *groups)
{
    struct group *group;

    HMAP_FOR_EACH_POP (group, node, &groups->all) {
        free_group(group);
    }
    hmap_destroy(&groups->all);
    hmap_destroy(&groups->by_id);
    free(groups);
}

struct group *
groups_find(const struct groups *groups, uint64_t from, uint32_t id)
{
    struct group *group;

    HMAP_FOR_EACH_WITH_HASH (group, id_node, hash_uint64_basis(from, id),
                             &groups->by_id) {
        if (group->from == from && group->id == id) {
            return group;
        }
    }
    return NULL;
}

/* The switch may still have groups of an earlier run. */
static uint32_t
allocate_id(struct controller *c, uint64_t from)
{
    struct groups *groups = c->groups;
    struct found_rule rule;

    do {
        groups->last_id = groups->last_id % MAX_FLOW_GROUP_ID + 1;
    } while (groups_find(groups, from, groups->last_id)
             || reconciler_find(c->reconciler, from,
                                pipeline_group_key(groups->last_id), &rule));
    return groups->last_id;
}

static struct owner
group_owner(const struct controller *c, const struct group *group)
{
    return pipeline_group_owner(model_find_switch(c->model, group->from),
                                group->id);
}

static uint32_t
hash_group(uint64_t from, const struct destination *to,
           const struct choice *choice)
{
    return choice_hash(choice, destination_hash(to, hash_uint64(from)));
}

static void
release_labels(struct controller *c, struct group_labels *labels)
{
    for (size_t i = 0; i < labels->n; i++) {
        label_release(c, labels->all[i]);
    }
    free(labels->all);
    *labels = (struct group_labels){ NULL, 0 };
}

static void
stop_waiting(struct group *group)
{
    ovs_list_remove(&group->waiting_node);
    ovs_list_init(&group->waiting_node);
}

struct group_place
group_place_of(const struct controller *c, const struct sw *sw, uint32_t id,
               struct group_kind kind)
{
    bool is_hop_by_hop = c->config->forwarding == FORWARDING_HOP_BY_HOP;

    return (struct group_place){ sw, id, kind.is_relay,
                                 kind.is_handover && is_hop_by_hop };
}

static void
try_install(struct controller *c, struct group *group)
{
    for (size_t i = 0; i < group->next.n; i++) {
        if (!label_is_ready(c, group->next.all[i])) {
            return;
        }
    }

    const struct group_place place = group_place_of(
        c, model_find_switch(c->model, group->from), group->id, group->kind);
    pipeline_group_rules(&c->rules, &c->routing, &place, &group->choice,
                         group->next.all);
    apply_rules(c);

    release_labels(c, &group->in_switch);
    group->in_switch = group->next;
    group->next = (struct group_labels){ NULL, 0 };
    stop_waiting(group);
}

/* Gets the labels for the group's choice, and puts it in 'all'. */
static void
start_installing(struct controller *c, struct group *group)
{
    const struct routes *routes = &group->choice.routes;
    struct group_labels *next = &group->next;

    release_labels(c, next);
    next->all = xmalloc(routes->n * sizeof *next->all);
    while (next->n < routes->n
           && label_acquire(c, routes->all[next->n]->passage,
                            &next->all[next->n])) {
        next->n++;
    }
    if (next->n < routes->n) {
        release_labels(c, next);
        choice_destroy(&group->choice);
    }

    hmap_insert(&c->groups->all, &group->node,
                hash_group(group->from, &group->to, &group->choice));
    stop_waiting(group);
    ovs_list_push_back(&c->groups->waiting, &group->waiting_node);
    try_install(c, group);
}

struct group *
group_create(struct controller *c, const struct sw *from, uint32_t id,
             struct group_kind kind, const struct destination *to,
             struct choice *choice)
{
    struct group *group = xzalloc(sizeof *group);

    group->id = id;
    group->from = from->dpid;
    group->kind = kind;
    group->to = (struct destination){ nullable_xstrdup(to->domain), to->dpid };
    group->choice = *choice;
    ovs_list_init(&group->waiting_node);
    ovs_list_init(&group->flows);
    hmap_insert(&c->groups->by_id, &group->id_node,
                hash_uint64_basis(group->from, group->id));
    start_installing(c, group);
    return group;
}

struct group *
group_get(struct controller *c, const struct sw *from, struct group_kind kind,
          const struct destination *to, struct choice *choice)
{
    struct group *group;

    HMAP_FOR_EACH_WITH_HASH (group, node, hash_group(from->dpid, to, choice),
                             &c->groups->all) {
        if (group->from == from->dpid
            && !memcmp(&group->kind, &kind, sizeof kind)
            && destination_equal(&group->to, to)
            && choice_equal(&group->choice, choice)) {
            choice_destroy(choice);
            return group;
        }
    }
    return group_create(c, from, allocate_id(c, from->dpid), kind, to, choice);
}

void
group_remove(struct controller *c, struct group *group)
{
    reconciler_withdraw(c->reconciler, group_owner(c, group));
    release_labels(c, &group->next);
    release_labels(c, &group->in_switch);
    stop_waiting(group);
    hmap_remove(&c->groups->all, &group->node);
    hmap_remove(&c->groups->by_id, &group->id_node);
    free_group(group);
}

/* A route that is whole may be replaced too, when a better one appears. */
static void
count_failover(struct controller *c, const struct routes *old,
               const struct routes *new)
{
    for (size_t i = 0; i < old->n; i++) {
        bool stays = (new->n > i) && route_same_way(old->all[i], new->all[i]);

        if (!stays && route_is_broken(old->all[i], &c->routing)) {
            c->stats.failovers += new->n != 0;
            c->stats.routes_lost += new->n == 0;
            return;
        }
    }
}

bool
group_reroute(struct controller *c, struct group *group)
{
    struct choice_request request =
        decision_request(c, model_find_switch(c->model, group->from),
                         &group->to, group->kind.is_handover);
    struct choice old = group->choice;

    /* That policy keeps any route that is whole. */
    if (group->kind.is_signalled) {
        request.policy = POLICY_COMPOSITE;
    }
    choice_renew(&c->routing, &request, &old, &group->choice);
    count_failover(c, &old.routes, &group->choice.routes);

    bool is_lost = group->kind.is_signalled
                   && !(old.routes.n && group->choice.routes.n
                        && route_same_way(old.routes.all[0],
                                          group->choice.routes.all[0]));
    choice_destroy(&old);
    if (is_lost) {
        return false;
    }
    hmap_remove(&c->groups->all, &group->node);
    reconciler_keep(c->reconciler, group_owner(c, group));
    start_installing(c, group);
    return true;
}

void
groups_run(struct controller *c)
{
    struct group *group;

    LIST_FOR_EACH_SAFE (group, waiting_node, &c->groups->waiting) {
        try_install(c, group);
    }
}
