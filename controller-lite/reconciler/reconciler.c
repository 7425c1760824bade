#include "controller-lite/reconciler/reconciler.h"
#include "controller-lite/reconciler/encode.h"
#include "hash.h"
#include "openvswitch/hmap.h"
#include "openvswitch/ofp-util.h"
#include "util.h"

struct reconciler {
    struct hmap targets;       /* "struct target", by datapath id. */
    struct hmap sets;          /* "struct rule_set", by owner. */
    struct ovs_list busy;      /* Sets that wait for a barrier reply. */
    struct ovs_list unflushed; /* Targets that are due a barrier. */
    bool may_advance;          /* Some wait may have ended. */
    struct reconciler_stats stats;
};

/* A switch. */
struct target {
    struct hmap_node node;
    struct ovs_list unflushed_node; /* Empty if it is in no list. */
    uint64_t dpid;
    struct channel *channel;
    struct hmap rules; /* "struct rule", by key. */

    /* Barriers are numbered from 1, and the number is their xid. */
    uint32_t barriers_sent, barriers_answered;
};

/* One owner's rules. */
struct rule_set {
    struct hmap_node node;
    struct ovs_list busy_node; /* Empty if it is in no list. */
    struct owner owner;
    struct ovs_list rules;
};

enum OVS_PACKED_ENUM rule_state {
    RULE_UNSENT,    /* The switch has something else, or nothing. */
    RULE_SENT,      /* It has this once it answers 'barrier'. */
    RULE_CONFIRMED, /* It has this. */
};

struct rule {
    struct hmap_node node;
    struct ovs_list set_node;
    struct target *target;
    struct rule_key key;
    void *body;
    uint32_t barrier;
    uint16_t body_size;
    uint16_t idle_timeout_s;
    uint16_t stage;
    enum rule_state state;
    bool wanted;
    bool in_switch; /* With this body or an earlier one. */
};

static struct target *
find_target(const struct reconciler *rec, uint64_t dpid)
{
    struct target *target;

    HMAP_FOR_EACH_WITH_HASH (target, node, hash_uint64(dpid), &rec->targets) {
        if (target->dpid == dpid) {
            return target;
        }
    }
    return NULL;
}

static uint32_t
hash_owner(struct owner owner)
{
    return hash_uint64_basis(owner.id, owner.kind);
}

static struct rule_set *
find_set(const struct reconciler *rec, struct owner owner)
{
    struct rule_set *set;

    HMAP_FOR_EACH_WITH_HASH (set, node, hash_owner(owner), &rec->sets) {
        if (set->owner.kind == owner.kind && set->owner.id == owner.id) {
            return set;
        }
    }
    return NULL;
}

static void
leave_list(struct ovs_list *node)
{
    ovs_list_remove(node);
    ovs_list_init(node);
}

static void
destroy_rule(struct rule *rule)
{
    hmap_remove(&rule->target->rules, &rule->node);
    ovs_list_remove(&rule->set_node);
    free(rule->body);
    free(rule);
}

static void
destroy_set(struct reconciler *rec, struct rule_set *set)
{
    struct rule *rule;

    LIST_FOR_EACH_SAFE (rule, set_node, &set->rules) {
        destroy_rule(rule);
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
    struct rule_set *set;
    HMAP_FOR_EACH_SAFE (set, node, &rec->sets) {
        destroy_set(rec, set);
    }

    struct target *target;
    HMAP_FOR_EACH_SAFE (target, node, &rec->targets) {
        reconciler_detach(rec, target->dpid);
    }
    hmap_destroy(&rec->sets);
    hmap_destroy(&rec->targets);
    free(rec);
}

void
reconciler_attach(struct reconciler *rec, uint64_t dpid,
                  struct channel *channel)
{
    struct target *target = xzalloc(sizeof *target);

    target->dpid = dpid;
    target->channel = channel;
    hmap_init(&target->rules);
    ovs_list_init(&target->unflushed_node);
    hmap_insert(&rec->targets, &target->node, hash_uint64(dpid));
    send_reset(channel);
}

void
reconciler_detach(struct reconciler *rec, uint64_t dpid)
{
    struct target *target = find_target(rec, dpid);
    struct rule *rule;

    HMAP_FOR_EACH_SAFE (rule, node, &target->rules) {
        destroy_rule(rule);
    }
    hmap_destroy(&target->rules);
    ovs_list_remove(&target->unflushed_node);
    hmap_remove(&rec->targets, &target->node);
    free(target);
    rec->may_advance = true;
}

static void
send_rule(struct reconciler *rec, const struct rule *rule, enum rule_op op)
{
    struct channel *channel = rule->target->channel;

    channel->send(channel,
                  encode_rule(channel, op, &rule->key, rule->idle_timeout_s,
                              rule->body, rule->body_size));
    if (rule->key.table == RULE_GROUP) {
        rec->stats.group_mods++;
    } else {
        rec->stats.flow_mods++;
    }
}

static void
install(struct reconciler *rec, const struct rule_set *set, struct rule *rule)
{
    struct target *target = rule->target;

    send_rule(rec, rule, rule->in_switch ? RULE_MODIFY : RULE_ADD);
    rule->in_switch = true;
    if (set->owner.kind == OWNER_FLOW) {
        rule->state = RULE_CONFIRMED;
        return;
    }

    rule->state = RULE_SENT;
    rule->barrier = target->barriers_sent + 1;
    if (ovs_list_is_empty(&target->unflushed_node)) {
        ovs_list_push_back(&rec->unflushed, &target->unflushed_node);
    }
}

static void
uninstall(struct reconciler *rec, struct rule *rule)
{
    if (rule->in_switch) {
        send_rule(rec, rule, RULE_DELETE);
    }
    destroy_rule(rule);
}

/* Returns the lowest stage with a rule that is not confirmed, or INT_MAX. */
static int
current_stage(struct rule_set *set)
{
    int stage = INT_MAX;
    struct rule *rule;

    LIST_FOR_EACH (rule, set_node, &set->rules) {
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
    struct rule *rule;

    LIST_FOR_EACH (rule, set_node, &set->rules) {
        if (rule->wanted && rule->state == RULE_UNSENT
            && rule->stage == stage) {
            install(rec, set, rule);
        }
    }
    if (stage != INT_MAX && set->owner.kind != OWNER_FLOW) {
        if (ovs_list_is_empty(&set->busy_node)) {
            ovs_list_push_back(&rec->busy, &set->busy_node);
        }
        return;
    }

    LIST_FOR_EACH_SAFE (rule, set_node, &set->rules) {
        if (!rule->wanted) {
            uninstall(rec, rule);
        }
    }
    leave_list(&set->busy_node);
    if (ovs_list_is_empty(&set->rules)) {
        destroy_set(rec, set);
    }
}

/* Returns the rule with 'key', which is now in 'set', whoever had it. */
static struct rule *
claim_rule(struct rule_set *set, struct target *target,
           const struct rule_key *key)
{
    uint32_t hash =
        hash_bytes32(ALIGNED_CAST(const uint32_t *, key), sizeof *key, 0);
    struct rule *rule;

    HMAP_FOR_EACH_WITH_HASH (rule, node, hash, &target->rules) {
        if (!memcmp(&rule->key, key, sizeof *key)) {
            ovs_list_remove(&rule->set_node);
            break;
        }
    }
    if (!rule) {
        rule = xzalloc(sizeof *rule);
        rule->target = target;
        rule->key = *key;
        hmap_insert(&target->rules, &rule->node, hash);
    }
    ovs_list_push_back(&set->rules, &rule->set_node);
    return rule;
}

static void
want_rule(struct rule *rule, const struct rule_list *list, size_t i)
{
    const struct rule_spec *spec = &list->rules[i];
    size_t size;
    const void *body = rule_list_body(list, i, &size);

    rule->wanted = true;
    rule->stage = spec->stage;
    if (!rule->body || rule->body_size != size
        || memcmp(rule->body, body, size)
        || rule->idle_timeout_s != spec->idle_timeout_s) {
        free(rule->body);
        rule->body = xmemdup(body, size);
        rule->body_size = size;
        rule->idle_timeout_s = spec->idle_timeout_s;
        rule->state = RULE_UNSENT;
    }
}

void
reconciler_apply(struct reconciler *rec, const struct rule_list *list)
{
    struct rule_set *set = find_set(rec, list->owner);
    if (!set) {
        set = xmalloc(sizeof *set);
        set->owner = list->owner;
        ovs_list_init(&set->rules);
        ovs_list_init(&set->busy_node);
        hmap_insert(&rec->sets, &set->node, hash_owner(set->owner));
    }

    struct rule *rule;
    LIST_FOR_EACH (rule, set_node, &set->rules) {
        rule->wanted = false;
    }
    for (size_t i = 0; i < list->n; i++) {
        struct target *target = find_target(rec, list->rules[i].dpid);

        if (target) {
            want_rule(claim_rule(set, target, &list->rules[i].key), list, i);
        }
    }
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

void
reconciler_barrier_reply(struct reconciler *rec, uint64_t dpid, ovs_be32 xid)
{
    struct target *target = find_target(rec, dpid);

    if (ntohl(xid) - target->barriers_answered
        <= target->barriers_sent - target->barriers_answered) {
        target->barriers_answered = ntohl(xid);
        rec->may_advance = true;
    }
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

    LIST_FOR_EACH_POP (target, unflushed_node, &rec->unflushed) {
        struct channel *channel = target->channel;
        struct ofpbuf *barrier =
            ofputil_encode_barrier_request(channel->version);
        struct ofp_header *header = barrier->data;

        ovs_list_init(&target->unflushed_node);
        header->xid = htonl(++target->barriers_sent);
        channel->send(channel, barrier);
    }
}

const struct reconciler_stats *
reconciler_stats(const struct reconciler *rec)
{
    return &rec->stats;
}
