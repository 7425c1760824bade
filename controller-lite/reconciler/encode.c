#include "controller-lite/reconciler/encode.h"
#include "byte-order.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"

void
encode_key(const struct rule_key *key, struct match *match)
{
    match_init_catchall(match);
    if (key->dl_type) {
        match_set_dl_type(match, key->dl_type);
    }
    match_set_dl_dst_masked(match, key->dl_dst, key->dl_dst_mask);
    match_set_nw_dst_masked(match, key->nw_dst, key->nw_dst_mask);
    if (key->fields & MATCH_IN_PORT) {
        match_set_in_port(match, key->in_port);
    }
    if (key->fields & MATCH_DL_SRC) {
        match_set_dl_src(match, key->dl_src);
    }
    if (key->fields & MATCH_TAGGED) {
        match_set_dl_tci_masked(match, htons(VLAN_CFI), htons(VLAN_CFI));
    }
    if (key->fields & MATCH_NW_SRC) {
        match_set_nw_src(match, key->nw_src);
    }
    if (key->fields & MATCH_SHARD) {
        match_set_nw_src_masked(match, key->nw_src, htonl(N_SHARDS - 1));
    }
    if (key->fields & MATCH_NW_PROTO) {
        match_set_nw_proto(match, key->nw_proto);
    }
    if (key->fields & MATCH_TTL) {
        match_set_nw_ttl(match, key->ttl);
    }
    if (key->fields & MATCH_TOO_BIG) {
        match_set_reg(match, REG_TOO_BIG, 1);
    }
    if (key->fields & MATCH_GROUP) {
        match_set_reg(match, REG_GROUP, key->group_id);
    }
    if (key->fields & MATCH_NO_BACKUP_PORT) {
        match_set_reg(match, REG_BACKUP_PORT, 0);
    }
    if (key->fields & MATCH_NO_BACKUP_LABEL) {
        match_set_reg(match, REG_BACKUP_LABEL, 0);
    }
    if (key->fields & MATCH_HANDED_ON) {
        match_set_reg(match, REG_HANDED_ON, 1);
    }
}

/* Completes 'fm' with what all of ours have in common, and encodes it. */
static struct ofpbuf *
encode_flow_mod(const struct channel *channel, struct ofputil_flow_mod *fm,
                const struct match *match)
{
    fm->buffer_id = UINT32_MAX;
    fm->out_port = OFPP_ANY;
    fm->out_group = OFPG_ANY;
    minimatch_init(&fm->match, match);

    struct ofpbuf *message =
        ofputil_encode_flow_mod(fm, channel_protocol(channel));
    minimatch_destroy(&fm->match);
    return message;
}

struct ofpbuf *
encode_deletion(const struct channel *channel,
                const struct ofputil_flow_stats *entry)
{
    struct ofputil_flow_mod fm = { .command = OFPFC_DELETE_STRICT,
                                   .table_id = entry->table_id,
                                   .priority = entry->priority };

    return encode_flow_mod(channel, &fm, &entry->match);
}

static struct ofpbuf *
encode_entry(const struct channel *channel, enum rule_op op,
             const struct found_rule *rule)
{
    /* Adding an entry replaces its twin in one step. */
    struct ofputil_flow_mod fm = {
        .command = op == RULE_DELETE ? OFPFC_DELETE_STRICT : OFPFC_ADD,
        .table_id = rule->key.table,
        .priority = rule->key.priority,
    };
    if (op != RULE_DELETE) {
        fm.new_cookie = htonll(rule->cookie);
        fm.idle_timeout = rule->idle_timeout_s;
        fm.flags = OFPUTIL_FF_SEND_FLOW_REM;
        fm.ofpacts = CONST_CAST(void *, rule->body);
        fm.ofpacts_len = rule->body_size;
    }

    struct match match;
    encode_key(&rule->key, &match);
    return encode_flow_mod(channel, &fm, &match);
}

enum ofp11_group_type
encode_group_type(const struct found_rule *rule)
{
    const struct rule_bucket *first = rule->body;

    if (!rule->body_size) {
        return OFPGT11_ALL;
    }
    return first->watch_port || first->watch_group ? OFPGT11_FF
           : first->weight                         ? OFPGT11_SELECT
                                                   : OFPGT11_INDIRECT;
}

/* Named like this, it hashes UDP ports too.  Only OpenFlow 1.5 can. */
const char *
encode_selection_method(enum ofp_version version, enum ofp11_group_type type)
{
    return type == OFPGT11_SELECT && version >= OFP15_VERSION ? "dp_hash" : "";
}

static void
add_buckets(struct ofputil_group_mod *gm, struct ofpbuf body)
{
    for (uint32_t id = 0; body.size; id++) {
        const struct rule_bucket *header = ofpbuf_pull(&body, sizeof *header);
        struct ofputil_bucket *bucket = xzalloc(sizeof *bucket);

        bucket->bucket_id = id;
        bucket->weight = header->weight;
        bucket->watch_port =
            header->watch_port ? u16_to_ofp(header->watch_port) : OFPP_ANY;
        bucket->watch_group =
            header->watch_group ? header->watch_group : OFPG_ANY;
        bucket->ofpacts_len = header->ofpacts_len;
        bucket->ofpacts = xmemdup(ofpbuf_pull(&body, header->ofpacts_len),
                                  header->ofpacts_len);
        ovs_list_push_back(&gm->buckets, &bucket->list_node);
    }
}

static struct ofpbuf *
encode_group(const struct channel *channel, enum rule_op op,
             const struct found_rule *rule)
{
    struct ofputil_group_mod gm = {
        .command = op == RULE_ADD      ? OFPGC11_ADD
                   : op == RULE_MODIFY ? OFPGC11_MODIFY
                                       : OFPGC11_DELETE,
        .type = encode_group_type(rule),
        .group_id = rule->key.group_id,
        .command_bucket_id = OFPG15_BUCKET_ALL,
    };

    ovs_list_init(&gm.buckets);
    add_buckets(&gm, ofpbuf_const_initializer(rule->body, rule->body_size));
    ovs_strlcpy(gm.props.selection_method,
                encode_selection_method(channel->version, gm.type),
                sizeof gm.props.selection_method);

    struct ofpbuf *message =
        ofputil_encode_group_mod(channel->version, &gm, NULL, -1);
    ofputil_uninit_group_mod(&gm);
    return message;
}

static struct ofpbuf *
encode_meter(const struct channel *channel, enum rule_op op,
             const struct found_rule *rule)
{
    struct ofputil_meter_band band = { .type = OFPMBT13_DROP };
    struct ofputil_meter_mod mm = { .command = OFPMC13_DELETE,
                                    .meter.meter_id = rule->key.group_id };

    if (op != RULE_DELETE) {
        const struct rule_meter *meter = rule->body;

        band.rate = meter->packets_per_s;
        band.burst_size = meter->burst_packets;
        mm.command = op == RULE_ADD ? OFPMC13_ADD : OFPMC13_MODIFY;
        mm.meter.flags = METER_FLAGS;
        mm.meter.n_bands = 1;
        mm.meter.bands = &band;
    }
    return ofputil_encode_meter_mod(channel->version, &mm);
}

struct ofpbuf *
encode_rule(const struct channel *channel, enum rule_op op,
            const struct found_rule *rule)
{
    enum rule_kind kind = rule_kind(&rule->key);

    return kind == KIND_ENTRY   ? encode_entry(channel, op, rule)
           : kind == KIND_GROUP ? encode_group(channel, op, rule)
                                : encode_meter(channel, op, rule);
}

static bool
rules_are_identical(const struct found_rule *a, const struct found_rule *b)
{
    return a->cookie == b->cookie && a->idle_timeout_s == b->idle_timeout_s
           && a->body_size == b->body_size
           && (!a->body_size || !memcmp(a->body, b->body, a->body_size));
}

bool
rules_are_equal(const struct found_rule *a, const struct found_rule *b)
{
    if (rules_are_identical(a, b)) {
        return true;
    }

    const struct channel any = { .version = OFP15_VERSION };
    struct ofpbuf *x = encode_rule(&any, RULE_ADD, a);
    struct ofpbuf *y = encode_rule(&any, RULE_ADD, b);

    ofpbuf_pull(x, sizeof(struct ofp_header));
    ofpbuf_pull(y, sizeof(struct ofp_header));

    bool are_equal = ofpbuf_equal(x, y);
    ofpbuf_delete(x);
    ofpbuf_delete(y);
    return are_equal;
}
