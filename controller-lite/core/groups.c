#include "controller-lite/core/groups.h"
#include "controller-lite/core/labels.h"
#include "hash.h"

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
    route_destroy(group->route);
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

bool
destination_equal(const struct destination *a, const struct destination *b)
{
    return a->dpid == b->dpid
           && nullable_string_is_equal(a->domain, b->domain);
}

static uint32_t
allocate_id(struct groups *groups)
{
    /* An id is its own hash, so a hash that is in the map is in use. */
    do {
        groups->last_id = groups->last_id % OFPG_MAX + 1;
    } while (hmap_first_with_hash(&groups->by_id, groups->last_id));
    return groups->last_id;
}

/* Lets go of 'label', unless it is the one that the switch has. */
static void
release_unsent_label(struct controller *c, struct group *group)
{
    if (group_is_waiting(group)) {
        label_release(c, group->label);
        ovs_list_remove(&group->waiting_node);
        ovs_list_init(&group->waiting_node);
    }
}

static void
try_install(struct controller *c, struct group *group)
{
    if (!label_is_ready(c, group->label)) {
        return;
    }
    pipeline_group_rules(&c->rules, model_find_switch(c->model, group->from),
                         group->id, group->label, group->route);
    apply_rules(c);

    label_release(c, group->label_in_switch);
    group->label_in_switch = group->label;
    ovs_list_remove(&group->waiting_node);
    ovs_list_init(&group->waiting_node);
}

/* Takes 'route', which may be NULL. */
static void
set_route(struct controller *c, struct group *group, struct route *route)
{
    release_unsent_label(c, group);
    route_destroy(group->route);

    group->label = (struct label){ 0, 0 };
    if (route && !label_acquire(c, route, &group->label)) {
        route_destroy(route);
        route = NULL;
    }
    group->route = route;
    ovs_list_push_back(&c->groups->waiting, &group->waiting_node);
    try_install(c, group);
}

struct group *
group_get(struct controller *c, const struct sw *from,
          const struct destination *to)
{
    struct groups *groups = c->groups;
    uint32_t hash =
        hash_uint64_basis(from->dpid, to->domain ? hash_string(to->domain, 0)
                                                 : hash_uint64(to->dpid));
    struct group *group;

    HMAP_FOR_EACH_WITH_HASH (group, node, hash, &groups->all) {
        if (group->from == from->dpid && destination_equal(&group->to, to)) {
            return group->route ? group : NULL;
        }
    }

    struct route *route = route_choose(&c->routing, from, to);
    if (!route) {
        return NULL;
    }

    group = xzalloc(sizeof *group);
    group->id = allocate_id(groups);
    group->from = from->dpid;
    group->to = (struct destination){ nullable_xstrdup(to->domain), to->dpid };
    ovs_list_init(&group->waiting_node);
    ovs_list_init(&group->flows);
    hmap_insert(&groups->all, &group->node, hash);
    hmap_insert(&groups->by_id, &group->id_node, group->id);
    set_route(c, group, route);
    return group;
}

void
group_remove(struct controller *c, struct group *group)
{
    reconciler_withdraw(c->reconciler,
                        (struct owner){ OWNER_GROUP, group->id });
    release_unsent_label(c, group);
    label_release(c, group->label_in_switch);
    hmap_remove(&c->groups->all, &group->node);
    hmap_remove(&c->groups->by_id, &group->id_node);
    free_group(group);
}

void
group_reroute(struct controller *c, struct group *group)
{
    const struct sw *from = model_find_switch(c->model, group->from);

    set_route(c, group, route_choose(&c->routing, from, &group->to));
}

void
groups_run(struct controller *c)
{
    struct group *group;

    LIST_FOR_EACH_SAFE (group, waiting_node, &c->groups->waiting) {
        try_install(c, group);
    }
}
