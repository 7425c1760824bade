/* The "route" command, which may have to wait for answers to inquiries, and
 * "crossing", which tells our part of another domain's route. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/routing/explain.h"

/* A source that has yet to speak could be at any switch, so this finds one
 * from which the destination is nearest. */
static const struct sw *
guess_switch(const struct routing *routing, const struct destination *to)
{
    if (!to->domain) {
        return model_find_switch(routing->model, to->dpid);
    }

    const struct overlay *overlay = routing->overlay;
    uint32_t own =
        overlay_nearest_own(overlay, overlay_find_domain(overlay, to->domain));
    return own == GRAPH_NONE ? NULL : routing_own_border(routing, own);
}

static const struct sw *
find_stated(const struct controller *c, uint64_t dpid)
{
    return dpid ? model_find_switch(c->model, dpid) : NULL;
}

/* Fills in where the flow starts and goes.  Returns NULL, or else why there is
 * no route. */
static char *
locate(const struct controller *c, const struct live_flow *flow,
       const struct route_request *request, struct decision *d)
{
    const struct host *host = model_find_host(c->model, d->src);
    const struct sw *src_sw = find_stated(c, request->src_dpid);
    const struct sw *dst_sw = find_stated(c, request->dst_dpid);

    if (!flow && !host && !src_sw && !config_find_subnet(c->config, d->src)) {
        return xasprintf(IP_FMT " is not an address of %s; ask the controller "
                                "of its own domain",
                         IP_ARGS(d->src), c->config->domain);
    }
    if (!routing_find_destination(&c->routing, d->dst, &d->to)) {
        if (!dst_sw) {
            return xasprintf("no route to " IP_FMT ": %s", IP_ARGS(d->dst),
                             config_find_subnet(c->config, d->dst)
                                 ? "no host with that address has been heard"
                                 : "no domain owns it");
        }
        d->to = (struct destination){ .dpid = dst_sw->dpid };
    }
    d->from = flow     ? model_find_switch(c->model, flow->from)
              : host   ? host->port->sw
              : src_sw ? src_sw
                       : guess_switch(&c->routing, &d->to);
    return NULL;
}

bool
report_route(const struct admin *admin, const struct route_request *request,
             struct json *reply, char **error)
{
    struct controller *c = admin->controller;
    const struct live_flow *flow = flows_find(
        c->flows, (struct flow_id){ request->src, request->dst, 0 });
    struct decision d = { .src = request->src,
                          .dst = request->dst,
                          .deadline = request->deadline };

    *error = locate(c, flow, request, &d);
    if (*error) {
        return true;
    }
    if (d.from && !decide(c, &d)) {
        return false;
    }

    bool is_live = flow && flow->group && flow->group->choice.routes.n;
    const struct choice *choice = is_live ? &flow->group->choice : &d.choice;
    if (choice->routes.n) {
        explain_choice(&c->routing, d.from, &d.to, choice, &d.answered, reply);
        json_put_boolean(reply, "live", is_live);
        json_put_boolean(reply, "source_known",
                         flow || model_find_host(c->model, d.src));
    } else {
        *error = xasprintf("no route to " IP_FMT " in %s", IP_ARGS(d.dst),
                           d.to.domain ? d.to.domain : c->config->domain);
    }
    choice_destroy(&d.choice);
    routes_destroy(&d.answered);
    return true;
}

char *
report_crossing(const struct admin *admin, uint64_t from_dpid,
                uint64_t to_dpid, struct json *reply)
{
    const struct controller *c = admin->controller;
    const struct sw *from = model_find_switch(c->model, from_dpid);
    const struct sw *to = model_find_switch(c->model, to_dpid);

    if (!from || !to) {
        return xasprintf("%s has no switch %016" PRIx64, c->config->domain,
                         from ? to_dpid : from_dpid);
    }
    explain_crossing(&c->routing, from, to, false,
                     json_put_array(reply, "tree"));
    explain_crossing(&c->routing, from, to, true,
                     json_put_array(reply, "preroute"));
    return NULL;
}
