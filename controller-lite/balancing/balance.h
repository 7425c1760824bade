/* Which controller should be master of which switch.
 *
 * Pure code: no socket, clock or global.  docs/balancing.md has the rules.
 * The caller keeps one "struct balance", since thresholds remember the last
 * round, and for each round:
 *
 *     balance_clear_switches(b);
 *     ...set each controller's 'absent', 'capacity' and neighbours...
 *     ...balance_add_switch() for each switch...
 *     balance_round(b, algorithm);
 *     ...migrate each switch whose 'master' differs from its 'former'...
 *
 * Controllers and switches are named by their indexes.  A controller's must
 * stay the same from round to round.  Ties go to the lower index, so equal
 * problems have equal answers. */

#ifndef CSRS_BALANCE_H
#define CSRS_BALANCE_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BALANCE_NOBODY (-1)

struct balance_controller {
    /* The caller's. */
    bool absent;     /* Dead or draining: it has no share and no switch. */
    double capacity; /* Above 0; at first 1. */

    /* Read-only. */
    int *neighbours; /* Ascending. */
    size_t n_neighbours;
    double load; /* The weight of its 'switches'. */
    int *switches;
    size_t n_switches;
    double share, threshold, limit;

    /* Private. */
    size_t allocated_switches;
    bool sorted;    /* Whether 'switches' are in order: see steps.h. */
    bool remembers; /* Whether it took part in the last round. */
    double memory;
};

/* Read-only, except that 'weight' may change between rounds. */
struct balance_switch {
    double weight; /* Finite, and 0 or more. */
    int master;    /* May be BALANCE_NOBODY. */
    int former;    /* 'master' when the round began. */
    size_t n_reach;
    int *reach;
    double *values; /* In the order of 'reach', or NULL if all are 1. */
    uint64_t id;    /* The caller's name for it, which no other has. */
};

struct balance {
    struct balance_controller *controllers;
    size_t n_controllers;
    struct balance_switch *switches;
    size_t n_switches, allocated_switches;

    /* Private. */
    struct balance_block *reaches, *values;
};

/* How a controller's share is reckoned. */
enum balance_share {
    SHARE_EQUAL,    /* The mean load. */
    SHARE_CAPACITY, /* The total load, in proportion to capacity. */
    SHARE_LOCAL,    /* The mean load of itself and its neighbours. */
};

/* A new algorithm is a file with one of these, which is declared and counted
 * below, and a row in algorithms.c. */
struct balance_algorithm {
    const char *name;
    enum balance_share share;
    bool remembers_share; /* The last round's, and not its threshold. */
    bool afresh;          /* Places every switch, whatever master it has. */
    void (*run)(struct balance *);
};

extern const struct balance_algorithm balance_ci, balance_di, balance_ncm,
    balance_lcm, balance_spcm, balance_dm, balance_gain;

#define BALANCE_N_ALGORITHMS 7
extern const struct balance_algorithm
    *const balance_algorithms[BALANCE_N_ALGORITHMS];

/* Returns NULL if no algorithm has that name, in any letter case. */
const struct balance_algorithm *balance_find_algorithm(const char *name);

/* Stating a problem.  These copy the arrays that they are given. */

struct balance *balance_create(size_t n_controllers);
void balance_destroy(struct balance *);

/* Leaves out 'controller' itself and repeats.  At first there are none. */
void balance_set_neighbours(struct balance *, int controller,
                            const int neighbours[], size_t n);

/* 'reach' has no repeats, and may be empty.  Its order matters only to "di",
 * as the order in which the controllers asked.  A reach of one pins the
 * switch.  'master' may be BALANCE_NOBODY, and 'values' NULL. */
void balance_add_switch(struct balance *, uint64_t id, double weight,
                        int master, const int reach[], const double values[],
                        size_t n_reach);
void balance_clear_switches(struct balance *);

/* Solving it.  Each of these does what the one before does, and more. */

/* Sets each switch's 'former', and sums up the loads.  A switch whose master
 * is nobody, absent or out of its reach is placed as by "ci", and no other
 * moves.  One that reaches no present controller is left to nobody, and its
 * weight counts nowhere.  This is not a round, so call it at any time. */
void balance_place(struct balance *);

/* Begins a round: sets each share, threshold and limit, and remembers them. */
void balance_begin(struct balance *, const struct balance_algorithm *);

/* A whole round.  For "dm" it plays every controller's part; a real one calls
 * balance_begin() and goes on with dm.h. */
void balance_round(struct balance *, const struct balance_algorithm *);

/* Judging the answer, after any of those three. */

/* The root mean square of load less share, over the controllers present.
 * SHARE_LOCAL is scored against the mean of all. */
double balance_sigma(const struct balance *, const struct balance_algorithm *);

/* How many switches had a master and now have another. */
size_t balance_moves(const struct balance *);

/* The sum of each switch's value to its master. */
double balance_value(const struct balance *);

#endif /* controller-lite/balancing/balance.h */
