/* The part of the suite "balance" that runs the algorithms with no switch. */

#ifndef CSRS_BALANCE_EXPERIMENT_H
#define CSRS_BALANCE_EXPERIMENT_H 1

#include "openvswitch/compiler.h"
#include "tools/csrs-bench/balance/field.h"

struct ds;
struct json;
struct report;

#define EXPERIMENT_MAX_ROUNDS 200
#define EXPERIMENT_MAX_DRAWS 200

/* How far over its share "gain" may leave a controller. */
#define EXPERIMENT_GOAL 1.10

/* One algorithm, round after round. */
struct series {
    double sigma[EXPERIMENT_MAX_ROUNDS];
    double moves[EXPERIMENT_MAX_ROUNDS];
    double value[EXPERIMENT_MAX_ROUNDS];
    double cpu_ms[EXPERIMENT_MAX_ROUNDS];
};

#define N_WEATHERS 4
extern const struct field_weather experiment_weathers[N_WEATHERS];

/* The networks on which a round is timed. */
enum scale {
    SCALE_BASE,   /* 10,000 switches. */
    SCALE_DENSER, /* Ten times as many, on the same 100 controllers. */
    SCALE_WIDER,  /* Ten times the area, controllers and hot spots. */
    N_SCALES
};

/* A round after a spot turns hot, with equal capacities. */
struct relief_trial {
    int moves;
    double worst; /* The highest load over share. */
    int n_left;   /* Controllers over the goal with more than one switch. */
};

/* With the hot spot in the middle, or anywhere. */
struct comparison {
    struct relief_trial gain[EXPERIMENT_MAX_DRAWS], ncm[EXPERIMENT_MAX_DRAWS];
};

/* Large, so not for the stack. */
struct experiment {
    int rounds, draws;
    uint32_t seed;

    struct series series[N_WEATHERS][BALANCE_N_ALGORITHMS];
    double cpu_ms[BALANCE_N_ALGORITHMS][N_SCALES][EXPERIMENT_MAX_DRAWS];
    struct comparison middle, anywhere;
};

/* Given the first three fields, fills in the rest.  Returns NULL, or else a
 * sentence that the caller frees. */
char *experiment_run(struct experiment *) OVS_WARN_UNUSED_RESULT;

/* Appends tables to 'text', and returns the same and more as an object. */
struct json *experiment_report(const struct experiment *, struct ds *text);

/* Returns NULL, or else a sentence that the caller frees. */
char *experiment_plot(const struct experiment *, const struct report *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/balance/experiment.h */
