/* The networks of the mobility suite: grids of domains, each linked to those
 * beside, above and below it.
 *
 * Domains are numbered from 0, row by row.  Number 0 is named "d1", and its
 * switch "s1". */

#ifndef CSRS_GRID_H
#define CSRS_GRID_H 1

#include <stdbool.h>
#include "openvswitch/compiler.h"
#include "openvswitch/types.h"
#include "tools/sketch/dice.h"

/* The speeds of links before they are scaled are this, and 2, 3 and 4 times
 * this, in shares of 10, 20, 30 and 40%. */
#define GRID_SLOWEST_BITS_PER_S 100000000

#define GRID_MAX_HOSTS 250

struct grid {
    int rows, columns;
};

int grid_size(struct grid);

/* The fewest links from one domain to another. */
int grid_distance(struct grid, int a, int b);

struct grid_name {
    char s[16];
};

struct grid_name grid_shape(struct grid); /* "3x4". */
struct grid_name grid_domain_name(int domain);
struct grid_name grid_switch_name(int domain);

/* Hosts are numbered from 0 over the whole grid. */
struct grid_name grid_host_name(int host);
ovs_be32 grid_host_address(int domain, int host);

struct grid_lab {
    struct grid grid;
    int seed;
    int scale;            /* Divides the speeds. */
    const char *settings; /* Of the controllers, as in "policy: shortest". */

    const int *homes; /* Each host's domain. */
    int n_hosts;

    bool has_loads; /* Each link states a load of its own, for csrs-sim. */

    /* In place of one switch, a domain has a ring of four, one for each side.
     * The first keeps the name. */
    bool has_rings;
};

/* Returns the lab file, which the caller frees. */
char *grid_lab_text(const struct grid_lab *);

/* Brings it up, as bench_lab_up() does. */
char *grid_lab_up(const struct grid_lab *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/mobility/grid.h */
