/* What the controller would do with a traced packet.  The rules that it would
 * add become the probe's plan, and the trace goes on through those. */

#include "controller-lite/core/decide.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/labels.h"
#include "controller-lite/core/packet-in.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/setup.h"
#include "controller-lite/trace/parts.h"

#define PLANNED_GROUP_ID MAX_FLOW_GROUP_ID

static void
plan_rules(struct probe *probe, const struct rule_list *list)
{
    for (size_t i = 0; i < list->n; i++) {
        struct ofpbuf *message = reconciler_encode_addition(list, i);
        struct json *item = json_add_object(probe->plan);

        json_object_put(item, "dpid", json_from_dpid(list->rules[i].dpid));
        json_object_put(item, "message",
                        json_from_bytes(message->data, message->size));
        ofpbuf_delete(message);
    }
}

static void
add_planned(struct tables *tables, const struct ofpbuf *message)
{
    const struct ofp_header *header = ofpbuf_at(message, 0, sizeof *header);
    struct ofputil_group_mod gm;
    struct table_entry *entry;
    enum ofptype type;

    if (!header || ntohs(header->length) != message->size
        || ofptype_decode(&type, header)) {
        return;
    }
    if (type == OFPTYPE_GROUP_MOD && !ofputil_decode_group_mod(header, &gm)) {
        tables_put_group(tables, &gm);
    } else if (type == OFPTYPE_FLOW_MOD
               && !tables_flow_mod(tables, header, &entry) && entry) {
        entry->is_planned = true;
    }
}

void
foresee_add_plan(const struct probe *probe, struct tables *tables)
{
    const struct json_array *plan = json_array(probe->plan);

    for (size_t i = 0; i < plan->n; i++) {
        char *error = NULL;

        if (field_dpid(plan->elems[i], "dpid", &error) == probe->dpid) {
            struct ofpbuf *message =
                field_buffer(plan->elems[i], "message", &error);

            add_planned(tables, message);
            ofpbuf_delete(message);
        }
        free(error);
    }
}

static void
plan_choice(struct controller *c, struct probe *probe, const struct sw *sw,
            struct group_kind kind, const struct choice *choice)
{
    const struct group_place place =
        group_place_of(c, sw, PLANNED_GROUP_ID, kind);
    struct label labels[MAX_PATHS];
    struct rule_list list;

    rule_list_init(&list);
    for (size_t i = 0; i < choice->routes.n; i++) {
        const struct passage *passage = choice->routes.all[i]->passage;

        if (!label_foresee(c, passage, &labels[i])) {
            pipeline_label_rules(&list, &c->routing, labels[i], passage,
                                 (struct label){ 0, 0 });
            plan_rules(probe, &list);
        }
    }
    pipeline_group_rules(&list, &c->routing, &place, choice, labels);
    plan_rules(probe, &list);
    rule_list_destroy(&list);
}

static void
send_out(struct probe *probe, uint64_t dpid, uint32_t group_id, ovs_be32 dst)
{
    probe->dpid = dpid;
    probe->in_port = OFPP_CONTROLLER;
    probe->group_id = group_id;
    if (dst != ipv4_dst(probe->frame)) {
        probe_note(probe, "readdressed to " IP_FMT, IP_ARGS(dst));
        ipv4_set_addresses(probe->frame, ipv4_src(probe->frame), dst);
    }
}

/* It asks no peer for loads, since an inquiry has the far domain search for
 * the host. */
static void
foresee_new_flow(struct controller *c, struct probe *probe,
                 const struct sw *sw, struct flow_id id)
{
    const struct group_kind kind = { id.relay,
                                     decision_is_handover(c, id.src, id.dst),
                                     false };
    struct whereabouts at = model_locate(c->model, id.dst);
    struct destination to;
    struct choice choice;

    if (!routing_find_destination(&c->routing, id.dst, &to)) {
        probe_end(probe, OUTCOME_NO_ROUTE, "no route: no domain owns " IP_FMT,
                  IP_ARGS(id.dst));
        return;
    }

    struct choice_request request =
        decision_request(c, sw, &to, kind.is_handover);
    choice_make(&c->routing, &request, &choice);
    if (choice.routes.n) {
        probe_note(probe, "no entry yet: the first packet sets the flow up");
        if (at.domain) {
            probe_note(probe, "the host has moved to %s", at.domain);
        }
        plan_choice(c, probe, sw, kind, &choice);
        send_out(probe, sw->dpid, PLANNED_GROUP_ID, at.ip);
    } else {
        probe_end(probe, OUTCOME_NO_ROUTE,
                  "no route: the links that are up do not lead to %s",
                  to.domain ? to.domain : "the host's switch");
    }
    choice_destroy(&choice);
}

static void
foresee_setup(struct controller *c, struct probe *probe, const struct sw *sw,
              const struct packet_in *pin)
{
    const struct flow_id id = setup_flow_id(sw, pin);
    const struct live_flow *flow = flows_find(c->flows, id);

    if (flow && setup_may_reuse(c, sw, flow) && flow->group
        && flow->group->choice.routes.n && !group_is_waiting(flow->group)) {
        probe_note(probe, "the flow's entry is missing, but the controller "
                          "sends packets on");
        send_out(probe, flow->from, flow->group->id, flow->current_ip);
    } else {
        foresee_new_flow(c, probe, sw, id);
    }
}

/* Returns whether a flow may start with the packet. */
static bool
foresee_sender(struct controller *c, struct probe *probe,
               const struct port *port)
{
    const struct eth_header *eth = probe->frame->data;
    ovs_be32 src = ipv4_src(probe->frame);
    const struct host *host = model_find_host(c->model, src);

    if (!port || port->heard || ipv4_has_source_route(probe->frame)) {
        if (!port || !port->heard
            || !packet_in_takes_transit(c, port, probe->frame)) {
            probe_end(
                probe, OUTCOME_SOURCE,
                "it goes to the controller, which starts no flow from " IP_FMT
                " at that port",
                IP_ARGS(src));
        }
    } else if (host && host->port != port) {
        probe_end(probe, OUTCOME_SOURCE,
                  "spoofed source: another host holds " IP_FMT, IP_ARGS(src));
        probe_confide(probe, " (at %s:%s)", host->port->sw->name,
                      host->port->name);
    } else if (!hosts_is_settled(c, src, eth->eth_src)) {
        probe_end(probe, OUTCOME_SOURCE,
                  "spoofed source: " IP_FMT " is not for a host of %s, unless "
                  "its home grants a move",
                  IP_ARGS(src), c->config->domain);
    }
    return !probe->outcome;
}

static void
foresee_fate(struct controller *c, struct probe *probe, const struct sw *sw,
             const struct packet_in *pin)
{
    ovs_be32 dst = ipv4_dst(&pin->frame);
    const struct host *host;

    switch (packet_in_fate(c, sw, pin, &host)) {
    case FATE_GATEWAY:
        probe_end(probe, OUTCOME_DELIVERED, "the gateway " IP_FMT " answers",
                  IP_ARGS(dst));
        break;
    case FATE_TOO_BIG:
        probe_end(probe, OUTCOME_TOO_BIG,
                  "too big: the way ahead takes %d bytes; without \"don't "
                  "fragment\" it would go on in fragments",
                  pin->mtu);
        break;
    case FATE_TTL:
        probe_end(probe, OUTCOME_TTL, "its TTL is spent");
        break;
    case FATE_SEARCH:
    case FATE_EXPECTED:
        probe_end(probe, OUTCOME_NO_HOST,
                  "no such host: " IP_FMT " has not been heard; a real packet "
                  "arrives only if it then answers the controller's ARP",
                  IP_ARGS(dst));
        break;
    case FATE_SET_UP:
    case FATE_RELAY:
        foresee_setup(c, probe, sw, pin);
        break;
    case FATE_TO_HOST:
        probe_note(probe, "the host's entry is missing, but the controller "
                          "sends packets on");
        send_out(probe, host->port->sw->dpid, 0, dst);
        break;
    case FATE_UNDELIVERABLE:
        probe_end(probe, OUTCOME_NO_ENTRY,
                  "the host's own switch has no entry for it");
        break;
    case FATE_IGNORED:
        probe_end(probe, OUTCOME_NO_HOST,
                  "no such host: no host of %s may have " IP_FMT,
                  c->config->domain, IP_ARGS(dst));
        break;
    }
}

void
foresee_packet_in(struct controller *c, struct probe *probe,
                  const struct sw *sw, struct packet_in *pin)
{
    if (recovery_is_holding(c)) {
        probe_end(probe, OUTCOME_NOT_TRACED,
                  "it goes to the controller, which is still starting");
        return;
    }
    if (pin->cause == CAUSE_TTL) {
        ipv4_undo_source_route(probe->frame);
    }
    ofpbuf_use_const(&pin->frame, probe->frame->data, probe->frame->size);
    if (pin->cause != CAUSE_NEW_FLOW
        || foresee_sender(c, probe, sw_find_port(sw, pin->in_port))) {
        foresee_fate(c, probe, sw, pin);
    }
}
