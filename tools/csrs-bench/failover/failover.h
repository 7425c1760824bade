/* The suite "failover": how long traffic stops when a link on its way fails.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_FAILOVER_H
#define CSRS_FAILOVER_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

struct report;

/* Each host's addresses must fit in a /24. */
#define FAILOVER_MAX_FLOWS (250 * 250)

/* In the order in which they are measured, since the last leaves a controller
 * stopped. */
enum repair {
    REPAIR_CONTROLLERS,
    REPAIR_SWITCH,
    N_REPAIRS
};

extern const char *const repair_names[N_REPAIRS];

struct fault {
    const char *name;
    const char *link_state; /* For "csrs-lab link". */
    int target_ms;
};

#define N_FAULTS 2
extern const struct fault faults[N_FAULTS];

/* One row of the results.  Each array has a value per trial. */
struct failover_case {
    int flows;
    enum repair repair;
    const struct fault *fault;

    double *gap_ms;
    double *datapath_flows; /* In the source's ovs-vswitchd, beforehand. */
};

struct failover {
    int trials;
    int flow_limit; /* On the source switch's cache; 0 for OVS's own. */

    /* Those with the same flows are together, in the order of 'repair'. */
    struct failover_case *cases;
    size_t n_cases;
};

/* Fills in the cases' arrays, which the caller has allocated. */
char *failover_measure(struct failover *) OVS_WARN_UNUSED_RESULT;

/* Prints a table, and writes it, the JSON and a plot. */
char *failover_report(const struct failover *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/failover/failover.h */
