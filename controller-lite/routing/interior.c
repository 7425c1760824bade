#include "controller-lite/routing/interior.h"
#include "hash.h"
#include "util.h"

/* A hop outweighs the small change that breaks ties, on any path. */
#define HOP_COST (UINT64_C(1) << 32)

uint32_t
interior_node(const struct interior *interior, const struct sw *sw)
{
    size_t low = 0, high = interior->graph.n_nodes;

    while (high - low > 1) {
        size_t middle = (low + high) / 2;

        if (interior->switches[middle]->dpid <= sw->dpid) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}

static void
add_edges(struct interior *interior)
{
    size_t allocated = 0;

    for (uint32_t from = 0; from < interior->graph.n_nodes; from++) {
        const struct sw *sw = interior->switches[from];
        struct port **ports = sw_sorted_ports(sw);

        for (size_t i = 0; i < hmap_count(&sw->ports); i++) {
            if (!ports[i]->peer) {
                continue;
            }

            uint32_t edge =
                graph_add_edge(&interior->graph, from,
                               interior_node(interior, ports[i]->peer->sw));
            if (edge == allocated) {
                interior->ports = x2nrealloc(interior->ports, &allocated,
                                             sizeof *interior->ports);
            }
            interior->ports[edge] = ports[i];
        }
        free(ports);
    }
}

/* Each tree breaks ties in a way of its own, which spreads traffic over
 * parallel links and the core of a fat tree.  The way depends on nothing but
 * the link and the root, so a change elsewhere leaves it alone. */
static struct graph_reach *
grow_tree(const struct interior *interior, uint32_t root, uint64_t costs[])
{
    uint32_t basis = hash_uint64(interior->switches[root]->dpid);

    for (size_t e = 0; e < interior->graph.n_edges; e++) {
        const struct port *port = interior->ports[e];

        costs[e] = HOP_COST
                   + (hash_uint64_basis(port->sw->dpid,
                                        hash_int(port->port_no, basis))
                      & UINT16_MAX);
    }
    return graph_search(&interior->graph, costs, root);
}

struct interior *
interior_create(const struct model *model)
{
    struct interior *interior = xzalloc(sizeof *interior);
    size_t n = hmap_count(&model->switches);

    graph_init(&interior->graph, n);
    interior->switches = model_sorted_switches(model);
    add_edges(interior);

    uint64_t *costs = xmalloc(interior->graph.n_edges * sizeof *costs);
    interior->trees = xmalloc(n * sizeof *interior->trees);
    for (uint32_t root = 0; root < n; root++) {
        interior->trees[root] = grow_tree(interior, root, costs);
    }
    free(costs);
    return interior;
}

void
interior_destroy(struct interior *interior)
{
    if (interior) {
        for (size_t i = 0; i < interior->graph.n_nodes; i++) {
            free(interior->trees[i]);
        }
        free(interior->trees);
        free(interior->ports);
        free(interior->switches);
        graph_destroy(&interior->graph);
        free(interior);
    }
}

uint64_t
interior_tree_hops(const struct graph_reach *reach)
{
    return reach->cost / HOP_COST;
}

const struct port *
interior_next_port(const struct interior *interior, const struct sw *from,
                   const struct sw *to)
{
    uint32_t edge =
        interior
            ->trees[interior_node(interior, to)][interior_node(interior, from)]
            .edge;

    return edge == GRAPH_NONE ? NULL : interior->ports[edge]->peer;
}

uint64_t
interior_hops(const struct interior *interior, const struct sw *from,
              const struct sw *to)
{
    const struct graph_reach *at =
        &interior->trees[interior_node(interior, to)]
                        [interior_node(interior, from)];

    return at->cost == GRAPH_INFINITE ? GRAPH_INFINITE
                                      : interior_tree_hops(at);
}

bool
interior_connects(const struct interior *interior, const struct sw *a,
                  const struct sw *b)
{
    return a == b || interior_next_port(interior, a, b);
}

uint32_t
interior_digest(const struct interior *interior)
{
    size_t n = interior->graph.n_nodes;
    uint32_t digest = 0;

    for (size_t i = 0; i < n; i++) {
        size_t first = 0;

        while (interior->trees[i][first].cost == GRAPH_INFINITE) {
            first++;
        }
        digest = hash_uint64_basis(interior->switches[i]->dpid,
                                   hash_int(first, digest));
    }
    return digest;
}

bool
interior_measure(const struct interior *interior, const struct sw *from,
                 const struct sw *to, struct link_metrics *sum)
{
    const struct graph_reach *tree =
        interior->trees[interior_node(interior, to)];
    const struct graph_reach *at = &tree[interior_node(interior, from)];

    *sum = LINK_METRICS_EMPTY;
    for (; at->edge != GRAPH_NONE;
         at = &tree[interior->graph.edges[at->edge].from]) {
        link_metrics_add(sum,
                         port_link_metrics(interior->ports[at->edge]->peer));
    }
    return at->cost != GRAPH_INFINITE;
}
