#include "controller-lite/balancing/steps.h"
#include <stdlib.h>
#include "controller-lite/balancing/weighed.h"
#include "util.h"

static bool
precedes(const struct balance_switch switches[], int a, int b)
{
    return switches[a].weight != switches[b].weight
               ? switches[a].weight < switches[b].weight
               : a > b;
}

void
order_sort(const struct balance *b, int switches[], size_t n)
{
    struct weighed *items = xmalloc(n * sizeof *items);

    for (size_t i = 0; i < n; i++) {
        items[i] = (struct weighed){ b->switches[switches[i]].weight, 0,
                                     switches[i] };
    }
    weighed_sort(items, n, switches);
    free(items);
}

/* Where 'sw' belongs. */
static size_t
order_find(const struct balance *b, const int switches[], size_t n, int sw)
{
    size_t low = 0;

    while (low < n) {
        size_t middle = (low + n) / 2;

        if (precedes(b->switches, switches[middle], sw)) {
            low = middle + 1;
        } else {
            n = middle;
        }
    }
    return low;
}

/* 'n' is the number before the change.  There must be room for one more. */
static void
order_insert(const struct balance *b, int switches[], size_t n, int sw)
{
    size_t i = order_find(b, switches, n, sw);

    memmove(&switches[i + 1], &switches[i], (n - i) * sizeof *switches);
    switches[i] = sw;
}

static void
order_remove(const struct balance *b, int switches[], size_t n, int sw)
{
    size_t i = switches[n - 1] == sw ? n - 1 : order_find(b, switches, n, sw);

    memmove(&switches[i], &switches[i + 1], (n - i - 1) * sizeof *switches);
}

size_t
order_count_up_to(const struct balance *b, const int switches[], size_t n,
                  double weight)
{
    size_t low = 0;

    while (low < n) {
        size_t middle = (low + n) / 2;

        if (b->switches[switches[middle]].weight <= weight) {
            low = middle + 1;
        } else {
            n = middle;
        }
    }
    return low;
}

void
balance_sort(struct balance *b, int controller)
{
    struct balance_controller *c = &b->controllers[controller];

    if (!c->sorted) {
        order_sort(b, c->switches, c->n_switches);
        c->sorted = true;
    }
}

static void
give(struct balance *b, int sw, struct balance_controller *c)
{
    if (c->n_switches == c->allocated_switches) {
        c->switches = x2nrealloc(c->switches, &c->allocated_switches,
                                 sizeof *c->switches);
    }
    if (c->sorted) {
        order_insert(b, c->switches, c->n_switches++, sw);
    } else {
        c->switches[c->n_switches++] = sw;
    }
    c->load += b->switches[sw].weight;
}

void
balance_move(struct balance *b, int sw, int to)
{
    struct balance_switch *s = &b->switches[sw];

    if (s->master != BALANCE_NOBODY) {
        struct balance_controller *from = &b->controllers[s->master];

        balance_sort(b, s->master);
        order_remove(b, from->switches, from->n_switches--, sw);
        from->load = from->n_switches ? from->load - s->weight : 0;
    }
    s->master = to;
    give(b, sw, &b->controllers[to]);
}

void
balance_tally(struct balance *b)
{
    for (size_t i = 0; i < b->n_controllers; i++) {
        struct balance_controller *c = &b->controllers[i];

        c->load = 0;
        c->n_switches = 0;
        c->sorted = false;
    }
    for (size_t i = 0; i < b->n_switches; i++) {
        if (b->switches[i].master != BALANCE_NOBODY) {
            give(b, i, &b->controllers[b->switches[i].master]);
        }
    }
}

double
balance_value_to(const struct balance_switch *s, int controller)
{
    for (size_t i = 0; s->values && i < s->n_reach; i++) {
        if (s->reach[i] == controller) {
            return s->values[i];
        }
    }
    return 1;
}
