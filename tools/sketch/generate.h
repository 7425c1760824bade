/* Made-up networks.  The same recipe gives the same network on every machine.
 *
 * Every domain is connected, and so is the whole.  Switch 3 of domain 2 is
 * named "s2_3", and its host 3 "h2_3". */

#ifndef CSRS_GENERATE_H
#define CSRS_GENERATE_H 1

#include "openvswitch/compiler.h"

struct sketch;

enum shape {
    SHAPE_TRANSIT_STUB, /* The first domains are the transit ones. */
    SHAPE_GRID,         /* Of domains, row by row. */
    SHAPE_RING,         /* Of domains. */
    SHAPE_FAT_TREE,     /* A domain is whole pods and a share of the core. */
};

extern const char *const shape_names[]; /* Ends in a null pointer. */

struct recipe {
    enum shape shape;
    int n_domains;
    int min_switches, max_switches; /* A domain.  Not for a fat tree. */
    int n_hosts;                    /* A domain. */
    int seed;

    /* Each is for one shape, and may be 0. */
    int n_transit; /* By default a tenth of the domains, rounded up. */
    int n_columns; /* By default as near to a square as can be. */
    int n_pods;    /* Even.  By default one a domain, and 4 or more. */
};

/* Stores a new sketch in '*sketchp' and returns NULL, or else stores NULL and
 * returns what is wrong with the recipe, which the caller frees. */
char *sketch_generate(const struct recipe *, struct sketch **sketchp)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/sketch/generate.h */
