#include "controller-lite/routing/detour.h"
#include "controller-lite/routing/originate.h"

#define DWELL_WINDOWS 3

/* A link has room to spare below this share of the threshold. */
#define ROOM_PERCENT 75

/* Loads that are this near count as equal. */
#define TOLERANCE (LOAD_UNIT / 20)

struct detours *
detours_create(void)
{
    struct detours *detours = xmalloc(sizeof *detours);

    hmap_init(&detours->all);
    return detours;
}

void
detours_destroy(struct detours *detours)
{
    struct detour *detour;

    HMAP_FOR_EACH_SAFE (detour, node, &detours->all) {
        detours_remove(detours, detour);
    }
    hmap_destroy(&detours->all);
    free(detours);
}

static uint32_t
hash_pair(uint64_t from, uint64_t to)
{
    return hash_uint64_basis(from, hash_uint64(to));
}

struct detour *
detours_find(const struct detours *detours, uint64_t from, uint64_t to)
{
    struct detour *detour;

    HMAP_FOR_EACH_WITH_HASH (detour, node, hash_pair(from, to),
                             &detours->all) {
        if (detour->from == from && detour->to == to) {
            return detour;
        }
    }
    return NULL;
}

void
detours_remove(struct detours *detours, struct detour *detour)
{
    hmap_remove(&detours->all, &detour->node);
    free(detour->passage);
    free(detour);
}

/* The port of hop 'i', or NULL if it no longer leads to the next switch. */
static const struct port *
hop_port(const struct model *model, const struct passage *passage, size_t i)
{
    const struct sw *sw = model_find_switch(model, passage->hops[i].dpid);
    const struct port *port =
        sw ? sw_find_port(sw, passage->hops[i].port_no) : NULL;
    uint64_t next =
        i + 1 < passage->n_hops ? passage->hops[i + 1].dpid : passage->last;

    return port && port->peer && port->peer->sw->dpid == next ? port : NULL;
}

static bool
is_intact(const struct model *model, const struct detour *detour)
{
    for (size_t i = 0; i < detour->passage->n_hops; i++) {
        if (!hop_port(model, detour->passage, i)) {
            return false;
        }
    }
    return sw_is_working_border(model->config,
                                model_find_switch(model, detour->from))
           && sw_is_working_border(model->config,
                                   model_find_switch(model, detour->to));
}

void
detours_check_links(struct detours *detours, const struct model *model)
{
    struct detour *detour;

    HMAP_FOR_EACH (detour, node, &detours->all) {
        if (detour->passage && !is_intact(model, detour)) {
            free(detour->passage);
            detour->passage = NULL;

            /* A broken way cannot be kept until the next is ready. */
            detour->label_number = 0;
        }
    }
}

static bool
must_dwell(const struct detour *detour, const struct config *config,
           long long int now)
{
    return now - detour->moved
           < DWELL_WINDOWS * (long long int) config->load_window_ms;
}

bool
detour_is_over(const struct detour *detour, const struct config *config,
               long long int now)
{
    return !detour->passage && !must_dwell(detour, config, now);
}

void
detour_measure(const struct detour *detour, const struct model *model,
               struct link_metrics *sum)
{
    if (detour && detour->passage) {
        *sum = LINK_METRICS_EMPTY;
        for (size_t i = 0; i < detour->passage->n_hops; i++) {
            link_metrics_add(
                sum, port_link_metrics(hop_port(model, detour->passage, i)));
        }
    }
}

struct review {
    struct detours *detours;
    const struct model *model;
    const struct interior *interior;
    long long int now;
    int window_ms;

    /* For each edge, its load with the moves of this review counted in. */
    uint64_t *bits_per_s;
    uint64_t *costs; /* Scratch. */
};

static uint32_t
edge_of(const struct interior *interior, const struct port *port)
{
    uint32_t edge = interior->graph.start[interior_node(interior, port->sw)];

    while (interior->ports[edge] != port) {
        edge++;
    }
    return edge;
}

/* The path of 'passage', or with none, that of the tree. */
static struct graph_path
trace(const struct review *r, const struct sw *from, const struct sw *to,
      const struct passage *passage)
{
    struct graph_path path = {
        xmalloc(r->interior->graph.n_nodes * sizeof *path.edges), 0
    };

    while (from != to) {
        const struct port *port =
            passage ? hop_port(r->model, passage, path.n_edges)
                    : interior_next_port(r->interior, from, to);
        if (!port) {
            break;
        }
        path.edges[path.n_edges++] = edge_of(r->interior, port);
        from = port->peer->sw;
    }
    return path;
}

static bool
is_congested(const struct review *r, uint32_t edge)
{
    return r->interior->ports[edge]->congested_since
           <= r->now - r->window_ms / 2;
}

static uint64_t
border_traffic(const struct sw *sw, bool in)
{
    const struct port *port;
    uint64_t sum = 0;

    HMAP_FOR_EACH (port, node, &sw->ports) {
        if (port->neighbour && port->neighbour->domain) {
            sum += in ? port->load.rx_bits_per_s : port->load.tx_bits_per_s;
        }
    }
    return sum;
}

/* A pre-route as it stands. */
struct standing {
    struct graph_path path;
    bool is_congested;
    uint64_t peak; /* Its highest load / bandwidth. */

    /* It carries no more than any of its links does, nor than what enters and
     * leaves the domain at its ends. */
    uint64_t bits_per_s;
};

static struct standing
assess(const struct review *r, const struct sw *from, const struct sw *to,
       const struct passage *passage)
{
    uint64_t in = border_traffic(from, true), out = border_traffic(to, false);
    struct standing s = { trace(r, from, to, passage), false, 0,
                          MIN(in, out) };

    for (size_t i = 0; i < s.path.n_edges; i++) {
        uint32_t e = s.path.edges[i];
        uint64_t share =
            port_load_share(r->interior->ports[e], r->bits_per_s[e]);

        s.is_congested |= is_congested(r, e);
        s.peak = MAX(s.peak, share);
        s.bits_per_s = MIN(s.bits_per_s, r->bits_per_s[e]);
    }
    return s;
}

static void
shift_load(struct review *r, const struct graph_path *path, int64_t change)
{
    for (size_t i = 0; i < path->n_edges; i++) {
        r->bits_per_s[path->edges[i]] += change;
    }
}

/* Whether 'edge' could take 'bits_per_s' more and stay within 'limit'. */
static bool
has_room(const struct review *r, uint32_t edge, uint64_t bits_per_s,
         uint64_t limit)
{
    return !is_congested(r, edge)
           && port_load_share(r->interior->ports[edge],
                              r->bits_per_s[edge] + bits_per_s)
                  <= limit;
}

/* The path of fewest hops with such room.  It has no edges if there is none.
 */
static struct graph_path
find_room(struct review *r, const struct sw *from, const struct sw *to,
          uint64_t bits_per_s, uint64_t limit)
{
    const struct graph *graph = &r->interior->graph;
    uint32_t source = interior_node(r->interior, from);
    uint32_t goal = interior_node(r->interior, to);

    for (uint32_t e = 0; e < graph->n_edges; e++) {
        r->costs[e] = has_room(r, e, bits_per_s, limit) ? 1 : GRAPH_INFINITE;
    }

    struct graph_reach *reach =
        graph_search_from_range(graph, r->costs, source, source + 1, goal);
    struct graph_path path = graph_path_to(graph, reach, goal);
    free(reach);
    return path;
}

/* Returns where a pre-route should go, as a path with no edges if it should
 * stay.  Its own traffic has been taken off the links. */
static struct graph_path
choose(struct review *r, const struct sw *from, const struct sw *to,
       const struct standing *s, bool is_off_tree, bool *to_tree)
{
    uint64_t threshold = congestion_threshold(r->model->config);
    uint64_t roomy = threshold / 100 * ROOM_PERCENT;

    *to_tree = is_off_tree;
    if (!is_off_tree) {
        return find_room(r, from, to, s->bits_per_s, s->peak + TOLERANCE);
    }

    struct graph_path tree = trace(r, from, to, NULL);
    for (size_t i = 0; i < tree.n_edges; i++) {
        *to_tree &= has_room(r, tree.edges[i], s->bits_per_s, roomy);
    }
    if (*to_tree) {
        return tree;
    }
    free(tree.edges);
    return s->is_congested ? find_room(r, from, to, s->bits_per_s, roomy)
                           : (struct graph_path){ NULL, 0 };
}

static void
move(struct review *r, const struct sw *from, const struct sw *to,
     const struct graph_path *path)
{
    struct detour *detour = detours_find(r->detours, from->dpid, to->dpid);
    if (!detour) {
        detour = xzalloc(sizeof *detour);
        detour->from = from->dpid;
        detour->to = to->dpid;
        hmap_insert(&r->detours->all, &detour->node,
                    hash_pair(from->dpid, to->dpid));
    }
    free(detour->passage);
    detour->passage =
        path ? passage_create(to->dpid, PASSAGE_TO_WAYPOINT, path->n_edges)
             : NULL;
    detour->moved = r->now;
    for (size_t i = 0; path && i < path->n_edges; i++) {
        const struct port *port = r->interior->ports[path->edges[i]];

        detour->passage->hops[i] =
            (struct hop){ port->sw->dpid, port->port_no };
    }
}

static bool
review_pair(struct review *r, const struct sw *from, const struct sw *to)
{
    const struct detour *detour =
        detours_find(r->detours, from->dpid, to->dpid);
    const struct passage *passage = detour ? detour->passage : NULL;

    if (detour && must_dwell(detour, r->model->config, r->now)) {
        return false;
    }

    struct standing s = assess(r, from, to, passage);
    bool moves = false;
    if (passage || s.is_congested) {
        bool to_tree;

        shift_load(r, &s.path, -(int64_t) s.bits_per_s);

        struct graph_path path = choose(r, from, to, &s, passage, &to_tree);
        moves = path.n_edges > 0;
        if (moves) {
            move(r, from, to, to_tree ? NULL : &path);
        }
        shift_load(r, moves ? &path : &s.path, s.bits_per_s);
        free(path.edges);
    }
    free(s.path.edges);
    return moves;
}

static bool
review_borders(struct review *r)
{
    size_t n;
    const struct sw **borders =
        working_borders(r->model->config, r->interior, &n);
    bool moved = false;

    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            moved |= i != j && review_pair(r, borders[i], borders[j]);
        }
    }
    free(borders);
    return moved;
}

bool
detours_review(struct detours *detours, const struct model *model,
               const struct interior *interior, long long int now)
{
    size_t n_edges = interior->graph.n_edges;
    struct review r = {
        .detours = detours,
        .model = model,
        .interior = interior,
        .now = now,
        .window_ms = model->config->load_window_ms,
        .bits_per_s = xmalloc(n_edges * sizeof *r.bits_per_s),
        .costs = xmalloc(n_edges * sizeof *r.costs),
    };
    bool has_work = !hmap_is_empty(&detours->all);

    for (uint32_t e = 0; e < n_edges; e++) {
        r.bits_per_s[e] = interior->ports[e]->load.tx_bits_per_s;
        has_work |= is_congested(&r, e);
    }

    /* Hop by hop, nothing travels on pre-routes. */
    bool moved = has_work
                 && model->config->forwarding == FORWARDING_SOURCE_ROUTE
                 && review_borders(&r);
    free(r.costs);
    free(r.bits_per_s);
    return moved;
}
