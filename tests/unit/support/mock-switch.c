#include "tests/unit/support/mock-switch.h"
#include "controller-lite/packets/ipv4.h"
#include "csum.h"
#include "datapath-ext/lsrr.h"
#include "dp-packet.h"
#include "flow.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-meter.h"
#include "openvswitch/ofp-monitor.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-packet.h"
#include "openvswitch/ofp-util.h"
#include "tests/unit/support/testing.h"

#define MAX_DEPTH 32

struct entry {
    struct hmap_node node;
    struct ofputil_flow_mod fm;
};

struct mock_group {
    struct hmap_node node; /* The hash is the id. */
    struct ofputil_group_mod gm;
};

struct mock_meter {
    struct hmap_node node; /* The hash is the id. */
    uint16_t flags;
    struct ofputil_meter_band band;
};

/* A frame on its way through the tables. */
struct pass {
    struct mock_switch *sw;
    struct ofpbuf *frame;
    ofp_port_t in_port;
    uint32_t regs[FLOW_N_REGS];
    uint8_t table;
    int depth;
};

static void run_actions(struct pass *, const struct ofpact *, size_t len);

static void
enqueue(struct channel *channel, struct ofpbuf *message)
{
    struct mock_switch *sw =
        CONTAINER_OF(channel, struct mock_switch, channel);

    ofpmsg_update_length(message);
    ovs_list_push_back(&sw->from_controller, &message->list_node);
}

static void
reply(struct mock_switch *sw, struct ofpbuf *message)
{
    ofpmsg_update_length(message);
    ovs_list_push_back(&sw->to_controller, &message->list_node);
}

static void
hang_up(struct channel *channel, const char *why OVS_UNUSED)
{
    CONTAINER_OF(channel, struct mock_switch, channel)->is_hung_up = true;
}

void
mock_switch_init(struct mock_switch *sw, enum ofp_version version)
{
    sw->channel = (struct channel){ version, enqueue, hang_up };
    ovs_list_init(&sw->from_controller);
    ovs_list_init(&sw->to_controller);
    hmap_init(&sw->entries);
    hmap_init(&sw->groups);
    hmap_init(&sw->meters);
}

static void
remove_entry(struct mock_switch *sw, struct entry *entry)
{
    hmap_remove(&sw->entries, &entry->node);
    minimatch_destroy(&entry->fm.match);
    free(entry->fm.ofpacts);
    free(entry);
}

static void
remove_entries(struct mock_switch *sw, uint32_t group_id)
{
    struct entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &sw->entries) {
        if (group_id == OFPG_ANY
            || ofpacts_output_to_group(entry->fm.ofpacts,
                                       entry->fm.ofpacts_len, group_id)) {
            remove_entry(sw, entry);
        }
    }
}

static void
remove_groups(struct mock_switch *sw, uint32_t id)
{
    struct mock_group *group;

    HMAP_FOR_EACH_SAFE (group, node, &sw->groups) {
        if (id == OFPG_ALL || id == group->gm.group_id) {
            hmap_remove(&sw->groups, &group->node);
            ofputil_uninit_group_mod(&group->gm);
            free(group);
        }
    }
}

void
mock_switch_wipe(struct mock_switch *sw)
{
    struct mock_meter *meter;

    remove_entries(sw, OFPG_ANY);
    remove_groups(sw, OFPG_ALL);
    HMAP_FOR_EACH_POP (meter, node, &sw->meters) {
        free(meter);
    }
}

void
mock_switch_destroy(struct mock_switch *sw)
{
    mock_switch_wipe(sw);
    hmap_destroy(&sw->meters);
    hmap_destroy(&sw->entries);
    hmap_destroy(&sw->groups);
    ofpbuf_list_delete(&sw->from_controller);
    ofpbuf_list_delete(&sw->to_controller);
}

static void
extract(const struct pass *pass, struct flow *flow)
{
    struct dp_packet packet;

    dp_packet_use_const(&packet, pass->frame->data, pass->frame->size);
    pkt_metadata_init(&packet.md, 0);
    flow_extract(&packet, flow);
    flow->in_port.ofp_port = pass->in_port;
    memcpy(flow->regs, pass->regs, sizeof flow->regs);
}

static void
run_table(struct pass *pass, uint8_t table)
{
    const struct entry *entry, *best = NULL;
    struct flow flow;

    REQUIRE(pass->depth++ < MAX_DEPTH);
    extract(pass, &flow);
    HMAP_FOR_EACH (entry, node, &pass->sw->entries) {
        if (entry->fm.table_id == table
            && (!best || entry->fm.priority > best->fm.priority)
            && minimatch_matches_flow(&entry->fm.match, &flow)) {
            best = entry;
        }
    }
    if (best) {
        pass->table = table;
        run_actions(pass, best->fm.ofpacts, best->fm.ofpacts_len);
    }
}

static void
send_packet_in(const struct pass *pass)
{
    struct ofputil_packet_in_private pin = {
        .base = { .packet = pass->frame->data,
                  .packet_len = pass->frame->size,
                  .reason = OFPR_ACTION,
                  .table_id = pass->table },
    };

    match_set_in_port(&pin.base.flow_metadata, pass->in_port);
    for (int i = 0; i < FLOW_N_REGS; i++) {
        if (pass->regs[i]) {
            match_set_reg(&pin.base.flow_metadata, i, pass->regs[i]);
        }
    }
    reply(pass->sw, ofputil_encode_packet_in_private(
                        &pin, channel_protocol(&pass->sw->channel),
                        OFPUTIL_PACKET_IN_STD));
}

static void
output(const struct pass *pass, ofp_port_t port)
{
    if (port == OFPP_CONTROLLER) {
        send_packet_in(pass);
    } else if (port != pass->in_port) {
        pass->sw->output(pass->sw, port, ofpbuf_clone(pass->frame));
    }
}

static void
set_field(struct pass *pass, const struct ofpact_set_field *set)
{
    struct eth_header *eth = pass->frame->data;
    enum mf_field_id id = set->field->id;

    if (id == MFF_ETH_SRC || id == MFF_ETH_DST) {
        memcpy(id == MFF_ETH_SRC ? &eth->eth_src : &eth->eth_dst, set->value,
               ETH_ADDR_LEN);
    } else if (id == MFF_IPV4_SRC || id == MFF_IPV4_DST) {
        struct ip_header *ip = ipv4_header(pass->frame);

        put_16aligned_be32(id == MFF_IPV4_SRC ? &ip->ip_src : &ip->ip_dst,
                           set->value->be32);
        ip->ip_csum = 0;
        ip->ip_csum = csum(ip, lsrr_header_len(ip));
    } else if (id == MFF_IN_PORT) {
        pass->in_port = u16_to_ofp(ntohs(set->value->be16));
    } else {
        REQUIRE(id >= MFF_REG0 && id < MFF_REG0 + FLOW_N_REGS);
        pass->regs[id - MFF_REG0] = ntohl(set->value->be32);
    }
}

static void
move_to_mac(struct pass *pass, const struct ofpact_reg_move *move)
{
    struct eth_header *eth = pass->frame->data;
    ovs_be32 value = htonl(pass->regs[move->src.field->id - MFF_REG0]);

    REQUIRE(move->dst.field->id == MFF_ETH_DST && move->dst.n_bits == 32
            && !move->dst.ofs);
    memcpy(&eth->eth_dst.ea[2], &value, sizeof value);
}

static void
run_group(struct pass *pass, uint32_t id)
{
    struct hmap_node *node = hmap_first_with_hash(&pass->sw->groups, id);
    REQUIRE(node);

    const struct ovs_list *buckets =
        &CONTAINER_OF(node, struct mock_group, node)->gm.buckets;
    const struct ofputil_bucket *bucket;
    uint32_t total = 0, slot = 0;

    LIST_FOR_EACH (bucket, list_node, buckets) {
        total += bucket->weight;
    }
    if (total) {
        slot = ntohs(ipv4_header(pass->frame)->ip_id) % total;
    }
    LIST_FOR_EACH (bucket, list_node, buckets) {
        if (bucket->watch_port != OFPP_ANY
            && !pass->sw->is_live(pass->sw, bucket->watch_port)) {
            continue;
        }
        if (!total || slot < bucket->weight) {
            /* What a bucket does to the packet ends with it. */
            struct pass copy = *pass;

            copy.frame = ofpbuf_clone(pass->frame);
            run_actions(&copy, bucket->ofpacts, bucket->ofpacts_len);
            ofpbuf_delete(copy.frame);
            return;
        }
        slot -= bucket->weight;
    }
}

static void
push_route(struct ofpbuf *frame, const struct ofpact_lsrr_push *push)
{
    struct lsrr_route route;

    lsrr_route_init(&route, push->addrs, push->n_addrs);
    REQUIRE(!lsrr_check_push(ipv4_header(frame), &route));

    char *start = ofpbuf_push_uninit(frame, route.len);
    memmove(start, start + route.len, ETH_HEADER_LEN);
    lsrr_do_push((void *) (start + ETH_HEADER_LEN + route.len), &route);
}

static void
next_waypoint(struct ofpbuf *frame)
{
    size_t removed;

    REQUIRE(!lsrr_next(ipv4_header(frame), ipv4_size(frame), &removed));
    memmove((char *) frame->data + removed, frame->data, ETH_HEADER_LEN);
    ofpbuf_pull(frame, removed);
}

static void
run_actions(struct pass *pass, const struct ofpact *actions, size_t len)
{
    struct ofpbuf *frame = pass->frame;
    const struct ofpact *a;

    OFPACT_FOR_EACH (a, actions, len) {
        if (a->type == OFPACT_OUTPUT) {
            output(pass, ofpact_get_OUTPUT(a)->port);
        } else if (a->type == OFPACT_GOTO_TABLE) {
            run_table(pass, ofpact_get_GOTO_TABLE(a)->table_id);
        } else if (a->type == OFPACT_RESUBMIT) {
            run_table(pass, ofpact_get_RESUBMIT(a)->table_id);
        } else if (a->type == OFPACT_GROUP) {
            run_group(pass, ofpact_get_GROUP(a)->group_id);
        } else if (a->type == OFPACT_SET_FIELD) {
            set_field(pass, ofpact_get_SET_FIELD(a));
        } else if (a->type == OFPACT_DEC_TTL) {
            REQUIRE(ipv4_header(frame)->ip_ttl > 1);
            ipv4_set_ttl(frame, ipv4_header(frame)->ip_ttl - 1);
        } else if (a->type == OFPACT_CHECK_PKT_LARGER) {
            const struct ofpact_check_pkt_larger *check =
                ofpact_get_CHECK_PKT_LARGER(a);

            pass->regs[check->dst.field->id - MFF_REG0] =
                frame->size > check->pkt_len;
        } else if (a->type == OFPACT_LSRR_PUSH) {
            push_route(frame, ofpact_get_LSRR_PUSH(a));
        } else if (a->type == OFPACT_LSRR_NEXT) {
            next_waypoint(frame);
        } else if (a->type == OFPACT_OUTPUT_REG) {
            output(pass, pass->regs[ofpact_get_OUTPUT_REG(a)->src.field->id
                                    - MFF_REG0]);
        } else if (a->type == OFPACT_REG_MOVE) {
            move_to_mac(pass, ofpact_get_REG_MOVE(a));
        } else {
            REQUIRE(a->type == OFPACT_METER || a->type == OFPACT_NOTE);
        }
    }
}

void
mock_switch_receive(struct mock_switch *sw, ofp_port_t port,
                    struct ofpbuf *frame)
{
    run_table(&(struct pass){ .sw = sw, .frame = frame, .in_port = port }, 0);
    ofpbuf_delete(frame);
}

static void
packet_out(struct mock_switch *sw, const struct ofp_header *header)
{
    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofputil_packet_out out;

    REQUIRE(!ofputil_decode_packet_out(&out, header, NULL, actions));

    struct pass pass = {
        .sw = sw,
        .frame = ofpbuf_clone_data(out.packet, out.packet_len),
        .in_port = out.flow_metadata.flow.in_port.ofp_port,
    };
    run_actions(&pass, out.ofpacts, out.ofpacts_len);
    ofpbuf_delete(pass.frame);
    ofpbuf_delete(actions);
}

/* A real switch refuses an entry that names what it lacks. */
static void
check_references(const struct mock_switch *sw,
                 const struct ofputil_flow_mod *fm)
{
    const struct ofpact *a;
    int n_groups = 0;

    OFPACT_FOR_EACH (a, fm->ofpacts, fm->ofpacts_len) {
        if (a->type == OFPACT_GROUP) {
            /* Naming one twice makes Open vSwitch abort when it is deleted. */
            REQUIRE(!n_groups++);
            REQUIRE(hmap_first_with_hash(&sw->groups,
                                         ofpact_get_GROUP(a)->group_id));
        } else if (a->type == OFPACT_METER) {
            REQUIRE(hmap_first_with_hash(&sw->meters,
                                         ofpact_get_METER(a)->meter_id));
        }
    }
}

static void
flow_mod(struct mock_switch *sw, const struct ofp_header *header)
{
    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofputil_flow_mod fm;

    REQUIRE(!ofputil_decode_flow_mod(&fm, header,
                                     channel_protocol(&sw->channel), NULL,
                                     NULL, actions, OFPP_MAX, 254));

    uint32_t hash =
        minimatch_hash(&fm.match, hash_2words(fm.table_id, fm.priority));
    struct entry *entry;
    HMAP_FOR_EACH_WITH_HASH (entry, node, hash, &sw->entries) {
        if (entry->fm.table_id == fm.table_id
            && entry->fm.priority == fm.priority
            && minimatch_equal(&entry->fm.match, &fm.match)) {
            remove_entry(sw, entry);
            break;
        }
    }

    if (fm.command == OFPFC_ADD) {
        entry = xmalloc(sizeof *entry);
        entry->fm = fm;
        entry->fm.ofpacts = xmemdup(fm.ofpacts, fm.ofpacts_len);
        hmap_insert(&sw->entries, &entry->node, hash);
        check_references(sw, &fm);
    } else {
        minimatch_destroy(&fm.match);
    }
    ofpbuf_delete(actions);
}

static void
group_mod(struct mock_switch *sw, const struct ofp_header *header)
{
    struct mock_group *group = xmalloc(sizeof *group);
    const struct ofputil_group_mod *gm = &group->gm;

    REQUIRE(!ofputil_decode_group_mod(header, &group->gm));
    bool exists = hmap_first_with_hash(&sw->groups, gm->group_id);
    REQUIRE(gm->command == OFPGC11_DELETE
            || exists == (gm->command == OFPGC11_MODIFY));
    remove_groups(sw, gm->group_id);
    if (gm->command == OFPGC11_DELETE) {
        size_t before = hmap_count(&sw->entries);

        /* The controller never leaves that to the switch. */
        remove_entries(sw, gm->group_id);
        assert_int_equal(hmap_count(&sw->entries), before);
        ofputil_uninit_group_mod(&group->gm);
        free(group);
    } else {
        hmap_insert(&sw->groups, &group->node, gm->group_id);
    }
}

static void
meter_mod(struct mock_switch *sw, const struct ofp_header *header)
{
    struct ofpbuf *bands = ofpbuf_new(0);
    struct ofputil_meter_mod mm;

    REQUIRE(!ofputil_decode_meter_mod(header, &mm, bands));

    struct hmap_node *old =
        hmap_first_with_hash(&sw->meters, mm.meter.meter_id);
    REQUIRE(mm.command == OFPMC13_DELETE
            || !old == (mm.command == OFPMC13_ADD));
    if (old) {
        hmap_remove(&sw->meters, old);
        free(CONTAINER_OF(old, struct mock_meter, node));
    }
    if (mm.command != OFPMC13_DELETE) {
        struct mock_meter *meter = xmalloc(sizeof *meter);

        meter->flags = mm.meter.flags;
        meter->band = mm.meter.bands[0];
        hmap_insert(&sw->meters, &meter->node, mm.meter.meter_id);
    }
    ofpbuf_delete(bands);
}

static void
list_rules(const struct mock_switch *sw, enum ofptype type,
           struct ovs_list *replies)
{
    if (type == OFPTYPE_METER_CONFIG_STATS_REQUEST) {
        struct mock_meter *meter;

        HMAP_FOR_EACH (meter, node, &sw->meters) {
            ofputil_append_meter_config(
                replies,
                &(struct ofputil_meter_config){ meter->node.hash, meter->flags,
                                                1, &meter->band });
        }
    } else if (type == OFPTYPE_GROUP_DESC_STATS_REQUEST) {
        const struct mock_group *group;

        HMAP_FOR_EACH (group, node, &sw->groups) {
            const struct ofputil_group_desc desc = { .type = group->gm.type,
                                                     .group_id =
                                                         group->gm.group_id,
                                                     .props =
                                                         group->gm.props };

            ofputil_append_group_desc_reply(&desc, &group->gm.buckets,
                                            replies);
        }
    } else {
        const struct entry *entry;

        HMAP_FOR_EACH (entry, node, &sw->entries) {
            const struct ofputil_flow_mod *fm = &entry->fm;
            struct ofputil_flow_stats stats = {
                .cookie = fm->new_cookie,
                .table_id = fm->table_id,
                .priority = fm->priority,
                .idle_timeout = fm->idle_timeout,
                .ofpacts = fm->ofpacts,
                .ofpacts_len = fm->ofpacts_len,
                .flags = fm->flags & OFPUTIL_FF_SEND_FLOW_REM,
            };

            minimatch_expand(&fm->match, &stats.match);
            ofputil_append_flow_stats_reply(&stats, replies, NULL);
        }
    }
}

static void
answer_dump(struct mock_switch *sw, enum ofptype type,
            const struct ofp_header *request)
{
    struct ovs_list replies;
    struct ofpbuf *message;

    ofpmp_init(&replies, request);
    list_rules(sw, type, &replies);
    LIST_FOR_EACH_POP (message, list_node, &replies) {
        reply(sw, message);
    }
}

void
mock_switch_dump(struct mock_switch *sw, struct ovs_list *replies)
{
    ofpbuf_list_delete(&sw->from_controller);
    ofpbuf_list_delete(&sw->to_controller);
    channel_request_tables(&sw->channel);
    while (!ovs_list_is_empty(&sw->from_controller)) {
        mock_switch_step(sw);
    }
    ovs_list_push_back_all(replies, &sw->to_controller);
}

void
mock_switch_step(struct mock_switch *sw)
{
    struct ofpbuf *message =
        ofpbuf_from_list(ovs_list_pop_front(&sw->from_controller));
    const struct ofp_header *header = message->data;
    enum ofptype type;

    REQUIRE(!ofptype_decode(&type, header));
    if (type == OFPTYPE_FLOW_MOD) {
        flow_mod(sw, header);
    } else if (type == OFPTYPE_GROUP_MOD) {
        group_mod(sw, header);
    } else if (type == OFPTYPE_METER_MOD) {
        meter_mod(sw, header);
    } else if (type == OFPTYPE_METER_CONFIG_STATS_REQUEST
               || type == OFPTYPE_GROUP_DESC_STATS_REQUEST
               || type == OFPTYPE_FLOW_STATS_REQUEST) {
        answer_dump(sw, type, header);
    } else if (type == OFPTYPE_PACKET_OUT) {
        packet_out(sw, header);
    } else if (type == OFPTYPE_BARRIER_REQUEST) {
        reply(sw, ofpraw_alloc_reply(OFPRAW_OFPT11_BARRIER_REPLY, header, 0));
    }
    ofpbuf_delete(message);
}

void
mock_switch_expire(struct mock_switch *sw)
{
    struct entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &sw->entries) {
        if (entry->fm.idle_timeout) {
            struct ofputil_flow_removed removed = {
                .priority = entry->fm.priority,
                .reason = OFPRR_IDLE_TIMEOUT,
                .table_id = entry->fm.table_id,
            };

            minimatch_expand(&entry->fm.match, &removed.match);
            reply(sw, ofputil_encode_flow_removed(
                          &removed, channel_protocol(&sw->channel)));
            remove_entry(sw, entry);
        }
    }
}

static uint32_t
hash_actions(const struct ofpact *actions, size_t len, uint32_t basis)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ofpacts_format(actions, len, &(struct ofpact_format_params){ .s = &text });
    basis = hash_string(ds_cstr(&text), basis);
    ds_destroy(&text);
    return basis;
}

uint32_t
mock_switch_digest(const struct mock_switch *sw)
{
    const struct mock_group *group;
    const struct entry *entry;
    uint32_t digest = 0;

    HMAP_FOR_EACH (entry, node, &sw->entries) {
        digest += hash_actions(entry->fm.ofpacts, entry->fm.ofpacts_len,
                               entry->node.hash);
    }
    HMAP_FOR_EACH (group, node, &sw->groups) {
        const struct ofputil_bucket *bucket;

        LIST_FOR_EACH (bucket, list_node, &group->gm.buckets) {
            digest += hash_actions(bucket->ofpacts, bucket->ofpacts_len,
                                   group->gm.group_id);
        }
    }
    return digest;
}
