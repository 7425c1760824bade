/* Brings an overlay up to date with newer link adverts. */

#include "controller-lite/routing/overlay-edges.h"
#include "bitmap.h"
#include "util.h"

static struct advert *
newest_links(const struct overlay_domain *domain)
{
    return domain->known->adverts[ADVERT_LINKS].advert;
}

/* For a newer advert with the same borders.  If it has the same links too,
 * each has the same place in it, and the edges move over as well.  Returns the
 * reference to the older one. */
static struct advert *
take_advert(struct overlay *overlay, struct overlay_domain *domain,
            bool has_same_links)
{
    const struct graph *graph = &overlay->graph;
    struct advert *older = domain->links;
    struct advert *newer = advert_ref(newest_links(domain));

    for (uint32_t node = domain->start; node < domain->end; node++) {
        const struct advert_border *old = overlay->nodes[node].border;
        const struct advert_border *new =
            &newer->borders[old - domain->links->borders];

        for (uint32_t e = graph->start[node];
             has_same_links && e < graph->end[node]; e++) {
            overlay->links[e] = &new->links[overlay->links[e] - old->links];
        }
        overlay->nodes[node].border = new;
    }
    domain->links = newer;
    return older;
}

void
overlay_update_loads(struct overlay *overlay)
{
    for (size_t i = 0; i < overlay->n_domains; i++) {
        struct overlay_domain *domain = &overlay->domains[i];

        if (newest_links(domain) != domain->links) {
            advert_unref(take_advert(overlay, domain, true));
        }
    }
}

static bool
has_same_borders(const struct advert *a, const struct advert *b)
{
    if (a->n_borders != b->n_borders) {
        return false;
    }
    for (size_t i = 0; i < a->n_borders; i++) {
        if (a->borders[i].dpid != b->borders[i].dpid
            || a->borders[i].locator != b->borders[i].locator
            || strcmp(a->borders[i].name, b->borders[i].name)) {
            return false;
        }
    }
    return true;
}

static bool
has_same_nodes(const struct overlay *overlay, const struct model *model)
{
    const struct shash_node *node;
    size_t n = 0;

    for (size_t i = 0; i < overlay->n_domains; i++) {
        const struct advert *old = overlay->domains[i].links;
        const struct advert *new = newest_links(&overlay->domains[i]);

        if (new != old && !(new &&has_same_borders(old, new))) {
            return false;
        }
    }
    if (shash_count(&model->domains) == overlay->n_domains) {
        return true;
    }
    SHASH_FOR_EACH (node, &model->domains) {
        const struct domain *known = node->data;

        n += known->adverts[ADVERT_PREFIXES].advert
             && known->adverts[ADVERT_LINKS].advert;
    }
    return n == overlay->n_domains;
}

/* An edge needs both ends' word, so it is not only the node's that change. */
static void
mark_with_neighbours(const struct overlay *overlay, uint32_t node,
                     unsigned long *stale)
{
    const struct advert_border *border = overlay->nodes[node].border;
    const struct graph *graph = &overlay->graph;

    bitmap_set1(stale, node);
    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        bitmap_set1(stale, graph->edges[e].to);
    }
    for (size_t i = 0; i < border->n_links; i++) {
        uint32_t end = overlay_link_end(overlay, node, &border->links[i]);

        if (end != GRAPH_NONE) {
            bitmap_set1(stale, end);
        }
    }
}

/* Returns a bitmap of the nodes whose edges have to be made again.  Their
 * old edges point into the adverts that it stores in 'older', by domain. */
static unsigned long *
take_adverts(struct overlay *overlay, struct advert *older[])
{
    unsigned long *stale = bitmap_allocate(overlay->graph.n_nodes);

    for (size_t i = 0; i < overlay->n_domains; i++) {
        struct overlay_domain *domain = &overlay->domains[i];

        if (newest_links(domain) == domain->links) {
            continue;
        }

        bool is_same =
            advert_compare(domain->links, newest_links(domain)) < ADVERT_SHAPE;
        older[i] = take_advert(overlay, domain, is_same);
        for (uint32_t n = domain->start; !is_same && n < domain->end; n++) {
            mark_with_neighbours(overlay, n, stale);
        }
    }
    return stale;
}

/* An edge whose cost has changed counts as one gone and one added. */
struct renumbering {
    uint32_t *now; /* For each old edge, its new number, or GRAPH_NONE. */
    uint32_t *added;
    size_t n_added;
    bool has_news; /* Beyond loads. */
};

static void
copy_edges(struct overlay *overlay, const struct overlay *old, uint32_t node,
           struct renumbering *r)
{
    for (uint32_t e = old->graph.start[node]; e < old->graph.end[node]; e++) {
        uint32_t new =
            graph_add_edge(&overlay->graph, node, old->graph.edges[e].to);

        overlay->links[new] = old->links[e];
        overlay->costs[new] = old->costs[e];
        r->now[e] = new;
    }
}

static void
remake_edges(struct overlay *overlay, const struct overlay *old, uint32_t node,
             struct renumbering *r)
{
    const struct graph *graph = &overlay->graph;

    for (uint32_t e = old->graph.start[node]; e < old->graph.end[node]; e++) {
        r->now[e] = GRAPH_NONE;
    }
    overlay_add_edges(overlay, node);
    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        uint32_t was = graph_find_edge(&old->graph, node, graph->edges[e].to);

        if (was != GRAPH_NONE && old->costs[was] == overlay->costs[e]) {
            r->now[was] = e;
        } else {
            r->added[r->n_added++] = e;
        }
        r->has_news |=
            was != e || r->now[was] != e
            || advert_compare_links(old->links[was], overlay->links[e])
                   == ADVERT_SHAPE;
    }
    r->has_news |= graph->end[node] != old->graph.end[node];
}

static void
repair_searches(struct overlay *overlay, const struct renumbering *r)
{
    size_t n_nodes = overlay->graph.n_nodes;
    uint32_t *cut = xmalloc(n_nodes * sizeof *cut);

    for (size_t i = 0; i < overlay->own->end - overlay->own->start; i++) {
        struct graph_change change = { cut, 0, r->added, r->n_added };
        struct graph_reach *reach = overlay->searches[i];

        for (uint32_t node = 0; node < n_nodes; node++) {
            if (reach[node].edge != GRAPH_NONE) {
                reach[node].edge = r->now[reach[node].edge];
                if (reach[node].edge == GRAPH_NONE) {
                    cut[change.n_cut++] = node;
                }
            }
        }
        graph_repair(&overlay->graph, overlay->costs, &change, reach);
    }
    free(cut);
}

enum overlay_news
overlay_update_links(struct overlay *overlay, const struct model *model)
{
    if (!has_same_nodes(overlay, model)) {
        return OVERLAY_OUTGROWN;
    }

    struct advert **older = xcalloc(overlay->n_domains, sizeof *older);
    unsigned long *stale = take_adverts(overlay, older);
    struct overlay old = *overlay; /* For its edges alone. */

    overlay_init_edges(overlay, old.graph.n_nodes);

    struct renumbering r = {
        .now = xmalloc(old.graph.n_edges * sizeof *r.now),
        .added = xmalloc(overlay->graph.allocated_edges * sizeof *r.added),
    };
    for (uint32_t node = 0; node < old.graph.n_nodes; node++) {
        if (bitmap_is_set(stale, node)) {
            remake_edges(overlay, &old, node, &r);
        } else {
            copy_edges(overlay, &old, node, &r);
        }
    }
    if (r.has_news) {
        overlay_mark_away(overlay);
        repair_searches(overlay, &r);
    }

    for (size_t i = 0; i < overlay->n_domains; i++) {
        advert_unref(older[i]);
    }
    free(older);
    free(r.added);
    free(r.now);
    overlay_destroy_edges(&old);
    bitmap_free(stale);
    return r.has_news ? OVERLAY_CHANGED : OVERLAY_SAME;
}
