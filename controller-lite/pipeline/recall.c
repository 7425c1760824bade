#include "controller-lite/pipeline/recall.h"
#include "byte-order.h"
#include "controller-lite/pipeline/layout.h"

static bool
is_at(const struct found_rule *rule, enum table table, enum priority priority)
{
    return rule->key.table == table && rule->key.priority == priority;
}

static const struct ofpact *
find_action(const struct found_rule *rule, enum ofpact_type type)
{
    const struct ofpact *a;

    OFPACT_FOR_EACH (a, (const struct ofpact *) rule->body, rule->body_size) {
        if (a->type == type) {
            return a;
        }
    }
    return NULL;
}

bool
recall_switch_id(const struct found_rule *rule, uint16_t *id)
{
    struct label label = label_from_mac(rule->key.dl_dst);

    if (!is_at(rule, TABLE_LABEL, PRIORITY_NORMAL)
        || label.number != LABEL_TO_HOST) {
        return false;
    }
    *id = label.sw_id;
    return true;
}

bool
recall_locator(const struct found_rule *rule, ovs_be32 *locator)
{
    if (!is_at(rule, TABLE_WAYPOINT, PRIORITY_NORMAL)) {
        return false;
    }
    *locator = rule->key.nw_dst;
    return true;
}

bool
recall_link(const struct found_rule *rule, ofp_port_t *port_no,
            struct lldp *far, bool *is_vouched)
{
    const struct ofpact *a = is_at(rule, TABLE_CLASSIFY, PRIORITY_LINK_DEFAULT)
                                 ? find_action(rule, OFPACT_NOTE)
                                 : NULL;
    if (!a) {
        return false;
    }

    const struct ofpact_note *note = ofpact_get_NOTE(a);
    const struct ofpbuf frame =
        ofpbuf_const_initializer(note->data, note->length);
    if (!lldp_parse(&frame, far)) {
        return false;
    }
    *port_no = rule->key.in_port;
    *is_vouched = far->token;
    return true;
}

bool
recall_host(const struct found_rule *rule, ofp_port_t *port_no, ovs_be32 *ip,
            struct eth_addr *mac)
{
    const struct rule_key *key = &rule->key;

    if (!is_at(rule, TABLE_CLASSIFY, PRIORITY_NORMAL)
        || key->dl_type != htons(ETH_TYPE_IP)
        || key->fields != (MATCH_IN_PORT | MATCH_DL_SRC | MATCH_NW_SRC)) {
        return false;
    }
    *port_no = key->in_port;
    *ip = key->nw_src;
    *mac = key->dl_src;
    return true;
}

bool
recall_binding(const struct found_rule *rule, struct binding *binding,
               char name[NAME_MAX_LEN + 1])
{
    const struct ofpact *a = is_at(rule, TABLE_ONWARD, PRIORITY_BINDING)
                                 ? find_action(rule, OFPACT_NOTE)
                                 : NULL;
    struct binding_note note = { 0 };

    if (!a) {
        return false;
    }
    memcpy(&note, ofpact_get_NOTE(a)->data,
           MIN(ofpact_get_NOTE(a)->length, sizeof note));
    ovs_strlcpy(name, note.domain, sizeof note.domain);
    *binding = (struct binding){
        .ip = rule->key.nw_dst,
        .current_ip = note.current_ip,
        .mac = note.mac,
        .domain = name[0] ? name : NULL,
        .seq = ntohll(note.seq),
    };
    return !name[0] || config_name_is_valid(name);
}

bool
recall_preroute(const struct found_rule *rule, ovs_be32 *locator)
{
    if (rule->key.table != TABLE_ONWARD
        || rule->key.priority > PRIORITY_NORMAL) {
        return false;
    }
    *locator = rule->key.nw_dst;
    return true;
}

bool
recall_flow(const struct found_rule *rule, const struct sw *sw,
            struct flow_id *id, uint32_t *group_id)
{
    bool is_relay = is_at(rule, TABLE_ONWARD, PRIORITY_RELAY);

    if ((!is_relay && !is_at(rule, TABLE_FLOW, PRIORITY_NORMAL))
        || rule->key.fields != MATCH_NW_SRC
        || rule->key.nw_dst_mask != OVS_BE32_MAX) {
        return false;
    }

    const struct ofpact *a = find_action(rule, OFPACT_GROUP);
    uint32_t group = a ? ofpact_get_GROUP(a)->group_id : 0;
    *group_id = group <= MAX_FLOW_GROUP_ID ? group : 0;
    *id = (struct flow_id){ rule->key.nw_src, rule->key.nw_dst,
                            is_relay ? sw->id : 0 };
    return true;
}

bool
recall_group_label(const struct found_rule *rule, struct label *label)
{
    const struct rule_bucket *bucket = rule->body;
    const struct ofpact *a;

    if (!rule->body_size) {
        return false;
    }
    OFPACT_FOR_EACH (a, (const struct ofpact *) (bucket + 1),
                     bucket->ofpacts_len) {
        if (a->type == OFPACT_SET_FIELD
            && ofpact_get_SET_FIELD(a)->field->id == MFF_ETH_DST) {
            struct eth_addr mac;

            memcpy(&mac, ofpact_get_SET_FIELD(a)->value, sizeof mac);
            *label = label_from_mac(mac);
            return true;
        }
    }
    return false;
}
