#include "controller-lite/routing/composite.h"
#include <math.h>

#define WEIGHT_UNIT 1000000

/* A link's cost times its bandwidth in kbit/s. */
#define COST_BY_BANDWIDTH ((uint64_t) REFERENCE_BITS_PER_S / 1000 * COST_UNIT)

static uint64_t
divide_to_nearest(uint64_t a, uint64_t b)
{
    return (a + b / 2) / b;
}

/* Adverts give a cost, which is rounded.  Of the bandwidths that have that
 * cost, this is the roundest, so that 30 Gbit/s comes back as just that and
 * equal links tie. */
static int64_t
bandwidth_kbits_per_s(uint64_t cost)
{
    uint64_t estimate = MAX(divide_to_nearest(COST_BY_BANDWIDTH, cost), 1);
    uint64_t roundest = estimate;

    for (uint64_t unit = 10; unit <= estimate; unit *= 10) {
        uint64_t rounder = divide_to_nearest(estimate, unit) * unit;

        if (divide_to_nearest(COST_BY_BANDWIDTH, rounder) != cost) {
            break;
        }
        roundest = rounder;
    }
    return roundest;
}

int64_t
link_available_kbits_per_s(struct link_metrics link)
{
    double spare = (double) (LOAD_UNIT - MIN(link.load, LOAD_UNIT));

    return llround(spare * bandwidth_kbits_per_s(link.cost) / LOAD_UNIT);
}

static int64_t
find_widest(const struct overlay *overlay)
{
    uint64_t least = MAX_LINK_METRIC;

    for (size_t e = 0; e < overlay->graph.n_edges; e++) {
        if (overlay->links[e]->domain) {
            least = MIN(least, overlay->links[e]->metrics.cost);
        }
    }
    return bandwidth_kbits_per_s(least);
}

/* Returns one for each domain on the route, in an array that the caller frees.
 * A border that is gone is GRAPH_NONE. */
static struct transit *
list_transits(const struct overlay *overlay, const struct route *route)
{
    struct transit *transits =
        xmalloc((route_crossings(route) + 1) * sizeof *transits);
    struct transit *last = transits;
    uint32_t node = overlay_find_node(overlay, overlay->own, route->from);

    last->before = last->in = TRANSIT_HOST;
    for (size_t i = 0; i < route->n_legs; i++) {
        uint32_t next = leg_node(overlay, &route->legs[i]);

        if (route->legs[i].kind == LEG_BETWEEN) {
            last->out = node;
            last->after = next;
            *++last = (struct transit){ .before = node, .in = next };
        }
        node = next;
    }
    last->out = last->after = TRANSIT_HOST;
    return transits;
}

static bool
is_whole(const struct transit *t)
{
    return t->before != GRAPH_NONE && t->in != GRAPH_NONE
           && t->out != GRAPH_NONE && t->after != GRAPH_NONE;
}

/* Whether 'transit' is through a domain, or a part of one, that a kept one is
 * through.  A route is left like that when a domain that was cut in two heals.
 * Were both kept, a loop could beat the way that leaves it out. */
static bool
is_second_visit(const struct composite *c, const struct transit *transit)
{
    const struct overlay *overlay = c->routing->overlay;

    for (size_t i = 0; i < c->n_kept; i++) {
        uint32_t out = c->kept[i].out;
        uint32_t edge = graph_find_edge(&overlay->graph, out, transit->in);

        if (out == transit->in
            || (edge != GRAPH_NONE && !overlay->links[edge]->domain)) {
            return true;
        }
    }
    return false;
}

void
composite_init(struct composite *c, const struct routing *routing,
               uint64_t from, const struct route *former)
{
    const struct config *config = routing->model->config;

    *c = (struct composite){
        .routing = routing,
        .alpha = llround(config->alpha * WEIGHT_UNIT),
        .beta = llround(config->beta * WEIGHT_UNIT),
        .gamma = llround(config->gamma * WEIGHT_UNIT),
        .widest_kbits_per_s = find_widest(routing->overlay),
        .is_hop_by_hop = config->forwarding == FORWARDING_HOP_BY_HOP,
    };
    if (former && c->is_hop_by_hop) {
        size_t n = route_crossings(former) + 1;

        /* Our own domain's way in is the switch at which a route starts. */
        c->kept = list_transits(routing->overlay, former);
        for (size_t i = former->from != from; i < n; i++) {
            if (is_whole(&c->kept[i]) && !is_second_visit(c, &c->kept[i])) {
                c->kept[c->n_kept++] = c->kept[i];
            }
        }
    }
}

void
composite_destroy(struct composite *c)
{
    free(c->kept);
}

static uint32_t
count_kept(const struct composite *c, const struct route *route)
{
    if (!c->n_kept) {
        return 0;
    }

    struct transit *transits = list_transits(c->routing->overlay, route);
    uint32_t n = route_crossings(route) + 1, n_kept = 0;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < c->n_kept; j++) {
            n_kept += !memcmp(&transits[i], &c->kept[j], sizeof *transits);
        }
    }
    free(transits);
    return n_kept;
}

struct composite_score
composite_score(const struct composite *c, const struct route *route)
{
    struct composite_score score = {
        .domains = route_crossings(route) + 1,
        .available_kbits_per_s = c->widest_kbits_per_s,
    };

    /* A source route changes entries only at its two ends. */
    score.operations =
        OPERATIONS_PER_DOMAIN
        * (c->is_hop_by_hop ? score.domains - count_kept(c, route) : 2);
    for (size_t i = 0; i < route->n_legs; i++) {
        if (route->legs[i].kind == LEG_BETWEEN) {
            int64_t link = link_available_kbits_per_s(route->legs[i].metrics);

            score.available_kbits_per_s =
                MIN(score.available_kbits_per_s, link);
        }
    }

    /* Whole numbers over one denominator, so that rounding splits no tie. */
    double two_n = 2.0 * c->routing->overlay->n_domains;
    double widest = c->widest_kbits_per_s;
    double length = 2 * c->alpha * score.domains + c->beta * score.operations;
    score.metric =
        (length * widest
         + two_n * c->gamma * (widest - score.available_kbits_per_s))
        / (two_n * widest * WEIGHT_UNIT);
    return score;
}

struct scored {
    struct route *route;
    struct composite_score score;
    size_t place;
};

static int
compare_scored(const void *a_, const void *b_)
{
    const struct scored *a = a_, *b = b_;

    if (a->score.metric != b->score.metric) {
        return a->score.metric < b->score.metric ? -1 : 1;
    }
    if (a->score.domains != b->score.domains) {
        return a->score.domains < b->score.domains ? -1 : 1;
    }
    if (a->route->sum.hops != b->route->sum.hops) {
        return a->route->sum.hops < b->route->sum.hops ? -1 : 1;
    }
    return a->place < b->place ? -1 : a->place > b->place;
}

void
composite_sort(const struct composite *c, struct routes *routes)
{
    struct scored *all = xmalloc(routes->n * sizeof *all);

    for (size_t i = 0; i < routes->n; i++) {
        all[i] = (struct scored){ routes->all[i],
                                  composite_score(c, routes->all[i]), i };
    }
    qsort(all, routes->n, sizeof *all, compare_scored);
    for (size_t i = 0; i < routes->n; i++) {
        routes->all[i] = all[i].route;
    }
    free(all);
}
