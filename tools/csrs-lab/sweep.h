/* Pings every host of a running lab from every other. */

#ifndef CSRS_LAB_SWEEP_H
#define CSRS_LAB_SWEEP_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include "openvswitch/compiler.h"

struct plan;

#define SWEEP_MAX_TRIES 100

/* How one host fared with another. */
struct sweep_pair {
    uint8_t tries;
    bool answered;
    uint16_t send_error; /* Why its last ping could not be sent, or 0. */
};

struct sweep {
    const struct lab_host **hosts; /* In the lab's order. */
    size_t n_hosts;
    struct sweep_pair *pairs; /* See sweep_pair(). */
    size_t n_pairs, n_answered, n_pings;
};

/* Pings each pair's first addresses.  After waiting 'wait_ms' for the last
 * replies, it starts again with the pairs that have none, for at most 'tries'
 * rounds.  Returns NULL, or else a sentence that the caller frees; silence is
 * no error.  Call sweep_destroy() either way. */
char *sweep_run(struct sweep *, const struct plan *, int tries, int wait_ms)
    OVS_WARN_UNUSED_RESULT;
void sweep_destroy(struct sweep *);

/* 'from' and 'to' index the 'hosts'. */
struct sweep_pair *sweep_pair(const struct sweep *, size_t from, size_t to);

#endif /* tools/csrs-lab/sweep.h */
