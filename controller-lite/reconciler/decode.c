#include "controller-lite/reconciler/decode.h"
#include "byte-order.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"

static void
add_field_if(bool condition, enum rule_field field, struct rule_key *key)
{
    key->fields |= condition ? field : 0;
}

/* Takes what a key can hold, and then checks that nothing is left over. */
bool
decode_key(uint8_t table, uint16_t priority, const struct match *match,
           struct rule_key *key)
{
    const struct flow *flow = &match->flow, *mask = &match->wc.masks;

    *key = (struct rule_key){
        .table = table,
        .priority = priority,
        .group_id = flow->regs[REG_GROUP],
        .in_port = flow->in_port.ofp_port,
        .nw_src = flow->nw_src,
        .nw_dst = flow->nw_dst,
        .nw_dst_mask = mask->nw_dst,
        .dl_src = flow->dl_src,
        .dl_dst = flow->dl_dst,
        .dl_dst_mask = mask->dl_dst,
        .dl_type = flow->dl_type,
        .nw_proto = flow->nw_proto,
        .ttl = flow->nw_ttl,
    };
    add_field_if(mask->in_port.ofp_port, MATCH_IN_PORT, key);
    add_field_if(!eth_addr_is_zero(mask->dl_src), MATCH_DL_SRC, key);
    add_field_if(mask->vlans[0].tci, MATCH_TAGGED, key);
    add_field_if(mask->nw_src,
                 mask->nw_src == OVS_BE32_MAX ? MATCH_NW_SRC : MATCH_SHARD,
                 key);
    add_field_if(mask->nw_proto, MATCH_NW_PROTO, key);
    add_field_if(mask->nw_ttl, MATCH_TTL, key);
    add_field_if(mask->regs[REG_TOO_BIG], MATCH_TOO_BIG, key);
    add_field_if(mask->regs[REG_GROUP], MATCH_GROUP, key);
    add_field_if(mask->regs[REG_BACKUP_PORT], MATCH_NO_BACKUP_PORT, key);
    add_field_if(mask->regs[REG_BACKUP_LABEL], MATCH_NO_BACKUP_LABEL, key);
    add_field_if(mask->regs[REG_HANDED_ON], MATCH_HANDED_ON, key);

    /* Decoding adds that the packet is Ethernet, where that is implied. */
    struct match ours;
    encode_key(key, &ours);
    if (flow->packet_type == htonl(PT_ETH)) {
        ours.wc.masks.packet_type = mask->packet_type;
    }
    return rule_kind(key) == KIND_ENTRY && match_equal(&ours, match);
}

static int
decode_entries(struct ofpbuf *message, const struct decode_visitor *visitor,
               struct ofpbuf *body)
{
    struct ofputil_flow_stats fs;
    int error;

    while (!(error =
                 ofputil_decode_flow_stats_reply(&fs, message, false, body))) {
        struct found_rule rule = { .cookie = ntohll(fs.cookie),
                                   .idle_timeout_s = fs.idle_timeout,
                                   .body = fs.ofpacts,
                                   .body_size = fs.ofpacts_len };

        if (decode_key(fs.table_id, fs.priority, &fs.match, &rule.key)
            && rule.body_size <= UINT16_MAX) {
            visitor->rule(&rule,
                          fs.hard_timeout
                              || !(fs.flags & OFPUTIL_FF_SEND_FLOW_REM),
                          visitor->aux);
        } else {
            visitor->foreign_entry(&fs, visitor->aux);
        }
    }
    return error;
}

static void
put_buckets(const struct ofputil_group_desc *gd, struct ofpbuf *body)
{
    const struct ofputil_bucket *bucket;

    ofpbuf_clear(body);
    LIST_FOR_EACH (bucket, list_node, &gd->buckets) {
        const struct rule_bucket header = {
            .weight = gd->type == OFPGT11_SELECT ? bucket->weight : 0,
            .watch_port = bucket->watch_port == OFPP_ANY
                              ? 0
                              : ofp_to_u16(bucket->watch_port),
            .watch_group =
                bucket->watch_group == OFPG_ANY ? 0 : bucket->watch_group,
        };
        size_t start = rule_bucket_start(body, header);

        ofpbuf_put(body, bucket->ofpacts, bucket->ofpacts_len);
        rule_bucket_end(body, start);
    }
    if (body->size > UINT16_MAX) {
        ofpbuf_clear(body);
    }
}

static int
decode_groups(struct ofpbuf *message, const struct decode_visitor *visitor,
              struct ofpbuf *body)
{
    enum ofp_version version =
        ((const struct ofp_header *) message->data)->version;
    struct ofputil_group_desc gd;
    int error;

    while (!(error = ofputil_decode_group_desc_reply(&gd, message, version))) {
        put_buckets(&gd, body);

        const struct found_rule rule = {
            .key = { .table = RULE_GROUP, .group_id = gd.group_id },
            .body = body->data,
            .body_size = body->size,
        };
        if (gd.group_id <= OFPG_MAX) {
            visitor->rule(
                &rule,
                gd.type != encode_group_type(&rule)
                    || strcmp(gd.props.selection_method,
                              encode_selection_method(version, gd.type))
                           != 0,
                visitor->aux);
        }
        ofputil_uninit_group_desc(&gd);
    }
    return error;
}

static int
decode_meters(struct ofpbuf *message, const struct decode_visitor *visitor,
              struct ofpbuf *bands)
{
    struct ofputil_meter_config mc;
    int error;

    while (!(error = ofputil_decode_meter_config(message, &mc, bands))) {
        struct rule_meter meter = { 0, 0 };
        const struct found_rule rule = {
            .key = { .table = RULE_METER, .group_id = mc.meter_id },
            .body = &meter,
            .body_size = sizeof meter,
        };

        if (mc.flags == METER_FLAGS && mc.n_bands == 1
            && mc.bands[0].type == OFPMBT13_DROP) {
            meter = (struct rule_meter){ mc.bands[0].rate,
                                         mc.bands[0].burst_size };
        }
        if (mc.meter_id != OFPM13_ALL) {
            visitor->rule(&rule, false, visitor->aux);
        }
    }
    return error;
}

bool
decode_tables_reply(const struct ofp_header *header,
                    const struct decode_visitor *visitor, enum rule_kind *kind)
{
    struct ofpbuf message =
        ofpbuf_const_initializer(header, ntohs(header->length));
    struct ofpbuf *scratch = ofpbuf_new(1024);
    enum ofptype type;
    int error = ofptype_decode(&type, header);

    *kind = KIND_ENTRY;
    if (error) {
        /* It is not such a reply. */
    } else if (type == OFPTYPE_METER_CONFIG_STATS_REPLY) {
        *kind = KIND_METER;
        error = decode_meters(&message, visitor, scratch);
    } else if (type == OFPTYPE_GROUP_DESC_STATS_REPLY) {
        *kind = KIND_GROUP;
        error = decode_groups(&message, visitor, scratch);
    } else {
        error = decode_entries(&message, visitor, scratch);
    }
    ofpbuf_delete(scratch);
    return error == EOF;
}
