#include "controller-lite/balancing/relief.h"
#include <stdlib.h>
#include "controller-lite/balancing/steps.h"
#include "util.h"

#define GAMMA 1.5 /* The most load in a region, over its mean. */

struct undo {
    int sw, master;
};

struct relief {
    struct balance *b;
    const struct balance_algorithm *algorithm;
    relief_shed_func *shed;

    /* While a controller sheds. */
    int from;
    double goal;    /* The load at which it stops. */
    bool *may_take; /* For each controller. */
    bool regional;  /* The second step, and not the first. */

    int *list; /* Room for all the controllers. */

    struct undo *moves; /* Of this pass. */
    size_t n_moves, allocated_moves;
};

static double
size_of(const struct relief *r, int controller)
{
    return r->algorithm->share == SHARE_CAPACITY
               ? r->b->controllers[controller].capacity
               : 1;
}

static double
fullness(const struct relief *r, int controller)
{
    return r->b->controllers[controller].load / size_of(r, controller);
}

bool
relief_is_lighter(const struct relief *r, int a, int b)
{
    double fa = fullness(r, a), fb = fullness(r, b);

    return fa != fb ? fa < fb : a < b;
}

bool
relief_wanted(const struct relief *r)
{
    return balance_exceeds(r->b->controllers[r->from].load, r->goal);
}

bool
relief_accepts(const struct relief *r, int to, double weight)
{
    const struct balance_controller *c = &r->b->controllers[to];

    if (!r->may_take[to] || c->absent || !weight) {
        return false;
    }

    /* In a region, a switch too heavy for anybody would go round for ever, so
     * a receiver must end up lighter than the sender was. */
    return r->regional ? balance_exceeds(fullness(r, r->from),
                                         (c->load + weight) / size_of(r, to))
                       : balance_exceeds(c->threshold, c->load);
}

void
relief_move(struct relief *r, int sw, int to)
{
    if (r->n_moves == r->allocated_moves) {
        r->moves = x2nrealloc(r->moves, &r->allocated_moves, sizeof *r->moves);
    }
    r->moves[r->n_moves++] = (struct undo){ sw, r->from };
    balance_move(r->b, sw, to);
}

void
relief_shed_heaviest(struct relief *r, struct balance *b, int from)
{
    const struct balance_controller *c = &b->controllers[from];

    balance_sort(b, from);
    for (size_t k = c->n_switches; k-- && relief_wanted(r);) {
        const struct balance_switch *s = &b->switches[c->switches[k]];
        int best = BALANCE_NOBODY;

        order_prefetch(b, c->switches, k);
        for (size_t i = 0; i < s->n_reach; i++) {
            int to = s->reach[i];

            if (relief_accepts(r, to, s->weight)
                && (best == BALANCE_NOBODY
                    || relief_is_lighter(r, to, best))) {
                best = to;
            }
        }
        if (best != BALANCE_NOBODY) {
            relief_move(r, c->switches[k], best);
        }
    }
}

static void
shed_down_to(struct relief *r, int from, double goal)
{
    r->from = from;
    r->goal = goal;
    if (relief_wanted(r)) {
        r->shed(r, r->b, from);
    }
}

static int
compare_fullness(const void *a_, const void *b_, void *r)
{
    const int *a = a_, *b = b_;
    double fa = fullness(r, *a), fb = fullness(r, *b);

    return fa > fb ? -1 : fa < fb ? 1 : *a - *b;
}

static void
sort_heaviest_first(struct relief *r, int controllers[], size_t n)
{
    qsort_r(controllers, n, sizeof *controllers, compare_fullness, r);
}

static void
let_take(struct relief *r, const int controllers[], size_t n, bool may_take)
{
    for (size_t i = 0; i < n; i++) {
        r->may_take[controllers[i]] = may_take;
    }
}

/* Returns how many there are. */
static size_t
list_those_over(struct relief *r, int over[])
{
    size_t n = 0;

    for (size_t i = 0; i < r->b->n_controllers; i++) {
        const struct balance_controller *c = &r->b->controllers[i];

        if (balance_exceeds(c->load, c->limit)) {
            over[n++] = i;
        }
    }
    sort_heaviest_first(r, over, n);
    return n;
}

/* The first step, once.  If that does not lower sigma, takes it back, since
 * migrations are not free, and returns false. */
static bool
shed_to_neighbours(struct relief *r)
{
    double sigma = balance_sigma(r->b, r->algorithm);
    size_t n = list_those_over(r, r->list);

    r->n_moves = 0;
    for (size_t i = 0; i < n; i++) {
        const struct balance_controller *c = &r->b->controllers[r->list[i]];

        let_take(r, c->neighbours, c->n_neighbours, true);
        shed_down_to(r, r->list[i], c->threshold);
        let_take(r, c->neighbours, c->n_neighbours, false);
    }
    if (balance_exceeds(sigma, balance_sigma(r->b, r->algorithm))) {
        return true;
    }
    while (r->n_moves) {
        const struct undo *undo = &r->moves[--r->n_moves];

        balance_move(r->b, undo->sw, undo->master);
    }
    return false;
}

/* Lists 'first', the 'waiting' controllers that it is connected to through
 * others of them, and their neighbours.  They all may take, and none is
 * waiting any more.  Returns how many there are. */
static size_t
list_region(struct relief *r, int first, bool waiting[])
{
    size_t n = 0;

    r->list[n++] = first;
    r->may_take[first] = true;
    for (size_t i = 0; i < n; i++) {
        const struct balance_controller *c = &r->b->controllers[r->list[i]];

        for (size_t k = 0; waiting[r->list[i]] && k < c->n_neighbours; k++) {
            int next = c->neighbours[k];

            if (!r->may_take[next] && !r->b->controllers[next].absent) {
                r->list[n++] = next;
                r->may_take[next] = true;
            }
        }
        waiting[r->list[i]] = false;
    }
    return n;
}

/* The region is the first 'n' of the list. */
static void
level_region(struct relief *r, size_t n)
{
    double load = 0, size = 0;

    for (size_t i = 0; i < n; i++) {
        load += r->b->controllers[r->list[i]].load;
        size += size_of(r, r->list[i]);
    }
    do {
        r->n_moves = 0;
        sort_heaviest_first(r, r->list, n);
        for (size_t i = 0; i < n; i++) {
            shed_down_to(r, r->list[i],
                         GAMMA * size_of(r, r->list[i]) * load / size);
        }
    } while (r->n_moves);
}

/* The second step. */
static void
shed_in_regions(struct relief *r)
{
    bool *waiting = xcalloc(r->b->n_controllers, sizeof *waiting);
    int *over = xcalloc(r->b->n_controllers, sizeof *over);
    size_t n_over = list_those_over(r, over);

    r->regional = true;
    for (size_t i = 0; i < n_over; i++) {
        waiting[over[i]] = true;
    }
    for (size_t i = 0; i < n_over; i++) {
        if (waiting[over[i]]) {
            size_t n = list_region(r, over[i], waiting);

            level_region(r, n);
            let_take(r, r->list, n, false);
        }
    }
    free(over);
    free(waiting);
}

void
relief_run(struct balance *b, const struct balance_algorithm *algorithm,
           relief_shed_func *shed)
{
    struct relief r = {
        .b = b,
        .algorithm = algorithm,
        .shed = shed,
        .may_take = xcalloc(b->n_controllers, sizeof *r.may_take),
        .list = xcalloc(b->n_controllers, sizeof *r.list),
    };

    while (shed_to_neighbours(&r)) {
        continue;
    }
    shed_in_regions(&r);
    free(r.may_take);
    free(r.list);
    free(r.moves);
}
