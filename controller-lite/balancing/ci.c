/* "ci", the central start: heaviest switch first, to its lightest controller.
 * It leaves alone the switches that have a master. */

#include <stdlib.h>
#include "controller-lite/balancing/steps.h"
#include "util.h"

struct orphan {
    double weight;
    int n_reached; /* Of the controllers present. */
    int sw;
};

static int
compare_orphans(const void *a_, const void *b_)
{
    const struct orphan *a = a_, *b = b_;

    if (a->weight != b->weight) {
        return a->weight > b->weight ? -1 : 1;
    }
    return a->n_reached != b->n_reached ? a->n_reached - b->n_reached
                                        : a->sw - b->sw;
}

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
    struct orphan *orphans = xmalloc(b->n_switches * sizeof *orphans);
    size_t n = 0;

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];
        int n_reached = s->master == BALANCE_NOBODY ? count_reached(b, s) : 0;

        if (n_reached) {
            orphans[n++] = (struct orphan){ s->weight, n_reached, i };
        }
    }
    qsort(orphans, n, sizeof *orphans, compare_orphans);
    for (size_t i = 0; i < n; i++) {
        int sw = orphans[i].sw;

        balance_move(b, sw, find_lightest(b, &b->switches[sw]));
    }
    free(orphans);
}

const struct balance_algorithm balance_ci = {
    .name = "ci",
    .share = SHARE_EQUAL,
    .afresh = true,
    .run = run_ci,
};
