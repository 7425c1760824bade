#include "controller-lite/core/signal.h"
#include "controller-lite/core/courier.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"

/* The TTL allows no more. */
#define MAX_BORDERS 512

bool
signal_is_needed(const struct controller *c, struct group_kind kind,
                 const struct choice *choice)
{
    return c->config->forwarding == FORWARDING_HOP_BY_HOP
           && (kind.is_handover || choice->policy == POLICY_COMPOSITE)
           && choice->routes.n
           && route_crossings(choice->routes.all[0]) > !kind.is_handover;
}

static const char *
domain_at(const struct json_array *borders, size_t i)
{
    return json_string(field_get(borders->elems[i], "domain"));
}

/* Sends the message to the domain before the one that it is 'at', a place in
 * its sound list of borders.  Takes it. */
static void
send_upstream(struct controller *c, struct json *message)
{
    const struct json_array *borders =
        json_array(field_get(message, "borders"));
    size_t at = json_integer(field_get(message, "at")) - 1;

    if (at && !strcmp(domain_at(borders, at), domain_at(borders, at - 1))) {
        at--;
    }
    json_put_integer(message, "at", at);
    courier_send(c, domain_at(borders, at), METHOD_PATH, message);
}

static void
add_border(struct json *borders, const char *domain, uint64_t dpid)
{
    struct json *border = json_add_object(borders);

    json_object_put_string(border, "domain", domain);
    json_object_put(border, "dpid", json_from_dpid(dpid));
}

void
signal_send(struct controller *c, struct live_flow *flow)
{
    const struct route *route = flow->group->choice.routes.all[0];
    const struct binding *binding =
        model_find_binding(c->model, flow->current_ip);
    struct json *message = json_object_create();
    struct json *borders = json_put_array(message, "borders");

    json_object_put(message, "src", json_from_address(flow->id.src));
    json_object_put(message, "dst", json_from_address(flow->current_ip));
    json_put_boolean(message, "passed_on",
                     !model_find_host(c->model, flow->id.src));
    if (binding) {
        json_object_put(message, "binding", mobility_describe(c, binding));
    }
    add_border(borders, c->config->domain, route->passage->last);
    for (size_t i = 0; i < route->n_legs; i++) {
        if (route->legs[i].kind == LEG_BETWEEN
            || route->legs[i].kind == LEG_VIRTUAL) {
            add_border(borders, route->legs[i].domain, route->legs[i].dpid);
        }
    }
    json_put_integer(message, "at", json_array(borders)->n - 1);
    courier_send(c, flow->group->to.domain, METHOD_PATH, message);
    flow->setup->awaits_signal = true;
    flow->setup->deadline = decision_deadline(c);
}

bool
signal_pass_upstream(struct controller *c, struct live_flow *flow)
{
    struct setup *setup = flow->setup;

    if (!setup->signal) {
        return true;
    }
    if (!setup->fence) {
        flow_apply(c, flow);
        setup->fence = reconciler_fence(c->reconciler, flow->from);
    }
    if (!reconciler_has_passed(c->reconciler, flow->from, setup->fence)) {
        return false;
    }
    send_upstream(c, setup->signal);
    setup->signal = NULL;
    return true;
}

/* The written route from our border nodes[0] on, or NULL. */
static struct route *
follow_borders(struct controller *c, const uint32_t nodes[], size_t n)
{
    const struct overlay *overlay = c->routing.overlay;

    for (size_t i = 0; i < n; i++) {
        if (nodes[i] == GRAPH_NONE) {
            return NULL;
        }
    }
    if (n < 2 || overlay->nodes[nodes[0]].domain != overlay->own) {
        return NULL;
    }

    size_t egress = overlay->nodes[nodes[1]].domain == overlay->own;
    struct route *route =
        route_along(&c->routing, routing_own_border(&c->routing, nodes[0]),
                    nodes + egress, n - egress);
    if (route && !route_write(route, &c->routing)) {
        route_unref(route);
        return NULL;
    }
    return route;
}

/* Takes the route.  Returns the flow, in its set-up, or NULL. */
static struct live_flow *
set_up(struct controller *c, struct flow_id id, struct route *route,
       bool is_passed_on)
{
    const struct sw *from = model_find_switch(c->model, route->from);
    struct live_flow *flow = flows_find(c->flows, id);
    struct destination to;
    struct choice choice;

    choice_of_route(route, POLICY_COMPOSITE, &choice);

    /* A domain that passes packets on must not divert the source's route. */
    if (model_find_host(c->model, id.src)
        || (is_passed_on && flow && flow->is_sources_choice
            && !flow_leads_astray(c, flow))
        || !routing_find_destination(&c->routing, id.dst, &to)
        || !nullable_string_is_equal(to.domain,
                                     route->legs[route->n_legs - 1].domain)) {
        choice_destroy(&choice);
        return NULL;
    }
    if (flow) {
        flow_remove(c, flow);
    }
    flow = flows_add(c, from->dpid, id, sender_of(NULL, id.src));
    if (!flow) {
        choice_destroy(&choice);
        return NULL;
    }
    flow->is_sources_choice = !is_passed_on;
    flow_set_group(c, flow,
                   group_get(c, from,
                             (struct group_kind){ .is_signalled = true }, &to,
                             &choice));
    return flow;
}

/* The last domain needs only the binding.  And if we can do nothing, the
 * others still should not wait for us. */
static void
take_part(struct controller *c, struct flow_id id, const struct json *message,
          const uint32_t nodes[], size_t n)
{
    struct route *route = follow_borders(c, nodes, n);
    struct live_flow *flow =
        route ? set_up(c, id, route, field_is_true(message, "passed_on"))
              : NULL;

    if (flow) {
        flow->setup->signal = json_deep_clone(message);
    } else {
        send_upstream(c, json_deep_clone(message));
    }
}

static void
stop_waiting(struct controller *c, struct flow_id id)
{
    struct setup *setup;

    LIST_FOR_EACH (setup, node, &c->flows->setups) {
        if (setup->flow->id.src == id.src
            && setup->flow->current_ip == id.dst) {
            setup->awaits_signal = false;
        }
    }
}

char *
signal_receive(struct controller *c, const struct letter *letter)
{
    const struct overlay *overlay = c->routing.overlay;
    const struct json *message = letter->object;
    char *error = NULL;
    const struct json_array *borders =
        field_array(message, "borders", MAX_BORDERS, &error);
    size_t at =
        field_integer(message, "at", 0, (int64_t) borders->n - 1, &error);
    struct flow_id id = { 0 };
    uint32_t nodes[MAX_BORDERS];

    id.src = field_address(message, "src", &error);
    id.dst = field_address(message, "dst", &error);
    for (size_t i = 0; i < borders->n; i++) {
        const char *domain = field_domain(borders->elems[i], "domain", &error);

        nodes[i] =
            overlay_find_node(overlay, overlay_find_domain(overlay, domain),
                              field_dpid(borders->elems[i], "dpid", &error));
    }
    if (error || c->config->forwarding != FORWARDING_HOP_BY_HOP) {
        return error;
    }
    if (!at) {
        stop_waiting(c, id);
        return NULL;
    }
    if (field_exists(message, "binding")) {
        error = mobility_take_copy(c, field_get(message, "binding"));
    }
    if (!error) {
        take_part(c, id, message, nodes + at, borders->n - at);
    }
    return error;
}
