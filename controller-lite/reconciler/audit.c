/* Reading switches back, and what becomes of the rules that are found.
 *
 * A switch answers in order, so its replies show its tables as they were when
 * the request was sent.  Rules that have been sent since are not judged. */

#include "controller-lite/reconciler/decode.h"
#include "controller-lite/reconciler/encode.h"
#include "controller-lite/reconciler/target.h"
#include "hash.h"
#include "openvswitch/ofp-monitor.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(audit);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

#define WATCH_INTERVAL_MS 250

/* Counted in watches, so that our own standing still is not held against a
 * switch. */
#define MAX_SILENT_WATCHES (5000 / WATCH_INTERVAL_MS)

/* Audits cost both sides time by the rule, so large domains have fewer. */
#define AUDIT_INTERVAL_MS 5000
#define AUDIT_MS_PER_RULE 2
#define SUSPECT_SPEED_UP 20

static void
note_repair(struct target *target)
{
    target->rec->stats.repaired++;
    VLOG_WARN_RL(&rl,
                 "somebody has changed the tables of switch %016" PRIx64
                 ", or it has restarted; putting them right",
                 target->dpid);
}

/* The switch has something else under the rule's key, or nothing. */
static void
repair(struct rule *rule, bool in_switch)
{
    struct reconciler *rec = rule->target->rec;
    bool is_news = rule->wanted && rule->state != RULE_UNSENT;

    rule->in_switch = in_switch;
    rule->state = RULE_UNSENT;
    if (is_news) {
        note_repair(rule->target);
        rule_set_wake(rec, rule->set);
        rec->may_advance = true;
    }
}

static void
take_as_stray(struct rule *rule, const struct found_rule *found, bool is_odd)
{
    rule_set_body(rule, found);
    rule->is_odd = is_odd;
    rule_note_installed(rule);
}

struct reading {
    struct target *target;
    bool is_first; /* We have never known what this switch holds. */
};

static void
judge(const struct found_rule *found, bool is_odd, void *reading_)
{
    const struct reading *reading = reading_;
    struct target *target = reading->target;
    struct rule *rule = rule_find(target, &found->key);

    if (!rule && reading->is_first) {
        take_as_stray(rule_create(target, &found->key), found, is_odd);
    } else if (!rule) {
        if (!target_has_dropped(target, &found->key)) {
            target->rec->stats.repaired++;
            target_delete(target, &found->key);
        }
    } else if (rule->in_switch && rule->audit == target->audit) {
        /* Sent since. */
    } else if (!rule->set && !rule->is_retired) {
        take_as_stray(rule, found, is_odd);
    } else {
        const struct found_rule ours = rule_view(rule);

        rule->audit = target->audit;
        rule->is_doubted = false;
        if (is_odd || !rule->in_switch || !rules_are_equal(&ours, found)) {
            repair(rule, true);
        }
    }
}

static void
delete_foreign(const struct ofputil_flow_stats *entry, void *reading_)
{
    struct target *target = ((struct reading *) reading_)->target;

    note_repair(target);
    target->rec->stats.flow_mods++;
    target->channel->send(target->channel,
                          encode_deletion(target->channel, entry));
}

static void
read_reply(struct reading reading, const struct ofp_header *header)
{
    const struct decode_visitor visitor = { judge, delete_foreign, &reading };
    enum rule_kind kind;

    reading.target->n_silent_watches = 0;
    if (!decode_tables_reply(header, &visitor, &kind)) {
        VLOG_WARN_RL(&rl,
                     "switch %016" PRIx64 " lists a rule that cannot be read",
                     reading.target->dpid);
    }
    if (!ofpmp_more(header)) {
        reading.target->kinds_read |= 1U << kind;
    }
}

static void
begin_audit(struct target *target)
{
    target->audit++;
    target->kinds_read = 0;
    target->is_suspect = false;
    target->is_auditing = true;
}

static bool
is_missing(const struct rule *rule)
{
    const struct target *target = rule->target;

    return rule->in_switch && rule->audit != target->audit
           && target->kinds_read & (1U << rule_kind(&rule->key));
}

static void
end_audit(struct target *target, bool hears_of_timeouts)
{
    struct rule *rule;

    HMAP_FOR_EACH (rule, node, &target->rules) {
        if (!is_missing(rule)) {
            continue;
        }

        /* Word that an entry has timed out can come after it is missed. */
        if (hears_of_timeouts && rule->idle_timeout_s && !rule->is_doubted) {
            rule->is_doubted = target->is_suspect = true;
        } else {
            repair(rule, false);
        }
    }
    LIST_FOR_EACH_SAFE (rule, list_node, &target->strays) {
        if (!rule->in_switch) {
            rule_destroy(rule);
        }
    }
    target_end_audit(target);
    target->last_audit = LLONG_MAX;
}

void
reconciler_attach(struct reconciler *rec, uint64_t dpid,
                  struct channel *channel, const struct ovs_list *tables)
{
    struct reading reading = { target_find(rec, dpid), false };
    if (!reading.target) {
        reading = (struct reading){ target_create(rec, dpid), true };
    }

    struct target *target = reading.target;
    target->channel = channel;
    target->barriers_answered = target->barriers_sent;
    begin_audit(target);
    if (tables) {
        const struct ofpbuf *reply;

        LIST_FOR_EACH (reply, list_node, tables) {
            read_reply(reading, reply->data);
        }
    }

    /* What it does not list, it may have lost with the connection. */
    target->kinds_read = UINT_MAX;
    end_audit(target, false);
    rec->may_advance = true;
}

void
reconciler_disconnect(struct reconciler *rec, uint64_t dpid)
{
    struct target *target = target_find(rec, dpid);

    /* Whatever has no barrier yet gets none, and is judged when it returns. */
    target->barriers_sent++;
    target->channel = NULL;
    target_end_audit(target);
    target->n_silent_watches = 0;
    ovs_list_remove(&target->unflushed_node);
    ovs_list_init(&target->unflushed_node);
}

void
reconciler_barrier_reply(struct reconciler *rec, uint64_t dpid, ovs_be32 xid)
{
    struct target *target = target_find(rec, dpid);
    uint32_t n = ntohl(xid) - target->barriers_answered;

    if (!n || n > target->barriers_sent - target->barriers_answered) {
        return;
    }
    target->barriers_answered = ntohl(xid);
    target->n_silent_watches = 0;
    rec->may_advance = true;
    if (target->is_auditing
        && (int32_t) (ntohl(xid) - target->audit_barrier) >= 0) {
        end_audit(target, true);
    }
}

void
reconciler_tables_reply(struct reconciler *rec, uint64_t dpid,
                        const struct ofp_header *header)
{
    struct target *target = target_find(rec, dpid);

    if (target->is_auditing) {
        read_reply((struct reading){ target, false }, header);
    }
}

void
reconciler_flow_removed(struct reconciler *rec, uint64_t dpid,
                        const struct ofputil_flow_removed *removed)
{
    struct target *target = target_find(rec, dpid);
    struct rule_key key;
    struct rule *rule =
        decode_key(removed->table_id, removed->priority, &removed->match, &key)
            ? rule_find(target, &key)
            : NULL;

    if (!rule || !rule->in_switch) {
        /* We deleted it. */
    } else if (!rule->set) {
        rule_destroy(rule);
    } else {
        /* Unless this is late word of one that we have since sent again. */
        rule->is_doubted = target->is_suspect = true;
    }
}

static void
start_audit(struct target *target)
{
    begin_audit(target);
    channel_request_tables(target->channel);
    target->audit_barrier = target_send_barrier(target);
}

void
reconciler_audit_all(struct reconciler *rec)
{
    struct target *target;

    HMAP_FOR_EACH (target, node, &rec->targets) {
        if (target->channel && !target->is_auditing) {
            start_audit(target);
        }
    }
}

bool
reconciler_is_auditing(const struct reconciler *rec)
{
    const struct target *target;

    HMAP_FOR_EACH (target, node, &rec->targets) {
        if (target->is_auditing) {
            return true;
        }
    }
    return false;
}

static void
watch(struct target *target, size_t n_rules, long long int now)
{
    if (target->barriers_answered != target->barriers_sent
        && ++target->n_silent_watches == MAX_SILENT_WATCHES) {
        target->channel->hang_up(target->channel,
                                 "the switch has stopped confirming changes");
    }
    if (target->is_auditing) {
        return;
    }

    long long int interval =
        target->is_suspect
            ? hmap_count(&target->rules) * AUDIT_MS_PER_RULE / SUSPECT_SPEED_UP
            : MAX(AUDIT_INTERVAL_MS, n_rules * AUDIT_MS_PER_RULE);

    /* Switches that connected together are not read together. */
    interval -= interval * (hash_uint64(target->dpid) % 256) / 1024;
    target->last_audit = MIN(target->last_audit, now);
    if (now >= target->last_audit + interval) {
        start_audit(target);
    }
}

long long int
reconciler_watch(struct reconciler *rec, long long int now)
{
    if (now >= rec->next_watch) {
        size_t n_rules = reconciler_count_rules(rec);
        struct target *target;

        HMAP_FOR_EACH (target, node, &rec->targets) {
            if (target->channel) {
                watch(target, n_rules, now);
            }
        }
        rec->next_watch = now + WATCH_INTERVAL_MS;
    }
    return rec->next_watch;
}

void
reconciler_visit_strays(const struct reconciler *rec, uint64_t dpid,
                        void (*visit)(const struct found_rule *, void *aux),
                        void *aux)
{
    const struct target *target = target_find(rec, dpid);
    const struct rule *rule;

    if (!target) {
        return;
    }
    LIST_FOR_EACH (rule, list_node, &target->strays) {
        const struct found_rule view = rule_view(rule);

        visit(&view, aux);
    }
}

void
reconciler_sweep(struct reconciler *rec)
{
    struct target *target;

    HMAP_FOR_EACH (target, node, &rec->targets) {
        struct rule *rule;

        LIST_FOR_EACH_SAFE (rule, list_node, &target->strays) {
            rule_uninstall(rule);
        }
    }
}

size_t
reconciler_count_strays(const struct reconciler *rec)
{
    const struct target *target;
    size_t n = 0;

    HMAP_FOR_EACH (target, node, &rec->targets) {
        n += ovs_list_size(&target->strays);
    }
    return n;
}
