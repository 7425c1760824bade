#include "controller-lite/core/refresh.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/loads.h"
#include "controller-lite/core/preroutes.h"
#include "controller-lite/core/problems.h"
#include "controller-lite/peering/flood.h"
#include "controller-lite/routing/originate.h"

/* Brings routing and our adverts up to date.  Returns all that has changed,
 * and fills 'losers' with domains that have lost addresses. */
static unsigned int
recompute(struct controller *c, struct sset *losers)
{
    struct routing *routing = &c->routing;
    struct model *model = c->model;

    routing_update_inside(routing);
    if (model->changes & (CHANGED_TOPOLOGY | CHANGED_PORTS)) {
        flood_originate(c->flood, originate_prefixes(model), c->now);
    }
    if (model->changes
        & (CHANGED_TOPOLOGY | CHANGED_OWN_LOAD | CHANGED_DETOURS)) {
        flood_originate(
            c->flood,
            originate_links(model, routing->interior, routing->detours),
            c->now);
    }
    routing_update_outside(routing, losers);

    unsigned int changes = model->changes;
    model->changes = 0;
    return changes;
}

static bool
same_borders(const struct advert *a, const struct advert *b)
{
    if (a->n_borders != b->n_borders) {
        return false;
    }
    for (size_t i = 0; i < a->n_borders; i++) {
        if (a->borders[i].dpid != b->borders[i].dpid) {
            return false;
        }
    }
    return true;
}

/* Whether our borders, or the MTU that we advertise, have changed since the
 * last call.  Every host's rules depend on those two. */
static bool
own_shape_changed(struct controller *c)
{
    const struct advert *prefixes = c->applied[ADVERT_PREFIXES];
    const struct overlay_domain *own = c->routing.overlay->own;
    bool changed = !prefixes || prefixes->host_mtu != own->prefixes->host_mtu
                   || !same_borders(c->applied[ADVERT_LINKS], own->links);

    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        advert_unref(c->applied[kind]);
        c->applied[kind] = advert_ref(
            model_find_advert(c->model, c->config->domain, kind)->advert);
    }
    return changed;
}

static void
apply_switch_rules(struct controller *c, bool inside_changed)
{
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        /* Other domains' adverts matter only to borders, past or present. */
        if (inside_changed || sw->locator) {
            pipeline_switch_rules(&c->rules, &c->routing, sw);
            apply_rules(c);
        }
    }
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        if (inside_changed) {
            pipeline_tree_rules(&c->rules, &c->routing, sw);
            apply_rules(c);
        }
        if (sw->locator) {
            pipeline_preroute_rules(&c->rules, &c->routing, sw);
            apply_rules(c);
        }
    }
}

static void
apply_changes(struct controller *c, unsigned int changes,
              const struct sset *losers)
{
    bool shape_changed = own_shape_changed(c);

    apply_switch_rules(c, shape_changed || changes & CHANGED_TOPOLOGY);
    if (shape_changed) {
        hosts_apply_all(c);
    }
    if (changes & (CHANGED_TOPOLOGY | CHANGED_DETOURS)) {
        preroutes_sync(c);
    }
    if (changes & CHANGED_TOPOLOGY) {
        const struct sw *sw;

        HMAP_FOR_EACH (sw, node, &c->model->switches) {
            loads_subscribe(c, sw);
        }
    }
    flows_reroute(c, losers);
    problems_update(c);
    c->has_news = true;
}

void
refresh(struct controller *c)
{
    hosts_withdraw_lost(c);
    if (!c->model->changes) {
        return;
    }

    struct sset losers = SSET_INITIALIZER(&losers);
    unsigned int changes = recompute(c, &losers);

    /* Load alone changes no entry: it only steers flows yet to come. */
    if (changes & ~(CHANGED_OWN_LOAD | CHANGED_ADVERTISED_LOAD)) {
        apply_changes(c, changes, &losers);
    }
    sset_destroy(&losers);
}

void
refresh_destroy(struct controller *c)
{
    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        advert_unref(c->applied[kind]);
    }
}
