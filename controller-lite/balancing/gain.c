/* "gain": always the move that lowers sigma most, and no more than needed.
 *
 * Let 'gap' be how much further the sender is above its share than the
 * receiver.  Moving weight w lowers the sum of squares by 2 w (gap - w), so a
 * move helps if w is under the gap, and most if w is half of it. */

#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

#define GOAL 1.10 /* Load over share. */

struct move {
    int sw, to;
    double gain; /* 0 if there is no move. */
};

struct gain {
    struct balance *b;
    struct lanes **lanes; /* For each controller; NULL until it must shed. */
    int *over;            /* Those above the goal, most loaded first. */
    size_t n_over;
};

static void
consider(const struct balance *b, struct move *best, int sw, int to,
         double gap)
{
    double weight = b->switches[sw].weight;
    double gain = weight * (gap - weight);

    if (gain > best->gain || (gain == best->gain && to < best->to)) {
        *best = (struct move){ sw, to, gain };
    }
}

static void
search_lane(const struct balance *b, const struct balance_controller *from,
            const struct lane *lane, struct move *best)
{
    const struct balance_controller *to = &b->controllers[lane->to];
    double gap = (from->load - from->share) - (to->load - to->share);

    /* The margin keeps rounding from trading a switch back and forth. */
    double most = MIN(gap - BALANCE_TOLERANCE * (from->load + to->share),
                      to->limit * (1 + BALANCE_TOLERANCE / 2) - to->load);
    if (!lane->n || b->switches[lane->switches[0]].weight > most) {
        return;
    }

    size_t n =
        order_count_up_to(b, lane->switches, lane->n, MIN(gap / 2, most));
    if (n) {
        consider(b, best, lane->switches[n - 1], lane->to, gap);
    }
    if (n < lane->n && b->switches[lane->switches[n]].weight <= most) {
        /* The last of that weight has the lowest index. */
        n = order_count_up_to(b, lane->switches, lane->n,
                              b->switches[lane->switches[n]].weight);
        consider(b, best, lane->switches[n - 1], lane->to, gap);
    }
}

static struct move
find_move(struct gain *g, int from)
{
    struct move best = { BALANCE_NOBODY, BALANCE_NOBODY, 0 };
    const struct lane *lane;

    if (!g->lanes[from]) {
        g->lanes[from] = lanes_create(g->b, from);
    }
    HMAP_FOR_EACH (lane, node, &g->lanes[from]->map) {
        search_lane(g->b, &g->b->controllers[from], lane, &best);
    }
    return best;
}

static bool
is_fuller(const struct balance *b, int x, int y)
{
    double fx = b->controllers[x].load / b->controllers[x].capacity;
    double fy = b->controllers[y].load / b->controllers[y].capacity;

    return fx != fy ? fx > fy : x < y;
}

/* Gives the controller its place in 'over', or none. */
static void
rank(struct gain *g, int controller)
{
    const struct balance_controller *c = &g->b->controllers[controller];
    size_t n = 0;

    for (size_t i = 0; i < g->n_over; i++) {
        if (g->over[i] != controller) {
            g->over[n++] = g->over[i];
        }
    }
    g->n_over = n;
    if (balance_exceeds(c->load, GOAL * c->share)) {
        for (; n && is_fuller(g->b, controller, g->over[n - 1]); n--) {
            g->over[n] = g->over[n - 1];
        }
        g->over[n] = controller;
        g->n_over++;
    }
}

/* Returns false if no controller above the goal can shed. */
static bool
make_move(struct gain *g)
{
    for (size_t i = 0; i < g->n_over; i++) {
        int from = g->over[i];
        struct move move = find_move(g, from);

        if (move.gain > 0) {
            balance_move(g->b, move.sw, move.to);
            lanes_remove(g->lanes[from], g->b, move.sw);
            if (g->lanes[move.to]) {
                lanes_add(g->lanes[move.to], g->b, move.sw);
            }
            rank(g, from);
            rank(g, move.to);
            return true;
        }
    }
    return false;
}

static bool
any_over_limit(const struct balance *b)
{
    for (size_t i = 0; i < b->n_controllers; i++) {
        if (balance_exceeds(b->controllers[i].load, b->controllers[i].limit)) {
            return true;
        }
    }
    return false;
}

static void
run_gain(struct balance *b)
{
    if (!any_over_limit(b)) {
        return;
    }

    struct gain g = {
        .b = b,
        .lanes = xcalloc(b->n_controllers, sizeof(struct lanes *)),
        .over = xcalloc(b->n_controllers, sizeof *g.over),
    };
    for (size_t i = 0; i < b->n_controllers; i++) {
        rank(&g, i);
    }
    while (make_move(&g)) {
        continue;
    }
    for (size_t i = 0; i < b->n_controllers; i++) {
        lanes_destroy(g.lanes[i]);
    }
    free(g.lanes);
    free(g.over);
}

const struct balance_algorithm balance_gain = {
    .name = "gain",
    .share = SHARE_CAPACITY,
    .run = run_gain,
};
