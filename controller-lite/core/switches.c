#include "controller-lite/core/switches.h"
#include "bitmap.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/far-routes.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/loads.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/model/name.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(switches);

/* Open vSwitch first tries again after 1 s. */
#define GRACE_MS 3000

static bool
is_physical(const struct ofputil_phy_port *desc)
{
    return desc->port_no && ofp_to_u16(desc->port_no) < ofp_to_u16(OFPP_MAX);
}

static void
set_port(struct controller *c, struct sw *sw,
         const struct ofputil_phy_port *desc)
{
    if (!is_physical(desc)) {
        return;
    }

    const struct port *old = sw_find_port(sw, desc->port_no);
    bool was_up = old && old->up;
    bool has_carrier = !(desc->config & OFPUTIL_PC_PORT_DOWN)
                       && !(desc->state & OFPUTIL_PS_LINK_DOWN);
    const struct port_description description = {
        .port_no = desc->port_no,
        .name = desc->name,
        .mac = desc->hw_addr,
        .up = has_carrier
              && (desc->state & OFPUTIL_PS_LIVE || !sw->tells_liveness),
        .bits_per_s = desc->curr_speed * UINT64_C(1000),
    };
    struct port *port = model_set_port(c->model, sw, &description);

    discovery_port_changed(c, port, was_up, has_carrier);
    if (port->up && !was_up) {
        mobility_port_up(c, port);
    }
}

static void
set_ports(struct controller *c, struct sw *sw, const struct switch_info *info)
{
    unsigned long *listed = bitmap_allocate(UINT16_MAX + 1);
    struct port *port;

    for (size_t i = 0; i < info->n_ports; i++) {
        if (is_physical(&info->ports[i])) {
            bitmap_set1(listed, ofp_to_u16(info->ports[i].port_no));
        }
        set_port(c, sw, &info->ports[i]);
    }
    HMAP_FOR_EACH_SAFE (port, node, &sw->ports) {
        if (!bitmap_is_set(listed, ofp_to_u16(port->port_no))) {
            model_remove_port(c->model, port);
        }
    }
    bitmap_free(listed);
}

enum ofperr
switches_receive_port_status(struct controller *c, struct sw *sw,
                             const struct ofp_header *header)
{
    struct ofputil_port_status status;
    enum ofperr error = ofputil_decode_port_status(header, &status);

    if (error) {
        return error;
    }
    if (status.reason != OFPPR_DELETE) {
        set_port(c, sw, &status.desc);
    } else {
        struct port *port = sw_find_port(sw, status.desc.port_no);

        if (port) {
            model_remove_port(c->model, port);
        }
    }
    return 0;
}

void
switches_remove(struct controller *c, struct sw *sw)
{
    static const enum owner_kind kinds[] = { OWNER_SWITCH, OWNER_TREE,
                                             OWNER_PREROUTES };

    VLOG_INFO("switch %s is down", sw->name);
    if (!sw->is_remote) {
        reconciler_detach(c->reconciler, sw->dpid);
        c->n_silent--;
    }
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        reconciler_withdraw(c->reconciler,
                            pipeline_switch_owner(kinds[i], sw->dpid));
    }
    far_routes_remove(c, sw->dpid);
    flows_remove_from_switch(c, sw->dpid);
    model_remove_switch(c->model, sw);
}

static bool
all_are_silent(const struct controller *c)
{
    return c->n_silent == hmap_count(&c->model->switches);
}

static bool
is_same_switch(const struct sw *sw, const struct switch_info *info)
{
    char *name = name_sanitize(info->name, strlen(info->name));
    bool is_same = !strcmp(sw->name, name) && !sw->no_lsrr == !info->no_lsrr;

    free(name);
    return is_same;
}

bool
controller_switch_up(struct controller *c, const struct switch_info *info,
                     struct channel *channel)
{
    struct sw *sw = model_find_switch(c->model, info->dpid);

    if (all_are_silent(c)) {
        c->back_at = c->now;
    }
    if (sw && !is_same_switch(sw, info)) {
        switches_remove(c, sw);
        sw = NULL;
    }

    bool is_new = !sw;
    bool was_remote = sw && sw->is_remote;
    if (was_remote) {
        sw->is_remote = false;
        sw->n_setups = 0;
        c->model->changes |= CHANGED_TOPOLOGY;
        c->hosts_basis = 0;
        discovery_take_over(c, sw);
    } else if (!is_new) {
        c->n_silent--;
    } else if ((sw = model_add_switch(c->model, info->dpid, info->name))) {
        sw->no_lsrr = nullable_xstrdup(info->no_lsrr);
        c->hosts_basis = 0;
    } else {
        return false;
    }

    VLOG_INFO("switch %s is up, datapath id %016" PRIx64, sw->name, sw->dpid);
    sw->channel = channel;
    sw->tells_liveness = info->tells_liveness;
    reconciler_attach(c->reconciler, sw->dpid, channel, info->tables);
    set_ports(c, sw, info);
    sw->has_news = true;
    if (is_new || was_remote) {
        recovery_read_switch(c, sw, is_new);
    }
    loads_subscribe(c, sw);
    return true;
}

void
switches_release(struct controller *c, struct sw *sw)
{
    struct setup *setup;

    reconciler_detach(c->reconciler, sw->dpid);
    loads_switch_down(c, sw);
    sw->is_remote = true;
    sw->channel = c->fellows->proxy(c->fellows, sw, sw->channel->version);
    LIST_FOR_EACH (setup, node, &c->flows->setups) {
        struct packet_in *pin;

        while (setup->flow->from == sw->dpid
               && (pin = hold_pop(c, &setup->hold))) {
            c->fellows->hand_over(c->fellows, pin);
            free(pin);
        }
    }
    flows_remove_from_switch(c, sw->dpid);
}

void
controller_switch_down(struct controller *c, uint64_t dpid)
{
    struct sw *sw = model_find_switch(c->model, dpid);

    if (!sw || sw->is_remote) {
        return;
    }
    VLOG_INFO("switch %s has lost its connection", sw->name);

    /* Another member may reach it. */
    if (c->fellows) {
        switches_release(c, sw);
        return;
    }
    reconciler_disconnect(c->reconciler, dpid);
    loads_switch_down(c, sw);
    sw->channel = NULL;
    sw->lost_at = c->now;
    c->n_silent++;
}

void
switches_drop_silent(struct controller *c)
{
    struct sw *sw;

    if (!c->n_silent || all_are_silent(c)) {
        return;
    }
    HMAP_FOR_EACH_SAFE (sw, node, &c->model->switches) {
        if (!sw->channel) {
            switches_remove(c, sw);
        }
    }
}

long long int
switches_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct sw *sw;

    if (!c->n_silent) {
        return next;
    }

    /* With none left the fault is most likely ours, and they still forward. */
    int grace_ms =
        all_are_silent(c) ? c->config->hold_time_s * 1000 : GRACE_MS;
    HMAP_FOR_EACH_SAFE (sw, node, &c->model->switches) {
        long long int due = MAX(sw->lost_at, c->back_at) + grace_ms;

        if (!sw->channel && c->now >= due) {
            switches_remove(c, sw);
        } else if (!sw->channel) {
            next = MIN(next, due);
        }
    }
    return next;
}
