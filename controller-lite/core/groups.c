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

static uint32_t
allocate_id(struct groups *groups)
{
    do {
        groups->last_id = groups->last_id % OFPG_MAX + 1;
    } while (hmap_first_with_hash(&groups->by_id, groups->last_id));
    return groups->last_id;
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

static void
try_install(struct controller *c, struct group *group)
{
    for (size_t i = 0; i < group->next.n; i++) {
        if (!label_is_ready(c, group->next.all[i])) {
            return;
        }
    }
    pipeline_group_rules(&c->rules, c->config,
                         model_find_switch(c->model, group->from), group->id,
                         &group->choice, group->next.all);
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
group_get(struct controller *c, const struct sw *from,
          const struct destination *to, struct choice *choice)
{
    struct groups *groups = c->groups;
    struct group *group;

    HMAP_FOR_EACH_WITH_HASH (group, node, hash_group(from->dpid, to, choice),
                             &groups->all) {
        if (group->from == from->dpid && destination_equal(&group->to, to)
            && choice_equal(&group->choice, choice)) {
            choice_destroy(choice);
            return group;
        }
    }

    group = xzalloc(sizeof *group);
    group->id = allocate_id(groups);
    group->from = from->dpid;
    group->to = (struct destination){ nullable_xstrdup(to->domain), to->dpid };
    group->choice = *choice;
    ovs_list_init(&group->waiting_node);
    ovs_list_init(&group->flows);
    hmap_insert(&groups->by_id, &group->id_node, group->id);
    start_installing(c, group);
    return group;
}

void
group_remove(struct controller *c, struct group *group)
{
    reconciler_withdraw(c->reconciler,
                        (struct owner){ OWNER_GROUP, group->id });
    release_labels(c, &group->next);
    release_labels(c, &group->in_switch);
    stop_waiting(group);
    hmap_remove(&c->groups->all, &group->node);
    hmap_remove(&c->groups->by_id, &group->id_node);
    free_group(group);
}

void
group_reroute(struct controller *c, struct group *group)
{
    const struct choice_request request = decision_request(
        c, model_find_switch(c->model, group->from), &group->to);
    struct choice old = group->choice;

    choice_renew(&c->routing, &request, &old, &group->choice);
    choice_destroy(&old);
    hmap_remove(&c->groups->all, &group->node);
    start_installing(c, group);
}

void
groups_run(struct controller *c)
{
    struct group *group;

    LIST_FOR_EACH_SAFE (group, waiting_node, &c->groups->waiting) {
        try_install(c, group);
    }
}
