#include "controller-lite/core/adopt.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/labels.h"
#include "controller-lite/core/signal.h"
#include "controller-lite/pipeline/recall.h"
#include "controller-lite/routing/candidates.h"

struct orphan {
    struct flow_id id;
    uint32_t group_id;
};

struct orphans {
    const struct sw *sw;
    struct orphan *all;
    size_t n, allocated;
};

static void
collect(const struct found_rule *rule, void *orphans_)
{
    struct orphans *orphans = orphans_;
    struct orphan orphan;

    if (recall_flow(rule, orphans->sw, &orphan.id, &orphan.group_id)
        && orphan.group_id) {
        if (orphans->n == orphans->allocated) {
            orphans->all =
                x2nrealloc(orphans->all, &orphans->allocated, sizeof orphan);
        }
        orphans->all[orphans->n++] = orphan;
    }
}

/* The candidate that has the label, or NULL. */
static struct route *
find_route(struct controller *c, const struct choice_request *request,
           struct label label)
{
    const struct routes *candidates = candidates_get(
        &c->routing, policy_get(request->policy), request->from, &request->to);

    for (size_t i = 0; i < candidates->n; i++) {
        struct route *route = candidates->all[i];

        if (route_write(route, &c->routing)
            && label_is_of(c, label, route->passage)) {
            return route;
        }
    }
    return NULL;
}

static struct group *
adopt_group(struct controller *c, const struct sw *sw,
            const struct orphan *orphan, const struct destination *to)
{
    struct group_kind kind = {
        orphan->id.relay,
        decision_is_handover(c, orphan->id.src, orphan->id.dst), false
    };
    const struct choice_request request =
        decision_request(c, sw, to, kind.is_handover);
    struct found_rule rule;
    struct choice choice;
    struct label label;

    if (!reconciler_find(c->reconciler, sw->dpid,
                         pipeline_group_key(orphan->group_id), &rule)) {
        return NULL;
    }

    struct route *route = policy_get(request.policy)->per_flow
                                  && recall_group_label(&rule, &label)
                              ? find_route(c, &request, label)
                              : NULL;
    if (route) {
        choice_of_route(route_ref(route), request.policy, &choice);
    } else {
        choice_make(&c->routing, &request, &choice);
    }
    if (!choice.routes.n) {
        choice_destroy(&choice);
        return NULL;
    }
    kind.is_signalled = signal_is_needed(c, kind, &choice);
    return group_create(c, sw, orphan->group_id, kind, to, &choice);
}

static void
adopt_flow(struct controller *c, const struct sw *sw,
           const struct orphan *orphan)
{
    struct group *group = groups_find(c->groups, sw->dpid, orphan->group_id);
    const struct host *host = model_find_host(c->model, orphan->id.src);
    struct destination to;

    if (flows_find(c->flows, orphan->id)
        || !routing_find_destination(&c->routing, orphan->id.dst, &to)
        || (group
            && (!destination_equal(&group->to, &to)
                || group->kind.is_relay != (orphan->id.relay != 0)))) {
        return;
    }

    struct live_flow *flow =
        flows_add(c, sw->dpid, orphan->id,
                  sender_of(host && host->port->sw == sw ? host->port : NULL,
                            orphan->id.src));
    if (!flow) {
        return;
    }
    group = group ? group : adopt_group(c, sw, orphan, &to);
    if (!group) {
        flow_remove(c, flow);
        return;
    }
    flow_set_group(c, flow, group);

    /* No switch tells which route was signalled, and this may be another. */
    if (group->kind.is_signalled && group->choice.routes.n) {
        signal_send(c, flow);
    } else {
        flow_install(c, flow);
    }
}

void
adopt_flows(struct controller *c, const struct sw *sw)
{
    struct orphans orphans = { .sw = sw };

    reconciler_visit_strays(c->reconciler, sw->dpid, collect, &orphans);
    for (size_t i = 0; i < orphans.n; i++) {
        adopt_flow(c, sw, &orphans.all[i]);
    }
    free(orphans.all);
}
