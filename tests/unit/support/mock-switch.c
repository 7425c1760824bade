#include "tests/unit/support/mock-switch.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/trace/interpret.h"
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

struct mock_meter {
    struct hmap_node node; /* The hash is the id. */
    uint16_t flags;
    struct ofputil_meter_band band;
};

struct run {
    struct interpreter it;
    struct mock_switch *sw;
};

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
    tables_init(&sw->tables);
    hmap_init(&sw->meters);
}

void
mock_switch_wipe(struct mock_switch *sw)
{
    struct mock_meter *meter;

    tables_clear(&sw->tables);
    HMAP_FOR_EACH_POP (meter, node, &sw->meters) {
        free(meter);
    }
}

void
mock_switch_destroy(struct mock_switch *sw)
{
    mock_switch_wipe(sw);
    hmap_destroy(&sw->meters);
    tables_destroy(&sw->tables);
    ofpbuf_list_delete(&sw->from_controller);
    ofpbuf_list_delete(&sw->to_controller);
}

static void
send_packet_in(struct mock_switch *sw, const struct pass *pass)
{
    struct ofputil_packet_in_private pin = {
        .base = { .packet = pass->frame->data,
                  .packet_len = pass->frame->size,
                  .reason = OFPR_ACTION,
                  .table_id = pass->table },
    };

    match_set_in_port(&pin.base.flow_metadata, pass->flow.in_port.ofp_port);
    for (int i = 0; i < FLOW_N_REGS; i++) {
        if (pass->flow.regs[i]) {
            match_set_reg(&pin.base.flow_metadata, i, pass->flow.regs[i]);
        }
    }
    reply(sw, ofputil_encode_packet_in_private(&pin,
                                               channel_protocol(&sw->channel),
                                               OFPUTIL_PACKET_IN_STD));
}

static void
output(struct interpreter *it, const struct pass *pass, ofp_port_t port)
{
    struct mock_switch *sw = CONTAINER_OF(it, struct run, it)->sw;

    if (port == OFPP_CONTROLLER) {
        send_packet_in(sw, pass);
    } else {
        sw->output(sw, port, ofpbuf_clone(pass->frame));
    }
}

static bool
is_live(struct interpreter *it, ofp_port_t port)
{
    const struct mock_switch *sw = CONTAINER_OF(it, struct run, it)->sw;

    return sw->is_live(sw, port);
}

static size_t
pick(struct interpreter *it OVS_UNUSED, const struct pass *pass,
     const struct ofputil_bucket *const buckets[], size_t n)
{
    uint32_t total = 0;
    size_t i;

    for (i = 0; i < n; i++) {
        total += buckets[i]->weight;
    }
    REQUIRE(total);

    uint32_t slot = ntohs(ipv4_header(pass->frame)->ip_id) % total;
    for (i = 0; i + 1 < n && slot >= buckets[i]->weight; i++) {
        slot -= buckets[i]->weight;
    }
    return i;
}

static struct run
start_run(struct mock_switch *sw)
{
    return (struct run){ .it = { .tables = &sw->tables,
                                 .is_live = is_live,
                                 .output = output,
                                 .pick = pick },
                         .sw = sw };
}

/* The controller's entries never bring a frame to an end that stops the run.
 */
void
mock_switch_receive(struct mock_switch *sw, ofp_port_t port,
                    struct ofpbuf *frame)
{
    struct run run = start_run(sw);

    REQUIRE(interpret_arrival(&run.it, frame, port));
    ofpbuf_delete(frame);
}

static void
packet_out(struct mock_switch *sw, const struct ofp_header *header)
{
    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofputil_packet_out out;

    REQUIRE(!ofputil_decode_packet_out(&out, header, NULL, actions));

    struct ofpbuf *frame = ofpbuf_clone_data(out.packet, out.packet_len);
    struct run run = start_run(sw);
    REQUIRE(interpret_actions(&run.it, frame,
                              out.flow_metadata.flow.in_port.ofp_port,
                              out.ofpacts, out.ofpacts_len));
    ofpbuf_delete(frame);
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
            REQUIRE(
                tables_find_group(&sw->tables, ofpact_get_GROUP(a)->group_id));
        } else if (a->type == OFPACT_METER) {
            REQUIRE(hmap_first_with_hash(&sw->meters,
                                         ofpact_get_METER(a)->meter_id));
        }
    }
}

static void
flow_mod(struct mock_switch *sw, const struct ofp_header *header)
{
    struct table_entry *entry;

    REQUIRE(!tables_flow_mod(&sw->tables, header, &entry));
    if (entry) {
        check_references(sw, &entry->fm);
    }
}

static void
group_mod(struct mock_switch *sw, const struct ofp_header *header)
{
    const struct table_entry *entry;
    struct ofputil_group_mod gm;

    REQUIRE(!ofputil_decode_group_mod(header, &gm));
    if (gm.command != OFPGC11_DELETE) {
        bool exists = tables_find_group(&sw->tables, gm.group_id);

        REQUIRE(exists == (gm.command == OFPGC11_MODIFY));
        tables_put_group(&sw->tables, &gm);
        return;
    }

    /* The controller never leaves the group's entries to the switch. */
    HMAP_FOR_EACH (entry, node, &sw->tables.entries) {
        REQUIRE(!ofpacts_output_to_group(entry->fm.ofpacts,
                                         entry->fm.ofpacts_len, gm.group_id));
    }
    tables_remove_group(&sw->tables, gm.group_id);
    ofputil_uninit_group_mod(&gm);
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
        const struct table_group *group;

        HMAP_FOR_EACH (group, node, &sw->tables.groups) {
            const struct ofputil_group_desc desc = { .type = group->gm.type,
                                                     .group_id =
                                                         group->gm.group_id,
                                                     .props =
                                                         group->gm.props };

            ofputil_append_group_desc_reply(&desc, &group->gm.buckets,
                                            replies);
        }
    } else {
        const struct table_entry *entry;

        HMAP_FOR_EACH (entry, node, &sw->tables.entries) {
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
    struct table_entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &sw->tables.entries) {
        if (entry->fm.idle_timeout) {
            struct ofputil_flow_removed removed = {
                .priority = entry->fm.priority,
                .reason = OFPRR_IDLE_TIMEOUT,
                .table_id = entry->fm.table_id,
            };

            minimatch_expand(&entry->fm.match, &removed.match);
            reply(sw, ofputil_encode_flow_removed(
                          &removed, channel_protocol(&sw->channel)));
            tables_remove_entry(&sw->tables, entry);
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
    const struct table_group *group;
    const struct table_entry *entry;
    uint32_t digest = 0;

    HMAP_FOR_EACH (entry, node, &sw->tables.entries) {
        digest += hash_actions(entry->fm.ofpacts, entry->fm.ofpacts_len,
                               entry->node.hash);
    }
    HMAP_FOR_EACH (group, node, &sw->tables.groups) {
        const struct ofputil_bucket *bucket;

        LIST_FOR_EACH (bucket, list_node, &group->gm.buckets) {
            digest += hash_actions(bucket->ofpacts, bucket->ofpacts_len,
                                   group->gm.group_id);
        }
    }
    return digest;
}
