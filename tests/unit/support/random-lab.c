#include "tests/unit/support/random-lab.h"
#include "openvswitch/dynamic-string.h"
#include "simap.h"
#include "tests/unit/support/testing.h"

#define MAX_DOMAINS 6
#define CROSSING 1000 /* Outweighs the hops of any path. */

static void
put_link(struct ds *text, uint64_t *seed, int d1, int s1, int d2, int s2)
{
    if (d1 != d2 || s1 != s2) {
        ds_put_format(text, "- {ends: [s%d_%d, s%d_%d], bandwidth: %dM}\n", d1,
                      s1, d2, s2, 10 * (1 + draw(seed, 5)));
    }
}

static void
put_domain(struct ds *text, int d, int n_switches)
{
    ds_put_format(
        text, "  d%d:\n    prefixes: [10.1.%d.0/24]\n    switches:\n", d, d);
    for (int s = 0; s < n_switches; s++) {
        ds_put_format(text, "    - s%d_%d\n", d, s);
    }
    ds_put_cstr(text, "    hosts:\n");
    for (int s = 0; s < n_switches; s++) {
        ds_put_format(text, "      h%d_%d: {switch: s%d_%d, ip: 10.1.%d.%d}\n",
                      d, s, d, s, d, s + 1);
    }
}

char *
random_lab(uint64_t seed, const char *settings)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    int n_domains = 2 + draw(&seed, MAX_DOMAINS - 1);
    int sizes[MAX_DOMAINS] = { 0 };

    ds_put_format(&text, "controller: %s\ndomains:\n", settings);
    for (int d = 0; d < n_domains; d++) {
        sizes[d] = 1 + draw(&seed, 5);
        put_domain(&text, d, sizes[d]);
    }

    /* A tree, and then some more, inside each domain and then over all. */
    ds_put_cstr(&text, "links:\n");
    for (int d = 0; d < n_domains; d++) {
        for (int i = 1; i < 2 * sizes[d] - 1; i++) {
            int s = i < sizes[d] ? i : (int) draw(&seed, sizes[d]);

            put_link(&text, &seed, d, s, d, draw(&seed, MIN(i, sizes[d])));
        }
    }
    for (int i = 1; i < 2 * n_domains; i++) {
        int a = i < n_domains ? i : (int) draw(&seed, n_domains);
        int b = draw(&seed, MIN(i, n_domains));
        int a_switch = draw(&seed, sizes[a]);

        put_link(&text, &seed, a, a_switch, b, draw(&seed, sizes[b]));
    }
    return ds_steal_cstr(&text);
}

/* Lowers the cost of the switches next to 'sw'.  Returns whether it did. */
static bool
relax(const struct net_switch *sw, struct simap *costs)
{
    const struct simap_node *here = simap_find(costs, sw->lab->name);
    bool changed = false;

    for (size_t i = 0; here && i < sw->n_ports; i++) {
        const struct net_switch *far = sw->ports[i].far;

        if (far && sw->ports[i].up) {
            unsigned int cost =
                here->data + 1 + (far->domain != sw->domain) * CROSSING;
            const struct simap_node *there = simap_find(costs, far->lab->name);

            if (!there || cost < there->data) {
                simap_put(costs, far->lab->name, cost);
                changed = true;
            }
        }
    }
    return changed;
}

bool
brute_force_shortest(const struct net *net, const struct net_switch *from,
                     const struct lab_domain *to, int *n_crossings,
                     int *n_hops)
{
    struct simap costs = SIMAP_INITIALIZER(&costs);
    unsigned int best = UINT_MAX;

    simap_put(&costs, from->lab->name, 0);
    for (bool changed = true; changed;) {
        const struct shash_node *node;

        changed = false;
        SHASH_FOR_EACH (node, &net->switches) {
            changed |= relax(node->data, &costs);
        }
    }
    for (size_t i = 0; i < to->n_switches; i++) {
        const struct simap_node *cost =
            simap_find(&costs, to->switches[i].name);

        best = cost ? MIN(best, cost->data) : best;
    }
    simap_destroy(&costs);
    *n_crossings = best / CROSSING;
    *n_hops = best % CROSSING;
    return best != UINT_MAX;
}
