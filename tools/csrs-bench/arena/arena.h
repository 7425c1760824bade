/* Crews of controllers, each with emulated switches of its own.  All are up at
 * once and take turns, a burst of flows each, so that a change in the
 * machine's speed touches them alike.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_ARENA_H
#define CSRS_ARENA_H 1

#include "tools/csrs-bench/arena/crew.h"
#include "tools/csrs-bench/arena/emulator.h"

#define ARENA_MAX_ENTRANTS 8

/* The first flows, which take every route. */
#define ARENA_WARM_UP_FLOWS 2000

/* The caller sets the name, the spec, and the crew's kind and size. */
struct entrant {
    char *name;
    struct emulator_spec spec;
    struct crew crew;
    struct emulator *emulator;
};

struct arena {
    struct entrant entrants[ARENA_MAX_ENTRANTS];
    int n;
    char *dir;
};

/* What a burst took. */
struct burst {
    double wall_s, emulator_cpu_s, cpu_s[CREW_MAX_MEMBERS];
    int n_set_up[CREW_MAX_MEMBERS];
};

/* Starts them all, and sets up flows until each has its spec's live ones.
 * Needs root, and leaves this process in a network namespace of its own.  Call
 * arena_close() even if it fails; that frees the names too. */
char *arena_open(struct arena *) OVS_WARN_UNUSED_RESULT;
void arena_close(struct arena *);

/* Afterwards, our controllers must have as many flows as their switches. */
char *arena_burst(struct arena *, struct entrant *, int n_flows,
                  struct burst *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/arena/arena.h */
