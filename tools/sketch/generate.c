#include "tools/sketch/generate.h"
#include <stdlib.h>
#include "openvswitch/type-props.h"
#include "tools/sketch/dice.h"
#include "tools/sketch/mesh.h"
#include "tools/sketch/sketch.h"
#include "util.h"

#define MAX_PODS 64

/* Of the stubs, these have a second provider, and a link to another stub. */
#define MULTIHOMED_PERCENT 30
#define PEERING_PERCENT 10

const char *const shape_names[] = {
    [SHAPE_TRANSIT_STUB] = "transit-stub",
    [SHAPE_GRID] = "grid",
    [SHAPE_RING] = "ring",
    [SHAPE_FAT_TREE] = "fat-tree",
    NULL,
};

/* A domain's switches.  They follow each other, but for a fat tree's core. */
struct span {
    int first, n;
};

struct generator {
    struct recipe recipe;
    struct sketch *sketch;
    struct dice dice;
    struct span *spans; /* By domain. */
};

#define NAME_SIZE (2 * INT_STRLEN(int) + 3)

static int
add_switch(struct generator *g, int domain)
{
    struct span *span = &g->spans[domain];
    char name[NAME_SIZE];

    if (!span->n) {
        span->first = g->sketch->n_switches;
    }
    snprintf(name, sizeof name, "s%d_%d", domain + 1, ++span->n);
    return sketch_add_switch(g->sketch, domain, name);
}

static int
any_switch(struct generator *g, int domain)
{
    return g->spans[domain].first + dice_roll(&g->dice, g->spans[domain].n);
}

static void
fill_domains(struct generator *g)
{
    const struct recipe *r = &g->recipe;

    for (int domain = 0; domain < r->n_domains; domain++) {
        int n = r->min_switches
                + dice_roll(&g->dice, r->max_switches - r->min_switches + 1);
        struct mesh mesh = mesh_create(n, &g->dice);
        int first = g->sketch->n_switches;

        for (int i = 0; i < n; i++) {
            add_switch(g, domain);
        }
        for (int i = 0; i < mesh.n_edges; i++) {
            sketch_add_link(g->sketch, first + mesh.edges[i][0],
                            first + mesh.edges[i][1]);
        }
        free(mesh.edges);
    }
}

/* Comes last, so that the number of hosts does not change the links.  No
 * switch gets a second host before each has one. */
static void
scatter_hosts(struct generator *g, struct span span)
{
    int *order = xcalloc(span.n, sizeof *order);

    for (int i = 0; i < span.n; i++) {
        int j = dice_roll(&g->dice, i + 1);

        order[i] = order[j];
        order[j] = span.first + i;
    }
    for (int i = 0; i < g->recipe.n_hosts; i++) {
        sketch_add_next_host(g->sketch, order[i % span.n]);
    }
    free(order);
}

static void
join_domains(struct generator *g, int a, int b)
{
    /* C leaves the order of arguments open, so the draws are not there. */
    int from = any_switch(g, a);
    int to = any_switch(g, b);

    sketch_add_link(g->sketch, from, to);
}

static void
join_transit_stub(struct generator *g)
{
    int n_transit = g->recipe.n_transit;
    struct mesh core = mesh_create(n_transit, &g->dice);

    for (int i = 0; i < core.n_edges; i++) {
        join_domains(g, core.edges[i][0], core.edges[i][1]);
    }
    free(core.edges);

    for (int i = 0; i < g->recipe.n_domains - n_transit; i++) {
        int stub = n_transit + i, provider = i % n_transit;

        join_domains(g, provider, stub);
        if (n_transit > 1 && dice_roll(&g->dice, 100) < MULTIHOMED_PERCENT) {
            int step = 1 + dice_roll(&g->dice, n_transit - 1);

            join_domains(g, (provider + step) % n_transit, stub);
        }
        if (i && dice_roll(&g->dice, 100) < PEERING_PERCENT) {
            join_domains(g, n_transit + dice_roll(&g->dice, i), stub);
        }
    }
}

static void
join_grid(struct generator *g)
{
    int n = g->recipe.n_domains, n_columns = g->recipe.n_columns;

    for (int i = 0; i < n; i++) {
        if ((i + 1) % n_columns && i + 1 < n) {
            join_domains(g, i, i + 1);
        }
        if (n_columns < n - i) {
            join_domains(g, i, i + n_columns);
        }
    }
}

static void
join_ring(struct generator *g)
{
    int n = g->recipe.n_domains;

    for (int i = 0; n > 1 && i < n; i++) {
        join_domains(g, i, (i + 1) % n);
    }
}

static void
make_meshes(struct generator *g)
{
    fill_domains(g);
    if (g->recipe.shape == SHAPE_TRANSIT_STUB) {
        join_transit_stub(g);
    } else if (g->recipe.shape == SHAPE_GRID) {
        join_grid(g);
    } else {
        join_ring(g);
    }
    for (int i = 0; i < g->recipe.n_domains; i++) {
        scatter_hosts(g, g->spans[i]);
    }
}

/* Pod P is switches P * k and on: k / 2 at the edge, then k / 2 above them.
 * Core switches have no links among themselves, so they make no domain.  They
 * are dealt to the pods' domains, and hold those together. */
static void
make_fat_tree(struct generator *g)
{
    int k = g->recipe.n_pods, half = k / 2, n_domains = g->recipe.n_domains;

    for (int pod = 0; pod < k; pod++) {
        for (int i = 0; i < k; i++) {
            add_switch(g, pod * n_domains / k);
        }
        for (int i = 0; i < half * half; i++) {
            sketch_add_link(g->sketch, pod * k + i / half,
                            pod * k + half + i % half);
        }
    }
    for (int domain = 0; domain < n_domains; domain++) {
        struct span span = g->spans[domain];

        ovs_assert(half > 0 && span.n / 2 > 0);
        for (int i = 0; i < g->recipe.n_hosts; i++) {
            int edge = i % (span.n / 2);

            sketch_add_next_host(g->sketch,
                                 span.first + edge / half * k + edge % half);
        }
    }
    for (int i = 0; i < half * half; i++) {
        int core = add_switch(g, i % n_domains);

        for (int pod = 0; pod < k; pod++) {
            sketch_add_link(g->sketch, pod * k + half + i / half, core);
        }
    }
}

static struct recipe
with_defaults(struct recipe r)
{
    if (!r.n_transit) {
        r.n_transit = DIV_ROUND_UP(r.n_domains, 10);
    }
    if (!r.n_columns) {
        while (r.n_columns * r.n_columns < r.n_domains) {
            r.n_columns++;
        }
    }
    if (!r.n_pods) {
        r.n_pods = MAX(ROUND_UP(r.n_domains, 2), 4);
    }
    return r;
}

static char *
check_recipe(const struct recipe *r)
{
    if (r->n_hosts > SKETCH_MAX_NODES / r->n_domains) {
        return xasprintf("a network may have %d hosts in all",
                         SKETCH_MAX_NODES);
    }
    if (r->shape == SHAPE_FAT_TREE) {
        if (r->n_pods % 2 || r->n_pods > MAX_PODS) {
            return xasprintf("a fat tree has an even number of pods, up to "
                             "%d, not %d",
                             MAX_PODS, r->n_pods);
        }
        return r->n_domains <= r->n_pods
                   ? NULL
                   : xasprintf("%d pods cannot make %d domains", r->n_pods,
                               r->n_domains);
    }
    if (r->min_switches < 1 || r->min_switches > r->max_switches) {
        return xasprintf("a domain cannot have from %d to %d switches",
                         r->min_switches, r->max_switches);
    }
    if (r->max_switches > SKETCH_MAX_NODES / r->n_domains) {
        return xasprintf("a network may have %d switches in all",
                         SKETCH_MAX_NODES);
    }
    if (r->n_transit > r->n_domains) {
        return xasprintf("%d domains cannot include %d for transit",
                         r->n_domains, r->n_transit);
    }
    return NULL;
}

char *
sketch_generate(const struct recipe *recipe, struct sketch **sketchp)
{
    *sketchp = NULL;
    if (recipe->n_domains < 1 || recipe->n_domains > SKETCH_MAX_DOMAINS) {
        return xasprintf("a network has from 1 to %d domains",
                         SKETCH_MAX_DOMAINS);
    }

    struct generator g = { .recipe = with_defaults(*recipe),
                           .dice = dice_init(recipe->seed) };
    char *error = check_recipe(&g.recipe);
    if (error) {
        return error;
    }

    *sketchp = g.sketch = sketch_create();
    g.spans = xcalloc(recipe->n_domains, sizeof *g.spans);
    for (int i = 0; i < recipe->n_domains; i++) {
        sketch_add_domain(g.sketch);
    }
    if (recipe->shape == SHAPE_FAT_TREE) {
        make_fat_tree(&g);
    } else {
        make_meshes(&g);
    }
    free(g.spans);
    return NULL;
}
