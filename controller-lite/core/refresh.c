#include "controller-lite/core/refresh.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/far-routes.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/labels.h"
#include "controller-lite/core/loads.h"
#include "controller-lite/core/preroutes.h"
#include "controller-lite/core/problems.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/switches.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/peering/flood.h"
#include "controller-lite/routing/originate.h"

/* Load alone changes no entry: it only steers flows yet to come.  A peer's
 * coming or going matters once an advert tells of it. */
#define CHANGES_TO_RULES                                                      \
    (CHANGED_TOPOLOGY | CHANGED_PREFIXES | CHANGED_LINKS | CHANGED_DETOURS)

/* Brings routing and our adverts up to date. */
static void
recompute(struct controller *c)
{
    struct routing *routing = &c->routing;
    struct model *model = c->model;

    if (model->changes & CHANGED_PEERS) {
        discovery_announce(c, false);
    }
    routing_update_inside(routing);
    if (model->changes & (CHANGED_TOPOLOGY | CHANGED_PORTS)) {
        flood_originate(c->flood, originate_prefixes(model), c->now);
    }
    if (model->changes
        & (CHANGED_TOPOLOGY | CHANGED_OWN_LOAD | CHANGED_DETOURS
           | CHANGED_PEERS | CHANGED_LINK_END)) {
        flood_originate(
            c->flood,
            originate_links(model, routing->interior, routing->detours),
            c->now);
    }
    c->unapplied |= routing_update_outside(routing, &c->losers);
    model->changes = 0;
}

/* Whether anything that every host's rules depend on has changed since the
 * last call: our borders, what they reach, and the MTU that we advertise. */
static bool
hosts_basis_changed(struct controller *c)
{
    const struct overlay_domain *own = c->routing.overlay->own;
    uint32_t old = c->hosts_basis;
    uint32_t basis = hash_int(own->prefixes->host_mtu,
                              interior_digest(c->routing.interior));

    for (size_t i = 0; i < own->links->n_borders; i++) {
        basis = hash_uint64_basis(own->links->borders[i].dpid, basis);
    }
    c->hosts_basis = basis | 1;
    return c->hosts_basis != old;
}

static void
keep_paths(struct controller *c)
{
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        reconciler_keep(c->reconciler,
                        pipeline_switch_owner(OWNER_TREE, sw->dpid));
        reconciler_keep(c->reconciler,
                        pipeline_switch_owner(OWNER_PREROUTES, sw->dpid));
    }
    far_routes_keep_all(c);
}

static void
apply_switch_rules(struct controller *c, bool inside_changed,
                   bool outside_changed)
{
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        /* Other domains' adverts matter only to borders, past or present. */
        if (inside_changed || (outside_changed && sw->locator)
            || sw->has_new_ports) {
            sw->has_new_ports = false;
            pipeline_switch_rules(&c->rules, &c->routing, sw);
            apply_rules(c);
        }
    }

    /* Paths that changed in our switches alone could loop. */
    if (c->fellows && c->fellows->is_cut_off) {
        keep_paths(c);
        return;
    }
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        if (inside_changed) {
            pipeline_tree_rules(&c->rules, &c->routing, sw);
            apply_rules(c);
        }
        if ((inside_changed || outside_changed) && sw->locator) {
            preroutes_apply(c, sw);
        }
    }
}

static void
apply_changes(struct controller *c, unsigned int changes)
{
    bool basis_changed = changes & CHANGES_TO_RULES && hosts_basis_changed(c);

    /* That includes a review, and a switch that the reconciler meets anew. */
    if (basis_changed) {
        far_routes_doubt_all(c->far_routes);
    }
    apply_switch_rules(c, basis_changed || changes & CHANGED_TOPOLOGY,
                       changes & CHANGES_TO_RULES);
    if (changes & (CHANGED_TOPOLOGY | CHANGED_LINK_END)) {
        const struct sw *sw;

        HMAP_FOR_EACH (sw, node, &c->model->switches) {
            loads_subscribe(c, sw);
        }
    }
    if (!(changes & CHANGES_TO_RULES)) {
        return;
    }

    flows_reroute(c, &c->losers);
    sset_clear(&c->losers);
    if (basis_changed) {
        hosts_apply_all(c);
        mobility_apply_all(c);
    }
    if (changes & (CHANGED_TOPOLOGY | CHANGED_DETOURS)) {
        preroutes_sync(c);
    }
    recovery_adopt(c);
    labels_renew_fellows(c);
    labels_apply_backups(c);
    c->has_news = true;
}

static void
catch_up(struct controller *c)
{
    bool has_changed =
        c->model->changes & ~(CHANGED_OWN_LOAD | CHANGED_ADVERTISED_LOAD);

    if (c->model->changes) {
        recompute(c);
    }
    if (has_changed) {
        problems_update(c);
    }
    hosts_withdraw_lost(c);
    recovery_update(c, has_changed);
    if (!recovery_is_holding(c)) {
        unsigned int changes =
            c->unapplied
            & (CHANGES_TO_RULES | CHANGED_PORTS | CHANGED_LINK_END);

        c->unapplied = 0;
        if (changes) {
            apply_changes(c, changes);
        }
    }
}

void
refresh(struct controller *c)
{
    if (c->model->changes & CHANGED_TOPOLOGY) {
        switches_drop_silent(c);
    }
    catch_up(c);
}

void
refresh_all(struct controller *c)
{
    refresh(c);
    c->model->changes |=
        CHANGED_TOPOLOGY | CHANGED_PORTS | CHANGED_PREFIXES | CHANGED_LINKS;
    c->hosts_basis = 0;
    reconciler_begin_review(c->reconciler);
    catch_up(c);
    if (!recovery_is_holding(c)) {
        labels_keep_all(c);
        flows_apply_all(c);
        reconciler_end_review(c->reconciler);
    }
}
