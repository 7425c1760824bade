/* The suite "datapath": how many packets a second the patched switch carries
 * with each action, beside plain forwarding. */

#ifndef CSRS_DATAPATH_H
#define CSRS_DATAPATH_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

struct report;

struct datapath_options {
    int rounds; /* Each takes one sample of every case. */
    int sample_ms;
};

/* The samples of one case on one rig.  Each array has a value per round. */
struct series {
    const char *rig;
    const struct bench_case *bench_case;
    const struct series *plain; /* On the same rig; perhaps this one. */
    double *mpps;
    double *busy; /* The share of its time that the PMD thread had work. */
};

/* Both return NULL, or else a sentence that the caller frees. */

/* Measures, and then reports. */
char *datapath_run(const struct datapath_options *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

/* Prints a table of the 'n' series, and writes their files. */
char *datapath_report(const struct datapath_options *, const struct series[],
                      size_t n, const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* datapath.h */
