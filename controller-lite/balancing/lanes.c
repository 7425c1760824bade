#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

/* Where the lane to 'to' is, or belongs. */
static size_t
position_of(const struct lanes *lanes, int to)
{
    size_t low = 0, high = lanes->n;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (lanes->lanes[middle].to < to) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static struct lane *
lanes_find(const struct lanes *lanes, int to)
{
    size_t i = position_of(lanes, to);

    return i < lanes->n && lanes->lanes[i].to == to ? &lanes->lanes[i] : NULL;
}

static bool
may_receive(const struct lanes *lanes, const struct balance *b, int to)
{
    return to != lanes->from && !b->controllers[to].absent;
}

static void
lane_weigh(struct lane *lane, const struct balance *b)
{
    if (lane->n) {
        lane->lightest = b->switches[lane->switches[0]].weight;
        lane->heaviest = b->switches[lane->switches[lane->n - 1]].weight;
    }
}

/* Counts how many of the switches of 'c', from 'first' on, reach each
 * controller.  Returns how many controllers they reach. */
static size_t
count_reaches(const struct balance *b, const struct balance_controller *c,
              size_t first, int counts[])
{
    size_t n = 0;

    for (size_t k = c->n_switches; k-- > first;) {
        const struct balance_switch *s = &b->switches[c->switches[k]];

        order_prefetch(b, c->switches, k);
        for (size_t i = 0; i < s->n_reach; i++) {
            n += !counts[s->reach[i]]++;
        }
    }
    return n;
}

/* Makes empty lanes of the right sizes, and turns each of the 'counts' into
 * the position of its lane, or -1. */
static void
open_lanes(struct lanes *lanes, const struct balance *b, int counts[])
{
    for (size_t to = 0; to < b->n_controllers; to++) {
        if (counts[to] && may_receive(lanes, b, to)) {
            lanes->lanes[lanes->n] = (struct lane){
                .to = to,
                .switches = xmalloc(counts[to] * sizeof(int)),
                .allocated = counts[to],
            };
            counts[to] = lanes->n++;
        } else {
            counts[to] = -1;
        }
    }
}

struct lanes *
lanes_create(struct balance *b, int from)
{
    const struct balance_controller *c = &b->controllers[from];
    int *slots = xcalloc(b->n_controllers, sizeof *slots);
    struct lanes *lanes = xzalloc(sizeof *lanes);

    balance_sort(b, from);

    size_t first = order_count_up_to(b, c->switches, c->n_switches, 0);
    lanes->from = from;
    lanes->lanes =
        xmalloc(count_reaches(b, c, first, slots) * sizeof *lanes->lanes);
    open_lanes(lanes, b, slots);
    for (size_t k = first; k < c->n_switches; k++) {
        const struct balance_switch *s = &b->switches[c->switches[k]];

        for (size_t i = 0; i < s->n_reach; i++) {
            if (slots[s->reach[i]] >= 0) {
                struct lane *lane = &lanes->lanes[slots[s->reach[i]]];

                lane->switches[lane->n++] = c->switches[k];
            }
        }
    }
    for (size_t i = 0; i < lanes->n; i++) {
        lane_weigh(&lanes->lanes[i], b);
    }
    free(slots);
    return lanes;
}

void
lanes_destroy(struct lanes *lanes)
{
    if (lanes) {
        for (size_t i = 0; i < lanes->n; i++) {
            free(lanes->lanes[i].switches);
        }
        free(lanes->lanes);
        free(lanes);
    }
}

static struct lane *
insert_lane(struct lanes *lanes, int to)
{
    size_t i = position_of(lanes, to);

    lanes->lanes =
        xrealloc(lanes->lanes, (lanes->n + 1) * sizeof *lanes->lanes);

    struct lane *lane = &lanes->lanes[i];
    memmove(lane + 1, lane, (lanes->n++ - i) * sizeof *lane);
    *lane = (struct lane){ .to = to };
    return lane;
}

void
lanes_add(struct lanes *lanes, const struct balance *b, int sw)
{
    const struct balance_switch *s = &b->switches[sw];

    for (size_t i = 0; i < s->n_reach; i++) {
        if (may_receive(lanes, b, s->reach[i])) {
            struct lane *lane = lanes_find(lanes, s->reach[i]);

            lane = lane ? lane : insert_lane(lanes, s->reach[i]);
            if (lane->n == lane->allocated) {
                lane->switches = x2nrealloc(lane->switches, &lane->allocated,
                                            sizeof *lane->switches);
            }
            order_insert(b, lane->switches, lane->n++, sw);
            lane_weigh(lane, b);
        }
    }
}

void
lanes_remove(struct lanes *lanes, const struct balance *b, int sw)
{
    const struct balance_switch *s = &b->switches[sw];

    for (size_t i = 0; i < s->n_reach; i++) {
        struct lane *lane = lanes_find(lanes, s->reach[i]);

        if (lane) {
            order_remove(lane->switches, lane->n--, sw);
            if (s->weight == lane->lightest || s->weight == lane->heaviest) {
                lane_weigh(lane, b);
            }
        }
    }
}
