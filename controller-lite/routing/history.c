#include "controller-lite/routing/history.h"
#include <math.h>

/* What has not been touched for this many windows is forgotten. */
#define KEEP_LINK_WINDOWS 12
#define KEEP_TURN_WINDOWS 720

/* Both maps go by hash alone.  A rare collision only tips a choice. */
struct history {
    struct hmap links;
    struct hmap turns;
    long long int next_sweep;
};

struct tally {
    struct hmap_node node;
    double n;
    long long int touched;
};

struct history *
history_create(void)
{
    struct history *history = xzalloc(sizeof *history);

    hmap_init(&history->links);
    hmap_init(&history->turns);
    return history;
}

static void
sweep(struct hmap *tallies, long long int before)
{
    struct tally *tally;

    HMAP_FOR_EACH_SAFE (tally, node, tallies) {
        if (tally->touched < before) {
            hmap_remove(tallies, &tally->node);
            free(tally);
        }
    }
}

void
history_destroy(struct history *history)
{
    sweep(&history->links, LLONG_MAX);
    sweep(&history->turns, LLONG_MAX);
    hmap_destroy(&history->links);
    hmap_destroy(&history->turns);
    free(history);
}

static struct tally *
find(const struct hmap *tallies, uint32_t hash)
{
    struct hmap_node *node = hmap_first_with_hash(tallies, hash);

    return node ? CONTAINER_OF(node, struct tally, node) : NULL;
}

static struct tally *
find_or_add(struct hmap *tallies, uint32_t hash, long long int now)
{
    struct tally *tally = find(tallies, hash);

    if (!tally) {
        tally = xmalloc(sizeof *tally);
        *tally = (struct tally){ .touched = now };
        hmap_insert(tallies, &tally->node, hash);
    }
    return tally;
}

static double
faded(const struct tally *tally, int window_ms, long long int now)
{
    return tally->touched == now
               ? tally->n
               : tally->n * exp((double) (tally->touched - now) / window_ms);
}

uint64_t
history_turn(const struct history *history, const struct destination *to)
{
    const struct tally *tally = find(&history->turns, destination_hash(to, 0));

    return tally ? tally->n : 0;
}

double
history_recent(const struct history *history, const struct leg *leg,
               int window_ms, long long int now)
{
    const struct tally *tally = find(&history->links, leg->id);

    return tally ? faded(tally, window_ms, now) : 0;
}

void
history_add(struct history *history, const struct destination *to,
            const struct route *route, int window_ms, long long int now)
{
    if (now >= history->next_sweep) {
        sweep(&history->links,
              now - (long long int) KEEP_LINK_WINDOWS * window_ms);
        sweep(&history->turns,
              now - (long long int) KEEP_TURN_WINDOWS * window_ms);
        history->next_sweep =
            now + (long long int) KEEP_LINK_WINDOWS * window_ms;
    }

    struct tally *turn =
        find_or_add(&history->turns, destination_hash(to, 0), now);
    turn->n++;
    turn->touched = now;

    for (size_t i = 0; i < route->n_legs; i++) {
        struct tally *link =
            find_or_add(&history->links, route->legs[i].id, now);

        link->n = faded(link, window_ms, now) + 1;
        link->touched = now;
    }
}
