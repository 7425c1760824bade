#include "tests/unit/support/brute-force.h"
#include "hmapx.h"
#include "tests/unit/support/testing.h"

struct walk {
    const struct net_switch *to;
    struct hmapx seen; /* Switches, or domains. */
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

static void
walk_across(struct walk *walk, const struct net_switch *entry,
            struct brute_route route)
{
    const struct lab_domain *domain = entry->lab->domain;

    if (entry->domain == walk->to->domain) {
        route.load_to_host = along_tree(route, entry, walk->to).load;
        note(walk, route);
        return;
    }
    if (!hmapx_add(&walk->seen, entry->domain)) {
        return;
    }
    route.crossings++;
    for (size_t i = 0; i < domain->n_switches; i++) {
        const struct net_switch *sw =
            net_switch(entry->net, domain->switches[i].name);

        for (size_t j = 0; j < sw->n_ports; j++) {
            if (is_exit(sw, j)) {
                walk_across(walk, sw->ports[j].far,
                            over(along_tree(route, entry, sw), &sw->ports[j]));
            }
        }
    }
    hmapx_find_and_delete(&walk->seen, entry->domain);
}

struct brute_routes
brute_force(const struct net_switch *from, const struct net_switch *to)
{
    struct walk walk = { .to = to, .seen = HMAPX_INITIALIZER(&walk.seen) };

    (from->domain == to->domain ? walk_inside : walk_across)(
        &walk, from, (struct brute_route){ 0 });
    hmapx_destroy(&walk.seen);
    REQUIRE(walk.found.n);
    return walk.found;
}
