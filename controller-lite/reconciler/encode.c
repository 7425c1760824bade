#include "controller-lite/reconciler/encode.h"
#include "controller-lite/pipeline/pipeline.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"

static void
key_to_match(const struct rule_key *key, struct match *match)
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

static void
add_buckets(struct ofputil_group_mod *gm, struct ofpbuf body)
{
    for (uint32_t id = 0; body.size; id++) {
        const struct rule_bucket *header = ofpbuf_pull(&body, sizeof *header);
        struct ofputil_bucket *bucket = xzalloc(sizeof *bucket);

        if (id || body.size > header->ofpacts_len) {
            gm->type = OFPGT11_SELECT;
            bucket->weight = header->weight;
        }
        bucket->bucket_id = id;
        bucket->watch_port = OFPP_ANY;
        bucket->watch_group = OFPG_ANY;
        bucket->ofpacts_len = header->ofpacts_len;
        bucket->ofpacts = xmemdup(ofpbuf_pull(&body, header->ofpacts_len),
                                  header->ofpacts_len);
        ovs_list_push_back(&gm->buckets, &bucket->list_node);
    }
}

static struct ofpbuf *
encode_group_mod(const struct channel *channel, uint16_t command,
                 uint32_t group_id, const void *body, size_t body_size)
{
    struct ofputil_group_mod gm = {
        .command = command,
        .type = OFPGT11_INDIRECT,
        .group_id = group_id,
        .command_bucket_id = OFPG15_BUCKET_ALL,
    };

    ovs_list_init(&gm.buckets);
    if (command != OFPGC11_DELETE) {
        add_buckets(&gm, ofpbuf_const_initializer(body, body_size));
    }

    /* Named like this, it hashes UDP ports too.  Only OpenFlow 1.5 can. */
    if (gm.type == OFPGT11_SELECT && channel->version >= OFP15_VERSION) {
        ovs_strlcpy(gm.props.selection_method, "dp_hash",
                    sizeof gm.props.selection_method);
    }

    struct ofpbuf *message =
        ofputil_encode_group_mod(channel->version, &gm, NULL, -1);
    ofputil_uninit_group_mod(&gm);
    return message;
}

struct ofpbuf *
encode_rule(const struct channel *channel, enum rule_op op,
            const struct rule_key *key, int idle_timeout_s, const void *body,
            size_t body_size)
{
    if (key->table == RULE_GROUP) {
        return encode_group_mod(channel,
                                op == RULE_ADD      ? OFPGC11_ADD
                                : op == RULE_MODIFY ? OFPGC11_MODIFY
                                                    : OFPGC11_DELETE,
                                key->group_id, body, body_size);
    }

    /* Adding an entry replaces its twin in one step. */
    struct ofputil_flow_mod fm = {
        .command = op == RULE_DELETE ? OFPFC_DELETE_STRICT : OFPFC_ADD,
        .table_id = key->table,
        .priority = key->priority,
    };
    if (op != RULE_DELETE) {
        fm.idle_timeout = idle_timeout_s;
        fm.flags = idle_timeout_s ? OFPUTIL_FF_SEND_FLOW_REM : 0;
        fm.ofpacts = CONST_CAST(void *, body);
        fm.ofpacts_len = body_size;
    }

    struct match match;
    key_to_match(key, &match);
    return encode_flow_mod(channel, &fm, &match);
}

static void
send_meter(struct channel *channel, const struct pipeline_meter *meter)
{
    struct ofputil_meter_band band = {
        .type = OFPMBT13_DROP,
        .rate = meter->packets_per_s,
        .burst_size = meter->burst_packets,
    };
    struct ofputil_meter_mod mm = {
        .command = OFPMC13_ADD,
        .meter = { meter->id, OFPMF13_PKTPS | OFPMF13_BURST, 1, &band },
    };

    channel->send(channel, ofputil_encode_meter_mod(channel->version, &mm));
}

void
send_reset(struct channel *channel)
{
    struct ofputil_flow_mod fm = { .command = OFPFC_DELETE,
                                   .table_id = OFPTT_ALL };
    struct match all = MATCH_CATCHALL_INITIALIZER;
    channel->send(channel, encode_flow_mod(channel, &fm, &all));
    channel->send(
        channel, encode_group_mod(channel, OFPGC11_DELETE, OFPG_ALL, NULL, 0));

    struct ofputil_meter_mod mm = { .command = OFPMC13_DELETE,
                                    .meter.meter_id = OFPM13_ALL };
    channel->send(channel, ofputil_encode_meter_mod(channel->version, &mm));
    for (size_t i = 0; i < pipeline_n_meters; i++) {
        send_meter(channel, &pipeline_meters[i]);
    }
}
