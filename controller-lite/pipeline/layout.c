#include "controller-lite/pipeline/layout.h"
#include "controller-lite/routing/originate.h"

static struct eth_addr
label_to_mac(struct label label)
{
    return (struct eth_addr){ .be16 = { htons(LABEL_MARK), htons(label.sw_id),
                                        htons(label.number) } };
}

struct label
label_from_mac(struct eth_addr mac)
{
    return (struct label){ ntohs(mac.be16[1]), ntohs(mac.be16[2]) };
}

bool
pipeline_is_host_mac(struct eth_addr mac)
{
    return !eth_addr_is_multicast(mac) && !eth_addr_is_zero(mac)
           && !eth_addr_equals(mac, GATEWAY_MAC)
           && !eth_addr_equals(mac, REPAIRED_MAC)
           && mac.be16[0] != htons(LABEL_MARK);
}

struct owner
pipeline_switch_owner(enum owner_kind kind, uint64_t dpid)
{
    return (struct owner){ .kind = kind, .id = dpid };
}

struct owner
pipeline_host_owner(ovs_be32 ip)
{
    return (struct owner){ .kind = OWNER_HOST, .id = ntohl(ip) };
}

struct owner
pipeline_binding_owner(ovs_be32 ip)
{
    return (struct owner){ .kind = OWNER_BINDING, .id = ntohl(ip) };
}

struct owner
pipeline_label_owner(struct label label)
{
    return (struct owner){ OWNER_LABEL, label.sw_id, label.number };
}

struct owner
pipeline_group_owner(const struct sw *sw, uint32_t group_id)
{
    return (struct owner){ OWNER_GROUP, sw->id, group_id };
}

struct owner
pipeline_far_route_owner(uint16_t border, uint64_t target)
{
    return (struct owner){ OWNER_FAR_ROUTE, border, target };
}

struct owner
pipeline_flow_owner(struct flow_id id)
{
    return (struct owner){ OWNER_FLOW, id.relay,
                           ((uint64_t) ntohl(id.src) << 32) | ntohl(id.dst) };
}

struct rule_key
pipeline_label_key(struct label label)
{
    return key_label(TABLE_LABEL, label);
}

uint64_t
pipeline_passage_cookie(const struct passage *passage)
{
    return ((uint64_t) passage_hash(passage, 1) << 32)
           | passage_hash(passage, 0);
}

enum cause
pipeline_cause(uint8_t table, const struct flow *metadata)
{
    return metadata->regs[REG_TOO_BIG]   ? CAUSE_TOO_BIG
           : table == TABLE_ENTER        ? CAUSE_TTL
           : metadata->regs[REG_ARRIVED] ? CAUSE_NO_ENTRY
                                         : CAUSE_NEW_FLOW;
}

int
pipeline_cause_mtu(const struct flow *metadata)
{
    return MIN(metadata->regs[REG_MTU], MAX_MTU);
}

bool
is_waypoint(const struct routing *routing, const struct sw *sw)
{
    const struct config *config = routing->model->config;

    return config->forwarding == FORWARDING_SOURCE_ROUTE
           && sw_is_working_border(config, sw);
}

int
advertised_host_mtu(const struct routing *routing)
{
    return routing->overlay->own->prefixes->host_mtu;
}

struct rule_key
key_any(enum table table, int priority)
{
    return (struct rule_key){ .table = table, .priority = priority };
}

struct rule_key
key_ip(enum table table, int priority)
{
    struct rule_key key = key_any(table, priority);

    key.dl_type = htons(ETH_TYPE_IP);
    return key;
}

struct rule_key
key_ip_to(enum table table, int priority, struct prefix prefix)
{
    struct rule_key key = key_ip(table, priority);

    key.nw_dst = prefix.addr;
    key.nw_dst_mask = prefix_mask(prefix);
    return key;
}

struct rule_key
key_ip_to_address(enum table table, int priority, ovs_be32 address)
{
    return key_ip_to(table, priority, (struct prefix){ address, 32 });
}

struct rule_key
key_label(enum table table, struct label label)
{
    struct rule_key key = key_ip(table, PRIORITY_NORMAL);

    key.dl_dst = label_to_mac(label);
    key.dl_dst_mask = eth_addr_exact;
    return key;
}

struct rule_key
key_label_switch(const struct sw *sw)
{
    struct rule_key key = key_label(TABLE_LABEL, (struct label){ sw->id, 0 });

    key.priority = PRIORITY_DEFAULT;
    key.dl_dst_mask.be16[2] = 0;
    return key;
}

struct rule_key
key_on_port(struct rule_key key, const struct port *port)
{
    key.fields |= MATCH_IN_PORT;
    key.in_port = port->port_no;
    return key;
}

struct rule_key
pipeline_group_key(uint32_t id)
{
    return (struct rule_key){ .table = RULE_GROUP, .group_id = id };
}

void
pipeline_send_to_port(struct ofpbuf *actions, ofp_port_t port)
{
    struct ofpact_output *output = ofpact_put_OUTPUT(actions);

    output->port = port;
    output->max_len = port == OFPP_CONTROLLER ? UINT16_MAX : 0;
}

void
pipeline_send_to_group(struct ofpbuf *actions, uint32_t group_id)
{
    ofpact_put_GROUP(actions)->group_id = group_id;
}

void
pipeline_readdress(struct ofpbuf *actions, ovs_be32 dst)
{
    put_set(actions, MFF_IPV4_DST, &dst);
}

void
pipeline_send_to_host(struct ofpbuf *actions)
{
    put_resubmit(actions, TABLE_HOST_FIT);
}

void
put_push(struct ofpbuf *actions, const struct passage *passage)
{
    if (passage->n_locators) {
        struct ofpact_lsrr_push *push = ofpact_put_LSRR_PUSH(actions);

        push->n_addrs = passage->n_locators;
        memcpy(push->addrs, passage->locators, sizeof push->addrs);
    }
}

void
pipeline_send_out(struct ofpbuf *actions, const struct passage *passage)
{
    put_push(actions, passage);
    put_exit(actions, passage->exit_port, (struct backup){ 0 });
}

void
pipeline_send_onward(struct ofpbuf *actions, uint8_t table)
{
    put_resubmit(actions, table);
}

void
put_ask(struct ofpbuf *actions, enum cause cause)
{
    if (cause == CAUSE_NO_ENTRY) {
        put_set_reg(actions, REG_ARRIVED, 1);
    }
    put_resubmit(actions, TABLE_ASK);
}

void
put_metered_controller(struct ofpbuf *actions, uint32_t meter)
{
    ofpact_put_METER(actions)->meter_id = meter;
    pipeline_send_to_port(actions, OFPP_CONTROLLER);
}

void
put_set_in_port(struct ofpbuf *actions, ofp_port_t port)
{
    ovs_be16 be = htons(ofp_to_u16(port));

    put_set(actions, MFF_IN_PORT, &be);
}

void
put_goto(struct ofpbuf *actions, enum table table)
{
    ofpact_put_GOTO_TABLE(actions)->table_id = table;
}

void
put_resubmit(struct ofpbuf *actions, enum table table)
{
    struct ofpact_resubmit *resubmit = ofpact_put_RESUBMIT(actions);

    resubmit->in_port = OFPP_IN_PORT;
    resubmit->table_id = table;
}

void
put_dec_ttl(struct ofpbuf *actions)
{
    const uint16_t controller_id = 0;

    ofpact_put_DEC_TTL(actions)->n_controllers = 1;
    ofpbuf_put(actions, &controller_id, sizeof controller_id);

    struct ofpact_cnt_ids *dec_ttl = actions->header;
    ofpact_finish_DEC_TTL(actions, &dec_ttl);
}

void
put_set(struct ofpbuf *actions, enum mf_field_id field, const void *value)
{
    /* With no garbage in their padding, equal actions are quick to compare. */
    size_t most = sizeof(struct ofpact_set_field) + 4 * sizeof(uint64_t);

    ofpbuf_prealloc_tailroom(actions, most);
    memset(ofpbuf_tail(actions), 0, most);
    ofpact_put_set_field(actions, mf_from_id(field), value, NULL);
}

void
put_set_reg(struct ofpbuf *actions, int reg, uint32_t value)
{
    ovs_be32 be = htonl(value);

    put_set(actions, MFF_REG0 + reg, &be);
}

void
set_low_bits(struct mf_subfield *subfield, enum mf_field_id field, int n_bits)
{
    subfield->field = mf_from_id(field);
    subfield->n_bits = n_bits;
}

void
put_move(struct ofpbuf *actions, enum mf_field_id from, enum mf_field_id to)
{
    struct ofpact_reg_move *move = ofpact_put_REG_MOVE(actions);

    set_low_bits(&move->src, from, mf_from_id(from)->n_bits);
    set_low_bits(&move->dst, to, mf_from_id(from)->n_bits);
}

void
put_label(struct ofpbuf *actions, struct label label)
{
    struct eth_addr mac = label_to_mac(label);

    put_set(actions, MFF_ETH_DST, &mac);
}

void
put_arp_reply(struct ofpbuf *actions)
{
    const ovs_be16 reply = htons(ARP_OP_REPLY);
    const enum mf_field_id spare = MFF_REG0 + REG_GROUP;

    put_move(actions, MFF_ETH_SRC, MFF_ETH_DST);
    put_set(actions, MFF_ETH_SRC, &GATEWAY_MAC);
    put_set(actions, MFF_ARP_OP, &reply);
    put_move(actions, MFF_ARP_SHA, MFF_ARP_THA);
    put_set(actions, MFF_ARP_SHA, &GATEWAY_MAC);
    put_move(actions, MFF_ARP_TPA, spare);
    put_move(actions, MFF_ARP_SPA, MFF_ARP_TPA);
    put_move(actions, spare, MFF_ARP_SPA);
    pipeline_send_to_port(actions, OFPP_IN_PORT);
}

void
put_note(struct ofpbuf *actions, const void *data, size_t size)
{
    ofpact_put_NOTE(actions)->length = size;
    ofpbuf_put(actions, data, size);

    struct ofpact_note *note = actions->header;
    ofpact_finish_NOTE(actions, &note);
}

void
put_to_waypoint(struct ofpbuf *actions)
{
    put_set_reg(actions, REG_HANDED_ON, 1);
    put_goto(actions, TABLE_WAYPOINT);
}

void
put_size_check(struct ofpbuf *actions, int mtu, enum table next)
{
    put_set_reg(actions, REG_MTU, mtu);

    struct ofpact_check_pkt_larger *check =
        ofpact_put_CHECK_PKT_LARGER(actions);
    check->pkt_len = MIN(mtu + ETH_HEADER_LEN, UINT16_MAX);
    set_low_bits(&check->dst, MFF_REG0 + REG_TOO_BIG, 1);
    put_resubmit(actions, next);
}
