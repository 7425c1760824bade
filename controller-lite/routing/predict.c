#include "controller-lite/routing/predict.h"
#include "controller-lite/routing/corridor.h"
#include "datapath-ext/lsrr.h"
#include "hash.h"

#define MAX_SEARCHES 128

struct predictor {
    const struct overlay *overlay;
    struct hmap searches;

    /* Routes mostly follow cheapest paths from a border of ours, and along
     * those there is no need to search.  This is the one that the last route
     * left by, or GRAPH_NONE. */
    uint32_t egress;
    struct corridor corridor;
    uint32_t corridor_start, corridor_end; /* Equal if it is not found yet. */
};

/* A search from the nodes from 'start' up to 'end'. */
struct kept_search {
    struct hmap_node node;
    uint32_t start, end;
    struct lazy_search lazy;
};

struct predictor *
predictor_create(const struct overlay *overlay)
{
    struct predictor *predictor = xzalloc(sizeof *predictor);

    predictor->egress = GRAPH_NONE;
    corridor_init(&predictor->corridor, overlay);
    predictor->overlay = overlay;
    hmap_init(&predictor->searches);
    return predictor;
}

static void
forget_searches(struct predictor *predictor)
{
    struct kept_search *search;

    HMAP_FOR_EACH_POP (search, node, &predictor->searches) {
        lazy_search_destroy(&search->lazy);
        free(search);
    }
}

void
predictor_destroy(struct predictor *predictor)
{
    if (predictor) {
        forget_searches(predictor);
        hmap_destroy(&predictor->searches);
        corridor_destroy(&predictor->corridor);
        free(predictor);
    }
}

static struct lazy_search *
find_search(struct predictor *predictor, uint32_t start, uint32_t end)
{
    const struct overlay *overlay = predictor->overlay;
    uint32_t hash = hash_2words(start, end);
    struct kept_search *search;

    HMAP_FOR_EACH_WITH_HASH (search, node, hash, &predictor->searches) {
        if (search->start == start && search->end == end) {
            return &search->lazy;
        }
    }
    if (hmap_count(&predictor->searches) >= MAX_SEARCHES) {
        forget_searches(predictor);
    }

    search = xmalloc(sizeof *search);
    search->start = start;
    search->end = end;
    lazy_search_init(&search->lazy, &overlay->graph, overlay->costs, start,
                     end);
    hmap_insert(&predictor->searches, &search->node, hash);
    return &search->lazy;
}

const struct graph_reach *
predictor_costs_to(struct predictor *predictor,
                   const struct overlay_domain *domain)
{
    struct lazy_search *search =
        find_search(predictor, domain->start, domain->end);

    lazy_search_run(search, GRAPH_NONE);
    return search->reach;
}

static bool
is_in_corridor(struct predictor *p, uint32_t node, uint32_t start,
               uint32_t end)
{
    if (p->egress == GRAPH_NONE) {
        return false;
    }
    if (p->corridor_start != start || p->corridor_end != end) {
        p->corridor_start = start;
        p->corridor_end = end;
        corridor_find(&p->corridor, CORRIDOR_COST, &p->egress, 1, start, end);
    }
    return corridor_has(&p->corridor, node);
}

/* The cost on from 'node': by the search, or without one, by the corridor. */
static uint64_t
cost_left(const struct predictor *p, const struct lazy_search *search,
          uint32_t node)
{
    return search ? search->reach[node].cost
           : corridor_has(&p->corridor, node)
               ? corridor_left(&p->corridor, node)
               : GRAPH_INFINITE;
}

/* The first edge of the best path to the nodes from 'start' up to 'end', with
 * ties broken as graph_search() does.  Most that are asked for are near. */
static uint32_t
first_edge(struct predictor *predictor, uint32_t from, uint32_t start,
           uint32_t end)
{
    const struct overlay *overlay = predictor->overlay;
    const struct graph *graph = &overlay->graph;
    struct lazy_search *search = NULL;
    uint32_t best = GRAPH_NONE;

    if (!is_in_corridor(predictor, from, start, end)) {
        search = find_search(predictor, start, end);
        lazy_search_run(search, from);
    }

    uint64_t cost = cost_left(predictor, search, from);
    for (uint32_t e = graph->start[from]; e < graph->end[from]; e++) {
        uint32_t next = graph->edges[e].to;
        uint64_t left = cost_left(predictor, search, next);

        if (left != GRAPH_INFINITE && left + overlay->costs[e] == cost
            && (best == GRAPH_NONE || next < graph->edges[best].to)) {
            best = e;
        }
    }
    return best;
}

static bool
is_adjacent(const struct overlay *overlay, uint32_t node,
            const struct overlay_domain *domain)
{
    const struct graph *graph = &overlay->graph;

    for (uint32_t e = graph->start[node]; e < graph->end[node]; e++) {
        if (overlay->nodes[graph->edges[e].to].domain == domain) {
            return true;
        }
    }
    return false;
}

uint32_t
predict_edge(struct predictor *predictor, uint32_t from, uint32_t to)
{
    const struct overlay *overlay = predictor->overlay;
    const struct overlay_domain *here = overlay->nodes[from].domain;
    const struct overlay_domain *there = overlay->nodes[to].domain;

    if (here == there) {
        return graph_find_edge(&overlay->graph, from, to);
    }

    uint32_t edge = is_adjacent(overlay, to, here)
                        ? first_edge(predictor, from, to, to + 1)
                        : GRAPH_NONE;
    return edge != GRAPH_NONE
               ? edge
               : first_edge(predictor, from, there->start, there->end);
}

/* The earliest stop from which a packet addressed to stop 'j' passes all those
 * in between. */
static size_t
reach_back(struct predictor *predictor, const uint32_t nodes[], size_t j)
{
    const struct graph *graph = &predictor->overlay->graph;
    size_t i = j;

    for (; i > 0; i--) {
        uint32_t edge = predict_edge(predictor, nodes[i - 1], nodes[j]);

        if (edge == GRAPH_NONE || graph->edges[edge].to != nodes[i]) {
            break;
        }
    }
    return i;
}

/* Works back from the last stop.  Each waypoint may be any stop that the one
 * after it reaches back to.  The earliest of them nearly always reaches back
 * furthest in its turn, so only a 'thorough' search tries the others. */
static bool
cover(struct predictor *predictor, const uint32_t nodes[], size_t n,
      bool thorough, bool written[])
{
    size_t first = n - 1, last = n - 1;

    memset(written, 0, n * sizeof *written);
    for (int slot = 0; slot < LSRR_MAX_WAYPOINTS; slot++) {
        size_t best = first, back = reach_back(predictor, nodes, first);

        for (size_t j = first + 1; thorough && j <= last; j++) {
            size_t other = reach_back(predictor, nodes, j);

            if (other < back) {
                best = j;
                back = other;
            }
        }
        written[best] = true;
        if (!back || back >= first) {
            return !back;
        }
        last = first - 1;
        first = back;
    }
    return false;
}

bool
predict_waypoints(struct predictor *predictor, uint32_t egress,
                  const uint32_t nodes[], size_t n, bool written[])
{
    if (n <= LSRR_MAX_WAYPOINTS) {
        memset(written, true, n * sizeof *written);
        return true;
    }
    predictor->egress = egress;
    predictor->corridor_start = predictor->corridor_end = 0;
    return cover(predictor, nodes, n, false, written)
           || cover(predictor, nodes, n, true, written);
}
