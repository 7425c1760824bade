#include "controller-lite/core/setup.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/output.h"
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/originate.h"

static void
send_packet(struct controller *c, const struct live_flow *flow,
            struct packet_in *pin)
{
    if (flow->group && flow->group->choice.routes.n) {
        output_to_group(model_find_switch(c->model, flow->from),
                        flow->group->id, &pin->frame);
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

    if (!entry || flows_find(c->flows, id)
        || !routing_find_destination(&c->routing, flow->id.src, &to)) {
        return;
    }

    const struct neighbour *far = entry->neighbour;
    struct choice_request request = decision_request(c, from, &to);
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
        flow_set_group(back, group_get(c, from, false, &to, &choice));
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
    flow_set_group(flow,
                   group_get(c, d.from, flow->id.relay, &d.to, &d.choice));
    if (c->config->forwarding == FORWARDING_HOP_BY_HOP
        && flow->group->choice.routes.n) {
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
    flow->setup->deadline = decision_deadline(c);
    hold_push(c, &flow->setup->hold, pin);
    return try_deciding(c, flow);
}

bool
setup_forward(struct controller *c, const struct sw *sw, struct packet_in *pin)
{
    const struct flow_id id = { ipv4_src(&pin->frame), ipv4_dst(&pin->frame),
                                pin->cause == CAUSE_NO_ENTRY ? sw->id : 0 };
    struct live_flow *flow = flows_find(c->flows, id);

    if (flow && (flow->from != sw->dpid || flow_leads_astray(c, flow))) {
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
    release_packets(c, flow);
    if (c->now < hold_handover_time(hold)) {
        return hold_handover_time(hold);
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
