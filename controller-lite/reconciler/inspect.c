/* Counts, compares and encodes rules for those who only look. */

#include "controller-lite/reconciler/decode.h"
#include "controller-lite/reconciler/target.h"

size_t
reconciler_count_rules_of(const struct reconciler *rec, uint64_t dpid)
{
    const struct target *target = target_find(rec, dpid);

    return target ? hmap_count(&target->rules) : 0;
}

enum entry_owner
reconciler_judge_entry(const struct reconciler *rec, uint64_t dpid,
                       const struct ofputil_flow_mod *entry)
{
    struct found_rule ours;
    struct rule_key key;
    struct match match;

    minimatch_expand(&entry->match, &match);
    if (!decode_key(entry->table_id, entry->priority, &match, &key)
        || !reconciler_find(rec, dpid, key, &ours)) {
        return ENTRY_FOREIGN;
    }

    struct found_rule theirs = ours;
    theirs.body = entry->ofpacts;
    theirs.body_size = entry->ofpacts_len;
    return rules_are_equal(&ours, &theirs) ? ENTRY_OURS : ENTRY_ALTERED;
}

struct ofpbuf *
reconciler_encode_addition(const struct rule_list *list, size_t i)
{
    const struct channel any = { .version = OFP15_VERSION };
    struct found_rule rule = { .key = list->rules[i].key };

    rule.body = rule_list_body(list, i, &rule.body_size);

    struct ofpbuf *message = encode_rule(&any, RULE_ADD, &rule);
    ofpmsg_update_length(message);
    return message;
}
