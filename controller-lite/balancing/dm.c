#include "controller-lite/balancing/dm.h"
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include "controller-lite/balancing/steps.h"
#include "hash.h"
#include "openvswitch/hmap.h"
#include "util.h"

/* Lest a neighbour's endless tiny offers take all memory. */
#define MAX_GRANTS (1 << 18)

/* In the order in which a sender prefers its neighbours. */
enum mode {
    RECEIVING,
    IDLE,
    SENDING,
};

/* What we know of a controller. */
struct gauge {
    int controller;
    double load, threshold, limit;
    bool silent; /* It left a Move unanswered in this round. */
};

/* A switch that we could give away. */
struct cargo {
    uint64_t sw;
    double weight;
    struct gauge **untried; /* Neighbours that it reaches. */
    size_t n_untried;
};

/* Room that we promised.  Its weight counts in our load. */
struct grant {
    struct hmap_node node; /* By the hash of 'move.sw'. */
    struct dm_message move;
    long long int expires;
    bool arrived;
};

struct dm {
    const struct dm_hooks *hooks;
    void *aux;
    struct gauge self;
    bool present;
    struct hmap grants;

    /* Both are empty unless we began the round as a sender. */
    struct gauge *neighbours; /* Ascending. */
    size_t n_neighbours;
    struct cargo *cargo; /* The heaviest last. */
    size_t n_cargo;

    /* The open offer. */
    enum {
        NO_OFFER,
        OFFERED,
        MIGRATING
    } phase;
    struct dm_message move;
    int tries;
    long long int deadline;
};

static enum mode
mode_of(const struct gauge *g)
{
    return !balance_exceeds(g->load, g->threshold) ? RECEIVING
           : balance_exceeds(g->limit, g->load)    ? IDLE
                                                   : SENDING;
}

static bool
is_weight(double weight)
{
    return isfinite(weight) && weight >= 0;
}

static int
compare_gauge(const void *controller_, const void *gauge_)
{
    const int *controller = controller_;
    const struct gauge *gauge = gauge_;

    return *controller < gauge->controller ? -1
                                           : *controller > gauge->controller;
}

static struct gauge *
find_neighbour(const struct dm *dm, int controller)
{
    return dm->n_neighbours
               ? bsearch(&controller, dm->neighbours, dm->n_neighbours,
                         sizeof *dm->neighbours, compare_gauge)
               : NULL;
}

/* Receiving. */

static struct grant *
find_grant(const struct dm *dm, const struct dm_message *m)
{
    struct grant *grant;

    HMAP_FOR_EACH_WITH_HASH (grant, node, hash_uint64(m->sw), &dm->grants) {
        if (grant->move.sw == m->sw && grant->move.peer == m->peer
            && grant->move.offer == m->offer) {
            return grant;
        }
    }
    return NULL;
}

static void
drop_grant(struct dm *dm, struct grant *grant)
{
    hmap_remove(&dm->grants, &grant->node);
    free(grant);
}

static bool
has_room(const struct dm *dm, double weight)
{
    const struct gauge *self = &dm->self;
    enum mode mode = mode_of(self);

    return mode != SENDING && is_weight(weight)
           && hmap_count(&dm->grants) < MAX_GRANTS
           && !balance_exceeds(self->load + weight, mode == RECEIVING
                                                        ? self->threshold
                                                        : self->limit);
}

static void
receive_move(struct dm *dm, const struct dm_message *move, long long int now)
{
    struct grant *grant = find_grant(dm, move);
    struct dm_message answer = *move;

    if (!grant && dm->present && has_room(dm, move->weight)) {
        grant = xzalloc(sizeof *grant);
        grant->move = *move;
        hmap_insert(&dm->grants, &grant->node, hash_uint64(move->sw));
        dm->self.load += move->weight;
    }
    if (grant) {
        grant->expires = now + DM_HOLD_MS;
    }
    answer.type = grant && dm->present ? DM_YES : DM_NO;
    answer.weight = dm->self.load;
    dm->hooks->send(&answer, dm->aux);
}

static void
receive_complete(struct dm *dm, const struct dm_message *complete)
{
    struct grant *grant = find_grant(dm, complete);

    if (grant && complete->moved) {
        /* It stays, to answer a late copy of the Move. */
        grant->arrived = true;
    } else if (grant && !grant->arrived) {
        dm->self.load = MAX(0, dm->self.load - grant->move.weight);
        drop_grant(dm, grant);
    }
}

/* Adds to a new round's load the switches that may still be on their way. */
static void
carry_grants_over(struct dm *dm, const struct balance *b, long long int now)
{
    const struct balance_controller *c = &b->controllers[dm->self.controller];
    struct grant *grant;

    for (size_t i = 0; i < c->n_switches && !hmap_is_empty(&dm->grants); i++) {
        uint64_t sw = b->switches[c->switches[i]].id;

        HMAP_FOR_EACH_WITH_HASH (grant, node, hash_uint64(sw), &dm->grants) {
            grant->arrived |= grant->move.sw == sw;
        }
    }
    HMAP_FOR_EACH_SAFE (grant, node, &dm->grants) {
        if (grant->arrived || now > grant->expires) {
            drop_grant(dm, grant);
        } else {
            dm->self.load += grant->move.weight;
        }
    }
}

/* Sending. */

static void
drop_cargo(struct dm *dm, size_t n_left)
{
    while (dm->n_cargo > n_left) {
        free(dm->cargo[--dm->n_cargo].untried);
    }
}

static bool
is_preferred(const struct gauge *a, const struct gauge *b)
{
    if (mode_of(a) != mode_of(b)) {
        return mode_of(a) < mode_of(b);
    }
    return a->load != b->load ? a->load < b->load
                              : a->controller < b->controller;
}

/* Returns the next neighbour to ask, which is then tried, or NULL. */
static const struct gauge *
take_neighbour(struct cargo *cargo)
{
    struct gauge **best = NULL;

    for (size_t i = 0; i < cargo->n_untried; i++) {
        struct gauge **g = &cargo->untried[i];

        if (!(*g)->silent && mode_of(*g) != SENDING
            && (!best || is_preferred(*g, *best))) {
            best = g;
        }
    }
    if (!best) {
        return NULL;
    }

    const struct gauge *taken = *best;
    *best = cargo->untried[--cargo->n_untried];
    return taken;
}

static void
send_move(struct dm *dm, long long int now)
{
    dm->tries++;
    dm->deadline = now + DM_ANSWER_MS;
    dm->hooks->send(&dm->move, dm->aux);
}

static void
offer_next(struct dm *dm, long long int now)
{
    dm->phase = NO_OFFER;
    for (; dm->n_cargo; drop_cargo(dm, dm->n_cargo - 1)) {
        struct cargo *cargo = &dm->cargo[dm->n_cargo - 1];
        const struct gauge *to = take_neighbour(cargo);

        if (to) {
            dm->phase = OFFERED;
            dm->tries = 0;
            dm->move = (struct dm_message){
                .type = DM_MOVE,
                .peer = to->controller,
                .offer = dm->move.offer + 1,
                .sw = cargo->sw,
                .weight = cargo->weight,
            };
            send_move(dm, now);
            return;
        }
    }
}

static void
send_complete(const struct dm *dm, bool moved)
{
    struct dm_message complete = dm->move;

    complete.type = DM_COMPLETE;
    complete.moved = moved;
    dm->hooks->send(&complete, dm->aux);
}

static void
receive_answer(struct dm *dm, const struct dm_message *m, long long int now)
{
    if (dm->phase != OFFERED || m->peer != dm->move.peer
        || m->offer != dm->move.offer || m->sw != dm->move.sw) {
        return;
    }
    if (is_weight(m->weight)) {
        find_neighbour(dm, m->peer)->load = m->weight;
    }
    if (m->type == DM_YES) {
        dm->phase = MIGRATING;
        dm->deadline = now + DM_MOVE_MS;
        dm->hooks->migrate(m->sw, m->peer, dm->aux);
    } else {
        offer_next(dm, now);
    }
}

void
dm_migrated(struct dm *dm, uint64_t sw, bool moved, long long int now)
{
    if (dm->phase != MIGRATING || sw != dm->move.sw) {
        return;
    }
    send_complete(dm, moved);
    if (moved) {
        dm->self.load = MAX(0, dm->self.load - dm->move.weight);
        if (!balance_exceeds(dm->self.load, dm->self.limit)) {
            drop_cargo(dm, 0);
        } else if (dm->n_cargo && dm->cargo[dm->n_cargo - 1].sw == sw) {
            drop_cargo(dm, dm->n_cargo - 1);
        }
    }
    offer_next(dm, now);
}

/* Rounds. */

static struct gauge
read_gauge(const struct balance *b, int controller)
{
    const struct balance_controller *c = &b->controllers[controller];

    return (struct gauge){ controller, c->load, c->threshold, c->limit,
                           false };
}

static void
add_cargo(struct dm *dm, const struct balance_switch *s)
{
    struct cargo *cargo = &dm->cargo[dm->n_cargo++];

    *cargo = (struct cargo){ s->id, s->weight,
                             xmalloc(s->n_reach * sizeof(struct gauge *)), 0 };
    for (size_t i = 0; i < s->n_reach; i++) {
        struct gauge *neighbour = find_neighbour(dm, s->reach[i]);

        if (neighbour) {
            cargo->untried[cargo->n_untried++] = neighbour;
        }
    }
}

static void
become_sender(struct dm *dm, const struct balance *b)
{
    const struct balance_controller *c = &b->controllers[dm->self.controller];

    dm->neighbours = xmalloc(c->n_neighbours * sizeof *dm->neighbours);
    for (size_t i = 0; i < c->n_neighbours; i++) {
        if (!b->controllers[c->neighbours[i]].absent) {
            dm->neighbours[dm->n_neighbours++] =
                read_gauge(b, c->neighbours[i]);
        }
    }

    int *own = xmemdup(c->switches, c->n_switches * sizeof *own);
    order_sort(b, own, c->n_switches);
    dm->cargo = xmalloc(c->n_switches * sizeof *dm->cargo);
    for (size_t i = 0; i < c->n_switches; i++) {
        const struct balance_switch *s = &b->switches[own[i]];

        if (s->weight && (dm->phase != MIGRATING || s->id != dm->move.sw)) {
            add_cargo(dm, s);
        }
    }
    free(own);
}

static void
forget_round(struct dm *dm)
{
    drop_cargo(dm, 0);
    free(dm->cargo);
    free(dm->neighbours);
    dm->cargo = NULL;
    dm->neighbours = NULL;
    dm->n_neighbours = 0;
}

/* What switch 'sw' adds to the load of 'c'. */
static double
weight_on(const struct balance *b, const struct balance_controller *c,
          uint64_t sw)
{
    for (size_t i = 0; i < c->n_switches; i++) {
        if (b->switches[c->switches[i]].id == sw) {
            return b->switches[c->switches[i]].weight;
        }
    }
    return 0;
}

void
dm_begin(struct dm *dm, const struct balance *b, long long int now)
{
    const struct balance_controller *c = &b->controllers[dm->self.controller];

    if (dm->phase == OFFERED) {
        send_complete(dm, false);
    } else if (dm->phase == MIGRATING) {
        dm->move.weight = weight_on(b, c, dm->move.sw);
    }
    forget_round(dm);

    dm->present = !c->absent;
    dm->self = read_gauge(b, dm->self.controller);
    if (mode_of(&dm->self) == SENDING) {
        become_sender(dm, b);
    }
    carry_grants_over(dm, b, now);
    if (dm->phase != MIGRATING) {
        offer_next(dm, now);
    }
}

struct dm *
dm_create(int self, const struct dm_hooks *hooks, void *aux)
{
    struct dm *dm = xzalloc(sizeof *dm);

    dm->hooks = hooks;
    dm->aux = aux;
    dm->self.controller = self;
    hmap_init(&dm->grants);
    return dm;
}

void
dm_destroy(struct dm *dm)
{
    if (dm) {
        struct grant *grant;

        HMAP_FOR_EACH_POP (grant, node, &dm->grants) {
            free(grant);
        }
        hmap_destroy(&dm->grants);
        forget_round(dm);
        free(dm);
    }
}

void
dm_receive(struct dm *dm, const struct dm_message *m, long long int now)
{
    switch (m->type) {
    case DM_MOVE:
        receive_move(dm, m, now);
        break;
    case DM_YES:
    case DM_NO:
        receive_answer(dm, m, now);
        break;
    case DM_COMPLETE:
        receive_complete(dm, m);
        break;
    }
}

void
dm_run(struct dm *dm, long long int now)
{
    if (dm->phase == NO_OFFER || now < dm->deadline) {
        return;
    }
    if (dm->phase == MIGRATING) {
        dm_migrated(dm, dm->move.sw, true, now);
    } else if (dm->tries < DM_TRIES) {
        send_move(dm, now);
    } else {
        /* It may be only the Yes that was lost. */
        send_complete(dm, false);
        find_neighbour(dm, dm->move.peer)->silent = true;
        offer_next(dm, now);
    }
}

long long int
dm_deadline(const struct dm *dm)
{
    return dm->phase == NO_OFFER ? LLONG_MAX : dm->deadline;
}
