/* The suite "datapath": how many packets a second the patched switch carries
 * with each action, beside what one would use instead. */

#ifndef CSRS_DATAPATH_H
#define CSRS_DATAPATH_H 1

#include "tools/csrs-bench/datapath/cases.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/summary.h"

struct report;

struct datapath_options {
    struct plan plan; /* Each scenario includes CASE_PLAIN. */
    int rounds;       /* Each takes one sample of every case. */
    int minor_rounds; /* In their place, where no target depends on them. */
    int sample_ms;
    const char *unpatched; /* The program for CASE_UNPATCHED. */
};

/* The samples of one case.  Each array has a value per round, or is null if
 * the case was not measured. */
struct series {
    double *mpps;
    double *busy; /* The share of its time that the PMD thread had work. */
    int datapath_flows; /* The most that were seen. */
};

/* All that was measured in one scenario. */
struct outcome {
    const struct scenario *scenario;
    char *title;
    int rounds;
    struct series series[N_CASES];
};

/* These need cases that were measured. */
struct summary outcome_mpps(const struct outcome *, enum case_id);
struct summary outcome_ratio(const struct outcome *, enum case_id,
                             enum case_id base);

/* The functions below return NULL, or else a sentence that the caller frees.
 */

/* Measures, and then reports. */
char *datapath_run(const struct datapath_options *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

/* Prints tables of the 'n' outcomes, and writes their files. */
char *datapath_report(const struct datapath_options *, const struct outcome[],
                      size_t n, const struct report *) OVS_WARN_UNUSED_RESULT;

/* Draws them all, and in a second picture those that have targets. */
char *datapath_plot(const struct outcome[], size_t n, const struct report *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/datapath/datapath.h */
