/* A testbed with its rig, ready to take samples of any case.  Between calls it
 * is frozen, and takes no CPU.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_STATION_H
#define CSRS_STATION_H 1

#include "tools/csrs-bench/datapath/cases.h"

struct sample {
    double mpps;
    double busy; /* The share of its time that the PMD thread had work. */
    int datapath_flows;
};

/* Starts 'program', or our own switch if that is null.  If the scenario asks
 * for vector paths that the switch or the CPU lacks, this succeeds and yet
 * stores NULL. */
struct station;
char *station_create(const struct scenario *, const char *program,
                     struct station **) OVS_WARN_UNUSED_RESULT;
void station_destroy(struct station *);

/* Measures the case for 'ms'.  The first time, it checks the bytes too. */
char *station_sample(struct station *, enum case_id, int ms, struct sample *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/datapath/station.h */
