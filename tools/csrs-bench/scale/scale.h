/* The suite "scale": what one controller spends on a link's change, and how
 * much memory it takes, as the network around it grows.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_BENCH_SCALE_H
#define CSRS_BENCH_SCALE_H 1

#include "openvswitch/compiler.h"
#include "tools/csrs-bench/summary.h"

struct report;

enum {
    SCALE_SWITCHES = 20,      /* In a domain. */
    SCALE_MIN_DOMAINS = 50,   /* So that two other transit domains meet. */
    SCALE_MAX_DOMAINS = 7000, /* A lab file has room for few more. */
    SCALE_MAX_LINKS = 50,
    SCALE_REPEATS = 3, /* Of each change.  Their median counts. */
};

/* Where a link is. */
enum place {
    PLACE_REMOTE,   /* Between two other transit domains. */
    PLACE_INTERIOR, /* Inside the controller's domain. */
    PLACE_BORDER,   /* From that domain to another. */
    N_PLACES
};
extern const char *const place_names[N_PLACES];

struct scale_options {
    int n_links; /* In each place. */
    int seed;
};

/* Times are on the CPU. */
struct scale_result {
    int n_domains, n_flows; /* As asked for. */

    int n_borders, n_peers, n_rules, n_groups;
    double heap_mb, resident_mb;
    double start_ms;   /* From the first advert to the last flow-mod. */
    double renewal_ms; /* To read every advert again, and pass it on. */

    /* Over the failures and the returns of the links in each place. */
    struct scale_changes {
        struct summary ms;         /* Up to the last message to a switch. */
        struct summary passing_ms; /* Then, to write adverts for all peers. */
        struct summary mods;       /* Flow-mods and group-mods. */
    } changes[N_PLACES];
};

/* Fills in the rest of a result that has its sizes. */
char *scale_measure(const struct scale_options *, struct scale_result *)
    OVS_WARN_UNUSED_RESULT;

/* The results are in rising order of flows, and then of domains. */
char *scale_report(const struct scale_options *, const struct scale_result[],
                   int n, const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/scale/scale.h */
