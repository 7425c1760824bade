#include "controller-lite/routing/overlay-edges.h"
#include "util.h"

#define HOPS_SHIFT 16

static uint64_t
link_cost(bool between_domains, int hops)
{
    return ((uint64_t) between_domains << OVERLAY_CROSSINGS_SHIFT)
           + ((uint64_t) hops << HOPS_SHIFT) + 1;
}

uint32_t
overlay_crossings(uint64_t cost)
{
    return cost >> OVERLAY_CROSSINGS_SHIFT;
}

uint32_t
overlay_hops(uint64_t cost)
{
    return (cost & ((UINT64_C(1) << OVERLAY_CROSSINGS_SHIFT) - 1))
           >> HOPS_SHIFT;
}

/* The link by which 'far' leads back to 'near', or NULL. */
static const struct advert_link *
find_link_back(const struct overlay_node *far, const struct overlay_node *near)
{
    const char *domain =
        far->domain == near->domain ? NULL : near->domain->name;

    for (size_t i = 0; i < far->border->n_links; i++) {
        const struct advert_link *link = &far->border->links[i];

        if (link->dpid == near->border->dpid
            && nullable_string_is_equal(link->domain, domain)) {
            return link;
        }
    }
    return NULL;
}

uint32_t
overlay_link_end(const struct overlay *overlay, uint32_t from,
                 const struct advert_link *link)
{
    return overlay_find_node(overlay,
                             link->domain
                                 ? overlay_find_domain(overlay, link->domain)
                                 : overlay->nodes[from].domain,
                             link->dpid);
}

static void
add_edge(struct overlay *overlay, uint32_t from,
         const struct advert_link *link)
{
    const struct overlay_node *near = &overlay->nodes[from];
    uint32_t to = overlay_link_end(overlay, from, link);

    if (to == GRAPH_NONE || to == from
        || overlay_find_node(overlay, near->domain, near->border->dpid)
               != from) {
        return;
    }

    /* Of a link that is listed twice, only the first counts. */
    const struct advert_link *back = find_link_back(&overlay->nodes[to], near);
    if (back && find_link_back(near, &overlay->nodes[to]) == link) {
        uint32_t edge = graph_add_edge(&overlay->graph, from, to);

        overlay->links[edge] = link;
        overlay->costs[edge] =
            link_cost(link->domain, MAX(link->fewest_hops, back->fewest_hops));
    }
}

void
overlay_add_edges(struct overlay *overlay, uint32_t from)
{
    const struct advert_border *border = overlay->nodes[from].border;

    for (size_t i = 0; i < border->n_links; i++) {
        add_edge(overlay, from, &border->links[i]);
    }
}

void
overlay_init_edges(struct overlay *overlay, size_t n_nodes)
{
    size_t most = 0;

    for (size_t i = 0; i < n_nodes; i++) {
        most += overlay->nodes[i].border->n_links;
    }
    graph_init(&overlay->graph, n_nodes);
    graph_reserve(&overlay->graph, most);
    overlay->links = xmalloc(most * sizeof *overlay->links);
    overlay->costs = xmalloc(most * sizeof *overlay->costs);
}

void
overlay_destroy_edges(struct overlay *overlay)
{
    free(overlay->costs);
    free(overlay->links);
    graph_destroy(&overlay->graph);
}

void
overlay_mark_away(struct overlay *overlay)
{
    const struct graph *graph = &overlay->graph;

    overlay->n_away = 0;
    for (size_t i = 0; i < overlay->n_domains; i++) {
        overlay->domains[i].is_away = false;
    }

    /* One neighbour's word is enough.  The others may be away themselves. */
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        if (overlay_is_crossing(overlay, e) && overlay->links[e]->is_away) {
            size_t i =
                overlay->nodes[graph->edges[e].to].domain - overlay->domains;

            overlay->domains[i].is_away = true;
        }
    }
    for (size_t i = 0; i < overlay->n_domains; i++) {
        overlay->domains[i].is_away &= &overlay->domains[i] != overlay->own;
        overlay->n_away += overlay->domains[i].is_away;
    }
}
