#include "controller-lite/routing/frontier.h"
#include "controller-lite/routing/composite.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/policy.h"
#include "controller-lite/routing/predict.h"

/* Narrower than any link, even a full one. */
#define NO_WIDTH (-1)

/* A route as far as the border by which it enters a domain. */
struct stem {
    /* The least that any whole route from this one can have.  Ordering by
     * these leads the search towards the destination. */
    uint64_t least_length;
    uint32_t least_domains;

    uint32_t hops;
    int64_t width;

    /* Of the domains behind it. */
    uint32_t domains, changed;

    uint32_t parent; /* Among the stems taken; GRAPH_NONE for the start. */
    uint32_t out;    /* The border by which it left the parent's domain. */
    uint32_t in;
    uint32_t place; /* Stems compete with those of the same place. */
};

struct stems {
    struct stem *all;
    size_t n, allocated;
};

struct search {
    const struct overlay *overlay;
    const struct ways_query *query;
    const struct composite *composite;
    const struct graph_reach *to; /* From each border to the destination. */

    int64_t *widths; /* For each edge; NO_WIDTH bars it as a crossing. */

    /* The kept transit that starts at each border, and at our switch. */
    const struct transit **kept, *kept_start;

    /* For each place, the width of the last stem taken.  A border is two
     * places, since a stem that came by the former route's link may go on for
     * less.  All borders of the destination are the one place 'goal'. */
    int64_t *widest;
    uint32_t goal;

    struct stems queue; /* A binary heap; "heap.h" has too short a key. */
    struct stems taken;
};

/* The queue. */

static bool
goes_before(const struct stem *a, const struct stem *b)
{
    return a->least_length != b->least_length
               ? a->least_length < b->least_length
           : a->least_domains != b->least_domains
               ? a->least_domains < b->least_domains
           : a->hops != b->hops ? a->hops < b->hops
                                : a->width > b->width;
}

static void
append(struct stems *stems, const struct stem *stem)
{
    if (stems->n == stems->allocated) {
        stems->all = x2nrealloc(stems->all, &stems->allocated, sizeof *stem);
    }
    stems->all[stems->n++] = *stem;
}

static void
queue_push(struct stems *queue, const struct stem *stem)
{
    size_t i = queue->n;

    append(queue, stem);
    for (; i && goes_before(stem, &queue->all[(i - 1) / 2]); i = (i - 1) / 2) {
        queue->all[i] = queue->all[(i - 1) / 2];
    }
    queue->all[i] = *stem;
}

static struct stem
queue_pop(struct stems *queue)
{
    struct stem *all = queue->all, first = all[0], last = all[--queue->n];
    size_t i = 0;

    for (size_t child = 1; child < queue->n; child = 2 * i + 1) {
        child +=
            child + 1 < queue->n && goes_before(&all[child + 1], &all[child]);
        if (!goes_before(&all[child], &last)) {
            break;
        }
        all[i] = all[child];
        i = child;
    }
    all[i] = last;
    return first;
}

/* Setting up. */

/* Whether our own links lead from the route's start to the border. */
static bool
is_at_start(const struct routing *routing, const struct sw *from,
            uint32_t border)
{
    return routing->overlay->nodes[border].domain == routing->overlay->own
           && interior_connects(routing->interior, from,
                                routing_own_border(routing, border));
}

static int64_t
crossing_width(const struct routing *routing, const struct ways_query *query,
               uint32_t edge)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph_edge *ends = &overlay->graph.edges[edge];
    const struct advert_link *link = overlay->links[edge];

    if (!link->domain || ways_avoids(query, overlay->nodes[ends->to].domain)
        || is_at_start(routing, query->from, ends->to)) {
        return NO_WIDTH;
    }
    if (!is_at_start(routing, query->from, ends->from)) {
        return link_available_kbits_per_s(overlay->links[edge]->metrics);
    }

    const struct port *port = sw_exit_port(
        routing_own_border(routing, ends->from), link->domain, link->dpid);
    return query->exit && port != query->exit
               ? NO_WIDTH
               : link_available_kbits_per_s(port_link_metrics(port));
}

/* No route is wider than the widest link into the destination.  Treating all
 * wider links as equal spares the search from telling them apart. */
static int64_t *
measure_crossings(const struct routing *routing,
                  const struct ways_query *query)
{
    const struct overlay *overlay = routing->overlay;
    const struct graph *graph = &overlay->graph;
    int64_t *widths = xmalloc(graph->n_edges * sizeof *widths);
    int64_t most = NO_WIDTH;

    for (uint32_t e = 0; e < graph->n_edges; e++) {
        widths[e] = crossing_width(routing, query, e);
        if (overlay->nodes[graph->edges[e].to].domain == query->to) {
            most = MAX(most, widths[e]);
        }
    }
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        widths[e] = MIN(widths[e], most);
    }
    return widths;
}

static void
search_init(struct search *s, const struct composite *composite,
            const struct ways_query *query)
{
    const struct routing *routing = composite->routing;
    size_t n = routing->overlay->graph.n_nodes;

    *s = (struct search){
        .overlay = routing->overlay,
        .query = query,
        .composite = composite,
        .to = predictor_costs_to(routing->predictor, query->to),
        .widths = measure_crossings(routing, query),
        .kept = xcalloc(n, sizeof *s->kept),
        .widest = xmalloc((2 * n + 1) * sizeof *s->widest),
        .goal = 2 * n,
    };
    for (size_t place = 0; place <= s->goal; place++) {
        s->widest[place] = NO_WIDTH;
    }
    for (size_t i = 0; i < composite->n_kept; i++) {
        const struct transit *kept = &composite->kept[i];

        *(kept->in == TRANSIT_HOST ? &s->kept_start : &s->kept[kept->in]) =
            kept;
    }
}

static void
search_destroy(struct search *s)
{
    free(s->taken.all);
    free(s->queue.all);
    free(s->widest);
    free(s->kept);
    free(s->widths);
}

/* The search. */

/* The kept transit whose way in the stem has come by, or NULL. */
static const struct transit *
kept_ahead(const struct search *s, const struct stem *stem)
{
    if (stem->parent == GRAPH_NONE) {
        return s->kept_start;
    }

    const struct transit *kept = s->kept[stem->in];
    return kept && kept->before == stem->out ? kept : NULL;
}

static bool
is_wider(const struct search *s, const struct stem *stem)
{
    return stem->width > s->widest[stem->place]
           && stem->width > s->widest[s->goal];
}

/* Works out the stem's place and bounds, and queues it if it is of use. */
static void
offer(struct search *s, struct stem *stem)
{
    const struct composite *c = s->composite;
    const struct transit *kept = kept_ahead(s, stem);
    uint32_t ahead = overlay_crossings(s->to[stem->in].cost) + 1;
    uint32_t least_changed = stem->changed;

    if (s->overlay->nodes[stem->in].domain == s->query->to) {
        stem->place = s->goal;
        least_changed += !kept || kept->out != TRANSIT_HOST;
    } else {
        stem->place = 2 * stem->in + (kept != NULL);
        least_changed += c->n_kept ? 0 : ahead;
    }
    if (is_wider(s, stem) && s->to[stem->in].cost != GRAPH_INFINITE) {
        stem->least_domains = stem->domains + ahead;
        stem->least_length = 2 * c->alpha * stem->least_domains;
        if (c->is_hop_by_hop) {
            stem->least_length +=
                c->beta * OPERATIONS_PER_DOMAIN * least_changed;
        }
        queue_push(&s->queue, stem);
    }
}

/* Extends the stem that was taken last by each link that leaves its domain at
 * 'out', a border that is 'hops' away. */
static void
leave_by(struct search *s, uint32_t out, int hops)
{
    const struct graph *graph = &s->overlay->graph;
    const struct stem *stem = &s->taken.all[s->taken.n - 1];
    const struct transit *kept = kept_ahead(s, stem);

    for (uint32_t e = graph->start[out]; e < graph->end[out]; e++) {
        if (s->widths[e] > s->widest[s->goal]) {
            uint32_t in = graph->edges[e].to;
            bool is_kept = kept && kept->out == out && kept->after == in;
            struct stem longer = {
                .hops = stem->hops + hops + s->overlay->links[e]->metrics.hops,
                .width = MIN(stem->width, s->widths[e]),
                .domains = stem->domains + 1,
                .changed = stem->changed + !is_kept,
                .parent = s->taken.n - 1,
                .out = out,
                .in = in,
            };

            offer(s, &longer);
        }
    }
}

static void
leave_start(struct search *s)
{
    const struct routing *routing = s->composite->routing;
    const struct overlay_domain *own = s->overlay->own;

    append(&s->taken,
           &(struct stem){ .width = INT64_MAX, .parent = GRAPH_NONE });
    for (uint32_t border = own->start; border < own->end; border++) {
        struct link_metrics inside;

        if (interior_measure(routing->interior, s->query->from,
                             routing_own_border(routing, border), &inside)) {
            leave_by(s, border, inside.hops);
        }
    }
}

static void
leave_transit(struct search *s, uint32_t in)
{
    const struct graph *graph = &s->overlay->graph;

    leave_by(s, in, 0);
    for (uint32_t e = graph->start[in]; e < graph->end[in]; e++) {
        if (!s->overlay->links[e]->domain) {
            leave_by(s, graph->edges[e].to,
                     s->overlay->links[e]->metrics.hops);
        }
    }
}

static void
add_route(const struct search *s, const struct stem *stem,
          struct routes *routes)
{
    size_t n = 2 * (size_t) stem->domains, first = n;
    uint32_t *nodes = xmalloc(n * sizeof *nodes);

    for (; stem->parent != GRAPH_NONE; stem = &s->taken.all[stem->parent]) {
        if (first == n || nodes[first] != stem->in) {
            nodes[--first] = stem->in;
        }
        nodes[--first] = stem->out;
    }

    struct route *route = route_along(s->composite->routing, s->query->from,
                                      &nodes[first], n - first);
    if (route) {
        routes_add(routes, route);
    }
    free(nodes);
}

void
frontier_find(const struct routing *routing, const struct ways_query *query,
              const struct route *former, struct routes *routes)
{
    struct composite composite;
    struct search s;

    composite_init(&composite, routing, query->from->dpid, former);
    search_init(&s, &composite, query);
    leave_start(&s);
    while (s.queue.n) {
        struct stem stem = queue_pop(&s.queue);

        if (is_wider(&s, &stem)) {
            s.widest[stem.place] = stem.width;
            if (stem.place == s.goal) {
                add_route(&s, &stem, routes);
            } else {
                append(&s.taken, &stem);
                leave_transit(&s, stem.in);
            }
        }
    }
    search_destroy(&s);

    composite_sort(&composite, routes);
    composite_destroy(&composite);
    while (routes->n > MAX_CANDIDATES) {
        routes_remove(
            routes, route_write(routes->all[0], routing) ? routes->n - 1 : 0);
    }
}
