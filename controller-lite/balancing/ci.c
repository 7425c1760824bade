/* "ci", the central start: heaviest switch first, to its lightest controller.
 * It leaves alone the switches that have a master. */

#include <stdlib.h>
#include "controller-lite/balancing/steps.h"
#include "controller-lite/balancing/weighed.h"
#include "util.h"

static bool
is_lighter(const struct balance_controller *a,
           const struct balance_controller *b)
{
    if (balance_exceeds(a->load, b->load)) {
        return false;
    }
    if (balance_exceeds(b->load, a->load)) {
        return true;
    }
    return a->n_switches != b->n_switches ? a->n_switches < b->n_switches
                                          : a < b;
}

/* The switch must reach a controller that is present. */
static int
find_lightest(const struct balance *b, const struct balance_switch *s)
{
    const struct balance_controller *lightest = NULL;

    for (size_t i = 0; i < s->n_reach; i++) {
        const struct balance_controller *c = &b->controllers[s->reach[i]];

        if (!c->absent && (!lightest || is_lighter(c, lightest))) {
            lightest = c;
        }
    }
    return lightest - b->controllers;
}

static int
count_reached(const struct balance *b, const struct balance_switch *s)
{
    int n = 0;

    for (size_t i = 0; i < s->n_reach; i++) {
        n += !b->controllers[s->reach[i]].absent;
    }
    return n;
}

static void
run_ci(struct balance *b)
{
    struct weighed *orphans = xmalloc(b->n_switches * sizeof *orphans);
    size_t n = 0;

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];
        int n_reached = s->master == BALANCE_NOBODY ? count_reached(b, s) : 0;

        if (n_reached) {
            orphans[n++] = (struct weighed){ s->weight, n_reached, i };
        }
    }

    int *order = xmalloc(n * sizeof *order);
    weighed_sort(orphans, n, order);
    for (size_t i = n; i--;) {
        order_prefetch(b, order, i);
        balance_move(b, order[i], find_lightest(b, &b->switches[order[i]]));
    }
    free(order);
    free(orphans);
}

const struct balance_algorithm balance_ci = {
    .name = "ci",
    .share = SHARE_EQUAL,
    .afresh = true,
    .run = run_ci,
};
