/* The suite "mobility": how soon, and by what route, traffic reaches a host
 * that has moved.  It has four parts, which all take the same options and give
 * the same kind of findings. */

#ifndef CSRS_BENCH_MOBILITY_H
#define CSRS_BENCH_MOBILITY_H 1

#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/mobility/grid.h"

#define MOBILITY_MAX_MOVES 500
#define MOBILITY_N_MIXES 8 /* Of three weights, each light or heavy. */
#define MOBILITY_MAX_TRIALS (GRID_MAX_HOSTS / 2 / MOBILITY_N_MIXES)

struct mobility_options {
    struct grid grids[MAX_CHOICES]; /* At least one, the largest last. */
    int n_grids;
    int moves;  /* For each row of the handovers. */
    int trials; /* For each row of the routes and the weights. */
    int seed;
    int scale; /* Divides the links' speeds. */
    int transfer_bytes;
    int max_domains; /* For choosing. */
};

/* What a part adds to.  They start empty. */
struct findings {
    struct json *rows; /* An array. */
    struct ds text;
    struct ds plot; /* For report_plot(). */
    int width, height;
};

/* Returns NULL, or else a sentence that the caller frees. */
typedef char *mobility_part(const struct mobility_options *,
                            struct findings *);

mobility_part mobility_handover;
mobility_part mobility_routes;
mobility_part mobility_weights;
mobility_part mobility_choosing;

#endif /* tools/csrs-bench/mobility/mobility.h */
