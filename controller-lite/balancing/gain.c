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
    const struct berth *berth; /* NULL if there is no move. */
    int to;
    double gain;
};

struct gain {
    struct balance *b;
    struct lanes **lanes; /* For each controller; NULL until it must shed. */
    int *over;            /* Those above the goal, the most loaded last. */
    size_t n_over;
};

static double
gain_of(double weight, double gap)
{
    return weight * (gap - weight);
}

static void
consider(struct move *best, const struct berth *berth, int to, double gap)
{
    double gain = berth ? gain_of(berth->weight, gap) : 0;

    if (gain > best->gain || (gain == best->gain && to < best->to)) {
        *best = (struct move){ berth, to, gain };
    }
}

static void
search_lane(const struct balance *b, const struct balance_controller *from,
            const struct lanes *lanes, struct lane *lane, struct move *best)
{
    const struct balance_controller *to = &b->controllers[lane->to];
    double gap = (from->load - from->share) - (to->load - to->share);

    /* Most lanes end here, at a rough bound on what they could gain. */
    if (lane->ceiling * gap < best->gain) {
        return;
    }

    /* The margin keeps rounding from trading a switch back and forth. */
    double most = MIN(gap - BALANCE_TOLERANCE * (from->load + to->share),
                      to->limit * (1 + BALANCE_TOLERANCE / 2) - to->load);
    double ideal = MIN(gap / 2, most);

    if (most <= 0 || gain_of(MIN(ideal, lane->ceiling), gap) < best->gain) {
        return;
    }
    consider(best, lane_up_to(lanes, lane, ideal), lane->to, gap);
    if (ideal < MIN(most, lane->ceiling)) {
        const struct berth *above = lane_above(lanes, lane, ideal);

        if (above && above->weight <= most) {
            consider(best, above, lane->to, gap);
        }
    }
}

static struct move
find_move(struct gain *g, int from)
{
    struct move best = { NULL, BALANCE_NOBODY, 0 };

    if (!g->lanes[from]) {
        g->lanes[from] = lanes_create(g->b, from);
    }

    struct lanes *lanes = g->lanes[from];
    for (size_t i = 0; i < lanes->n; i++) {
        search_lane(g->b, &g->b->controllers[from], lanes, &lanes->lanes[i],
                    &best);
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

static bool
is_over_goal(const struct balance_controller *c)
{
    return balance_exceeds(c->load, GOAL * c->share);
}

/* Gives the controller its place in 'over', if it belongs there. */
static void
rank(struct gain *g, int controller)
{
    size_t low = 0, high = g->n_over;

    if (!is_over_goal(&g->b->controllers[controller])) {
        return;
    }
    while (low < high) {
        size_t middle = (low + high) / 2;

        if (is_fuller(g->b, controller, g->over[middle])) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    memmove(&g->over[low + 1], &g->over[low],
            (g->n_over++ - low) * sizeof *g->over);
    g->over[low] = controller;
}

/* Call before the controller's load changes. */
static void
unrank(struct gain *g, int controller)
{
    if (is_over_goal(&g->b->controllers[controller])) {
        size_t i = --g->n_over;

        while (g->over[i] != controller) {
            i--;
        }
        memmove(&g->over[i], &g->over[i + 1],
                (g->n_over - i) * sizeof *g->over);
    }
}

static void
carry_out(struct gain *g, int from, const struct move *move)
{
    int sw = move->berth->sw, to = move->to;

    unrank(g, from);
    unrank(g, to);
    balance_move(g->b, sw, to);
    lanes_remove(g->lanes[from], move->berth);
    if (g->lanes[to] && !lanes_add(g->lanes[to], g->b, sw)) {
        lanes_destroy(g->lanes[to]);
        g->lanes[to] = NULL;
    }
    rank(g, from);
    rank(g, to);
}

/* Returns false if no controller above the goal can shed. */
static bool
make_move(struct gain *g)
{
    for (size_t i = g->n_over; i--;) {
        int from = g->over[i];
        struct move move = find_move(g, from);

        if (move.berth) {
            carry_out(g, from, &move);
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
