/* Compares what a lab's controllers know with what they should. */

#ifndef CSRS_LAB_HEALTH_H
#define CSRS_LAB_HEALTH_H 1

#include <stdbool.h>
#include "svec.h"
#include "tools/csrs-lab/expected.h"

struct ds;
struct plan;

struct count_name {
    const char *key;   /* In a controller's status. */
    const char *words; /* For people. */
};

extern const struct count_name health_count_names[N_HEALTH_COUNTS];

/* From the last look. */
struct domain_health {
    long long int found[N_HEALTH_COUNTS];
    long long int wanted[N_HEALTH_COUNTS]; /* The nearest that would do. */
    char *digest;        /* NULL if the controller did not answer. */
    struct svec faults;  /* Sentences on what waiting will not mend. */
    struct svec missing; /* Sentences on what is not in place yet. */
};

struct health {
    const struct plan *plan;
    struct expected *expected;     /* In the lab's order. */
    struct domain_health *domains; /* Likewise. */
    bool faulty;                   /* Some domain has faults. */
    bool ready;                    /* None has faults or misses anything. */
    bool steady; /* Ready at the last two looks, with the same adverts. */
};

void health_init(struct health *, const struct plan *);
void health_destroy(struct health *);

/* Asks every controller, and checks that every daemon and BFD session runs,
 * apart from those that the user has stopped. */
void health_look(struct health *);

/* Adds to 'missing' the names of the switches and links that are. */
void health_name_missing(struct health *);

/* Appends a line for each fault or, if there are none, each missing thing.
 * Each starts with a new-line. */
void health_format(const struct health *, struct ds *);

#endif /* tools/csrs-lab/health.h */
