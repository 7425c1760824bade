/* The model's switches. */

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
model_restore_switch(struct model *model, struct sw *sw, uint16_t id,
                     ovs_be32 locator)
{
    if (id && !bitmap_is_set(model->used_ids, id)) {
        bitmap_set0(model->used_ids, sw->id);
        bitmap_set1(model->used_ids, id);
        sw->id = id;
    }
    if (prefix_is_usable(model->config->locators, locator)
        && !locator_is_used(model, locator)) {
        sw->locator = locator;
    }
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
        if (port->heard && port->heard->domain) {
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

void
model_give_locator(struct model *model, struct sw *sw)
{
    if (!sw->locator) {
        sw->locator = allocate_locator(model, sw->dpid);
    }
}
