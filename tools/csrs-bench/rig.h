/* A rig feeds the testbed's port TESTBED_IN as fast as it can, and empties its
 * port TESTBED_OUT.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_RIG_H
#define CSRS_RIG_H 1

#include "tools/csrs-bench/cases.h"

struct testbed;

struct rig_class {
    const char *name;

    /* Adds both ports to the testbed, and sets '*rigp' even on failure. */
    char *(*start)(const struct testbed *, void **rigp);

    /* Changes to this traffic, perhaps only after returning. */
    char *(*send)(void *rig, enum traffic);

    /* Fails if the rig has stopped working. */
    char *(*check)(const void *rig);

    /* Stops and frees the rig.  The testbed must have no further use. */
    void (*stop)(void *rig);
};

extern const struct rig_class memif_rig;

#endif /* rig.h */
