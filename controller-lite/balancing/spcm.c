/* "spcm": as "lcm", but the lightest receiver gets the switch that is worth
 * most to it, and among those the heaviest. */

#include <stdlib.h>
#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/relief.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

#define AHEAD 8 /* Bids, for which values are fetched in advance. */

struct bid {
    double value;
    int rank; /* By weight. */
    int sw;
};

/* What one receiver could get. */
struct queue {
    const struct lane *lane;
    double lightest;  /* The least weight in it. */
    struct bid *bids; /* A heap; NULL until it is first the lightest. */
    size_t n;
};

static bool
outbids(struct bid a, struct bid b)
{
    return a.value != b.value ? a.value > b.value : a.rank > b.rank;
}

static void
sift_down(struct queue *queue, size_t i)
{
    struct bid *bids = queue->bids, bid = bids[i];

    for (size_t child; (child = 2 * i + 1) < queue->n; i = child) {
        child += child + 1 < queue->n && outbids(bids[child + 1], bids[child]);
        if (!outbids(bids[child], bid)) {
            break;
        }
        bids[i] = bids[child];
    }
    bids[i] = bid;
}

static int
pop_switch(struct queue *queue)
{
    int sw = queue->bids[0].sw;

    queue->bids[0] = queue->bids[--queue->n];
    sift_down(queue, 0);
    return sw;
}

static inline __attribute__((always_inline)) void
prefetch_values(const struct balance_switch *s)
{
    for (size_t i = 0; s->values && i < s->n_reach;
         i += CACHE_LINE_SIZE / sizeof *s->values) {
        OVS_PREFETCH(&s->values[i]);
    }
}

static void
collect_bids(const struct balance *b, const struct lanes *lanes,
             struct queue *queue)
{
    const struct lane *lane = queue->lane;

    queue->bids = xmalloc(lanes->n_berths * sizeof *queue->bids);
    for (const struct berth *berth = lane_next(lanes, lane, NULL); berth;
         berth = lane_next(lanes, lane, berth), queue->n++) {
        queue->bids[queue->n] = (struct bid){ 0, queue->n, berth->sw };
    }
    for (size_t i = 0; i < queue->n; i++) {
        struct bid *bid = &queue->bids[i];

        /* The switches' values lie all over memory. */
        if (i + AHEAD < queue->n) {
            prefetch_values(&b->switches[bid[AHEAD].sw]);
        }
        bid->value = balance_value_to(&b->switches[bid->sw], lane->to);
    }
    for (size_t i = queue->n / 2; i--;) {
        sift_down(queue, i);
    }
}

/* The queue of the lightest controller that may still accept something. */
static struct queue *
find_lightest(const struct relief *r, struct queue queues[], size_t n)
{
    struct queue *lightest = NULL;

    for (struct queue *q = queues; q < queues + n; q++) {
        const struct lane *lane = q->lane;

        if ((q->n || !q->bids) && relief_accepts(r, lane->to, q->lightest)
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
        int sw = pop_switch(queue);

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
        queues[i].lane = &lanes->lanes[i];
        queues[i].lightest = lane_next(lanes, queues[i].lane, NULL)->weight;
    }
    while (relief_wanted(r)) {
        struct queue *queue = find_lightest(r, queues, n);

        if (!queue) {
            break;
        }
        if (!queue->bids) {
            collect_bids(b, lanes, queue);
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
