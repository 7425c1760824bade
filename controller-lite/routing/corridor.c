#include "controller-lite/routing/corridor.h"
#include "util.h"

struct walk {
    const struct overlay *overlay;
    enum corridor_measure measure;
    const uint32_t *own;
    size_t n_own;
};

void
corridor_init(struct corridor *corridor, const struct overlay *overlay)
{
    size_t n = overlay->graph.n_nodes;

    *corridor = (struct corridor){
        .overlay = overlay,
        .nodes = xmalloc(n * sizeof *corridor->nodes),
        .members = bitmap_allocate(n),
        .left = xmalloc(n * sizeof *corridor->left),
    };
}

void
corridor_destroy(struct corridor *corridor)
{
    free(corridor->left);
    bitmap_free(corridor->members);
    free(corridor->nodes);
}

static uint64_t
length_of(const struct walk *walk, uint64_t cost)
{
    return walk->measure == CORRIDOR_COST || cost == GRAPH_INFINITE
               ? cost
               : overlay_crossings(cost);
}

static uint64_t
distance_to(const struct walk *walk, uint32_t node)
{
    const struct overlay *overlay = walk->overlay;
    uint64_t least = GRAPH_INFINITE;

    for (size_t i = 0; i < walk->n_own; i++) {
        uint64_t cost = overlay_search_from(overlay, walk->own[i])[node].cost;

        least = MIN(least, cost);
    }
    return length_of(walk, least);
}

/* Adds the node if a shortest way has 'left' to go from there. */
static void
consider(struct corridor *corridor, const struct walk *walk, uint32_t node,
         uint64_t left)
{
    if (left <= corridor->length && !corridor_has(corridor, node)
        && distance_to(walk, node) == corridor->length - left) {
        bitmap_set1(corridor->members, node);
        corridor->left[node] = left;
        corridor->nodes[corridor->n++] = node;
    }
}

void
corridor_find(struct corridor *corridor, enum corridor_measure measure,
              const uint32_t own[], size_t n_own, uint32_t start, uint32_t end)
{
    const struct overlay *overlay = corridor->overlay;
    const struct graph *graph = &overlay->graph;
    const struct walk walk = { overlay, measure, own, n_own };

    while (corridor->n) {
        bitmap_set0(corridor->members, corridor->nodes[--corridor->n]);
    }
    corridor->length = GRAPH_INFINITE;
    for (uint32_t node = start; node < end; node++) {
        uint64_t distance = distance_to(&walk, node);

        corridor->length = MIN(corridor->length, distance);
    }
    if (corridor->length == GRAPH_INFINITE) {
        return;
    }

    for (uint32_t node = start; node < end; node++) {
        consider(corridor, &walk, node, 0);
    }
    for (size_t i = 0; i < corridor->n; i++) {
        uint32_t node = corridor->nodes[i];

        for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
            consider(corridor, &walk, graph->edges[e].to,
                     corridor->left[node]
                         + length_of(&walk, overlay->costs[e]));
        }
    }
}
