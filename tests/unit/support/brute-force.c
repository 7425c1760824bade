#include "tests/unit/support/brute-force.h"
#include <math.h>
#include "hmapx.h"
#include "tests/unit/support/testing.h"

struct walk {
    const struct net_switch *to;
    struct hmapx seen; /* Switches. */
    struct brute_routes found;
};

static struct brute_route
over(struct brute_route route, const struct net_port *port)
{
    route.hops++;
    route.load += (double) port->load_bits_per_s / port->config.bits_per_s;
    route.cost += 1e9 / port->config.bits_per_s;
    return route;
}

static void
note(struct walk *walk, struct brute_route route)
{
    struct brute_routes *found = &walk->found;

    found->all = xrealloc(found->all, (found->n + 1) * sizeof route);
    found->all[found->n++] = route;
}

static void
walk_inside(struct walk *walk, const struct net_switch *sw,
            struct brute_route route)
{
    if (sw == walk->to) {
        route.load_to_host = route.load;
        note(walk, route);
    } else if (hmapx_add(&walk->seen, CONST_CAST(struct net_switch *, sw))) {
        for (size_t i = 0; i < sw->n_ports; i++) {
            const struct net_port *port = &sw->ports[i];

            if (port->far && port->far->domain == sw->domain) {
                walk_inside(walk, port->far, over(route, port));
            }
        }
        hmapx_find_and_delete(&walk->seen, sw);
    }
}

/* Which of several equal paths a tree takes is the controller's to say. */
static struct brute_route
along_tree(struct brute_route route, const struct net_switch *sw,
           const struct net_switch *to)
{
    const struct controller *c = sw->domain->controller;

    while (sw != to) {
        const struct port *next = interior_next_port(
            c->routing.interior, model_find_switch(c->model, sw->lab->dpid),
            model_find_switch(c->model, to->lab->dpid));
        const struct net_port *port = &sw->ports[next->port_no - 1];

        route = over(route, port);
        sw = port->far;
    }
    return route;
}

/* Of parallel links between borders, the first of the widest counts. */
static bool
is_exit(const struct net_switch *sw, size_t i)
{
    const struct net_port *port = &sw->ports[i];

    for (size_t j = 0; j < sw->n_ports; j++) {
        const struct net_port *other = &sw->ports[j];

        if (other->far == port->far
            && (other->config.bits_per_s > port->config.bits_per_s
                || (other->config.bits_per_s == port->config.bits_per_s
                    && j < i))) {
            return false;
        }
    }
    return port->far && port->far->domain != sw->domain;
}

/* Adds the switches of its domain that cables connect with 'sw'. */
static void
add_part(struct hmapx *part, const struct net_switch *sw)
{
    if (hmapx_add(part, CONST_CAST(struct net_switch *, sw))) {
        for (size_t i = 0; i < sw->n_ports; i++) {
            const struct net_port *port = &sw->ports[i];

            if (port->up && port->far && port->far->domain == sw->domain) {
                add_part(part, port->far);
            }
        }
    }
}

static void walk_across(struct walk *, const struct net_switch *entry,
                        struct brute_route);

static void
leave(struct walk *walk, const struct net_switch *sw, struct brute_route route)
{
    REQUIRE(route.crossings < BRUTE_MAX_CROSSINGS);
    route.crossings++;
    for (size_t i = 0; i < sw->n_ports; i++) {
        if (is_exit(sw, i)) {
            route.exits[route.crossings - 1] = &sw->ports[i];
            walk_across(walk, sw->ports[i].far, over(route, &sw->ports[i]));
        }
    }
}

static void
walk_across(struct walk *walk, const struct net_switch *entry,
            struct brute_route route)
{
    const struct lab_domain *domain = entry->lab->domain;
    struct hmapx part = HMAPX_INITIALIZER(&part);
    struct hmapx_node *node;

    if (hmapx_contains(&walk->seen, entry)) {
        return;
    }
    add_part(&part, entry);
    if (entry->domain == walk->to->domain) {
        route.load_to_host = hmapx_contains(&part, walk->to)
                                 ? along_tree(route, entry, walk->to).load
                                 : INFINITY;
        note(walk, route);
    } else {
        add_part(&walk->seen, entry);
        for (size_t i = 0; i < domain->n_switches; i++) {
            const struct net_switch *sw =
                net_switch(entry->net, domain->switches[i].name);

            if (hmapx_contains(&part, sw)) {
                leave(walk, sw, along_tree(route, entry, sw));
            }
        }
        HMAPX_FOR_EACH (node, &part) {
            hmapx_find_and_delete(&walk->seen, node->data);
        }
    }
    hmapx_destroy(&part);
}

struct brute_routes
brute_force_across(const struct net_switch *from, const struct net_switch *to)
{
    struct walk walk = { .to = to, .seen = HMAPX_INITIALIZER(&walk.seen) };

    (from->domain == to->domain ? walk_inside : walk_across)(
        &walk, from, (struct brute_route){ 0 });
    hmapx_destroy(&walk.seen);
    return walk.found;
}

struct brute_routes
brute_force(const struct net_switch *from, const struct net_switch *to)
{
    struct brute_routes found = brute_force_across(from, to);

    REQUIRE(found.n);
    return found;
}
