#include "controller-lite/trace/interpret.h"
#include "controller-lite/packets/ipv4.h"
#include "datapath-ext/lsrr.h"
#include "dp-packet.h"
#include "flow.h"
#include "openvswitch/ofp-actions.h"

/* As in Open vSwitch. */
#define MAX_DEPTH 64
#define MAX_LOOKUPS 4096

static bool run_actions(struct interpreter *, struct pass *,
                        const struct ofpact *, size_t len);

/* Returns whether the run goes on. */
static bool
dead_end(struct interpreter *it, const struct pass *pass, enum dead_end end)
{
    it->end = end;
    it->table = pass->table;
    it->entry = pass->entry;
    return end < END_NO_GROUP;
}

static bool
unknown_action(struct interpreter *it, const struct pass *pass,
               const struct ofpact *a)
{
    it->action = a;
    return dead_end(it, pass, END_UNKNOWN_ACTION);
}

static bool
is_ipv4(const struct pass *pass)
{
    return pass->flow.dl_type == htons(ETH_TYPE_IP);
}

static struct pass
start_pass(struct interpreter *it, struct ofpbuf *frame, ofp_port_t in_port)
{
    struct pass pass = { .frame = frame };
    struct dp_packet packet;

    dp_packet_use_const(&packet, frame->data, frame->size);
    pkt_metadata_init(&packet.md, 0);
    flow_extract(&packet, &pass.flow);
    pass.flow.in_port.ofp_port = in_port;
    it->depth = it->n_lookups = 0;
    dead_end(it, &pass, END_NO_OUTPUT);
    return pass;
}

static bool
run_nested(struct interpreter *it, struct pass *pass,
           const struct ofpact *actions, size_t len)
{
    if (it->depth >= MAX_DEPTH || it->n_lookups++ >= MAX_LOOKUPS) {
        return dead_end(it, pass, END_TOO_DEEP);
    }

    it->depth++;
    bool goes_on = run_actions(it, pass, actions, len);
    it->depth--;
    return goes_on;
}

/* Looks the frame up as if it had come in by 'in_port'. */
static bool
run_table(struct interpreter *it, struct pass *pass, uint8_t table,
          ofp_port_t in_port)
{
    const struct table_entry *old_entry = pass->entry;
    ofp_port_t old_port = pass->flow.in_port.ofp_port;
    uint8_t old_table = pass->table;

    if (in_port != OFPP_IN_PORT) {
        pass->flow.in_port.ofp_port = in_port;
    }
    pass->table = table == OFPTT_ALL ? old_table : table;
    pass->entry = tables_lookup(it->tables, pass->table, &pass->flow);
    pass->flow.in_port.ofp_port = old_port;
    if (it->looked_up) {
        it->looked_up(it, pass);
    }
    dead_end(it, pass, pass->entry ? END_NO_OUTPUT : END_NO_ENTRY);

    bool goes_on = !pass->entry
                   || run_nested(it, pass, pass->entry->fm.ofpacts,
                                 pass->entry->fm.ofpacts_len);
    pass->table = old_table;
    pass->entry = old_entry;
    return goes_on;
}

static bool
output(struct interpreter *it, const struct pass *pass, const struct ofpact *a,
       ofp_port_t port)
{
    ofp_port_t in_port = pass->flow.in_port.ofp_port;

    if (port == OFPP_IN_PORT) {
        port = in_port;
    } else if (port == in_port && port != OFPP_CONTROLLER) {
        return dead_end(it, pass, END_SAME_PORT);
    }

    if (ofp_to_u16(port) < ofp_to_u16(OFPP_MAX) || port == OFPP_CONTROLLER) {
        it->output(it, pass, port);
    } else if (port != OFPP_NONE) {
        return unknown_action(it, pass, a);
    }
    return true;
}

/* Groups. */

static bool
bucket_is_live(struct interpreter *it, const struct ofputil_bucket *bucket,
               int depth)
{
    if (!ofputil_bucket_has_liveness(bucket)
        || (bucket->watch_port != OFPP_ANY
            && it->is_live(it, bucket->watch_port))) {
        return true;
    }

    const struct table_group *watched =
        tables_find_group(it->tables, bucket->watch_group);
    const struct ofputil_bucket *other;
    if (watched && depth < MAX_DEPTH && it->n_lookups++ < MAX_LOOKUPS) {
        LIST_FOR_EACH (other, list_node, &watched->gm.buckets) {
            if (bucket_is_live(it, other, depth + 1)) {
                return true;
            }
        }
    }
    return false;
}

/* Stores the buckets that the frame goes to, and returns how many. */
static size_t
choose_buckets(struct interpreter *it, const struct pass *pass,
               const struct ofputil_group_mod *gm,
               const struct ofputil_bucket *chosen[])
{
    const struct ofputil_bucket *bucket;
    size_t n = 0;

    LIST_FOR_EACH (bucket, list_node, &gm->buckets) {
        if (bucket_is_live(it, bucket, 0)) {
            chosen[n++] = bucket;
            if (gm->type == OFPGT11_FF) {
                break;
            }
        } else if (it->failed_over && bucket->watch_port != OFPP_ANY) {
            it->failed_over(it, bucket->watch_port);
        }
    }
    if (gm->type == OFPGT11_SELECT && n > 1) {
        chosen[0] = chosen[it->pick(it, pass, chosen, n)];
        return 1;
    }
    return n;
}

static bool
run_group(struct interpreter *it, const struct pass *pass, uint32_t id)
{
    const struct table_group *group = tables_find_group(it->tables, id);
    if (!group) {
        return dead_end(it, pass, END_NO_GROUP);
    }

    const struct ofputil_bucket **chosen =
        xmalloc(ovs_list_size(&group->gm.buckets) * sizeof *chosen);
    size_t n = choose_buckets(it, pass, &group->gm, chosen);
    bool goes_on = n || dead_end(it, pass, END_NO_BUCKET);

    /* What a bucket does to the packet ends with it. */
    for (size_t i = 0; i < n && goes_on; i++) {
        struct pass copy = *pass;

        copy.frame = ofpbuf_clone(pass->frame);
        goes_on =
            run_nested(it, &copy, chosen[i]->ofpacts, chosen[i]->ofpacts_len);
        ofpbuf_delete(copy.frame);
    }
    free(chosen);
    return goes_on;
}

/* Actions that change the frame. */

/* Makes the frame follow a field that has changed in the flow.  Returns false
 * if it is none that we can write. */
static bool
write_field(struct pass *pass, const struct mf_field *field)
{
    struct eth_header *eth = pass->frame->data;
    enum mf_field_id id = field->id;

    if (id == MFF_ETH_SRC || id == MFF_ETH_DST) {
        eth->eth_src = pass->flow.dl_src;
        eth->eth_dst = pass->flow.dl_dst;
    } else if (is_ipv4(pass) && (id == MFF_IPV4_SRC || id == MFF_IPV4_DST)) {
        ipv4_set_addresses(pass->frame, pass->flow.nw_src, pass->flow.nw_dst);
    } else if (is_ipv4(pass) && id == MFF_IP_TTL) {
        ipv4_set_ttl(pass->frame, pass->flow.nw_ttl);
    } else {
        return id == MFF_IN_PORT || id == MFF_IN_PORT_OXM || id == MFF_METADATA
               || (id >= MFF_REG0 && id < MFF_REG0 + FLOW_N_REGS);
    }
    return true;
}

/* Returns false for an action that is none of those that set a field. */
static bool
set_field(struct pass *pass, const struct ofpact *a)
{
    if (a->type == OFPACT_SET_FIELD) {
        const struct ofpact_set_field *set = ofpact_get_SET_FIELD(a);

        if (mf_is_tun_metadata(set->field)) {
            return false;
        }
        mf_set_flow_value_masked(set->field, set->value,
                                 ofpact_set_field_mask(set), &pass->flow);
        return write_field(pass, set->field);
    }
    if (a->type == OFPACT_REG_MOVE) {
        const struct ofpact_reg_move *move = ofpact_get_REG_MOVE(a);

        if (mf_is_tun_metadata(move->src.field)
            || mf_is_tun_metadata(move->dst.field)) {
            return false;
        }
        mf_subfield_copy(&move->src, &move->dst, &pass->flow, NULL);
        return write_field(pass, move->dst.field);
    }
    if (a->type == OFPACT_CHECK_PKT_LARGER) {
        const struct ofpact_check_pkt_larger *check =
            ofpact_get_CHECK_PKT_LARGER(a);
        union mf_subvalue result = { .u8_val =
                                         pass->frame->size > check->pkt_len };

        if (mf_is_tun_metadata(check->dst.field)) {
            return false;
        }
        mf_write_subfield_flow(&check->dst, &result, &pass->flow);
        return write_field(pass, check->dst.field);
    }
    return false;
}

static bool
drop_ttl(struct pass *pass)
{
    if (!is_ipv4(pass) || pass->flow.nw_ttl <= 1) {
        return false;
    }
    ipv4_set_ttl(pass->frame, --pass->flow.nw_ttl);
    return true;
}

static bool
push_route(struct pass *pass, const struct ofpact_lsrr_push *push)
{
    struct ofpbuf *frame = pass->frame;
    struct lsrr_route route;

    lsrr_route_init(&route, push->addrs, push->n_addrs);
    if (!is_ipv4(pass) || lsrr_check_push(ipv4_header(frame), &route)) {
        return false;
    }

    char *start = ofpbuf_push_uninit(frame, route.len);
    memmove(start, start + route.len, ETH_HEADER_LEN);
    lsrr_do_push((void *) (start + ETH_HEADER_LEN + route.len), &route);
    pass->flow.nw_dst = ipv4_dst(frame);
    return true;
}

static bool
next_waypoint(struct pass *pass)
{
    struct ofpbuf *frame = pass->frame;
    size_t removed;

    if (!is_ipv4(pass)
        || lsrr_next(ipv4_header(frame), ipv4_size(frame), &removed)) {
        return false;
    }
    memmove((char *) frame->data + removed, frame->data, ETH_HEADER_LEN);
    ofpbuf_pull(frame, removed);
    pass->flow.nw_dst = ipv4_dst(frame);
    return true;
}

static bool
run_action(struct interpreter *it, struct pass *pass, const struct ofpact *a)
{
    switch ((int) a->type) {
    case OFPACT_OUTPUT:
        return output(it, pass, a, ofpact_get_OUTPUT(a)->port);
    case OFPACT_OUTPUT_REG:
        return output(it, pass, a,
                      u16_to_ofp(mf_get_subfield(
                          &ofpact_get_OUTPUT_REG(a)->src, &pass->flow)));
    case OFPACT_GOTO_TABLE:
        return run_table(it, pass, ofpact_get_GOTO_TABLE(a)->table_id,
                         OFPP_IN_PORT);
    case OFPACT_RESUBMIT:
        return run_table(it, pass, ofpact_get_RESUBMIT(a)->table_id,
                         ofpact_get_RESUBMIT(a)->in_port);
    case OFPACT_GROUP:
        return run_group(it, pass, ofpact_get_GROUP(a)->group_id);
    case OFPACT_DEC_TTL:
        return drop_ttl(pass) || dead_end(it, pass, END_TTL);
    case OFPACT_LSRR_PUSH:
        return push_route(pass, ofpact_get_LSRR_PUSH(a))
               || dead_end(it, pass, END_NO_PUSH);
    case OFPACT_LSRR_NEXT:
        return next_waypoint(pass) || dead_end(it, pass, END_NO_NEXT);
    case OFPACT_METER:
    case OFPACT_NOTE:
        return true;
    default:
        return set_field(pass, a) || unknown_action(it, pass, a);
    }
}

static bool
run_actions(struct interpreter *it, struct pass *pass,
            const struct ofpact *actions, size_t len)
{
    const struct ofpact *a;

    OFPACT_FOR_EACH (a, actions, len) {
        if (!run_action(it, pass, a)) {
            return false;
        }
    }
    return true;
}

bool
interpret_arrival(struct interpreter *it, struct ofpbuf *frame,
                  ofp_port_t in_port)
{
    struct pass pass = start_pass(it, frame, in_port);

    return run_table(it, &pass, 0, OFPP_IN_PORT);
}

bool
interpret_actions(struct interpreter *it, struct ofpbuf *frame,
                  ofp_port_t in_port, const struct ofpact *actions, size_t len)
{
    struct pass pass = start_pass(it, frame, in_port);

    return run_actions(it, &pass, actions, len);
}
