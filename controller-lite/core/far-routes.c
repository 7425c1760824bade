#include "controller-lite/core/far-routes.h"
#include "bitmap.h"
#include "controller-lite/routing/preroute.h"

struct far_routes {
    struct hmap borders;
    unsigned long numbers[BITMAP_N_LONGS(MAX_SWITCHES)]; /* Theirs. */

    /* The overlay's domains, in order of 'key'. */
    struct far_target {
        uint64_t key;
        const struct overlay_domain *domain;
    } * targets;
    uint64_t n_overlays; /* Routing's, when they were sorted. */
};

struct far_border {
    struct hmap_node node;
    uint64_t dpid;
    uint16_t number; /* Unlike a switch's id, it never changes. */
    bool is_doubted;

    /* As last applied, in order of 'key'. */
    struct far_route {
        uint64_t key;
        struct onward onward;
    } * routes;
    size_t n_routes;
};

static uint64_t
key_of(struct prefix locators)
{
    return (uint64_t) ntohl(locators.addr) << CHAR_BIT | locators.len;
}

struct far_routes *
far_routes_create(void)
{
    struct far_routes *far = xzalloc(sizeof *far);

    hmap_init(&far->borders);
    return far;
}

static void
destroy_border(struct far_routes *far, struct far_border *border)
{
    hmap_remove(&far->borders, &border->node);
    bitmap_set0(far->numbers, border->number);
    free(border->routes);
    free(border);
}

void
far_routes_destroy(struct far_routes *far)
{
    struct far_border *border;

    HMAP_FOR_EACH_SAFE (border, node, &far->borders) {
        destroy_border(far, border);
    }
    hmap_destroy(&far->borders);
    free(far->targets);
    free(far);
}

static struct far_border *
find_border(const struct far_routes *far, uint64_t dpid)
{
    struct far_border *border;

    HMAP_FOR_EACH_WITH_HASH (border, node, hash_uint64(dpid), &far->borders) {
        if (border->dpid == dpid) {
            return border;
        }
    }
    return NULL;
}

/* Of two domains with the same locators, the last by name comes first. */
static int
compare_targets(const void *a_, const void *b_)
{
    const struct far_target *a = a_, *b = b_;

    if (a->key != b->key) {
        return a->key < b->key ? -1 : 1;
    }
    return a->domain > b->domain ? -1 : a->domain < b->domain;
}

static const struct far_target *
get_targets(struct far_routes *far, const struct routing *routing)
{
    const struct overlay *overlay = routing->overlay;

    if (far->n_overlays != routing->n_overlays) {
        far->n_overlays = routing->n_overlays;
        far->targets =
            xrealloc(far->targets, overlay->n_domains * sizeof *far->targets);
        for (size_t i = 0; i < overlay->n_domains; i++) {
            const struct overlay_domain *domain = &overlay->domains[i];

            far->targets[i] =
                (struct far_target){ key_of(domain->prefixes->locators),
                                     domain };
        }
        qsort(far->targets, overlay->n_domains, sizeof *far->targets,
              compare_targets);
    }
    return far->targets;
}

/* What the border at 'node' does for each of its neighbours, in an array by
 * node that the caller frees. */
static struct onward *
find_onwards(const struct routing *routing, const struct sw *sw, uint32_t node)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &overlay->graph;
    struct onward *onwards = xmalloc(graph->n_nodes * sizeof *onwards);

    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        uint32_t next = graph->edges[e].to;

        onwards[next] = pipeline_onward(routing, sw, &overlay->nodes[next]);
    }
    return onwards;
}

/* A walk through a border's old routes, beside the making of the new. */
struct merge {
    struct far_border *border;
    size_t n_passed;
    struct far_route *routes;
    size_t n_routes;
};

static void
want(struct controller *c, struct merge *m, const struct far_target *target,
     struct onward onward)
{
    const struct far_border *border = m->border;

    while (m->n_passed < border->n_routes
           && border->routes[m->n_passed].key < target->key) {
        m->n_passed++;
    }

    const struct far_route *old =
        m->n_passed < border->n_routes ? &border->routes[m->n_passed] : NULL;
    if (border->is_doubted || !old || old->key != target->key
        || memcmp(&old->onward, &onward, sizeof onward)) {
        pipeline_far_route_rules(
            &c->rules, pipeline_far_route_owner(border->number, target->key),
            border->dpid, target->domain->prefixes->locators, onward);
        apply_rules(c);
    }
    m->routes[m->n_routes++] = (struct far_route){ target->key, onward };
}

/* Withdraws those of the border's routes that are not among the 'n' 'kept'. */
static void
withdraw_others(struct controller *c, const struct far_border *border,
                const struct far_route kept[], size_t n)
{
    size_t j = 0;

    for (size_t i = 0; i < border->n_routes; i++) {
        uint64_t key = border->routes[i].key;

        while (j < n && kept[j].key < key) {
            j++;
        }
        if (j == n || kept[j].key != key) {
            reconciler_withdraw(c->reconciler,
                                pipeline_far_route_owner(border->number, key));
        }
    }
}

static void
renew(struct controller *c, struct far_border *border, const struct sw *sw,
      uint32_t node)
{
    const struct overlay *overlay = c->routing.overlay;
    const struct far_target *targets = get_targets(c->far_routes, &c->routing);
    struct onward *onwards = find_onwards(&c->routing, sw, node);
    struct merge m = {
        .border = border,
        .routes = xmalloc(overlay->n_domains * sizeof *m.routes),
    };

    for (size_t i = 0; i < overlay->n_domains; i++) {
        uint32_t next = preroute_next(overlay, node, targets[i].domain);

        if (next != GRAPH_NONE
            && !(m.n_routes
                 && m.routes[m.n_routes - 1].key == targets[i].key)) {
            want(c, &m, &targets[i], onwards[next]);
        }
    }
    withdraw_others(c, border, m.routes, m.n_routes);
    free(border->routes);
    border->routes = m.routes;
    border->n_routes = m.n_routes;
    border->is_doubted = false;
    free(onwards);
}

void
far_routes_remove(struct controller *c, uint64_t dpid)
{
    struct far_border *border = find_border(c->far_routes, dpid);

    if (border) {
        withdraw_others(c, border, NULL, 0);
        destroy_border(c->far_routes, border);
    }
}

void
far_routes_apply(struct controller *c, const struct sw *sw)
{
    uint32_t node = pipeline_preroute_node(&c->routing, sw);

    if (node == GRAPH_NONE) {
        far_routes_remove(c, sw->dpid);
        return;
    }

    struct far_routes *far = c->far_routes;
    struct far_border *border = find_border(far, sw->dpid);
    if (!border) {
        border = xzalloc(sizeof *border);
        border->dpid = sw->dpid;
        border->number = bitmap_scan(far->numbers, false, 0, MAX_SWITCHES);
        bitmap_set1(far->numbers, border->number);
        hmap_insert(&far->borders, &border->node, hash_uint64(sw->dpid));
    }
    renew(c, border, sw, node);
}

void
far_routes_doubt_all(struct far_routes *far)
{
    struct far_border *border;

    HMAP_FOR_EACH (border, node, &far->borders) {
        border->is_doubted = true;
    }
}

void
far_routes_keep_all(struct controller *c)
{
    const struct far_border *border;

    HMAP_FOR_EACH (border, node, &c->far_routes->borders) {
        for (size_t i = 0; i < border->n_routes; i++) {
            reconciler_keep(c->reconciler,
                            pipeline_far_route_owner(border->number,
                                                     border->routes[i].key));
        }
    }
}
