#include "controller-lite/balancing/balance.h"
#include <math.h>
#include <stdlib.h>
#include "controller-lite/balancing/steps.h"
#include "util.h"

#define ALPHA 0.8 /* This round's part in a threshold. */
#define BETA 1.2  /* Limit over threshold. */

/* Stating a problem. */

/* The switches' arrays lie end to end in a chain of these, since with many
 * switches a round spends most of its time waiting for memory. */
struct balance_block {
    struct balance_block *previous;
    size_t used, size;
    char data[];
};

#define MIN_BLOCK_BYTES 1024

/* A chain must hold only one type, for the sake of alignment. */
static void *
block_copy(struct balance_block **chain, const void *data, size_t size)
{
    struct balance_block *block = *chain;

    if (!block || block->used + size > block->size) {
        size_t room = size + (block ? 2 * block->size : MIN_BLOCK_BYTES);

        block = xmalloc(sizeof *block + room);
        *block = (struct balance_block){ *chain, 0, room };
        *chain = block;
    }

    void *copy = block->data + block->used;
    nullable_memcpy(copy, data, size);
    block->used += size;
    return copy;
}

static void
block_free_all(struct balance_block **chain)
{
    while (*chain) {
        struct balance_block *block = *chain;

        *chain = block->previous;
        free(block);
    }
}

struct balance *
balance_create(size_t n_controllers)
{
    struct balance *b = xzalloc(sizeof *b);

    b->controllers = xcalloc(n_controllers, sizeof *b->controllers);
    b->n_controllers = n_controllers;
    for (size_t i = 0; i < n_controllers; i++) {
        b->controllers[i].capacity = 1;
    }
    return b;
}

void
balance_destroy(struct balance *b)
{
    if (b) {
        balance_clear_switches(b);
        for (size_t i = 0; i < b->n_controllers; i++) {
            free(b->controllers[i].neighbours);
            free(b->controllers[i].switches);
        }
        free(b->controllers);
        free(b->switches);
        free(b);
    }
}

static int
compare_ints(const void *a, const void *b)
{
    return *(const int *) a - *(const int *) b;
}

void
balance_set_neighbours(struct balance *b, int controller,
                       const int neighbours[], size_t n)
{
    struct balance_controller *c = &b->controllers[controller];
    int *sorted = xmemdup(neighbours, n * sizeof *sorted);
    size_t kept = 0;

    qsort(sorted, n, sizeof *sorted, compare_ints);
    for (size_t i = 0; i < n; i++) {
        if (sorted[i] != controller
            && (!kept || sorted[i] != sorted[kept - 1])) {
            sorted[kept++] = sorted[i];
        }
    }
    free(c->neighbours);
    c->neighbours = sorted;
    c->n_neighbours = kept;
}

void
balance_add_switch(struct balance *b, uint64_t id, double weight, int master,
                   const int reach[], const double values[], size_t n_reach)
{
    if (b->n_switches == b->allocated_switches) {
        b->switches = x2nrealloc(b->switches, &b->allocated_switches,
                                 sizeof *b->switches);
    }
    b->switches[b->n_switches++] = (struct balance_switch){
        .weight = weight,
        .master = master,
        .former = master,
        .n_reach = n_reach,
        .reach = block_copy(&b->reaches, reach, n_reach * sizeof *reach),
        .values =
            values ? block_copy(&b->values, values, n_reach * sizeof *values)
                   : NULL,
        .id = id,
    };
}

void
balance_clear_switches(struct balance *b)
{
    block_free_all(&b->reaches);
    block_free_all(&b->values);
    b->n_switches = 0;
    balance_tally(b);
}

/* Shares. */

/* Over the controllers present. */
struct totals {
    double load, capacity;
    size_t n;
};

static void
totals_add(struct totals *totals, const struct balance_controller *c)
{
    if (!c->absent) {
        totals->load += c->load;
        totals->capacity += c->capacity;
        totals->n++;
    }
}

static struct totals
totals_of_all(const struct balance *b)
{
    struct totals all = { 0, 0, 0 };

    for (size_t i = 0; i < b->n_controllers; i++) {
        totals_add(&all, &b->controllers[i]);
    }
    return all;
}

static struct totals
totals_around(const struct balance *b, const struct balance_controller *c)
{
    struct totals local = { 0, 0, 0 };

    totals_add(&local, c);
    for (size_t i = 0; i < c->n_neighbours; i++) {
        totals_add(&local, &b->controllers[c->neighbours[i]]);
    }
    return local;
}

/* 'c' must be among those that 'totals' counts. */
static double
share_of(const struct balance_controller *c, struct totals totals,
         enum balance_share kind)
{
    return kind == SHARE_CAPACITY ? c->capacity * totals.load / totals.capacity
                                  : totals.load / totals.n;
}

static void
set_bounds(struct balance *b, const struct balance_algorithm *algorithm)
{
    enum balance_share kind = algorithm->share;
    struct totals all = totals_of_all(b);

    for (size_t i = 0; i < b->n_controllers; i++) {
        struct balance_controller *c = &b->controllers[i];

        if (c->absent) {
            c->share = c->threshold = 0;
        } else {
            c->share = share_of(
                c, kind == SHARE_LOCAL ? totals_around(b, c) : all, kind);
            c->threshold = c->remembers
                               ? ALPHA * c->share + (1 - ALPHA) * c->memory
                               : c->share;
        }
        c->limit = BETA * c->threshold;
        c->memory = algorithm->remembers_share ? c->share : c->threshold;
        c->remembers = !c->absent;
    }
}

/* Solving. */

static bool
may_keep_master(const struct balance *b, const struct balance_switch *s)
{
    for (size_t i = 0; i < s->n_reach; i++) {
        if (s->reach[i] == s->master) {
            return !b->controllers[s->master].absent;
        }
    }
    return false;
}

/* Has 'start', an algorithm that places the switches that have no master,
 * place those that cannot keep theirs, or else 'all' of them. */
static void
place(struct balance *b, const struct balance_algorithm *start, bool all)
{
    bool any = false;

    for (size_t i = 0; i < b->n_switches; i++) {
        struct balance_switch *s = &b->switches[i];

        s->former = s->master;
        if (all || !may_keep_master(b, s)) {
            s->master = BALANCE_NOBODY;
            any = true;
        }
    }
    balance_tally(b);
    if (any) {
        start->run(b);
    }
}

void
balance_place(struct balance *b)
{
    place(b, &balance_ci, false);
}

void
balance_begin(struct balance *b, const struct balance_algorithm *algorithm)
{
    balance_place(b);
    set_bounds(b, algorithm);
}

void
balance_round(struct balance *b, const struct balance_algorithm *algorithm)
{
    if (algorithm->afresh) {
        place(b, algorithm, true);
        set_bounds(b, algorithm);
    } else {
        balance_begin(b, algorithm);
        algorithm->run(b);
    }
}

/* Judging. */

double
balance_sigma(const struct balance *b,
              const struct balance_algorithm *algorithm)
{
    struct totals all = totals_of_all(b);
    double squares = 0;

    for (size_t i = 0; i < b->n_controllers; i++) {
        const struct balance_controller *c = &b->controllers[i];

        if (!c->absent) {
            double share = share_of(c, all, algorithm->share);

            if (balance_exceeds(c->load, share)
                || balance_exceeds(share, c->load)) {
                squares += (c->load - share) * (c->load - share);
            }
        }
    }
    return all.n ? sqrt(squares / all.n) : 0;
}

size_t
balance_moves(const struct balance *b)
{
    size_t moves = 0;

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];

        moves += s->master != s->former && s->master != BALANCE_NOBODY
                 && s->former != BALANCE_NOBODY;
    }
    return moves;
}

double
balance_value(const struct balance *b)
{
    double value = 0;

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *s = &b->switches[i];

        if (s->master != BALANCE_NOBODY) {
            value += balance_value_to(s, s->master);
        }
    }
    return value;
}
