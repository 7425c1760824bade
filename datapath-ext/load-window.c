#include <config.h>
#include "datapath-ext/load-window.h"

#include <stdlib.h>

#include "datapath-ext/load-wire.h"
#include "util.h"

/* Readings are kept no closer together than this part of the window, so that
 * MAX_KEPT of them span it however often they come. */
#define RESOLUTION 32
#define MAX_KEPT (RESOLUTION + 2)

struct reading {
    long long int time;
    struct load_counters counters;
};

struct load_window {
    struct reading kept[MAX_KEPT]; /* The window starts at the first. */
    size_t n_kept;
    struct reading newest; /* Where it ends, if 'n_kept' is not 0. */
};

struct load_window *
load_window_create(void)
{
    return xzalloc(sizeof(struct load_window));
}

void
load_window_destroy(struct load_window *w)
{
    free(w);
}

static bool
counts_on(uint64_t before, uint64_t after)
{
    return after == UINT64_MAX ? before == UINT64_MAX : after >= before;
}

static bool
continues(const struct load_window *w, const struct reading *next)
{
    const struct load_counters *a = &w->newest.counters;
    const struct load_counters *b = &next->counters;

    return next->time >= w->newest.time
           && next->time - w->kept[0].time <= UINT32_MAX
           && counts_on(a->rx_bytes, b->rx_bytes)
           && counts_on(a->tx_bytes, b->tx_bytes)
           && counts_on(a->rx_packets, b->rx_packets)
           && counts_on(a->tx_packets, b->tx_packets);
}

static void
forget(struct load_window *w, size_t n)
{
    w->n_kept -= n;
    memmove(w->kept, &w->kept[n], w->n_kept * sizeof *w->kept);
}

/* Returns the index of the kept reading whose age is nearest to 'window_ms'.
 * After a stall, too long a window is better than a tiny one, whose rate would
 * be noise. */
static size_t
best_start(const struct load_window *w, int window_ms)
{
    size_t i = 0;

    for (; i + 1 < w->n_kept; i++) {
        long long int age = w->newest.time - w->kept[i].time;
        long long int next_age = w->newest.time - w->kept[i + 1].time;

        if (2 * next_age < window_ms
            || window_ms - next_age >= age - window_ms) {
            break;
        }
    }
    return i;
}

void
load_window_add(struct load_window *w, const struct load_counters *counters,
                long long int now, int window_ms)
{
    struct reading reading = { .time = now, .counters = *counters };
    int spacing_ms = (MAX(window_ms, 1) - 1) / RESOLUTION + 1;

    if (w->n_kept && !continues(w, &reading)) {
        w->n_kept = 0;
    }
    w->newest = reading;
    forget(w, best_start(w, window_ms));

    if (!w->n_kept || now - w->kept[w->n_kept - 1].time >= spacing_ms) {
        if (w->n_kept == MAX_KEPT) {
            /* The window has been made longer. */
            forget(w, 1);
        }
        w->kept[w->n_kept++] = reading;
    }
}

void
load_window_read(const struct load_window *w, struct load_sample *sample)
{
    const struct reading *start = &w->kept[0];
    const struct reading *end =
        w->newest.time > start->time ? &w->newest : start;

    sample->window_ms = end->time - start->time;
    sample->rx_bytes = end->counters.rx_bytes - start->counters.rx_bytes;
    sample->tx_bytes = end->counters.tx_bytes - start->counters.tx_bytes;
    sample->rx_packets = end->counters.rx_packets - start->counters.rx_packets;
    sample->tx_packets = end->counters.tx_packets - start->counters.tx_packets;
}
