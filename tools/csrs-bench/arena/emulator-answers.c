/* Checks what controllers send to the emulator's switches. */

#include "controller-lite/packets/lldp.h"
#include "hash.h"
#include "openvswitch/meta-flow.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-packet.h"
#include "flow.h"
#include "tools/csrs-bench/arena/emulator-parts.h"

#define ACTIONS_STUB_WORDS 128

/* A group, or a label that a border has an entry for. */
struct known {
    struct hmap_node node;
    uint64_t id;
    uint64_t label; /* That a group writes. */
    int to;         /* As in "struct pair"; 0 if that is not known. */
};

static struct known *
find_known(const struct hmap *map, uint64_t id)
{
    struct known *known;

    HMAP_FOR_EACH_WITH_HASH (known, node, hash_uint64(id), map) {
        if (known->id == id) {
            return known;
        }
    }
    return NULL;
}

static void
forget(struct hmap *map, uint64_t id)
{
    struct known *known = find_known(map, id);

    if (known) {
        hmap_remove(map, &known->node);
        free(known);
    }
}

static void
learn(struct hmap *map, struct known what)
{
    struct known *known = xmemdup(&what, sizeof what);

    forget(map, what.id);
    hmap_insert(map, &known->node, hash_uint64(what.id));
}

static void
forget_all(struct hmap *map)
{
    struct known *known;

    HMAP_FOR_EACH_POP (known, node, map) {
        free(known);
    }
    hmap_destroy(map);
}

void
emulator_forget_tables(struct emulator *e)
{
    for (int i = 0; i < e->n_nodes; i++) {
        forget_all(&e->nodes[i].groups);
    }
    forget_all(&e->labels);
}

/* Each of these returns NULL, or else what is wrong with the actions. */

static const char *
check_output(const struct ofpact *first)
{
    return first && first->type == OFPACT_OUTPUT
                   && ofp_to_u16(ofpact_get_OUTPUT(first)->port)
                          == PORT_LEARNED
               ? NULL
               : "is not sent to its destination's port";
}

static const char *
check_group(const struct node *s, struct request *request,
            const struct ofpact *first)
{
    struct known *group =
        first && first->type == OFPACT_GROUP
            ? find_known(&s->groups, ofpact_get_GROUP(first)->group_id)
            : NULL;

    if (!group) {
        return "is sent to no group that the switch has";
    }
    if (request->group_id && request->group_id != group->id) {
        return "has its entry and its packet sent to different groups";
    }
    request->group_id = group->id;

    if (s->emulator->spec.work == WORK_WITHIN) {
        group->to = group->to ? group->to : request->pair.to;
        return group->to == request->pair.to
                   ? NULL
                   : "is sent to the group for another switch";
    }

    const struct known *label = find_known(&s->emulator->labels, group->label);
    return !label ? "gets a label for which no border pushes a route"
           : label->to != request->pair.to ? "gets a route to another domain"
                                           : NULL;
}

/* Takes the actions of the request's entry or packet, whichever '*has' is. */
static char *
take_answer(struct node *s, struct request *request, bool *has,
            const struct ofpbuf *actions)
{
    const struct ofpact *first = actions->size ? actions->data : NULL;
    const char *fault = *has ? "is answered twice"
                        : s->emulator->spec.work == WORK_LEARNING
                            ? check_output(first)
                            : check_group(s, request, first);

    if (fault) {
        return xasprintf("the flow from " IP_FMT " to " IP_FMT " %s",
                         IP_ARGS(request->pair.src),
                         IP_ARGS(request->pair.dst), fault);
    }
    *has = true;
    if (request->has_entry && request->has_packet) {
        request->is_open = false;
        s->n_set_up++;
    }
    return NULL;
}

/* Answers mostly come in order, or in reverse, so the search starts beside the
 * last. */
static struct request *
find_request(struct node *s,
             bool (*matches)(const struct request *, const void *aux),
             const void *aux)
{
    int window = s->emulator->spec.window;

    for (int i = 0, at = s->last_answered ? s->last_answered - 1 : window - 1;
         i < window; i++, at = at + 1 < window ? at + 1 : 0) {
        if (s->requests[at].is_open && matches(&s->requests[at], aux)) {
            s->last_answered = at;
            return &s->requests[at];
        }
    }
    return NULL;
}

static bool
has_addresses(const struct request *request, const void *pair_)
{
    const struct pair *pair = pair_;

    return request->pair.src == pair->src && request->pair.dst == pair->dst;
}

static bool
has_macs(const struct request *request, const void *pair_)
{
    const struct pair *pair = pair_;

    return eth_addr_equals(request->pair.src_mac, pair->src_mac)
           && eth_addr_equals(request->pair.dst_mac, pair->dst_mac);
}

static bool
has_frame(const struct request *request, const void *frame)
{
    return !memcmp(request->frame, frame, FRAME_BYTES);
}

static uint64_t
label_written(const struct ofputil_bucket *bucket)
{
    const struct ofpact *a;

    OFPACT_FOR_EACH (a, bucket->ofpacts, bucket->ofpacts_len) {
        if (a->type == OFPACT_SET_FIELD
            && ofpact_get_SET_FIELD(a)->field->id == MFF_ETH_DST) {
            return eth_addr_to_uint64(ofpact_get_SET_FIELD(a)->value->mac);
        }
    }
    return 0;
}

static char *
receive_group_mod(struct node *s, const struct ofp_header *header)
{
    struct ofputil_group_mod gm;

    if (ofputil_decode_group_mod(header, &gm)) {
        return xstrdup("a group-mod is malformed");
    }
    if (ovs_list_is_empty(&gm.buckets)) {
        forget(&s->groups, gm.group_id);
    } else {
        learn(&s->groups,
              (struct known){ .id = gm.group_id,
                              .label = label_written(
                                  ofputil_bucket_list_front(&gm.buckets)) });
    }
    ofputil_uninit_group_mod(&gm);
    return NULL;
}

/* A route leads to the domain whose locator is its last waypoint. */
static void
note_push(struct emulator *e, struct eth_addr label,
          const struct ofpbuf *actions)
{
    const struct ofpact *a = ofpact_find_type_flattened(
        actions->data, OFPACT_LSRR_PUSH, ofpbuf_tail(actions));

    if (a) {
        const struct ofpact_lsrr_push *push = ofpact_get_LSRR_PUSH(a);
        uint8_t domain = ntohl(push->addrs[push->n_addrs - 1]) >> 8;

        learn(&e->labels,
              (struct known){ .id = eth_addr_to_uint64(label), .to = domain });
    }
}

static char *
receive_flow_mod(struct node *s, const struct ofp_header *header,
                 struct ofpbuf *actions)
{
    struct emulator *e = s->emulator;
    struct ofputil_flow_mod fm;
    struct flow flow;

    if (ofputil_decode_flow_mod(&fm, header, EMULATED_PROTOCOL, NULL, NULL,
                                actions, OFPP_MAX, OFPTT_MAX)) {
        return xstrdup("a flow-mod is malformed");
    }
    miniflow_expand(fm.match.flow, &flow);
    minimatch_destroy(&fm.match);
    s->has_entries = true;
    if (fm.command != OFPFC_ADD) {
        return NULL;
    }

    const struct pair pair = { flow.nw_src, flow.nw_dst, flow.dl_src,
                               flow.dl_dst, 0 };
    struct request *request = find_request(
        s, e->spec.work == WORK_LEARNING ? has_macs : has_addresses, &pair);
    if (!request) {
        note_push(e, flow.dl_dst, actions);
        return NULL;
    }
    e->flow_entry = (struct emulated_entry){ fm.table_id, fm.priority };
    return take_answer(s, request, &request->has_entry, actions);
}

static void
carry_lldp(const struct node *s, const struct ofputil_packet_out *out)
{
    const struct ofpact *action;

    OFPACT_FOR_EACH (action, out->ofpacts, out->ofpacts_len) {
        int port = action->type == OFPACT_OUTPUT
                       ? ofp_to_u16(ofpact_get_OUTPUT(action)->port)
                       : 0;

        if (port <= N_PORTS && s->links[port].node) {
            emulated_switch_packet_in(&s->links[port].node->sw,
                                      s->links[port].port, out->packet,
                                      out->packet_len);
        }
    }
}

static char *
receive_packet_out(struct node *s, const struct ofp_header *header,
                   struct ofpbuf *actions)
{
    struct ofputil_packet_out out;

    if (ofputil_decode_packet_out(&out, header, NULL, actions)) {
        return xstrdup("a packet-out is malformed");
    }

    const struct eth_header *eth = out.packet;
    if (out.packet_len >= sizeof *eth
        && eth->eth_type == htons(ETH_TYPE_LLDP)) {
        carry_lldp(s, &out);
        return NULL;
    }

    struct request *request = out.packet_len == FRAME_BYTES
                                  ? find_request(s, has_frame, out.packet)
                                  : NULL;
    return request ? take_answer(s, request, &request->has_packet, actions)
                   : NULL;
}

char *
node_receive(struct emulated_switch *sw, enum ofptype type,
             const struct ofp_header *header)
{
    struct node *s = CONTAINER_OF(sw, struct node, sw);
    uint64_t stub[ACTIONS_STUB_WORDS];
    struct ofpbuf actions = OFPBUF_STUB_INITIALIZER(stub);
    char *error = NULL;

    if (type == OFPTYPE_FLOW_MOD) {
        error = receive_flow_mod(s, header, &actions);
    } else if (type == OFPTYPE_PACKET_OUT) {
        error = receive_packet_out(s, header, &actions);
    } else if (type == OFPTYPE_GROUP_MOD) {
        error = receive_group_mod(s, header);
    }
    ofpbuf_uninit(&actions);
    return error;
}
