#include "tools/csrs-import/draw.h"
#include <stdlib.h>
#include "svec.h"
#include "tools/csrs-import/atlas.h"
#include "tools/csrs-import/names.h"
#include "tools/csrs-import/parts.h"
#include "tools/sketch/import.h"
#include "tools/sketch/sketch.h"
#include "util.h"

/* Domains are numbered anew, in the order of their first nodes. */
static void
add_switches(struct sketch *sketch, const struct atlas *atlas,
             const int domains[], int n_domains)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    int *numbers = xcalloc(n_domains, sizeof *numbers); /* From 1. */

    names_choose(atlas, &names);
    for (int i = 0; i < atlas->n_nodes; i++) {
        const char *label = atlas->nodes[i].label;
        int *number = &numbers[domains[i]];

        if (!*number) {
            *number = sketch_add_domain(sketch) + 1;
        }
        sketch_add_switch(sketch, *number - 1, names.names[i]);
        if (*label && strcmp(label, names.names[i])) {
            sketch->switches[i].comment = xstrdup(label);
        }
    }
    free(numbers);
    svec_destroy(&names);
}

/* Deals hosts out to the switches, the larger parts first.  Returns whether it
 * had any left to deal. */
static bool
deal_hosts(struct sketch *sketch, const struct parts *parts, int n_hosts)
{
    int n_before = sketch->n_hosts;

    for (int i = 0; i < parts->n; i++) {
        for (int j = 0; j < parts->parts[i].n; j++) {
            int sw = parts->parts[i].nodes[j];
            int domain = sketch->switches[sw].domain;

            if (sketch->domains[domain].last_host < n_hosts) {
                sketch_add_next_host(sketch, sw);
            }
        }
    }
    return sketch->n_hosts > n_before;
}

struct sketch *
draw_sketch(const struct atlas *atlas, const struct parts *parts,
            const int domains[], int n_domains, int n_hosts)
{
    struct sketch *sketch = sketch_create();

    add_switches(sketch, atlas, domains, n_domains);
    if (n_hosts == IMPORT_HOST_PER_SWITCH) {
        deal_hosts(sketch, parts, INT_MAX);
    } else {
        while (deal_hosts(sketch, parts, n_hosts)) {
            continue;
        }
    }
    for (int i = 0; i < atlas->n_edges; i++) {
        const struct atlas_edge *edge = &atlas->edges[i];

        sketch_add_link(sketch, edge->ends[0], edge->ends[1])->bits_per_s =
            edge->bits_per_s;
    }
    return sketch;
}
