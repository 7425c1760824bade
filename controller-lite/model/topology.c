/* The model's switches, ports and links. */

#include "controller-lite/model/model.h"
#include "bitmap.h"
#include "controller-lite/model/name.h"
#include "hash.h"
#include "util.h"

/* Ids and locators are the first free one at or after a place that the
 * datapath id picks, so that short of a collision they never change. */
static uint16_t
allocate_id(struct model *model, uint64_t dpid)
{
    uint16_t id = dpid ^ (dpid >> 16) ^ (dpid >> 32) ^ (dpid >> 48);

    while (!id || bitmap_is_set(model->used_ids, id)) {
        id++;
    }
    bitmap_set1(model->used_ids, id);
    return id;
}

static bool
locator_is_used(const struct model *model, ovs_be32 locator)
{
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        if (sw->locator == locator) {
            return true;
        }
    }
    return false;
}

static ovs_be32
allocate_locator(const struct model *model, uint64_t dpid)
{
    struct prefix locators = model->config->locators;
    uint64_t n = prefix_n_usable(locators);

    for (uint64_t i = 0; i < n; i++) {
        ovs_be32 locator =
            prefix_nth_usable(locators, ((uint32_t) (dpid - 1) + i) % n);

        if (!locator_is_used(model, locator)) {
            return locator;
        }
    }
    return 0;
}

struct sw *
model_add_switch(struct model *model, uint64_t dpid, const char *name)
{
    if (hmap_count(&model->switches) >= MAX_SWITCHES) {
        return NULL;
    }

    struct sw *sw = xzalloc(sizeof *sw);
    sw->dpid = dpid;
    sw->name = name_sanitize(name, strlen(name));
    sw->id = allocate_id(model, dpid);
    hmap_init(&sw->ports);
    hmap_insert(&model->switches, &sw->node, hash_uint64(dpid));
    model->changes |= CHANGED_TOPOLOGY;
    return sw;
}

void
model_remove_switch(struct model *model, struct sw *sw)
{
    struct port *port;

    HMAP_FOR_EACH_SAFE (port, node, &sw->ports) {
        model_remove_port(model, port);
    }
    hmap_destroy(&sw->ports);
    hmap_remove(&model->switches, &sw->node);
    bitmap_set0(model->used_ids, sw->id);
    free(sw->no_lsrr);
    free(sw->name);
    free(sw);
    model->changes |= CHANGED_TOPOLOGY;
}

struct sw *
model_find_switch(const struct model *model, uint64_t dpid)
{
    struct sw *sw;

    HMAP_FOR_EACH_WITH_HASH (sw, node, hash_uint64(dpid), &model->switches) {
        if (sw->dpid == dpid) {
            return sw;
        }
    }
    return NULL;
}

static int
compare_switches(const void *a_, const void *b_)
{
    const struct sw *const *a = a_, *const *b = b_;

    return (*a)->dpid < (*b)->dpid ? -1 : (*a)->dpid > (*b)->dpid;
}

struct sw **
model_sorted_switches(const struct model *model)
{
    struct sw **all = xmalloc(hmap_count(&model->switches) * sizeof *all);
    struct sw *sw;
    size_t n = 0;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        all[n++] = sw;
    }
    qsort(all, n, sizeof *all, compare_switches);
    return all;
}

static int
compare_ports(const void *a_, const void *b_)
{
    const struct port *const *a = a_, *const *b = b_;

    return (int) (*a)->port_no - (int) (*b)->port_no;
}

struct port **
sw_sorted_ports(const struct sw *sw)
{
    struct port **all = xmalloc(hmap_count(&sw->ports) * sizeof *all);
    struct port *port;
    size_t n = 0;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        all[n++] = port;
    }
    qsort(all, n, sizeof *all, compare_ports);
    return all;
}

bool
sw_is_border(const struct sw *sw)
{
    const struct port *port;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->neighbour && port->neighbour->domain) {
            return true;
        }
    }
    return false;
}

struct port *
sw_find_port(const struct sw *sw, ofp_port_t port_no)
{
    struct port *port;

    HMAP_FOR_EACH_WITH_HASH (port, node, hash_int(port_no, 0), &sw->ports) {
        if (port->port_no == port_no) {
            return port;
        }
    }
    return NULL;
}

static void
remove_hosts(struct model *model, struct port *port)
{
    struct host *host;

    LIST_FOR_EACH_SAFE (host, port_node, &port->hosts) {
        model_remove_host(model, host);
    }
}

static void
configure_port(const struct config *config, struct port *port,
               uint64_t own_bits_per_s)
{
    char *key = xasprintf("%s:%s", port->sw->name, port->name);
    const struct port_config *pc = shash_find_data(&config->ports, key);

    port->mtu = pc && pc->mtu ? pc->mtu : DEFAULT_MTU;
    port->bits_per_s = pc && pc->bits_per_s ? pc->bits_per_s
                       : own_bits_per_s     ? own_bits_per_s
                                            : DEFAULT_BITS_PER_S;
    free(key);
}

struct port *
model_set_port(struct model *model, struct sw *sw,
               const struct port_description *description)
{
    struct port *port = sw_find_port(sw, description->port_no);
    if (!port) {
        port = xzalloc(sizeof *port);
        port->sw = sw;
        port->port_no = description->port_no;
        port->congested_since = LLONG_MAX;
        ovs_list_init(&port->hosts);
        hmap_insert(&sw->ports, &port->node, hash_int(port->port_no, 0));
    }

    uint64_t old_bits_per_s = port->bits_per_s;
    free(port->name);
    port->name = name_sanitize(description->name, strlen(description->name));
    port->mac = description->mac;
    port->up = description->up;
    configure_port(model->config, port, description->bits_per_s);
    if (!port->up) {
        model_set_neighbour(model, port, NULL);
        remove_hosts(model, port);
    } else if (port->neighbour && port->bits_per_s != old_bits_per_s) {
        model->changes |= CHANGED_TOPOLOGY;
    }
    model->changes |= CHANGED_PORTS;
    return port;
}

void
model_remove_port(struct model *model, struct port *port)
{
    model_set_neighbour(model, port, NULL);
    remove_hosts(model, port);
    hmap_remove(&port->sw->ports, &port->node);
    free(port->name);
    free(port);
    model->changes |= CHANGED_PORTS;
}

static bool
neighbour_equal(const struct neighbour *a, const struct neighbour *b)
{
    if (!a || !b) {
        return a == b;
    }
    return nullable_string_is_equal(a->domain, b->domain) && a->dpid == b->dpid
           && a->port_no == b->port_no && a->mtu == b->mtu
           && a->bits_per_s == b->bits_per_s
           && !strcmp(a->switch_name, b->switch_name)
           && !strcmp(a->port_name, b->port_name);
}

static void
forget_neighbour(struct port *port)
{
    if (port->peer) {
        port->peer->peer = NULL;
        port->peer = NULL;
    }
    if (port->neighbour) {
        free(port->neighbour->domain);
        free(port->neighbour->switch_name);
        free(port->neighbour->port_name);
        free(port->neighbour);
        port->neighbour = NULL;
    }
}

/* The port of ours that 'port' has heard, if there is one. */
static struct port *
heard_port(const struct model *model, const struct port *port)
{
    const struct neighbour *n = port->neighbour;
    struct sw *sw = n && !n->domain ? model_find_switch(model, n->dpid) : NULL;

    return sw ? sw_find_port(sw, n->port_no) : NULL;
}

bool
model_set_neighbour(struct model *model, struct port *port,
                    const struct neighbour *neighbour)
{
    if (neighbour_equal(port->neighbour, neighbour)) {
        return false;
    }
    model->changes |= CHANGED_TOPOLOGY;
    forget_neighbour(port);
    if (!neighbour) {
        return true;
    }

    remove_hosts(model, port);
    port->neighbour = xmemdup(neighbour, sizeof *neighbour);
    port->neighbour->domain = nullable_xstrdup(neighbour->domain);
    port->neighbour->switch_name = xstrdup(neighbour->switch_name);
    port->neighbour->port_name = xstrdup(neighbour->port_name);

    struct port *far = heard_port(model, port);
    if (far && far->sw != port->sw && heard_port(model, far) == port) {
        port->peer = far;
        far->peer = port;
    }
    if (neighbour->domain && !port->sw->locator) {
        port->sw->locator = allocate_locator(model, port->sw->dpid);
    }
    return true;
}

int
model_host_mtu(const struct model *model)
{
    const struct sw *sw;
    int mtu = 0;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (!port->neighbour) {
                mtu = MAX(mtu, port->mtu);
            }
        }
    }
    return mtu ? mtu : DEFAULT_MTU;
}
