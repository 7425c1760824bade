#include "controller-lite/routing/overlay.h"
#include "controller-lite/routing/overlay-edges.h"
#include "util.h"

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

struct overlay *
overlay_create(const struct model *model)
{
    struct overlay *overlay = xzalloc(sizeof *overlay);

    shash_init(&overlay->domains_by_name);
    overlay->nodes =
        xmalloc(add_domains(overlay, model) * sizeof *overlay->nodes);
    overlay_init_edges(overlay, add_nodes(overlay));
    for (uint32_t node = 0; node < overlay->graph.n_nodes; node++) {
        overlay_add_edges(overlay, node);
    }

    const struct overlay_domain *own =
        overlay_find_domain(overlay, model->config->domain);
    overlay->own = own;
    overlay_mark_away(overlay);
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
        shash_destroy(&overlay->domains_by_name);
        free(overlay->domains);
        free(overlay->nodes);
        overlay_destroy_edges(overlay);
        free(overlay);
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

uint32_t
overlay_nearest_own(const struct overlay *overlay,
                    const struct overlay_domain *domain)
{
    uint64_t least = GRAPH_INFINITE;
    uint32_t best = GRAPH_NONE;

    for (uint32_t own = overlay->own->start; domain && own < overlay->own->end;
         own++) {
        const struct graph_reach *reach = overlay_search_from(overlay, own);
        uint32_t end = overlay_nearest_border(reach, domain);

        if (end != GRAPH_NONE && reach[end].cost < least) {
            least = reach[end].cost;
            best = own;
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
