/* "spcm": as "lcm", but the lightest receiver gets the switch that is worth
 * most to it, and among those the heaviest. */

#include <stdlib.h>
#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/relief.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

struct bid {
    double value;
    int rank; /* By weight. */
    int sw;
};

/* What one receiver could get. */
struct queue {
    const struct lane *lane;
    struct bid *bids; /* The best last; NULL until it is first the lightest. */
    size_t n;
};

static int
compare_bids(const void *a_, const void *b_)
{
    const struct bid *a = a_, *b = b_;

    return a->value < b->value   ? -1
           : a->value > b->value ? 1
                                 : a->rank - b->rank;
}

static struct bid
pop_bid(const struct balance *b, struct queue *queue)
{
    const struct lane *lane = queue->lane;

    if (!queue->bids) {
        queue->bids = xmalloc(lane->n * sizeof *queue->bids);
        for (size_t i = 0; i < lane->n; i++) {
            int sw = lane->switches[i];

            queue->bids[i] =
                (struct bid){ balance_value_to(&b->switches[sw], lane->to), i,
                              sw };
        }
        qsort(queue->bids, lane->n, sizeof *queue->bids, compare_bids);
    }
    return queue->bids[--queue->n];
}

/* The queue of the lightest controller that may still accept something. */
static struct queue *
find_lightest(const struct relief *r, struct queue queues[], size_t n)
{
    struct queue *lightest = NULL;

    for (struct queue *q = queues; q < queues + n; q++) {
        const struct lane *lane = q->lane;

        if (q->n && relief_accepts(r, lane->to, lane->lightest)
            && (!lightest
                || relief_is_lighter(r, lane->to, lightest->lane->to))) {
            lightest = q;
        }
    }
    return lightest;
}

static void
serve(struct relief *r, const struct balance *b, int from, struct queue *queue)
{
    while (queue->n) {
        int sw = pop_bid(b, queue).sw;

        if (b->switches[sw].master == from
            && relief_accepts(r, queue->lane->to, b->switches[sw].weight)) {
            relief_move(r, sw, queue->lane->to);
            return;
        }
    }
}

static void
shed_most_valued(struct relief *r, struct balance *b, int from)
{
    struct lanes *lanes = lanes_create(b, from);
    size_t n = lanes->n;
    struct queue *queues = xcalloc(n, sizeof *queues);

    for (size_t i = 0; i < n; i++) {
        queues[i] =
            (struct queue){ &lanes->lanes[i], NULL, lanes->lanes[i].n };
    }
    while (relief_wanted(r)) {
        struct queue *queue = find_lightest(r, queues, n);

        if (!queue) {
            break;
        }
        serve(r, b, from, queue);
    }
    for (size_t i = 0; i < n; i++) {
        free(queues[i].bids);
    }
    free(queues);
    lanes_destroy(lanes);
}

static void
run_spcm(struct balance *b)
{
    relief_run(b, &balance_spcm, shed_most_valued);
}

const struct balance_algorithm balance_spcm = {
    .name = "spcm",
    .share = SHARE_CAPACITY,
    .remembers_share = true,
    .run = run_spcm,
};
