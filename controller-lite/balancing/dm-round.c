/* A whole round of "dm" in one process: a state machine for each controller,
 * and a queue between them that loses nothing and takes no time. */

#include "controller-lite/balancing/dm.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

/* A message that arrives, or a migration that ends. */
struct event {
    int controller;
    bool migration; /* Of 'message.sw' to 'message.peer'. */
    struct dm_message message;
};

struct events {
    struct event *items;
    size_t n, allocated;
};

struct player {
    struct dm *dm;
    int controller;
    struct events *queue;
};

static void
push(struct events *queue, struct event event)
{
    if (queue->n == queue->allocated) {
        queue->items =
            x2nrealloc(queue->items, &queue->allocated, sizeof *queue->items);
    }
    queue->items[queue->n++] = event;
}

static void
queue_message(const struct dm_message *message, void *player_)
{
    const struct player *player = player_;
    struct event event = { message->peer, false, *message };

    event.message.peer = player->controller;
    push(player->queue, event);
}

static void
queue_migration(uint64_t sw, int to, void *player_)
{
    const struct player *player = player_;

    push(player->queue,
         (struct event){ player->controller, true, { .sw = sw, .peer = to } });
}

static void
migrate(struct balance *b, int from, uint64_t id, int to)
{
    const struct balance_controller *c = &b->controllers[from];

    /* The heaviest go first, so the search is short from this end. */
    balance_sort(b, from);
    for (size_t i = c->n_switches; i--;) {
        if (b->switches[c->switches[i]].id == id) {
            balance_move(b, c->switches[i], to);
            return;
        }
    }
}

static void
deliver(struct balance *b, struct dm *dm, const struct event *event)
{
    const struct dm_message *m = &event->message;

    if (event->migration) {
        migrate(b, event->controller, m->sw, m->peer);
        dm_migrated(dm, m->sw, true, 0);
    } else {
        dm_receive(dm, m, 0);
    }
}

static void
run_dm(struct balance *b)
{
    static const struct dm_hooks hooks = { queue_message, queue_migration };
    struct player *players = xcalloc(b->n_controllers, sizeof *players);
    struct events queue = { NULL, 0, 0 };

    for (size_t i = 0; i < b->n_controllers; i++) {
        players[i] =
            (struct player){ dm_create(i, &hooks, &players[i]), i, &queue };
        dm_begin(players[i].dm, b, 0);
    }
    while (queue.n) {
        struct events batch = queue;

        queue = (struct events){ NULL, 0, 0 };
        for (size_t i = 0; i < batch.n; i++) {
            deliver(b, players[batch.items[i].controller].dm, &batch.items[i]);
        }
        free(batch.items);
    }
    for (size_t i = 0; i < b->n_controllers; i++) {
        dm_destroy(players[i].dm);
    }
    free(players);
}

const struct balance_algorithm balance_dm = {
    .name = "dm",
    .share = SHARE_LOCAL,
    .run = run_dm,
};
