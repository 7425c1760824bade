/* The packet-ins suite: what flows between domains cost the controllers of a
 * real lab, with source routing and hop by hop.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_PACKET_INS_H
#define CSRS_PACKET_INS_H 1

#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/packet-ins/network.h"
#include "tools/csrs-bench/packet-ins/tally.h"
#include "tools/csrs-bench/summary.h"

struct report;

#define N_FORWARDINGS 2

/* Flow entries in a domain's switches. */
struct table_sizes {
    int total, largest;
};

struct domain_cost {
    char name[8];
    struct tally tally;
    int n_switches;
    struct table_sizes before, after;
};

/* What a lab's first flows have cost. */
struct cost {
    struct domain_cost domains[PINS_MAX_DOMAINS];
    struct summary delay_ms; /* Of each flow's first packet. */
    double seconds;
};

struct point {
    int n_domains, n_flows;
    struct cost costs[N_FORWARDINGS]; /* By "enum forwarding". */
};

enum sweep_kind {
    SWEEP_DOMAINS,
    SWEEP_FLOWS,
    N_SWEEPS
};

/* An experiment.  Its points are in rising order, and may be the other's. */
struct point_sweep {
    const char *name; /* What varies. */
    const struct point *points[MAX_CHOICES];
    int n;
};

struct packet_ins {
    struct pins_shape shape;
    struct point *points; /* Each once, by domains and then by flows. */
    size_t n_points;
    struct point_sweep sweeps[N_SWEEPS];
};

/* Fills in every point's costs. */
char *packet_ins_measure(struct packet_ins *) OVS_WARN_UNUSED_RESULT;

/* The sum over the domains, in which 'largest' is still one switch's. */
struct domain_cost point_sum(const struct point *, enum forwarding);

/* Prints the tables and writes the files, the plot too. */
char *packet_ins_report(const struct packet_ins *, const struct report *)
    OVS_WARN_UNUSED_RESULT;
char *packet_ins_plot(const struct packet_ins *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/packet-ins/packet-ins.h */
