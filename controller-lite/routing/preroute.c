#include "controller-lite/routing/preroute.h"
#include "bitmap.h"
#include "util.h"

struct preroute_list {
    struct preroute *routes;
    size_t n, allocated;
};

static void
add(struct preroute_list *list, const struct overlay *overlay,
    enum preroute_kind kind, uint32_t to, uint32_t next)
{
    const struct overlay_node *node = &overlay->nodes[to];

    if (list->n == list->allocated) {
        list->routes =
            x2nrealloc(list->routes, &list->allocated, sizeof *list->routes);
    }
    list->routes[list->n++] = (struct preroute){
        .kind = kind,
        .destination = kind == PREROUTE_DOMAIN
                           ? node->domain->prefixes->locators
                           : (struct prefix){ node->border->locator, 32 },
        .domain = node->domain,
        .next = &overlay->nodes[next],
    };
}

static void
add_neighbours(struct preroute_list *list, const struct overlay *overlay,
               uint32_t from)
{
    const struct graph_reach *reach = overlay_search_from(overlay, from);
    const struct graph *graph = &overlay->graph;
    unsigned long *seen = bitmap_allocate(graph->n_nodes);

    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        for (uint32_t e = graph->start[own]; e < graph->end[own]; e++) {
            uint32_t to = graph->edges[e].to;

            if (overlay->links[e]->domain && !bitmap_is_set(seen, to)
                && reach[to].cost != GRAPH_INFINITE) {
                bitmap_set1(seen, to);
                add(list, overlay, PREROUTE_NEIGHBOUR, to, reach[to].first);
            }
        }
    }
    bitmap_free(seen);
}

static struct preroute_list
find_nearby(const struct overlay *overlay, uint32_t from)
{
    struct preroute_list list = { NULL, 0, 0 };

    for (uint32_t to = overlay->own->start; to < overlay->own->end; to++) {
        if (graph_find_edge(&overlay->graph, from, to) != GRAPH_NONE) {
            add(&list, overlay, PREROUTE_BORDER, to, to);
        }
    }
    add_neighbours(&list, overlay, from);
    return list;
}

struct preroute *
preroutes_nearby(const struct overlay *overlay, uint32_t from, size_t *n)
{
    struct preroute_list list = find_nearby(overlay, from);

    *n = list.n;
    return list.routes;
}

uint32_t
preroute_next(const struct overlay *overlay, uint32_t from,
              const struct overlay_domain *domain)
{
    const struct graph_reach *reach = overlay_search_from(overlay, from);
    uint32_t to = overlay_nearest_border(reach, domain);

    return domain == overlay->own || to == GRAPH_NONE ? GRAPH_NONE
                                                      : reach[to].first;
}

struct preroute *
preroutes_from(const struct overlay *overlay, uint32_t from, size_t *n)
{
    struct preroute_list list = find_nearby(overlay, from);

    for (size_t i = 0; i < overlay->n_domains; i++) {
        const struct overlay_domain *domain = &overlay->domains[i];
        uint32_t next = preroute_next(overlay, from, domain);

        if (next != GRAPH_NONE) {
            add(&list, overlay, PREROUTE_DOMAIN, domain->start, next);
        }
    }
    *n = list.n;
    return list.routes;
}
