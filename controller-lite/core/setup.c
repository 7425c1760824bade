#include "controller-lite/core/setup.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/output.h"
#include "controller-lite/core/signal.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/originate.h"

/* A reply to a readdressed packet must find the sender's switch ready to
 * change its source back, so a relay gives its word to that domain a head
 * start. */
#define HEAD_START_MS 50

static void
send_packet(struct controller *c, const struct live_flow *flow,
            struct packet_in *pin)
{
    if (flow->group && flow->group->choice.routes.n) {
        output_to_group(model_find_switch(c->model, flow->from),
                        flow->group->id, flow->current_ip, &pin->frame);
    } else {
        gateway_refuse(c, pin, ICMP_ERROR_NO_ROUTE);
    }
}

static void
release_packets(struct controller *c, const struct live_flow *flow)
{
    struct packet_in *pin;

    while ((pin = hold_pop(c, &flow->setup->hold))) {
        send_packet(c, flow, pin);
        free(pin);
    }
}

/* Hop by hop, replies go back the way that 'flow' came, and need no set-up of
 * their own. */
static void
add_way_back(struct controller *c, const struct live_flow *flow)
{
    const struct route *route = flow->group->choice.routes.all[0];
    const struct sw *from = model_find_switch(c->model, route->passage->last);
    const struct port *entry = sw_find_port(
        model_find_switch(c->model, flow->from), flow->setup->in_port);
    const struct flow_id id = { flow->id.dst, flow->id.src, 0 };
    struct destination to;

    /* Packets to a new address are for the sender to start. */
    if (!entry || flows_find(c->flows, id)
        || model_find_alias(c->model, id.dst)
        || !routing_find_destination(&c->routing, flow->id.src, &to)) {
        return;
    }

    const struct neighbour *far = entry->neighbour;
    struct choice_request request = decision_request(c, from, &to, false);
    struct routes candidates = { NULL, 0, 0 };
    struct choice choice;

    request.policy = POLICY_SHORTEST;
    request.candidates = &candidates;
    candidates_find(&c->routing, policy_get(request.policy), from, &to,
                    far ? sw_exit_port(entry->sw, far->domain, far->dpid)
                        : NULL,
                    &candidates);
    choice_make(&c->routing, &request, &choice);
    routes_destroy(&candidates);

    struct live_flow *back =
        choice.routes.n ? flows_add(c, from->dpid, id, flow->sender) : NULL;
    if (back) {
        flow_set_group(
            c, back,
            group_get(c, from, (struct group_kind){ 0 }, &to, &choice));
    } else {
        choice_destroy(&choice);
    }
}

/* Gives the flow a group, unless it has to wait for answers.  Returns false if
 * there is no route, which is the end of the flow. */
static bool
try_deciding(struct controller *c, struct live_flow *flow)
{
    struct decision d = {
        .from = model_find_switch(c->model, flow->from),
        .src = flow->id.src,
        .dst = flow->id.dst,
        .deadline = flow->setup->deadline,
        .former = flow->setup->former,
    };

    if (routing_find_destination(&c->routing, flow->id.dst, &d.to)
        && !decide(c, &d)) {
        return true;
    }
    routes_destroy(&d.answered);
    if (!d.choice.routes.n) {
        choice_destroy(&d.choice);
        release_packets(c, flow);
        flow_remove(c, flow);
        return false;
    }

    choice_commit(&c->routing, &d.to, &d.choice, c->now);

    struct group_kind kind = { flow->id.relay,
                               decision_is_handover(c, d.src, d.dst), false };
    kind.is_signalled = signal_is_needed(c, kind, &d.choice);
    flow_set_group(c, flow, group_get(c, d.from, kind, &d.to, &d.choice));
    flow->setup->awaits_signal = false;
    if (kind.is_signalled) {
        signal_send(c, flow);
    } else if (c->config->forwarding == FORWARDING_HOP_BY_HOP
               && flow->group->choice.routes.n && !kind.is_handover
               && c->config->policy != POLICY_COMPOSITE) {
        add_way_back(c, flow);
    }
    return true;
}

static bool
start(struct controller *c, struct flow_id id, const struct packet_in *pin)
{
    struct live_flow *flow = flows_add(c, pin->dpid, id, pin->sender);
    if (!flow) {
        return false;
    }

    flow->setup->in_port = pin->in_port;
    flow->setup->is_timed = true;
    flow->setup->began_us = c->delays.turn_began_us;
    if (model_find_host(c->model, id.src)) {
        mobility_tell(c, id.src, id.dst);
    } else {
        mobility_tell(c, id.dst, id.src);
        if (model_locate(c->model, id.dst).ip != id.dst) {
            flow->setup->not_before = c->now + HEAD_START_MS;
        }
    }
    hold_push(c, &flow->setup->hold, pin);
    return try_deciding(c, flow);
}

struct flow_id
setup_flow_id(const struct sw *sw, const struct packet_in *pin)
{
    return (struct flow_id){ ipv4_src(&pin->frame), ipv4_dst(&pin->frame),
                             pin->cause == CAUSE_NO_ENTRY ? sw->id : 0 };
}

bool
setup_may_reuse(const struct controller *c, const struct sw *sw,
                const struct live_flow *flow)
{
    const struct host *source = model_find_host(c->model, flow->id.src);

    /* Hop by hop, a packet that is passed on may meet its own flow's route. */
    bool is_back = !flow->id.relay
                   && (flow->is_sources_choice
                       || (source && source->port->sw->dpid == flow->from));
    return (flow->from == sw->dpid || is_back) && !flow_leads_astray(c, flow);
}

bool
setup_forward(struct controller *c, const struct sw *sw, struct packet_in *pin)
{
    if (sw->is_remote) {
        c->fellows->hand_over(c->fellows, pin);
        return false;
    }

    const struct flow_id id = setup_flow_id(sw, pin);
    struct live_flow *flow = flows_find(c->flows, id);

    if (flow && !setup_may_reuse(c, sw, flow)) {
        flow_remove(c, flow);
        flow = NULL;
    }
    if (!flow) {
        return start(c, id, pin);
    }

    if (flow->setup) {
        hold_push(c, &flow->setup->hold, pin);
    } else {
        send_packet(c, flow, pin);
    }
    return false;
}

/* Replies from a host's new address can seem to come from only one address, so
 * the one that the sender has used last wins. */
static void
remove_rival(struct controller *c, const struct live_flow *flow)
{
    const struct binding *alias = model_find_alias(c->model, flow->id.dst);
    ovs_be32 other = flow->current_ip != flow->id.dst ? flow->current_ip
                     : alias                          ? alias->ip
                                                      : 0;
    struct live_flow *rival =
        other && !flow->id.relay
            ? flows_find(c->flows, (struct flow_id){ flow->id.src, other, 0 })
            : NULL;

    if (rival && !rival->setup) {
        flow_remove(c, rival);
    }
}

/* The held packets go before the entry, or newer ones could pass them. */
static long long int
try_finishing(struct controller *c, struct live_flow *flow)
{
    const struct hold *hold = &flow->setup->hold;

    if (!flow->group) {
        return flow->setup->deadline;
    }
    if (group_is_waiting(flow->group)) {
        return LLONG_MAX;
    }
    if (flow->setup->awaits_signal && c->now < flow->setup->deadline) {
        return flow->setup->deadline;
    }
    if (c->now < flow->setup->not_before) {
        return flow->setup->not_before;
    }
    remove_rival(c, flow);
    release_packets(c, flow);
    if (flow->setup->is_timed) {
        flow->setup->is_timed = false;
        delays_add(&c->delays, flow->setup->began_us);
    }

    /* One that is readdressed needs its entry for the first reply. */
    if (c->now < hold_handover_time(hold)
        && flow->current_ip == flow->id.dst) {
        return hold_handover_time(hold);
    }
    if (!signal_pass_upstream(c, flow)) {
        return LLONG_MAX;
    }
    flow_install(c, flow);
    return LLONG_MAX;
}

long long int
setups_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct setup *setup;

    LIST_FOR_EACH_SAFE (setup, node, &c->flows->setups) {
        if (!setup->flow->group
            && (c->has_news || c->now >= setup->deadline)) {
            try_deciding(c, setup->flow);
        }
    }

    /* The newest go first, so that a way back is there for the reply. */
    LIST_FOR_EACH_REVERSE_SAFE (setup, node, &c->flows->setups) {
        long long int due = try_finishing(c, setup->flow);

        next = MIN(next, due);
    }
    return next;
}
