/* The model's ports and links. */

#include "controller-lite/model/model.h"
#include "controller-lite/model/name.h"
#include "hash.h"
#include "util.h"

static void
remove_hosts(struct model *model, struct port *port)
{
    struct host *host;

    LIST_FOR_EACH_SAFE (host, port_node, &port->hosts) {
        model_remove_host(model, host);
    }
}

/* The port of ours that 'port' leads to, if there is one. */
static struct port *
far_port(const struct model *model, const struct port *port)
{
    const struct neighbour *n = port->neighbour;
    struct sw *sw = n && !n->domain ? model_find_switch(model, n->dpid) : NULL;

    return sw ? sw_find_port(sw, n->port_no) : NULL;
}

/* Whether another of the switch's links in use leads where the port's does, to
 * another domain.  Adverts do not tell the two apart. */
static bool
has_parallel_exit(const struct port *port)
{
    const struct port *other;

    HMAP_FOR_EACH (other, node, &port->sw->ports) {
        const struct neighbour *n = other->neighbour;

        if (other != port && n && n->dpid == port->heard->dpid
            && nullable_string_is_equal(n->domain, port->heard->domain)) {
            return true;
        }
    }
    return false;
}

/* Puts the port's link into use, or out of it, as its state calls for. */
static void
update_link(struct model *model, struct port *port)
{
    struct neighbour *neighbour =
        port->is_current && !port->is_damped ? port->heard : NULL;

    port->sw->has_news = true;
    if (neighbour == port->neighbour) {
        return;
    }

    bool moves_paths = port->heard->domain
                           ? !neighbour || has_parallel_exit(port)
                           : port->peer != NULL;
    port->neighbour = neighbour;
    if (port->peer) {
        port->peer->peer = NULL;
        port->peer = NULL;
    }

    struct port *far = far_port(model, port);
    if (far && far->sw != port->sw && far_port(model, far) == port) {
        port->peer = far;
        far->peer = port;
        port->is_vouched = far->is_vouched = true;
        far->sw->has_news = true;
        moves_paths = true;
    }
    model->changes |= moves_paths ? CHANGED_TOPOLOGY : CHANGED_LINK_END;
    port->sw->has_new_ports = true;
}

static bool
is_linked(const struct port *port)
{
    return port->peer || (port->neighbour && port->neighbour->domain);
}

/* Ends a change to the port.  A link that is only described anew goes out of
 * use during one, and that is no loss. */
static void
finish_change(struct model *model, struct port *port, bool was_linked)
{
    update_link(model, port);
    model->n_links_lost += was_linked && !is_linked(port);
}

static void
configure_port(struct model *model, struct port *port)
{
    char *key = xasprintf("%s:%s", port->sw->name, port->name);
    const struct port_config *found =
        shash_find_data(&model->config->ports, key);
    struct port_config pc = found ? *found : (struct port_config){ 0 };

    if (!pc.mtu) {
        pc.mtu = DEFAULT_MTU;
    }
    if (!pc.bits_per_s) {
        pc.bits_per_s =
            port->own_bits_per_s ? port->own_bits_per_s : DEFAULT_BITS_PER_S;
    }
    if (pc.mtu != port->mtu || pc.bits_per_s != port->bits_per_s) {
        model->changes |= port->neighbour ? CHANGED_TOPOLOGY : CHANGED_PORTS;
    }
    port->mtu = pc.mtu;
    port->bits_per_s = pc.bits_per_s;
    port->is_for_hosts = pc.is_for_hosts;
    if (port->is_for_hosts) {
        model_set_neighbour(model, port, NULL);
    }
    free(key);
}

void
model_configure_ports(struct model *model)
{
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            configure_port(model, port);
        }
    }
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
        sw->has_new_ports = true;
        model->changes |= CHANGED_PORTS;
    }

    free(port->name);
    port->name = name_sanitize(description->name, strlen(description->name));
    port->mac = description->mac;
    port->up = description->up;
    sw->has_news = true;
    port->own_bits_per_s = description->bits_per_s;
    configure_port(model, port);
    if (!port->up) {
        port->is_current = false;
        finish_change(model, port, is_linked(port));
        remove_hosts(model, port);
    }
    return port;
}

void
model_remove_port(struct model *model, struct port *port)
{
    model_set_neighbour(model, port, NULL);
    remove_hosts(model, port);
    hmap_remove(&port->sw->ports, &port->node);
    port->sw->has_new_ports = true;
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
forget_neighbour(struct model *model, struct port *port)
{
    port->is_current = port->is_vouched = false;
    update_link(model, port);
    if (port->heard) {
        free(port->heard->domain);
        free(port->heard->switch_name);
        free(port->heard->port_name);
        free(port->heard);
        port->heard = NULL;
    }
}

/* Returns whether that is a change. */
static bool
set_heard(struct model *model, struct port *port,
          const struct neighbour *neighbour)
{
    if (neighbour_equal(port->heard, neighbour)) {
        return false;
    }
    model->changes |= CHANGED_TOPOLOGY;
    forget_neighbour(model, port);
    if (neighbour) {
        remove_hosts(model, port);
        port->heard = xmemdup(neighbour, sizeof *neighbour);
        port->heard->domain = nullable_xstrdup(neighbour->domain);
        port->heard->switch_name = xstrdup(neighbour->switch_name);
        port->heard->port_name = xstrdup(neighbour->port_name);
    }
    return true;
}

bool
model_set_neighbour(struct model *model, struct port *port,
                    const struct neighbour *neighbour)
{
    bool was_current = port->is_current, was_linked = is_linked(port);
    bool is_other = set_heard(model, port, neighbour);

    if (neighbour && neighbour->domain) {
        model_give_locator(model, port->sw);
    }
    port->is_current = neighbour && port->up;
    finish_change(model, port, was_linked);
    return is_other || port->is_current != was_current;
}

void
model_mirror_link(struct model *model, struct port *port,
                  struct link_state state)
{
    bool was_linked = is_linked(port);

    set_heard(model, port, state.heard);
    port->is_current = state.heard && state.is_current && port->up;
    port->is_vouched |= state.heard && state.is_vouched;
    port->is_damped = state.is_damped;
    finish_change(model, port, was_linked);
}

void
model_set_damped(struct model *model, struct port *port, bool is_damped)
{
    port->is_damped = is_damped;
    finish_change(model, port, is_linked(port));
}

int
model_host_mtu(const struct model *model)
{
    const struct sw *sw;
    int mtu = 0;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (!port->heard) {
                mtu = MAX(mtu, port->mtu);
            }
        }
    }
    return mtu ? mtu : DEFAULT_MTU;
}
