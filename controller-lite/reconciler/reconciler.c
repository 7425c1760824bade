/* Owners' rules, and the order in which their changes are sent. */

#include "controller-lite/model/sparse.h"
#include "controller-lite/reconciler/encode.h"
#include "controller-lite/reconciler/target.h"
#include "hash.h"
#include "util.h"

static uint32_t
hash_owner(struct owner owner)
{
    return hash_uint64_basis(owner.id, (owner.sw_id << 8) | owner.kind);
}

static struct rule_set *
find_set(const struct reconciler *rec, struct owner owner)
{
    struct rule_set *set;

    HMAP_FOR_EACH_WITH_HASH (set, node, hash_owner(owner), &rec->sets) {
        if (set->owner.kind == owner.kind && set->owner.id == owner.id
            && set->owner.sw_id == owner.sw_id) {
            return set;
        }
    }
    return NULL;
}

static void
destroy_set(struct reconciler *rec, struct rule_set *set)
{
    struct rule *rule;

    LIST_FOR_EACH_SAFE (rule, list_node, &set->rules) {
        rule_destroy(rule);
    }
    ovs_list_remove(&set->busy_node);
    hmap_remove(&rec->sets, &set->node);
    free(set);
}

struct reconciler *
reconciler_create(void)
{
    struct reconciler *rec = xzalloc(sizeof *rec);

    hmap_init(&rec->targets);
    hmap_init(&rec->sets);
    ovs_list_init(&rec->busy);
    ovs_list_init(&rec->unflushed);
    return rec;
}

void
reconciler_destroy(struct reconciler *rec)
{
    struct target *target;
    HMAP_FOR_EACH_SAFE (target, node, &rec->targets) {
        target_destroy(target);
    }

    struct rule_set *set;
    HMAP_FOR_EACH_SAFE (set, node, &rec->sets) {
        destroy_set(rec, set);
    }
    hmap_destroy(&rec->sets);
    hmap_destroy(&rec->targets);
    free(rec);
}

void
reconciler_detach(struct reconciler *rec, uint64_t dpid)
{
    target_destroy(target_find(rec, dpid));
    rec->may_advance = true;
}

/* Returns the lowest stage with a rule that is not confirmed, or INT_MAX. */
static int
current_stage(struct rule_set *set)
{
    int stage = INT_MAX;
    struct rule *rule;

    LIST_FOR_EACH (rule, list_node, &set->rules) {
        if (rule->state == RULE_SENT
            && (int32_t) (rule->target->barriers_answered - rule->barrier)
                   >= 0) {
            rule->state = RULE_CONFIRMED;
        }
        if (rule->wanted && rule->state != RULE_CONFIRMED) {
            stage = MIN(stage, rule->stage);
        }
    }
    return stage;
}

/* Sends what 'set' is ready for.  May destroy it. */
static void
advance(struct reconciler *rec, struct rule_set *set)
{
    int stage = current_stage(set);
    bool is_done = true;
    struct rule *rule;

    LIST_FOR_EACH (rule, list_node, &set->rules) {
        if (rule->wanted && rule->state == RULE_UNSENT
            && rule->stage == stage) {
            rule_install(rule);
        }
        is_done &= !rule->wanted || rule->state == RULE_CONFIRMED;
    }
    if (!is_done) {
        rule_set_wake(rec, set);
        return;
    }

    LIST_FOR_EACH_SAFE (rule, list_node, &set->rules) {
        if (!rule->wanted) {
            rule_uninstall(rule);
        }
    }
    ovs_list_remove(&set->busy_node);
    ovs_list_init(&set->busy_node);
    if (ovs_list_is_empty(&set->rules)) {
        destroy_set(rec, set);
    }
}

/* Makes the rule one of the set's, whoever had it.  Returns whether that is a
 * change to what the switch should hold. */
static bool
want_rule(struct rule_set *set, struct target *target,
          const struct rule_list *list, size_t i)
{
    const struct rule_spec *spec = &list->rules[i];
    struct found_rule new = { spec->key, spec->cookie, spec->idle_timeout_s,
                              NULL, 0 };
    struct rule *rule = rule_find(target, &spec->key);
    bool is_same = false;

    new.body = rule_list_body(list, i, &new.body_size);
    if (rule) {
        const struct found_rule old = rule_view(rule);

        is_same = !rule->is_odd && rules_are_equal(&old, &new);
    } else {
        rule = rule_create(target, &spec->key);
    }
    if (!is_same || !rule->set) {
        rule_set_body(rule, &new);
    }
    if (!is_same) {
        rule->state = RULE_UNSENT;
    }
    ovs_list_remove(&rule->list_node);
    ovs_list_push_back(&set->rules, &rule->list_node);
    rule->set = set;
    rule->stage = spec->stage;
    rule->wanted = true;
    rule->is_retired = rule->is_odd = false;
    return !is_same;
}

void
reconciler_apply(struct reconciler *rec, const struct rule_list *list)
{
    struct rule_set *set = find_set(rec, list->owner);
    if (!set && !list->n) {
        return;
    }
    if (!set) {
        set = xmalloc(sizeof *set);
        set->owner = list->owner;
        ovs_list_init(&set->rules);
        ovs_list_init(&set->busy_node);
        hmap_insert_sparsely(&rec->sets, &set->node, hash_owner(set->owner));
    }
    set->review = rec->review;

    /* What the list has moves from here back into the set. */
    struct ovs_list dropped;
    ovs_list_init(&dropped);
    ovs_list_push_back_all(&dropped, &set->rules);
    for (size_t i = 0; i < list->n; i++) {
        struct target *target = target_find(rec, list->rules[i].dpid);

        if (target) {
            rec->stats.changes += want_rule(set, target, list, i);
        }
    }

    struct rule *rule;
    LIST_FOR_EACH (rule, list_node, &dropped) {
        rec->stats.changes += rule->wanted;
        rule->wanted = false;
    }
    ovs_list_push_back_all(&set->rules, &dropped);
    advance(rec, set);
}

void
reconciler_withdraw(struct reconciler *rec, struct owner owner)
{
    struct rule_list none = { .owner = owner };

    reconciler_apply(rec, &none);
}

void
reconciler_forget(struct reconciler *rec, struct owner owner)
{
    struct rule_set *set = find_set(rec, owner);

    if (set) {
        destroy_set(rec, set);
    }
}

void
reconciler_begin_review(struct reconciler *rec)
{
    rec->review++;
}

void
reconciler_keep(struct reconciler *rec, struct owner owner)
{
    struct rule_set *set = find_set(rec, owner);

    if (set) {
        set->review = rec->review;
    }
}

void
reconciler_end_review(struct reconciler *rec)
{
    struct rule_set *set;

    HMAP_FOR_EACH_SAFE (set, node, &rec->sets) {
        if (set->review != rec->review) {
            reconciler_withdraw(rec, set->owner);
        }
    }
}

bool
reconciler_is_confirmed(const struct reconciler *rec, struct owner owner)
{
    const struct rule_set *set = find_set(rec, owner);

    return !set || ovs_list_is_empty(&set->busy_node);
}

bool
reconciler_is_idle(const struct reconciler *rec)
{
    return ovs_list_is_empty(&rec->busy);
}

uint32_t
reconciler_fence(struct reconciler *rec, uint64_t dpid)
{
    struct target *target = target_find(rec, dpid);

    return target->channel ? target_send_barrier(target)
                           : target->barriers_sent;
}

bool
reconciler_has_passed(const struct reconciler *rec, uint64_t dpid,
                      uint32_t fence)
{
    return (int32_t) (target_find(rec, dpid)->barriers_answered - fence) >= 0;
}

bool
reconciler_find(const struct reconciler *rec, uint64_t dpid,
                struct rule_key key, struct found_rule *found)
{
    const struct target *target = target_find(rec, dpid);
    const struct rule *rule = target ? rule_find(target, &key) : NULL;

    if (rule) {
        *found = rule_view(rule);
    }
    return rule != NULL;
}

size_t
reconciler_count_rules(const struct reconciler *rec)
{
    const struct target *target;
    size_t n = 0;

    HMAP_FOR_EACH (target, node, &rec->targets) {
        n += hmap_count(&target->rules);
    }
    return n;
}

void
reconciler_run(struct reconciler *rec)
{
    if (rec->may_advance) {
        struct rule_set *set;

        rec->may_advance = false;
        LIST_FOR_EACH_SAFE (set, busy_node, &rec->busy) {
            advance(rec, set);
        }
    }
}

void
reconciler_flush(struct reconciler *rec)
{
    struct target *target;

    LIST_FOR_EACH_SAFE (target, unflushed_node, &rec->unflushed) {
        target_send_barrier(target);
    }
}

const struct reconciler_stats *
reconciler_stats(const struct reconciler *rec)
{
    return &rec->stats;
}
