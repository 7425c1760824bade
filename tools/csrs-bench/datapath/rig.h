/* A rig feeds the testbed's port TESTBED_IN as fast as it can, and empties its
 * port TESTBED_OUT.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_RIG_H
#define CSRS_RIG_H 1

#include <stdbool.h>
#include "tools/csrs-bench/datapath/traffic.h"

struct testbed;

/* DPDK's pcap port has no more queues. */
#define RIG_MAX_THREADS 16

/* A rig finds each traffic in the testbed's folder, under this name. */
#define RIG_PCAP_FORMAT "traffic%d.pcap"

struct rig_class {
    const char *name;

    /* Otherwise the switch itself holds the frames, a copy for each PMD
     * thread.  Only such a rig can feed more than one. */
    bool has_sender;

    /* Sets '*rigp' even on failure. */
    char *(*start)(struct testbed *, void **rigp);

    /* Changes to another traffic, perhaps only after returning. */
    char *(*send)(void *rig, enum traffic);

    /* Frees the rig, once the testbed has stopped. */
    void (*destroy)(void *rig);
};

extern const struct rig_class alone_rig, memif_rig, vhost_rig;

extern const struct rig_class *const rigs[];
extern const size_t n_rigs;

#endif /* tools/csrs-bench/datapath/rig.h */
