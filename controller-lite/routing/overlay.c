#include "controller-lite/routing/overlay.h"
#include "util.h"

#define CROSSINGS_SHIFT 47
#define HOPS_SHIFT 16

static uint64_t
link_cost(bool between_domains, int hops)
{
    return ((uint64_t) between_domains << CROSSINGS_SHIFT)
           + ((uint64_t) hops << HOPS_SHIFT) + 1;
}

uint32_t
overlay_crossings(uint64_t cost)
{
    return cost >> CROSSINGS_SHIFT;
}

uint32_t
overlay_hops(uint64_t cost)
{
    return (cost & ((UINT64_C(1) << CROSSINGS_SHIFT) - 1)) >> HOPS_SHIFT;
}

const struct overlay_domain *
overlay_find_domain(const struct overlay *overlay, const char *name)
{
    return shash_find_data(&overlay->domains_by_name, name);
}

uint32_t
overlay_find_node(const struct overlay *overlay,
                  const struct overlay_domain *domain, uint64_t dpid)
{
    if (domain) {
        for (uint32_t node = domain->start; node < domain->end; node++) {
            if (overlay->nodes[node].border->dpid == dpid) {
                return node;
            }
        }
    }
    return GRAPH_NONE;
}

/* Fills in the domains, and returns at most how many borders they have. */
static size_t
add_domains(struct overlay *overlay, const struct model *model)
{
    const struct shash_node **sorted = shash_sort(&model->domains);
    size_t n = shash_count(&model->domains), n_borders = 0;

    overlay->domains = xcalloc(n, sizeof *overlay->domains);
    for (size_t i = 0; i < n; i++) {
        const struct domain *known = sorted[i]->data;
        struct overlay_domain *domain = &overlay->domains[overlay->n_domains];

        domain->name = known->name;
        domain->prefixes = known->adverts[ADVERT_PREFIXES].advert;
        domain->links = known->adverts[ADVERT_LINKS].advert;
        if (domain->prefixes && domain->links) {
            advert_ref(domain->prefixes);
            advert_ref(domain->links);
            domain->known = known;
            domain->loads_seq = known->adverts[ADVERT_LINKS].seq;
            shash_add(&overlay->domains_by_name, domain->name, domain);
            overlay->n_domains++;
            n_borders += domain->links->n_borders;
        }
    }
    free(sorted);
    return n_borders;
}

/* Returns how many nodes there are.  A border whose locator is not of its own
 * domain gets none, since pre-routes would take packets elsewhere. */
static size_t
add_nodes(struct overlay *overlay)
{
    size_t n = 0;

    for (size_t i = 0; i < overlay->n_domains; i++) {
        struct overlay_domain *domain = &overlay->domains[i];

        domain->start = n;
        for (size_t j = 0; j < domain->links->n_borders; j++) {
            const struct advert_border *border = &domain->links->borders[j];

            if (prefix_contains(domain->prefixes->locators, border->locator)) {
                overlay->nodes[n++] = (struct overlay_node){ domain, border };
            }
        }
        domain->end = n;
    }
    return n;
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

static void
add_edge(struct overlay *overlay, uint32_t from,
         const struct advert_link *link)
{
    const struct overlay_node *near = &overlay->nodes[from];
    uint32_t to = overlay_find_node(
        overlay,
        link->domain ? overlay_find_domain(overlay, link->domain)
                     : near->domain,
        link->dpid);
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
        overlay->metrics[edge] = link->metrics;
        overlay->costs[edge] =
            link_cost(link->domain, MAX(link->fewest_hops, back->fewest_hops));
    }
}

static void
add_edges(struct overlay *overlay)
{
    size_t most = 0;

    for (size_t i = 0; i < overlay->graph.n_nodes; i++) {
        most += overlay->nodes[i].border->n_links;
    }
    overlay->links = xmalloc(most * sizeof *overlay->links);
    overlay->metrics = xmalloc(most * sizeof *overlay->metrics);
    overlay->costs = xmalloc(most * sizeof *overlay->costs);

    for (uint32_t from = 0; from < overlay->graph.n_nodes; from++) {
        const struct advert_border *border = overlay->nodes[from].border;

        for (size_t i = 0; i < border->n_links; i++) {
            add_edge(overlay, from, &border->links[i]);
        }
    }
}

static void
mark_away(struct overlay *overlay)
{
    const struct graph *graph = &overlay->graph;

    /* One neighbour's word is enough.  The others may be away themselves. */
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        if (overlay->links[e]->domain && overlay->links[e]->is_away) {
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

struct overlay *
overlay_create(const struct model *model)
{
    struct overlay *overlay = xzalloc(sizeof *overlay);

    shash_init(&overlay->domains_by_name);
    overlay->nodes =
        xmalloc(add_domains(overlay, model) * sizeof *overlay->nodes);
    graph_init(&overlay->graph, add_nodes(overlay));
    add_edges(overlay);

    const struct overlay_domain *own =
        overlay_find_domain(overlay, model->config->domain);
    overlay->own = own;
    mark_away(overlay);
    overlay->searches =
        xmalloc((own->end - own->start) * sizeof *overlay->searches);
    for (uint32_t node = own->start; node < own->end; node++) {
        overlay->searches[node - own->start] =
            graph_search(&overlay->graph, overlay->costs, node);
    }
    return overlay;
}

void
overlay_destroy(struct overlay *overlay)
{
    if (overlay) {
        for (size_t i = 0; i < overlay->own->end - overlay->own->start; i++) {
            free(overlay->searches[i]);
        }
        for (size_t i = 0; i < overlay->n_domains; i++) {
            advert_unref(overlay->domains[i].prefixes);
            advert_unref(overlay->domains[i].links);
        }
        free(overlay->searches);
        free(overlay->metrics);
        shash_destroy(&overlay->domains_by_name);
        free(overlay->domains);
        free(overlay->costs);
        free(overlay->links);
        free(overlay->nodes);
        graph_destroy(&overlay->graph);
        free(overlay);
    }
}

/* The newer advert has the same shape, so a link has the same place in it. */
static void
copy_loads(struct overlay *overlay, const struct overlay_domain *domain,
           const struct advert *newer)
{
    const struct graph *graph = &overlay->graph;

    for (uint32_t node = domain->start; node < domain->end; node++) {
        const struct advert_border *old = overlay->nodes[node].border;
        const struct advert_border *new =
            &newer->borders[old - domain->links->borders];

        for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
            overlay->metrics[e] =
                new->links[overlay->links[e] - old->links].metrics;
        }
    }
}

void
overlay_update_loads(struct overlay *overlay)
{
    for (size_t i = 0; i < overlay->n_domains; i++) {
        struct overlay_domain *domain = &overlay->domains[i];
        const struct stored_advert *stored =
            &domain->known->adverts[ADVERT_LINKS];

        if (stored->seq != domain->loads_seq) {
            domain->loads_seq = stored->seq;
            copy_loads(overlay, domain, stored->advert);
        }
    }
}

const struct graph_reach *
overlay_search_from(const struct overlay *overlay, uint32_t node)
{
    return overlay->searches[node - overlay->own->start];
}

uint32_t
overlay_nearest_border(const struct graph_reach reach[],
                       const struct overlay_domain *domain)
{
    uint32_t best = GRAPH_NONE;

    for (uint32_t node = domain->start; node < domain->end; node++) {
        if (reach[node].cost != GRAPH_INFINITE
            && (best == GRAPH_NONE
                || graph_reach_is_better(&reach[node], &reach[best]))) {
            best = node;
        }
    }
    return best;
}

bool
overlay_reaches(const struct overlay *overlay,
                const struct overlay_domain *domain)
{
    const struct overlay_domain *own = overlay->own;

    for (uint32_t node = own->start; node < own->end; node++) {
        if (overlay_nearest_border(overlay_search_from(overlay, node), domain)
            != GRAPH_NONE) {
            return true;
        }
    }
    return domain == own;
}

uint32_t
overlay_exit_edge(const struct overlay *overlay, const struct port *port)
{
    const struct neighbour *n = port->neighbour;
    if (!n || !n->domain) {
        return GRAPH_NONE;
    }

    uint32_t from = overlay_find_node(overlay, overlay->own, port->sw->dpid);
    uint32_t to = overlay_find_node(
        overlay, overlay_find_domain(overlay, n->domain), n->dpid);
    return from != GRAPH_NONE && to != GRAPH_NONE
               ? graph_find_edge(&overlay->graph, from, to)
               : GRAPH_NONE;
}
