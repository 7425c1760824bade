#include "controller-lite/reconciler/target.h"
#include "controller-lite/model/sparse.h"
#include "controller-lite/reconciler/encode.h"
#include "hash.h"
#include "openvswitch/ofp-util.h"
#include "util.h"

/* So that a switch that is working through a long queue shows progress. */
#define MAX_UNFLUSHED 2000

struct target *
target_create(struct reconciler *rec, uint64_t dpid)
{
    struct target *target = xzalloc(sizeof *target);

    target->rec = rec;
    target->dpid = dpid;
    hmap_init(&target->rules);
    hmap_init(&target->dropped);
    ovs_list_init(&target->strays);
    ovs_list_init(&target->retired);
    ovs_list_init(&target->unflushed_node);
    hmap_insert(&rec->targets, &target->node, hash_uint64(dpid));
    return target;
}

static void
free_body(struct rule *rule)
{
    if (rule->body != &rule->short_body) {
        free(rule->body);
    }
}

static void
free_rule(struct rule *rule)
{
    if (rule->target->is_auditing) {
        hmap_insert(&rule->target->dropped, xmalloc(sizeof(struct hmap_node)),
                    rule->node.hash);
    }
    hmap_remove(&rule->target->rules, &rule->node);
    ovs_list_remove(&rule->list_node);
    free_body(rule);
    free(rule);
}

void
target_end_audit(struct target *target)
{
    struct hmap_node *node = hmap_first(&target->dropped);

    while (node) {
        struct hmap_node *next = hmap_next(&target->dropped, node);

        hmap_remove(&target->dropped, node);
        free(node);
        node = next;
    }
    target->is_auditing = false;
}

void
target_destroy(struct target *target)
{
    struct rule *rule;

    target_end_audit(target);
    hmap_destroy(&target->dropped);
    HMAP_FOR_EACH_SAFE (rule, node, &target->rules) {
        free_rule(rule);
    }
    hmap_destroy(&target->rules);
    ovs_list_remove(&target->unflushed_node);
    hmap_remove(&target->rec->targets, &target->node);
    free(target);
}

struct target *
target_find(const struct reconciler *rec, uint64_t dpid)
{
    struct target *target;

    HMAP_FOR_EACH_WITH_HASH (target, node, hash_uint64(dpid), &rec->targets) {
        if (target->dpid == dpid) {
            return target;
        }
    }
    return NULL;
}

uint32_t
target_send_barrier(struct target *target)
{
    struct channel *channel = target->channel;
    struct ofpbuf *barrier = ofputil_encode_barrier_request(channel->version);
    struct ofp_header *header = barrier->data;

    ovs_list_remove(&target->unflushed_node);
    ovs_list_init(&target->unflushed_node);
    target->n_unflushed = 0;
    header->xid = htonl(++target->barriers_sent);
    channel->send(channel, barrier);
    return target->barriers_sent;
}

static void
send_rule(struct target *target, const struct found_rule *rule,
          enum rule_op op)
{
    struct reconciler_stats *stats = &target->rec->stats;
    struct channel *channel = target->channel;

    if (!channel) {
        return;
    }
    channel->send(channel, encode_rule(channel, op, rule));
    stats->flow_mods += rule_kind(&rule->key) == KIND_ENTRY;
    stats->group_mods += rule_kind(&rule->key) == KIND_GROUP;
    if (++target->n_unflushed >= MAX_UNFLUSHED) {
        target_send_barrier(target);
    }
}

void
target_delete(struct target *target, const struct rule_key *key)
{
    send_rule(target, &(struct found_rule){ .key = *key }, RULE_DELETE);
}

static uint32_t
hash_key(const struct rule_key *key)
{
    return hash_bytes32(ALIGNED_CAST(const uint32_t *, key), sizeof *key, 0);
}

bool
target_has_dropped(const struct target *target, const struct rule_key *key)
{
    return hmap_first_with_hash(&target->dropped, hash_key(key)) != NULL;
}

struct rule *
rule_find(const struct target *target, const struct rule_key *key)
{
    struct rule *rule;

    HMAP_FOR_EACH_WITH_HASH (rule, node, hash_key(key), &target->rules) {
        if (!memcmp(&rule->key, key, sizeof *key)) {
            return rule;
        }
    }
    return NULL;
}

struct rule *
rule_create(struct target *target, const struct rule_key *key)
{
    struct rule *rule = xzalloc(sizeof *rule);

    rule->target = target;
    rule->key = *key;
    hmap_insert_sparsely(&target->rules, &rule->node, hash_key(key));
    ovs_list_push_back(&target->strays, &rule->list_node);
    return rule;
}

void
rule_set_body(struct rule *rule, const struct found_rule *from)
{
    free_body(rule);
    rule->body = from->body_size <= sizeof rule->short_body
                     ? &rule->short_body
                     : xmalloc(from->body_size);
    nullable_memcpy(rule->body, from->body, from->body_size);
    rule->body_size = from->body_size;
    rule->cookie = from->cookie;
    rule->idle_timeout_s = from->idle_timeout_s;
}

struct found_rule
rule_view(const struct rule *rule)
{
    return (struct found_rule){ rule->key, rule->cookie, rule->idle_timeout_s,
                                rule->body, rule->body_size };
}

/* The group or meter that the rule's body names, or NULL. */
static struct rule *
find_needed(const struct rule *rule)
{
    const struct ofpact *a;

    if (rule_kind(&rule->key) != KIND_ENTRY) {
        return NULL;
    }
    OFPACT_FOR_EACH (a, (const struct ofpact *) rule->body, rule->body_size) {
        if (a->type == OFPACT_GROUP) {
            return rule_find(rule->target,
                             &(struct rule_key){
                                 .table = RULE_GROUP,
                                 .group_id = ofpact_get_GROUP(a)->group_id });
        }
        if (a->type == OFPACT_METER) {
            return rule_find(rule->target,
                             &(struct rule_key){
                                 .table = RULE_METER,
                                 .group_id = ofpact_get_METER(a)->meter_id });
        }
    }
    return NULL;
}

static void
set_needs(struct rule *rule, struct rule *needs)
{
    struct rule *old = rule->needs;

    rule->needs = needs;
    if (needs) {
        needs->n_users++;
    }
    if (old && !--old->n_users && old->is_retired) {
        if (old->in_switch) {
            target_delete(old->target, &old->key);
        }
        free_rule(old);
    }
}

void
rule_note_installed(struct rule *rule)
{
    rule->in_switch = true;
    rule->is_doubted = false;
    rule->audit = rule->target->audit;
    rule->state = RULE_CONFIRMED;
    set_needs(rule, find_needed(rule));
}

static void
send_installation(struct rule *rule)
{
    struct target *target = rule->target;
    const struct found_rule view = rule_view(rule);
    uint32_t barrier = target->barriers_sent + 1;

    send_rule(target, &view, rule->in_switch ? RULE_MODIFY : RULE_ADD);
    rule_note_installed(rule);
    if (rule->set && rule->set->owner.kind != OWNER_FLOW) {
        rule->state = RULE_SENT;
        rule->barrier = barrier;
        if (ovs_list_is_empty(&target->unflushed_node)) {
            ovs_list_push_back(&target->rec->unflushed,
                               &target->unflushed_node);
        }
    }
}

void
rule_install(struct rule *rule)
{
    if (rule->target->channel) {
        struct rule *needed = find_needed(rule);

        if (needed && !needed->in_switch) {
            send_installation(needed);
        }
        send_installation(rule);
    }
}

void
rule_destroy(struct rule *rule)
{
    if (rule->n_users) {
        ovs_list_remove(&rule->list_node);
        ovs_list_push_back(&rule->target->retired, &rule->list_node);
        rule->set = NULL;
        rule->wanted = false;
        rule->is_retired = true;
    } else {
        set_needs(rule, NULL);
        free_rule(rule);
    }
}

/* A switch deletes a group's entries with it, so those go first. */
void
rule_uninstall(struct rule *rule)
{
    if (rule->in_switch && !rule->n_users) {
        target_delete(rule->target, &rule->key);
    }
    rule_destroy(rule);
}

void
rule_set_wake(struct reconciler *rec, struct rule_set *set)
{
    if (ovs_list_is_empty(&set->busy_node)) {
        ovs_list_push_back(&rec->busy, &set->busy_node);
    }
}
