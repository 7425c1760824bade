/* The suite "controller": flow set-ups a second, by us and by others.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_BENCH_CONTROLLER_H
#define CSRS_BENCH_CONTROLLER_H 1

#include "tools/csrs-bench/arena/emulator.h"

struct report;

#define RACE_MAX_BURSTS 100

/* The size at which all are compared.  ovs-testcontroller takes no more
 * switches. */
#define RACE_FEW_SWITCHES 16
#define RACE_FEW_LIVE 1000

enum runner_id {
    RUNNER_TESTCONTROLLER,
    RUNNER_OS_KEN,
    RUNNER_SMALL,         /* Ours, with few switches and few live flows. */
    RUNNER_MANY_FLOWS,    /* With few switches. */
    RUNNER_MANY_SWITCHES, /* And many flows. */
    N_RUNNERS
};

/* An array has a sample for each burst. */
struct runner {
    const char *program;
    struct emulator_spec spec;
    double per_s[RACE_MAX_BURSTS];
    double per_cpu_s[RACE_MAX_BURSTS];     /* Of the controller's own time. */
    double emulator_busy[RACE_MAX_BURSTS]; /* CPU time over wall time. */
    long long int resident_bytes;          /* At the end. */
};

struct race {
    int bursts, burst_ms, window;
    int many_switches, many_live;

    struct runner runners[N_RUNNERS];
};

/* Given the numbers, fills in the runners.  Needs root, and leaves this
 * process in a network namespace of its own. */
char *race_measure(struct race *) OVS_WARN_UNUSED_RESULT;

char *race_report(const struct race *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/controller/race.h */
