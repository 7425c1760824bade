#include "controller-lite/core/recovery.h"
#include "controller-lite/core/adopt.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/peering/flood.h"
#include "controller-lite/pipeline/recall.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(recovery);

/* For a peer to show that we have run before, while no switch has connected.
 */
#define FIRST_WORD_MS 500

/* Open vSwitch tries to connect at least every 8 s. */
#define SWITCHES_MS 10000

#define ADVERTS_MS 2000

/* For packets that are on their way by rules that are no longer needed. */
#define LINGER_MS 2000

/* In a cluster, also for the other members to say which labels they need. */
#define CLUSTER_LINGER_MS 10000

#define POLL_MS 100

struct recovery {
    long long int started;
    long long int first_switch; /* LLONG_MAX until one connects. */

    struct sset seen; /* Datapath ids, while switches may be waited for. */
    bool has_new_switch;
    bool lacks_switches;
    long long int switches_found; /* When that ended. */

    bool has_strays;
    bool has_new_destination; /* Since flows were last adopted. */
    bool lacks_adverts;       /* That strays depend on. */
    long long int give_up;    /* On those. */
    long long int sweep;      /* LLONG_MAX until they have come. */

    bool is_holding;
};

struct recovery *
recovery_create(struct controller *c)
{
    struct recovery *r = xzalloc(sizeof *r);

    r->started = c->now;
    sset_init(&r->seen);
    r->first_switch = r->sweep = LLONG_MAX;
    r->lacks_switches = r->is_holding = true;
    flood_set_quiet(c->flood, true, c->now);
    return r;
}

void
recovery_destroy(struct recovery *r)
{
    sset_destroy(&r->seen);
    free(r);
}

struct visit {
    struct controller *c;
    struct sw *sw;
    bool is_new;
};

static void
read_identity(const struct found_rule *rule, void *visit)
{
    const struct visit *v = visit;
    ovs_be32 locator = 0;
    uint16_t id = 0;

    if (v->is_new
        && (recall_switch_id(rule, &id) || recall_locator(rule, &locator))) {
        model_restore_switch(v->c->model, v->sw, id, locator);
    }
    v->c->recovery->has_strays = true;
}

static void
read_port(const struct found_rule *rule, void *visit)
{
    const struct visit *v = visit;
    struct port *port;
    ofp_port_t port_no;
    struct eth_addr mac;
    struct lldp far;
    bool is_vouched;
    ovs_be32 ip;

    if (recall_link(rule, &port_no, &far, &is_vouched)) {
        if ((port = sw_find_port(v->sw, port_no))) {
            discovery_recall(v->c, port, &far.sender, is_vouched);
        }
        lldp_uninit(&far);
    } else if (recall_host(rule, &port_no, &ip, &mac)) {
        hosts_recall(v->c, sw_find_port(v->sw, port_no), ip, mac);
    }
}

static void
read_binding(const struct found_rule *rule, void *visit)
{
    char name[NAME_MAX_LEN + 1];
    struct binding binding;

    if (recall_binding(rule, &binding, name)) {
        mobility_recall(((const struct visit *) visit)->c, &binding);
    }
}

void
recovery_read_switch(struct controller *c, struct sw *sw, bool is_new)
{
    struct recovery *r = c->recovery;
    struct visit visit = { c, sw, is_new };

    reconciler_visit_strays(c->reconciler, sw->dpid, read_identity, &visit);
    reconciler_visit_strays(c->reconciler, sw->dpid, read_port, &visit);

    /* A cluster's are in its database. */
    if (!c->fellows) {
        reconciler_visit_strays(c->reconciler, sw->dpid, read_binding, &visit);
    }
    r->first_switch = MIN(r->first_switch, c->now);
    if (c->now < r->first_switch + SWITCHES_MS) {
        sset_add_and_free(&r->seen, xasprintf("%" PRIx64, sw->dpid));
    }
    r->has_new_switch = true;
    r->give_up = c->now + c->config->hold_time_s * 1000LL;
    r->sweep = LLONG_MAX;
}

/* One that has come and gone again has failed, and is not waited for. */
static bool
is_missing(const struct controller *c, uint64_t dpid)
{
    char name[17];

    snprintf(name, sizeof name, "%" PRIx64, dpid);
    return !model_find_switch(c->model, dpid)
           && !sset_contains(&c->recovery->seen, name);
}

static bool
leads_to_missing_switch(const struct controller *c, const struct sw *sw)
{
    const struct port *port;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        const struct neighbour *n = port->neighbour;

        if (n && !n->domain && is_missing(c, n->dpid)) {
            return true;
        }
    }
    return false;
}

static bool
lacks_switches(const struct controller *c)
{
    const struct recovery *r = c->recovery;
    const struct advert *former = flood_former_links(c->flood);
    bool has_one = r->first_switch != LLONG_MAX;

    if (c->now >= (has_one ? r->first_switch : r->started) + SWITCHES_MS) {
        return false;
    }

    /* An empty switch is no sign of an earlier run that still forwards. */
    for (size_t i = 0;
         former && (r->has_strays || !has_one) && i < former->n_borders; i++) {
        if (is_missing(c, former->borders[i].dpid)) {
            return true;
        }
    }

    const struct sw *sw;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        if (r->has_strays && leads_to_missing_switch(c, sw)) {
            return true;
        }
    }
    return !has_one && c->now < r->started + FIRST_WORD_MS;
}

static void
check_adverts(const struct found_rule *rule, void *visit)
{
    const struct visit *v = visit;
    const struct routing *routing = &v->c->routing;
    struct flow_id flow;
    const char *domain;
    uint32_t group_id;
    ovs_be32 locator;

    if (recall_preroute(rule, &locator)) {
        domain = owners_lookup_locator(routing->owners, locator);
    } else if (recall_flow(rule, v->sw, &flow, &group_id)
               && !config_find_subnet(v->c->config, flow.dst)) {
        domain = owners_lookup(routing->owners, flow.dst);
    } else {
        return;
    }

    /* A peer that has restarted too has no border until its switches call. */
    const struct overlay_domain *known =
        domain ? overlay_find_domain(routing->overlay, domain) : NULL;
    if (!known
        || (known != routing->overlay->own && known->start == known->end)) {
        v->c->recovery->lacks_adverts = true;
    }
}

static void
update_adverts(struct controller *c)
{
    struct sw *sw;

    c->recovery->lacks_adverts = false;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        reconciler_visit_strays(c->reconciler, sw->dpid, check_adverts,
                                &(struct visit){ c, sw, false });
    }
}

void
recovery_update(struct controller *c, bool has_changed)
{
    struct recovery *r = c->recovery;

    if (r->has_new_switch || r->lacks_switches) {
        r->has_new_switch = false;
        if (r->lacks_switches) {
            r->switches_found = c->now;
        }
        r->lacks_switches = lacks_switches(c);
    }
    flood_set_quiet(c->flood, r->lacks_switches || !is_speaker(c), c->now);
    if (has_changed && r->has_strays) {
        update_adverts(c);
    }

    bool was_holding = r->is_holding;
    r->is_holding =
        r->lacks_switches
        || (r->lacks_adverts && c->now < r->switches_found + ADVERTS_MS);
    if (was_holding && !r->is_holding && r->has_strays) {
        VLOG_INFO("taking over %" PRIuSIZE " switches as they are%s",
                  hmap_count(&c->model->switches),
                  r->lacks_adverts ? ", with some adverts still to come" : "");
    }
}

bool
recovery_is_holding(const struct controller *c)
{
    return c->recovery->is_holding;
}

void
recovery_adopt(struct controller *c)
{
    const struct sw *sw;

    c->recovery->has_new_destination = false;
    if (c->recovery->has_strays) {
        HMAP_FOR_EACH (sw, node, &c->model->switches) {
            adopt_flows(c, sw);
        }
    }
}

void
recovery_note_destination(struct controller *c)
{
    c->recovery->has_new_destination = true;
}

long long int
recovery_run(struct controller *c)
{
    struct recovery *r = c->recovery;

    if (r->is_holding) {
        return c->now + POLL_MS;
    }
    if (!r->has_strays) {
        return LLONG_MAX;
    }
    if (r->has_new_destination) {
        recovery_adopt(c);
        return c->now;
    }

    r->sweep =
        r->lacks_adverts
            ? LLONG_MAX
            : MIN(r->sweep,
                  c->now + (c->fellows ? CLUSTER_LINGER_MS : LINGER_MS));
    if (c->now < MIN(r->sweep, r->give_up)) {
        return MIN(r->sweep, r->give_up);
    }
    reconciler_sweep(c->reconciler);
    r->has_strays = r->lacks_adverts = false;
    return LLONG_MAX;
}
